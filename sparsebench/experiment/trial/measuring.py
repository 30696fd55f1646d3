"""Computing the metrics of a new or stored solution. A metric that fails loses only its own value."""

import io
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from numbers import Real

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.experiment.trial.components import build_metric
from sparsebench.experiment.trial.failures import Failure
from sparsebench.experiment.trial.task import Method, MetricSet
from sparsebench.experiment.trial.trace import Trace
from sparsebench.linalg import Vector
from sparsebench.linalg.real_form import flatten
from sparsebench.metrics import Metric, Outcome
from sparsebench.penalties import Penalty
from sparsebench.problems import Instance
from sparsebench.solvers.base import LOWER_BOUND
from sparsebench.store.records import BOUND, CHECKSUM_ROUNDING, PENALTY, Solution
from sparsebench.store.solutions import pack_info, unpack_info, unpack_vector


@dataclass
class MetricValues:
    """The values of the final and the traced metrics, by their names in the store."""

    final: dict[str, float | None] = field(default_factory=dict)
    traced: dict[str, list[float | None]] = field(default_factory=dict)
    failure: str | None = None
    """The message of the last metric that failed, if any did."""

    @contextmanager
    def catching_failure(self, stored_name: str) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.failure = metric_failure([stored_name], Failure.of(error))


def measure(outcome: Outcome, metrics: MetricSet, trace: Trace | None) -> MetricValues:
    """Compute the final metrics of the outcome, and the traced metrics of each iterate in ``trace``."""
    values = MetricValues()
    for name, component in metrics.final.items():
        with values.catching_failure(name):
            metric = build_metric(component)
            values.final[name] = evaluate_metric(metric, outcome)
            values.final |= _proof(outcome) if metric.uses_bound else {}
    if trace:
        for name, component in metrics.traced.items():
            with values.catching_failure(name):
                metric = build_metric(component)
                values.traced[name] = [evaluate_metric(metric, each) for each in trace.outcomes(outcome)]
                values.final |= _proof(outcome) if metric.uses_bound else {}
    elif metrics.traced and not values.failure:
        lost = Failure("error", "the worker died, and the iterates with it")
        values.failure = metric_failure([*metrics.traced], lost)
    return values


def _proof(outcome: Outcome) -> dict[str, float | None]:
    """Return the solver's lower bound, and a number that identifies the penalty for which it holds."""
    bound = None if outcome.instance.blocks else outcome.info.get(LOWER_BOUND)
    return {BOUND: None if bound is None else float(bound), PENALTY: zlib.crc32(_settings(outcome.penalty))}


def _settings(penalty: Penalty) -> bytes:
    """Write numbers alike, so that 1 and 1.0 give the same penalty."""
    named = {each.name: getattr(penalty, each.name) for each in fields(penalty)}
    named |= {name: _settings(value).decode() for name, value in named.items() if isinstance(value, Penalty)}
    values = {name: float(value) if isinstance(value, Real) else value for name, value in named.items()}
    return f"{type(penalty).__name__} {pack_info(values)}".encode()


def evaluate_metric(metric: Metric, outcome: Outcome) -> float | None:
    """Return the metric's value as a float or None. Raise if the metric returns anything else."""
    with np.errstate(all="ignore"):
        value = metric(outcome)
    if value is None:
        return None
    if isinstance(value, float):
        return float(value)
    number = np.asarray(value)
    if number.size != 1 or number.dtype.kind not in "biuf":
        raise InputError(f"a metric returns one number or None, not {value!r:.60}")
    return float(number.item())


def metric_failure(stored_names: list[str], cause: Failure) -> str:
    """Return the failure's message with the metrics' names in its summary, which a run prints."""
    names = ", ".join(dict.fromkeys(name.partition("@")[0] for name in stored_names))
    return cause.with_summary(f"the metric {names} failed: {cause.summary}").message


def stored_outcome(instance: Instance, method: Method, solution: Solution) -> Outcome:
    """Rebuild the outcome of an earlier solve from its stored solution and its regenerated instance."""
    check_same_instance(instance, solution)
    x, info = unpack_vector(solution.x), unpack_info(solution.info)
    return Outcome(instance, stored_penalty(method, solution), x, info)


def stored_penalty(method: Method, solution: Solution) -> Penalty:
    return replace(method, penalty=json.loads(solution.penalty)).recipe.template


def checksum(instance: Instance) -> float:
    """Return a number that differs between random instances, but hardly between processors' rounding."""
    total = 0.0
    for vector in (instance.loss.b, instance.truth):
        if vector is not None and (size := np.abs(vector).max(initial=0)):
            numbers = flatten(np.atleast_1d(vector / size))
            total += float(np.cos(np.arange(numbers.size)) @ numbers)
    return total if np.isfinite(total) else 0.0


def has_checksum(instance: Instance, expected: float) -> bool:
    return abs(checksum(instance) - expected) <= CHECKSUM_ROUNDING


def check_same_instance(instance: Instance, solution: Solution) -> None:
    """Raise ``InputError`` if this is not the instance on which the solution was computed."""
    if not has_checksum(instance, solution.checksum):
        raise InputError(
            "the generator now gives another instance than the one that was solved. It must draw from its "
            "rng alone, and its data must not have changed"
        )


def pictures(instance: Instance, x: Vector) -> bytes | None:
    """Return the solution and the true image as an npz file of 8-bit arrays, or None if there is no image."""
    if instance.picture is None or instance.truth is None:
        return None
    solution, truth = (
        np.round(255 * np.clip(instance.picture(v), 0, 1)).astype(np.uint8) for v in (x, instance.truth)
    )
    packed = io.BytesIO()
    np.savez_compressed(packed, solution=solution, truth=truth)
    return packed.getvalue()
