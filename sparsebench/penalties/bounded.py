"""A penalty with bounds on the coefficients."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError
from sparsebench.linalg.box import Box
from sparsebench.linalg.real_form import row_width
from sparsebench.linalg.structure import Blocks
from sparsebench.linalg.vectors import Array, Vector
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.penalties._structured import Structured, checked_numbers
from sparsebench.penalties.base import SeparablePenalty
from sparsebench.penalties.cardinality import Cardinality


@dataclass(frozen=True)
class Bounded(Structured):
    """A penalty that is also infinite unless lower ≤ x ≤ upper. Zero must lie within the bounds.

    ``Bounded(L1(lam), lower=0)`` is the non-negative lasso.

    Parameters
    ----------
    penalty
        The penalty within the bounds. It may be ``Grouped``.
    lower : default -inf
        The least that a coefficient may be: one number, or one for each column.
    upper : default inf
        The most that a coefficient may be: one number, or one for each column.
    """

    lower: Any = -math.inf
    upper: Any = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.penalty, Bounded):
            raise OptionError(("penalty",), "is bounded already; give lower and upper together")
        for field, sign in (("lower", -1), ("upper", 1)):
            given = getattr(self, field)
            if isinstance(given, list | tuple):  # A config writes null for no bound.
                given = [sign * math.inf if each is None else each for each in given]
            bound = checked_numbers(sign * math.inf if given is None else given, field)
            if (sign * bound < 0).any():
                side, worst = ("above", bound.max()) if sign < 0 else ("below", bound.min())
                raise OptionError(
                    (field,), f"must not be {side} 0, or x could not be sparse, but is {worst:g}"
                )
            object.__setattr__(self, field, tuple(bound.tolist()) if bound.ndim else float(bound))
        is_known = behaves_as(self.unwrapped, Cardinality) or behaves_as(self.unwrapped, SeparablePenalty)
        if "bounds" in self.structures and not is_known:
            kind = type(self.unwrapped).__name__
            raise InputError(f"{kind} takes only bounds that are 0 or infinite")

    @property
    def structures(self) -> frozenset[str]:
        sizes = np.abs(np.hstack([self.lower, self.upper]))
        return self.penalty.structures | {"bounds" if ((sizes > 0) & (sizes < math.inf)).any() else "signs"}

    def bounds(self, n: int) -> tuple[Vector, Vector]:
        """Return the lower and the upper bound of each of n columns."""
        for field in ("lower", "upper"):
            if isinstance(bound := getattr(self, field), tuple) and len(bound) != n:
                raise OptionError((field,), f"has {len(bound)} entries, but A has {n} columns")
        return np.full(n, self.lower), np.full(n, self.upper)

    def _structure(self, blockwise: Blockwise, x: Array) -> Blockwise:
        if x.dtype.kind == "c":
            raise InputError("a complex x cannot have bounds")
        box = Box(*(bound.repeat(row_width(x)) for bound in self.bounds(len(x))))
        return replace(blockwise, blocks=Blocks(blockwise.blocks.labels, box))
