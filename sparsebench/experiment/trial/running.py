"""Running one task in a worker: generate the instance, and then take each solve or measure step on it."""

import json
import math
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from sparsebench._core.errors import Unavailable
from sparsebench.experiment.trial import measuring
from sparsebench.experiment.trial.choosing import choose
from sparsebench.experiment.trial.components import Component, build_generator, build_loss
from sparsebench.experiment.trial.data_files import has_planned_data, using_data_copies
from sparsebench.experiment.trial.failures import Failure
from sparsebench.experiment.trial.imports import ImportMonitor
from sparsebench.experiment.trial.monitors import StateMonitor
from sparsebench.experiment.trial.solving import Trial
from sparsebench.experiment.trial.task import (
    MeasureStep,
    Message,
    Method,
    Signal,
    SolveStep,
    StatefulCall,
    Step,
    Task,
)
from sparsebench.experiment.trial.trace import Trace
from sparsebench.experiment.user_code.interpreters.solver import ProgramSolver
from sparsebench.experiment.user_code.namespaces import with_local_loss_class
from sparsebench.metrics import Outcome
from sparsebench.penalties import Penalty
from sparsebench.problems import Instance
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Result
from sparsebench.solvers.base import REASON
from sparsebench.solvers.driver import Observer, warm_up
from sparsebench.solvers.registry import SOLVERS
from sparsebench.solvers.structure import check_unknown
from sparsebench.store.records import FINISHED, Cost, MetricsUpdate, Row, Solution
from sparsebench.store.solutions import pack_info, pack_vector

Send = Callable[[Message | Signal | Failure], None]
TimeLimitScope = Callable[[], AbstractContextManager[None]]
"""This gives a context manager around the code to which the time limit applies. It measures nothing."""

_HOST = socket.gethostname()
_IMPORTS, _STATE = ImportMonitor(), StateMonitor()


def run_task(task: Task, send: Send, time_limited: TimeLimitScope) -> None:
    """Send one ``Failure`` if generating fails. Otherwise, send a result or a ``Failure`` for each step."""
    began = time.perf_counter()
    try:
        with using_data_copies(task.generator, task.data_copies) as generator:
            try:
                instance = generate_instance(generator, Trial(task.seed, task.trial), time_limited)
            finally:  # A file that is half saved may have made the generator fail.
                _check_data(task)
    except BaseException as error:
        send(Failure.of(error))
        return
    generation_time = time.perf_counter() - began
    _IMPORTS.report(task.generator, (step.key for step in task.steps if isinstance(step, SolveStep)), send)
    send(Signal.GENERATED)
    steps = _StepRunner(task, instance, time_limited, send, generation_time)
    for step in task.steps:
        answer: Message | Signal | Failure
        try:
            answer = steps.solve(step) if isinstance(step, SolveStep) else steps.measure(step)
        except BaseException as error:  # This includes a sys.exit() in a solver.
            answer = Failure.of(error)
        if isinstance(step, SolveStep):
            _IMPORTS.report(step.method.solver, [step.key], send)
        send(answer)


def _check_data(task: Task) -> None:
    """Skip the trial if the user's data has changed, since its row would have the key of the old data."""
    paths = task.generator.paths.values()
    if paths and task.data_hash and not has_planned_data(task.generator, task.data_hash, task.data_copies):
        raise Unavailable(f"{' or '.join(paths)} changed during the run; run again")


def generate_instance(
    component: Component, trial: Trial, time_limited: TimeLimitScope = nullcontext
) -> Instance:
    """Generate the trial's instance, and make its arrays read-only."""
    loss = build_loss(component)
    generator, is_user_code = build_generator(component), component.is_user_code(GENERATORS)
    with time_limited() if is_user_code else nullcontext():
        instance = trial.generate(generator, loss, is_user_code=is_user_code)
    _make_read_only(instance)
    return instance


def solve(
    method: Method,
    instance: Instance,
    trial: Trial,
    time_limited: TimeLimitScope = nullcontext,
    time_limit: float = math.inf,
    observe: Observer | None = None,
) -> tuple[Result, Penalty]:
    """Run the method on the instance. Return the result, and the penalty with the weight that was chosen."""
    recipe, solver = method.recipe, method.built_solver()
    instance = with_local_loss_class(instance)  # The solver's isinstance then knows a user's loss class.
    solver.check(type(instance.loss), recipe.template)
    solver.check_installed()
    first = (instance.blocks or (instance.loss,))[0]
    check_unknown(solver, recipe.template, first.x_zeros())
    warm_up(solver, first, recipe.template)
    is_user_code = method.solver.is_user_code(SOLVERS)
    with time_limited():
        return trial.solve(
            instance,
            partial(choose, method, solver),
            method.x0,
            is_user_code=is_user_code,
            time_limit=time_limit,
            observe=observe,
        )


def failure_results(task: Task, failure: Failure) -> Iterator[Row | MetricsUpdate]:
    """Yield the results of a task whose instance could not be generated.

    A cell that was to be solved gets only its failed row, since it has nothing to measure.
    """
    solved = {step.key for step in task.steps if isinstance(step, SolveStep)}
    for step in task.steps:
        if isinstance(step, SolveStep) or step.key not in solved:
            yield failure_result(step, task, failure)


def failure_result(step: Step, task: Task, failure: Failure) -> Row | MetricsUpdate:
    """Return the row, or the update of a row's metrics, that records the failure of this step."""
    status, message = failure
    if isinstance(step, SolveStep):
        seconds = task.timeout if status == "timeout" else None
        return Row(step.key, task.trial, status, seconds=seconds, message=message, host=_HOST)
    message = measuring.metric_failure([*step.metrics.final, *step.metrics.traced], failure)
    update = MetricsUpdate(step.key, task.trial, metrics={}, trace={}, failure=message)
    return update._replace(starts_remeasuring=step.starts_remeasuring, timed_out=status == "timeout")


class _StepRunner:
    """Runs the steps on one instance. It keeps the latest solve's outcome for the measure steps after it."""

    def __init__(
        self, task: Task, instance: Instance, time_limited: TimeLimitScope, send: Send, generation_time: float
    ) -> None:
        self._generation_time, self._solve_began, self._cpu_began = generation_time, 0.0, 0.0
        self._task, self._instance, self._time_limited, self._send = task, instance, time_limited, send
        self._trial = Trial(task.seed, task.trial)
        self._latest: dict[str, tuple[Outcome, Trace | None]] = {}

    @cached_property
    def _checksum(self) -> float:
        return measuring.checksum(self._instance)

    def solve(self, step: SolveStep) -> Row:
        row = self._solve(step)
        seconds, cpu_seconds = time.perf_counter() - self._solve_began, time.process_time() - self._cpu_began
        return row._replace(cost=Cost(1, seconds, self._generation_time, cpu_seconds=cpu_seconds))

    def _start_solve(self) -> AbstractContextManager[None]:
        """Start the time limit and the trial's cost together, after imports and compilation."""
        self._solve_began, self._cpu_began = time.perf_counter(), time.process_time()
        return self._time_limited()

    def _solve(self, step: SolveStep) -> Row:
        instance, limit = self._instance, self._task.timeout or math.inf
        self._latest = {}
        if (solver := step.method.solver).is_user_code(SOLVERS):
            entry = solver.load(SOLVERS)
            if not isinstance(entry, ProgramSolver) and _STATE.has_changed(solver.namespace, entry):
                self._send(StatefulCall(step.key, self._task.trial))
        trace = Trace() if step.keeps_iterates else None
        # An instance in blocks is solved block by block, so it has no single trace.
        observe = trace.observe if trace and not instance.blocks else None
        result, penalty = solve(step.method, instance, self._trial, self._start_solve, limit, observe)
        if self._task.preemptible and result.status == "time_limit" and result.seconds > limit:
            result = replace(result, status="timeout")  # A budget must not shorten a solve that is reported.
        seconds = min(result.seconds, limit)
        row = Row(step.key, self._task.trial, result.status, result.iterations, seconds, host=_HOST)
        if result.status not in FINISHED:
            causes = {"diverged": "an iterate held NaN or infinity", "timeout": f"stopped after {limit:g} s"}
            return row._replace(message=causes[result.status])
        if result.status == "stalled" and not math.isfinite(result.objective):
            reason = f"its x, with {np.count_nonzero(result.x):,} non-zeros, breaks the penalty's constraint"
            result = replace(result, info={**result.info, REASON: reason})
        chosen = step.method.recipe.chosen(penalty)
        packed = pack_vector(result.x), pack_info(result.info), json.dumps(step.method.penalty | chosen)
        outcome = Outcome(instance, penalty, result.x, result.info)
        self._latest = {step.key: (outcome, trace)}
        values = measuring.measure(outcome, step.metrics, trace)
        return row._replace(
            metrics=values.final,
            message=values.failure,
            trace=trace.timeline() | values.traced if trace else None,
            pictures=measuring.pictures(instance, result.x) if self._task.trial == 0 else None,
            solution=Solution(*packed, self._checksum),
        )

    def measure(self, step: MeasureStep) -> MetricsUpdate | Signal:
        if step.key not in self._latest:
            if (solution := self._task.solutions.get(step.key)) is None:
                return Signal.NO_SOLUTION
            self._latest = {step.key: (measuring.stored_outcome(self._instance, step.method, solution), None)}
        outcome, trace = self._latest[step.key]
        if is_user_code := bool(step.user_code_names()):
            self._trial.seed_for_metric()
        began = time.perf_counter()
        with self._time_limited() if is_user_code else nullcontext():
            values = measuring.measure(outcome, step.metrics, trace)
        # Measuring a stored solution is not part of what a trial costs.
        seconds = 0.0 if step.key in self._task.solutions else time.perf_counter() - began
        answer = values.final, values.traced, values.failure
        return MetricsUpdate(step.key, self._task.trial, *answer, step.starts_remeasuring, seconds)


def _make_read_only(instance: Instance) -> None:
    arrays = [instance.truth]
    for loss in (instance.loss, *instance.blocks, *filter(None, [instance.test])):
        A = loss.A
        arrays += [loss.b, A.data, A.indices, A.indptr] if sparse.issparse(A) else [loss.b, A]
    for array in arrays:
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
