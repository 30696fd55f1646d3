"""``{tune: [...]}``: an option whose value is chosen on instances of its own."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sparsebench._core.errors import InputError
from sparsebench._core.options import Options, under
from sparsebench.experiment.trial.task import Method
from sparsebench.spec.selection import as_list

_MOST_CANDIDATES = 1000
_DEFAULT_TRIALS = 5


class _Written(Options):
    tune: Annotated[list[Any], BeforeValidator(as_list), Field(min_length=1)]
    by: str | None = None
    trials: Annotated[int, Field(ge=2)] | None = None


@dataclass(frozen=True)
class Candidate:
    values: dict[str, Any]
    method: Method


@dataclass(frozen=True)
class Tuning:
    candidates: list[Candidate]
    """Every combination of the listed values."""
    by: str | None
    """The metric that decides; None for the config's first that has a better side."""
    trials: int


def is_tunable(value: Any) -> bool:
    return isinstance(value, dict) and "tune" in value


def tuning_of(method: Method) -> Tuning | None:
    """None if it leaves nothing to choose."""
    written: dict[tuple[str, str], _Written] = {}
    for part, values in (("options", method.solver.options), ("penalty", method.penalty)):
        for key in (key for key, value in values.items() if is_tunable(value)):
            with under(*(["penalty"] if part == "penalty" else []), key):
                written[part, key] = _Written.parse(values[key])
    if not written:
        return None
    if (count := math.prod(len(each.tune) for each in written.values())) > _MOST_CANDIDATES:
        raise InputError(f"its `tune` lists make {count:,} candidates; the limit is {_MOST_CANDIDATES:,}")
    if len(metrics := {each.by for each in written.values() if each.by}) > 1:
        raise InputError(
            f"its options are tuned together, and so by one metric, not {' and '.join(sorted(metrics))}"
        )
    candidates = [
        _candidate(method, dict(zip(written, values, strict=True)))
        for values in itertools.product(*(each.tune for each in written.values()))
    ]
    trials = max((each.trials for each in written.values() if each.trials), default=_DEFAULT_TRIALS)
    return Tuning(candidates, next(iter(metrics), None), trials)


def _candidate(method: Method, chosen: dict[tuple[str, str], Any]) -> Candidate:
    options, penalty = (
        {key: v for (of, key), v in chosen.items() if of == part} for part in ("options", "penalty")
    )
    values = options | {f"penalty.{key}" if key in options else key: value for key, value in penalty.items()}
    return Candidate(
        values,
        replace(method, solver=method.solver.with_options(**options), penalty=method.penalty | penalty),
    )
