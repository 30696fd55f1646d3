"""Judging a solution, fresh or stored. A metric that fails costs its own value, and nothing else."""

import io
import json
from dataclasses import dataclass, field, replace

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.experiment.trial.components import build_metric
from sparsebench.experiment.trial.failures import Failure
from sparsebench.experiment.trial.task import Method, Metrics
from sparsebench.experiment.trial.trace import Trace
from sparsebench.linalg import Vector
from sparsebench.metrics import Metric, Outcome
from sparsebench.penalties import Penalty
from sparsebench.problems import Instance
from sparsebench.store.records import Solution
from sparsebench.store.solutions import unpack_info, unpack_vector

_CHECKSUM_ROUNDING = 1e-6


@dataclass
class Values:
    """What the metrics gave, by their stored names."""

    final: dict[str, float | None] = field(default_factory=dict)
    traced: dict[str, list[float | None]] = field(default_factory=dict)
    failure: str | None = None


def measure(outcome: Outcome, metrics: Metrics, trace: Trace | None) -> Values:
    values = Values()
    traced = metrics.traced if trace else {}
    if metrics.traced and not trace:
        values.failure = metric_failure([*metrics.traced], "the worker died, and the iterates with it")
    for wanted, of_trace in ((metrics.final, False), (traced, True)):
        for name, component in wanted.items():
            try:
                metric = build_metric(component)
                if trace and of_trace:
                    values.traced[name] = [value_of(metric, each) for each in trace.outcomes(outcome)]
                else:
                    values.final[name] = value_of(metric, outcome)
            except BaseException as error:
                values.failure = metric_failure([name], Failure.of(error).message)
    return values


def value_of(metric: Metric, outcome: Outcome) -> float | None:
    with np.errstate(all="ignore"):
        value = metric(outcome)
    if value is None or isinstance(value, float):
        return None if value is None else float(value)
    number = np.asarray(value)
    if number.size != 1 or number.dtype.kind not in "biuf":
        raise InputError(f"a metric returns one number or None, not {value!r:.60}")
    return float(number.item())


def metric_failure(stored_names: list[str], cause: str) -> str:
    """``cause`` with the metrics' names in its last line, which is the one that summaries show."""
    above, _, last = cause.strip().rpartition("\n")
    names = ", ".join(dict.fromkeys(name.partition("@")[0] for name in stored_names))
    return f"{above}\nthe metric {names} failed: {last}".strip()


def stored_outcome(instance: Instance, method: Method, solution: Solution) -> Outcome:
    check_same_instance(instance, solution)
    return Outcome(
        instance, stored_penalty(method, solution), unpack_vector(solution.x), unpack_info(solution.info)
    )


def stored_penalty(method: Method, solution: Solution) -> Penalty:
    return replace(method, penalty=json.loads(solution.penalty)).recipe.template


def checksum(instance: Instance) -> float:
    """A number that another draw would change, and another processor's rounding would not."""
    total = 0.0
    for vector in (instance.loss.b, instance.truth):
        if vector is not None and (size := np.abs(vector).max(initial=0)):
            total += float(np.cos(np.arange(np.size(vector))) @ np.ravel(vector / size))
    return total if np.isfinite(total) else 0.0


def check_same_instance(instance: Instance, solution: Solution) -> None:
    if abs(checksum(instance) - solution.checksum) > _CHECKSUM_ROUNDING:
        raise InputError(
            "the generator now gives another instance than the one that was solved. It must draw from its "
            "rng alone, and its data must not have changed"
        )


def pictures(instance: Instance, x: Vector) -> bytes | None:
    if instance.picture is None or instance.truth is None:
        return None
    solution, truth = (
        np.round(255 * np.clip(instance.picture(v), 0, 1)).astype(np.uint8) for v in (x, instance.truth)
    )
    packed = io.BytesIO()
    np.savez_compressed(packed, solution=solution, truth=truth)
    return packed.getvalue()
