"""What ``Grouped`` and ``Bounded`` share: each gives a structure to another penalty."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError
from sparsebench.linalg.real_form import flatten, row_width, unflatten
from sparsebench.linalg.structure import Blocks
from sparsebench.linalg.vectors import Array, Vector, as_numbers, is_real_vector, row_lengths
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.penalties.base import Penalty


@dataclass(frozen=True)
class Structured(Penalty):
    """It has no ``s`` or ``lam`` of its own, so that a solver which reads only those cannot ignore it."""

    penalty: Penalty

    def __post_init__(self) -> None:
        if not isinstance(self.penalty, Penalty):
            raise OptionError(
                ("penalty",), f"must come from sparsebench.penalties, not be {self.penalty!r:.60}"
            )

    def __getattr__(self, name: str) -> Any:
        hint = f"; use .unwrapped.{name}, and honour its structure" if name in ("s", "lam") else ""
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}{hint}")

    @abstractmethod
    def _structure(self, blockwise: Blockwise, x: Array) -> Blockwise:
        """Add this structure to the penalty that it wraps, for unknowns like x."""

    @property
    def convex(self) -> bool:  # type: ignore[override]
        return self.penalty.convex

    @property
    def unwrapped(self) -> Any:
        return self.penalty.unwrapped

    def with_values(self, **values: Any) -> Self:
        return replace(self, penalty=self.penalty.with_values(**values))

    def value(self, x: Array) -> float:
        x = as_numbers(x, "x")
        return as_blockwise(self, x).value(flatten(x))

    def prox(self, v: Array, step: float) -> Array:
        v = as_numbers(v, "v")
        return unflatten(as_blockwise(self, v).prox(flatten(v), step), v)


def as_blockwise(penalty: Penalty, x: Array) -> Blockwise:
    """Return the penalty as a function of ``flatten(x)``. Refuse one that does not fit unknowns like x."""
    if isinstance(penalty, Structured):
        return penalty._structure(as_blockwise(penalty.penalty, x), x)
    if isinstance(penalty, Blockwise):
        return penalty
    if getattr(penalty, "nonnegative", False):  # Lengths are never negative, so it would be ignored.
        raise InputError('on groups, channels or complex x, a penalty cannot be "nonnegative"; use Bounded')
    return Blockwise(penalty, Blocks(np.arange(len(x)).repeat(row_width(x))))


def penalty_at(penalty: Penalty, x: Array) -> float:
    """Return the value. A user's penalty may know nothing of rows and moduli, so it gets their lengths."""
    return penalty.value(x if is_real_vector(x) or isinstance(penalty, Structured) else row_lengths(x))


def checked_numbers(given: Any, field: str) -> Vector:
    """Return a number or a list of numbers as an array. An infinite one is allowed."""
    try:
        numbers = np.asarray(given)
    except ValueError:
        numbers = np.asarray(None)
    if numbers.dtype.kind not in "iuf" or numbers.ndim > 1 or not numbers.size or np.isnan(numbers).any():
        raise OptionError((field,), f"must be a number or a list of numbers, not {given!r:.60}")
    return numbers.astype(np.float64)
