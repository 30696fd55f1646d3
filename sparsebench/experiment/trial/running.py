"""One trial, as a worker runs it: generate, then solve and measure with each method in turn."""

import io
import math
import socket
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy import sparse

from sparsebench._errors import Unavailable
from sparsebench.experiment.config.entries import Method, Start
from sparsebench.experiment.trial.components import build_generator, build_solver
from sparsebench.experiment.trial.task import Signal, Task
from sparsebench.experiment.trial.trace import Trace, judge
from sparsebench.experiment.trial.user_code import seed_global_generators
from sparsebench.linalg import Vector
from sparsebench.metrics import Outcome
from sparsebench.problems import Instance
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Result
from sparsebench.solvers.api import SOLVERS
from sparsebench.solvers.driver import drive, warm_up
from sparsebench.store.records import FINISHED, Row
from sparsebench.tuning.recipe import PenaltyRecipe

Send = Callable[[Row | Signal], None]

# Each use has a stream of its own, the same for every solver.
_INSTANCE, _START, _TUNING, _SOLVER, _GLOBAL = range(5)
_MAX_MESSAGE = 20_000
_HOST = socket.gethostname()


def run_trial(task: Task, send: Send) -> None:
    """Send exactly one row for each of the task's methods, in their order."""
    try:
        generator = build_generator(task.generator)
        if foreign := task.generator.is_foreign(GENERATORS):
            _seed_global_state(task, _INSTANCE)
        with _clock(task, send, running=foreign):
            instance = generator.generate(_stream(task, _INSTANCE))
        _freeze(instance)
    except BaseException as error:
        for key, _ in task.methods:
            send(_failure(key, task, error))
        return
    send(Signal.GENERATED)
    for key, method in task.methods:
        try:
            row = _run_method(key, method, instance, task, send)
        except BaseException as error:  # also sys.exit() in a solver
            row = _failure(key, task, error)
        send(row)


def _run_method(key: str, method: Method, instance: Instance, task: Task, send: Send) -> Row:
    solver, recipe = build_solver(method.solver), PenaltyRecipe.parse(method.penalty)
    solver.check(type(instance.loss), recipe.template)
    solver.check_installed()
    parts = instance.blocks or (instance.loss,)
    warm_up(solver, parts[0], recipe.template)
    if method.solver.is_foreign(SOLVERS):
        _seed_global_state(task, _SOLVER)
    x0, limit = _start(method.x0, parts[0].n, task), task.timeout or math.inf
    trace = Trace() if task.traced and not instance.blocks else None
    with _clock(task, send):
        penalty = recipe.template
        if recipe.choice:
            penalty = recipe.resolve(parts[0], solver, x0, _stream(task, _TUNING))
        rng, observe = _stream(task, _SOLVER), trace.observe if trace else None
        result = _join(
            [drive(solver, part, penalty, x0, rng, time_limit=limit, observe=observe) for part in parts]
        )
    row = Row(key, task.trial, result.status, result.iterations, min(result.seconds, limit), host=_HOST)
    if result.status not in FINISHED:
        causes = {"diverged": "an iterate held NaN or infinity", "timeout": f"stopped after {limit:g} s"}
        return row._replace(message=causes[result.status])
    outcome = Outcome(instance, penalty, result.x, result.info)
    return row._replace(
        metrics=judge(outcome, task.metrics),
        trace=trace.measure(outcome, task.traced) if trace else None,
        pictures=_pictures(instance, result.x) if task.trial == 0 else None,
    )


def _failure(key: str, task: Task, error: BaseException) -> Row:
    if isinstance(error, Unavailable):
        return Row(key, task.trial, "skipped", message=str(error), host=_HOST)
    text = "".join(traceback.format_exception(error))[-_MAX_MESSAGE:]
    return Row(key, task.trial, "error", message=text.encode(errors="replace").decode(), host=_HOST)


@contextmanager
def _clock(task: Task, send: Send, running: bool = True) -> Iterator[None]:
    """The span to which the time limit applies."""
    watched = running and task.timeout is not None
    if watched:
        send(Signal.CLOCK_STARTED)
    yield
    if watched:
        send(Signal.CLOCK_STOPPED)


def _stream(task: Task, *use: int) -> np.random.Generator:
    return np.random.default_rng([task.seed, task.trial, *use])


def _seed_global_state(task: Task, use: int) -> None:
    seed_global_generators(hash((task.seed, task.trial, _GLOBAL, use)) % 2**32)


def _freeze(instance: Instance) -> None:
    for loss in (instance.loss, *instance.blocks):
        matrix = loss.A
        for array in (
            loss.b,
            *((matrix.data, matrix.indices, matrix.indptr) if sparse.issparse(matrix) else (matrix,)),
        ):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False


def _start(kind: Start | None, n: int, task: Task) -> Vector | None:
    if kind is None:
        return None
    if kind == "normal":
        return _stream(task, _START).standard_normal(n)
    x0 = np.full(n, float(kind == "ones"))
    if kind == "bias":
        x0[-1] = 1.0
    return x0


def _join(results: list[Result]) -> Result:
    """The blocks' results as one, with the status of the worst."""
    if len(results) == 1:
        return results[0]
    worst = max(results, key=lambda result: (result.status not in FINISHED, result.status != "converged"))
    return replace(
        worst,
        x=np.concatenate([result.x for result in results]),
        iterations=sum(result.iterations for result in results),
        seconds=sum(result.seconds for result in results),
    )


def _pictures(instance: Instance, x: Vector) -> bytes | None:
    if instance.picture is None or instance.truth is None:
        return None
    solution, truth = (
        np.round(255 * np.clip(instance.picture(v), 0, 1)).astype(np.uint8) for v in (x, instance.truth)
    )
    packed = io.BytesIO()
    np.savez_compressed(packed, solution=solution, truth=truth)
    return packed.getvalue()
