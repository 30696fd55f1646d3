"""Reading options of the form ``{tune: [...]}``, whose values are chosen on separate instances."""

import itertools
import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sparsebench._core.errors import InputError
from sparsebench._core.options import Options, under
from sparsebench.experiment.trial.task import Method
from sparsebench.spec.selection import as_list

_MAX_CANDIDATES = 1000
_DEFAULT_TRIALS = 5


class _TuneKeys(Options):
    """The keys of a ``{tune: [...]}`` mapping."""

    tune: Annotated[list[Any], BeforeValidator(as_list), Field(min_length=1)]
    by: str | None = None
    trials: Annotated[int, Field(ge=2)] | None = None


@dataclass(frozen=True)
class TuningCandidate:
    """One combination of the tuned values, and the method with those values filled in."""

    values: dict[str, Any]
    method: Method


@dataclass(frozen=True)
class TuningGrid:
    """The candidates of one solver, and how to compare them."""

    candidates: list[TuningCandidate]
    by: str | None
    """The metric that decides. None stands for the config's first metric that has a better side."""
    trials: int


def tuning_of(method: Method) -> TuningGrid | None:
    """Return the grid of the method's tuned options and penalty parameters, or None if it has none."""
    written: dict[tuple[str, str], _TuneKeys] = {}
    for part, values in (("options", method.solver.options), ("penalty", method.penalty)):
        for key in (key for key, value in values.items() if isinstance(value, dict) and "tune" in value):
            with under("penalty", key) if part == "penalty" else under(key):
                written[part, key] = _TuneKeys.parse(values[key])
    if not written:
        return None
    if (count := math.prod(len(each.tune) for each in written.values())) > _MAX_CANDIDATES:
        raise InputError(f"its `tune` lists make {count:,} candidates; the limit is {_MAX_CANDIDATES:,}")
    if len(metrics := {each.by for each in written.values() if each.by}) > 1:
        raise InputError(
            f"its options are tuned together, and so by one metric, not {' and '.join(sorted(metrics))}"
        )
    candidates = [
        _candidate(method, dict(zip(written, values, strict=True)))
        for values in itertools.product(*(each.tune for each in written.values()))
    ]
    trials = max((each.trials for each in written.values() if each.trials), default=_DEFAULT_TRIALS)
    return TuningGrid(candidates, next(iter(metrics), None), trials)


def _candidate(method: Method, chosen: dict[tuple[str, str], Any]) -> TuningCandidate:
    options = {key: value for (part, key), value in chosen.items() if part == "options"}
    penalty = {key: value for (part, key), value in chosen.items() if part == "penalty"}
    values = options | {f"penalty.{key}" if key in options else key: value for key, value in penalty.items()}
    tuned = Method(method.solver.with_options(**options), method.penalty | penalty, method.x0)
    return TuningCandidate(values, tuned)
