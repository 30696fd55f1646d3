"""A task, as a worker runs it: generate the instance, then take each step on it."""

import json
import math
import socket
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property

import numpy as np
from scipy import sparse

from sparsebench._errors import Unavailable
from sparsebench.experiment.trial import measuring
from sparsebench.experiment.trial.components import Component, build_generator
from sparsebench.experiment.trial.solving import Trial
from sparsebench.experiment.trial.task import Measure, Method, NoInstance, Signal, Solve, Step, Task
from sparsebench.experiment.trial.trace import Trace
from sparsebench.metrics import Outcome
from sparsebench.penalties import Penalty
from sparsebench.problems import Instance
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Result
from sparsebench.solvers.driver import Observer, warm_up
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import FINISHED, Remeasured, Row, Solution
from sparsebench.store.solutions import pack_info, pack_vector

Answer = Row | Remeasured | Signal | NoInstance
Send = Callable[[Answer], None]
Clock = Callable[[], AbstractContextManager[None]]
"""Marks the span to which the time limit applies."""

_HOST = socket.gethostname()


def run_task(task: Task, send: Send, clock: Clock) -> None:
    """Send ``NoInstance``, or else exactly one answer for each of the task's steps, in their order."""
    try:
        instance = generate(task.generator, Trial(task.seed, task.trial), clock)
    except BaseException as error:
        send(NoInstance(*_ending(error)))
        return
    send(Signal.GENERATED)
    steps = _Steps(task, instance, clock)
    for step in task.steps:
        try:
            answer = steps.solve(step) if isinstance(step, Solve) else steps.measure(step)
        except BaseException as error:  # also sys.exit() in a solver
            answer = failed(step, task, *_ending(error))
        send(answer)


def generate(component: Component, trial: Trial, clock: Clock = nullcontext) -> Instance:
    """The instance, with its arrays read-only."""
    generator, foreign = build_generator(component), component.is_foreign(GENERATORS)
    with clock() if foreign else nullcontext():
        instance = trial.generate(generator, foreign=foreign)
    _freeze(instance)
    return instance


def solve(
    method: Method,
    instance: Instance,
    trial: Trial,
    clock: Clock = nullcontext,
    time_limit: float = math.inf,
    observe: Observer | None = None,
) -> tuple[Result, Penalty]:
    solver, recipe = method.built_solver(), method.recipe
    solver.check(type(instance.loss), recipe.template)
    solver.check_installed()
    warm_up(solver, (instance.blocks or (instance.loss,))[0], recipe.template)
    penalty, foreign = recipe.resolve if recipe.choice else recipe.template, method.solver.is_foreign(SOLVERS)
    with clock():
        return trial.solve(
            instance, solver, penalty, method.x0, foreign=foreign, time_limit=time_limit, observe=observe
        )


def failed_all(task: Task, status: str, message: str) -> Iterator[Row | Remeasured]:
    """The answers where there was no instance. A solve that failed leaves nothing to measure."""
    solved = {step.key for step in task.steps if isinstance(step, Solve)}
    for step in task.steps:
        if isinstance(step, Solve) or step.key not in solved:
            yield failed(step, task, status, message)


def failed(step: Step, task: Task, status: str, message: str) -> Row | Remeasured:
    """The answer for a step that did not come to its end."""
    if isinstance(step, Solve):
        seconds = task.timeout if status == "timeout" else None
        return Row(step.key, task.trial, status, seconds=seconds, message=message, host=_HOST)
    failure = measuring.metric_failure([*step.metrics.final, *step.metrics.traced], message)
    return Remeasured(step.key, task.trial, {}, {}, failure, step.starts_afresh)


def _ending(error: BaseException) -> tuple[str, str]:
    """The status and the message."""
    return (
        ("skipped", str(error))
        if isinstance(error, Unavailable)
        else ("error", measuring.describe_error(error))
    )


class _Steps:
    """The steps on one instance. It remembers the latest solve, for the metrics that follow it."""

    def __init__(self, task: Task, instance: Instance, clock: Clock) -> None:
        self._task, self._instance, self._clock = task, instance, clock
        self._trial = Trial(task.seed, task.trial)
        self._latest: dict[str, tuple[Outcome, Trace | None]] = {}

    @cached_property
    def _checksum(self) -> float:
        return measuring.checksum(self._instance)

    def solve(self, step: Solve) -> Row:
        instance, limit, self._latest = self._instance, self._task.timeout or math.inf, {}
        trace = Trace() if step.keeps_iterates else None
        observe = trace.observe if trace and not instance.blocks else None
        result, penalty = solve(step.method, instance, self._trial, self._clock, limit, observe)
        ending = (step.key, self._task.trial, result.status, result.iterations, min(result.seconds, limit))
        if result.status not in FINISHED:
            causes = {"diverged": "an iterate held NaN or infinity", "timeout": f"stopped after {limit:g} s"}
            return Row(*ending, message=causes[result.status], host=_HOST)
        chosen = step.method.recipe.chosen(penalty)
        packed = pack_vector(result.x), pack_info(result.info), json.dumps(step.method.penalty | chosen)
        outcome = Outcome(instance, penalty, result.x, result.info)
        self._latest = {step.key: (outcome, trace)}
        values = measuring.measure(outcome, step.metrics, trace)
        return Row(
            *ending,
            metrics=values.final,
            message=values.failure,
            host=_HOST,
            trace=trace.clock() | values.traced if trace else None,
            pictures=measuring.pictures(instance, result.x) if self._task.trial == 0 else None,
            solution=Solution(*packed, self._checksum),
        )

    def measure(self, step: Measure) -> Remeasured | Signal:
        if step.key not in self._latest:
            if (solution := self._task.solutions.get(step.key)) is None:
                return Signal.NO_SOLUTION
            self._latest = {step.key: (measuring.stored_outcome(self._instance, solution), None)}
        outcome, trace = self._latest[step.key]
        if foreign := step.foreign_code():
            self._trial.seed_for_metric()
        with self._clock() if foreign else nullcontext():
            values = measuring.measure(outcome, step.metrics, trace)
        trial = self._task.trial
        return Remeasured(step.key, trial, values.final, values.traced, values.failure, step.starts_afresh)


def _freeze(instance: Instance) -> None:
    arrays = [instance.truth]
    for loss in (instance.loss, *instance.blocks, *filter(None, [instance.test])):
        matrix = loss.A
        arrays += [
            loss.b,
            *((matrix.data, matrix.indices, matrix.indptr) if sparse.issparse(matrix) else [matrix]),
        ]
    for array in arrays:
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
