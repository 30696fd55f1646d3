"""A task, as a worker runs it: generate the instance, then take each step on it."""

import json
import math
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse

from sparsebench.data.catalogue.folders import searching_first
from sparsebench.experiment.trial import measuring
from sparsebench.experiment.trial.components import Component, build_generator, build_loss
from sparsebench.experiment.trial.failures import Failure
from sparsebench.experiment.trial.solving import Trial
from sparsebench.experiment.trial.task import (
    AfterOtherCalls,
    Imported,
    Measure,
    Method,
    Signal,
    Solve,
    Step,
    Task,
)
from sparsebench.experiment.trial.trace import Trace
from sparsebench.experiment.trial.watching import Imports, State
from sparsebench.experiment.user_code.interpreters.solver import ProgramSolver
from sparsebench.experiment.user_code.namespaces import seen_from_here
from sparsebench.metrics import Outcome
from sparsebench.penalties import Penalty
from sparsebench.problems import Instance
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Result
from sparsebench.solvers.driver import Observer, warm_up
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import FINISHED, Cost, Remeasured, Row, Solution
from sparsebench.store.solutions import pack_info, pack_vector

Answer = Row | Remeasured | Signal | Failure | Imported | AfterOtherCalls
Send = Callable[[Answer], None]
Clock = Callable[[], AbstractContextManager[None]]
"""Marks the span to which the time limit applies."""

_HOST = socket.gethostname()
_IMPORTS, _STATE = Imports(), State()


def run_task(task: Task, send: Send, clock: Clock) -> None:
    """Send a ``Failure`` if there is no instance; or else an answer or a ``Failure`` for each step."""
    began = time.perf_counter()
    try:
        with reading_copies(task.generator, task.copies) as generator:
            instance = generate(generator, Trial(task.seed, task.trial), clock)
    except BaseException as error:
        send(Failure.of(error))
        return
    generating = time.perf_counter() - began
    if task.generator.codes():
        for notice in _IMPORTS.since_last_time(
            task.generator, [s.key for s in task.steps if isinstance(s, Solve)]
        ):
            send(notice)
    send(Signal.GENERATED)
    steps = _Steps(task, instance, clock, send, generating)
    for step in task.steps:
        answer: Answer
        try:
            answer = steps.solve(step) if isinstance(step, Solve) else steps.measure(step)
        except BaseException as error:  # also sys.exit() in a solver
            answer = Failure.of(error)
        if isinstance(step, Solve) and step.method.solver.codes():
            for notice in _IMPORTS.since_last_time(step.method.solver, [step.key]):
                send(notice)
        send(answer)


@contextmanager
def reading_copies(generator: Component, folder: Path | None) -> Iterator[Component]:
    """The generator, taking its data files from ``folder`` if there is one."""
    if folder:
        generator = generator.with_options(
            **{key: str(folder / Path(p).name) for key, p in generator.paths.items()}
        )
    with searching_first(folder):
        yield generator


def generate(component: Component, trial: Trial, clock: Clock = nullcontext) -> Instance:
    """The instance, with its arrays read-only."""
    loss = build_loss(component)
    generator, foreign = build_generator(component), component.is_foreign(GENERATORS)
    with clock() if foreign else nullcontext():
        instance = trial.generate(generator, loss, foreign=foreign)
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
    recipe, solver = method.recipe, method.built_solver()
    instance = seen_from_here(instance)
    solver.check(type(instance.loss), recipe.template)
    solver.check_installed()
    warm_up(solver, (instance.blocks or (instance.loss,))[0], recipe.template)
    penalty, foreign = recipe.resolve if recipe.choice else recipe.template, method.solver.is_foreign(SOLVERS)
    with clock():
        return trial.solve(
            instance, solver, penalty, method.x0, foreign=foreign, time_limit=time_limit, observe=observe
        )


def failed_all(task: Task, failure: Failure) -> Iterator[Row | Remeasured]:
    """The answers where there was no instance. A solve that failed leaves nothing to measure."""
    solved = {step.key for step in task.steps if isinstance(step, Solve)}
    for step in task.steps:
        if isinstance(step, Solve) or step.key not in solved:
            yield failed(step, task, failure)


def failed(step: Step, task: Task, failure: Failure) -> Row | Remeasured:
    """The answer for a step that did not come to its end."""
    status, message = failure
    if isinstance(step, Solve):
        seconds = task.timeout if status == "timeout" else None
        return Row(step.key, task.trial, status, seconds=seconds, message=message, host=_HOST)
    message = measuring.metric_failure([*step.metrics.final, *step.metrics.traced], message)
    return Remeasured(
        step.key, task.trial, {}, {}, message, step.starts_afresh, timed_out=status == "timeout"
    )


class _Steps:
    """The steps on one instance. It remembers the latest solve, for the metrics that follow it."""

    def __init__(self, task: Task, instance: Instance, clock: Clock, send: Send, generating: float) -> None:
        self._generating, self._began = generating, 0.0
        self._task, self._instance, self._clock, self._send = task, instance, clock, send
        self._trial = Trial(task.seed, task.trial)
        self._latest: dict[str, tuple[Outcome, Trace | None]] = {}

    @cached_property
    def _checksum(self) -> float:
        return measuring.checksum(self._instance)

    def solve(self, step: Solve) -> Row:
        row = self._solve(step)
        return row._replace(cost=Cost(1, time.perf_counter() - self._began, self._generating))

    def _clock_of_solve(self) -> AbstractContextManager[None]:
        self._began = time.perf_counter()
        return self._clock()

    def _solve(self, step: Solve) -> Row:
        instance, limit, self._latest = self._instance, self._task.timeout or math.inf, {}
        if (solver := step.method.solver).is_foreign(SOLVERS):
            entry = solver.load(SOLVERS)
            if not isinstance(entry, ProgramSolver) and _STATE.has_changed(solver.namespace, entry):
                self._send(AfterOtherCalls(step.key, self._task.trial))
        trace = Trace() if step.keeps_iterates else None
        observe = trace.observe if trace and not instance.blocks else None
        result, penalty = solve(step.method, instance, self._trial, self._clock_of_solve, limit, observe)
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
            self._latest = {step.key: (measuring.stored_outcome(self._instance, step.method, solution), None)}
        outcome, trace = self._latest[step.key]
        if foreign := step.foreign_code():
            self._trial.seed_for_metric()
        began = time.perf_counter()
        with self._clock() if foreign else nullcontext():
            values = measuring.measure(outcome, step.metrics, trace)
        seconds = 0.0 if step.key in self._task.solutions else time.perf_counter() - began
        answer = values.final, values.traced, values.failure
        return Remeasured(step.key, self._task.trial, *answer, step.starts_afresh, seconds)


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
