"""The checks of an estimator's parameters, which scikit-learn wants made in ``fit`` and not before."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.fitting.specification import PREFERENCES
from sparsebench.penalties import Penalty

Rule = tuple[str, Callable[[Any], bool]]
"""What a parameter must be, in words and as a test."""


def one_of(*names: str) -> Rule:
    return f"one of {', '.join(map(repr, names))}", lambda value: isinstance(value, str) and value in names


def _gives_folds(value: Any) -> bool:
    if isinstance(value, Integral):
        return int(value) >= 2
    is_splitter = hasattr(value, "split") and hasattr(value, "get_n_splits")
    return is_splitter or (isinstance(value, Iterable | None) and not isinstance(value, str))


def _gives_groups(value: Any) -> bool:
    if isinstance(value, str):
        return value == "categories"
    return value is None or (
        isinstance(value, Iterable) and not isinstance(value, Mapping) and all(map(np.isscalar, value))
    )


COMMON_RULES: dict[str, Rule] = {
    "feature_groups": ("'categories', a label for each column, or None", _gives_groups),
    "prefer": one_of(*PREFERENCES),
    "ridge": (
        "a number from 0 up, or None",
        lambda value: value is None or (isinstance(value, Real) and 0 <= float(value) < math.inf),
    ),
    "penalty": ("a penalty, its name, or None", lambda value: isinstance(value, Penalty | str | list | None)),
    "fit_intercept": (
        "True or False",
        lambda value: isinstance(value, Integral | np.bool_) and value in (0, 1),
    ),
    "cv": ("2 or more folds, a splitter, or a list of splits", _gives_folds),
    "n_jobs": ("a whole number or None", lambda value: isinstance(value, Integral | None)),
}


def check_parameters(estimator: object, rules: Mapping[str, Rule]) -> None:
    for name, (wanted, holds) in rules.items():
        if not holds(value := getattr(estimator, name)):
            kind = type(estimator).__name__
            raise InputError(f"the {name!r} parameter of {kind} must be {wanted}, not {value!r:.60}")
