"""A penalty of groups of columns (Yuan and Lin, "Model selection and estimation in regression with grouped
variables", 2006).
"""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench._core.options import OptionError
from sparsebench.linalg import Indices
from sparsebench.linalg.real_form import row_width
from sparsebench.linalg.structure import Blocks
from sparsebench.linalg.vectors import Array
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.penalties._structured import Structured, checked_numbers
from sparsebench.penalties.base import SeparablePenalty


@dataclass(frozen=True)
class Grouped(Structured):
    """A penalty of the groups' Euclidean lengths, so that each group is zero or not as a whole.

    ``Grouped(Cardinality(5), groups=4)`` allows five groups of four columns, and ``Grouped(L1(lam), labels)``
    is the group lasso.

    Parameters
    ----------
    penalty
        The penalty that is applied to the lengths.
    groups
        The number of consecutive columns in each group, or a label for each column.
    weights : default None
        For a penalty that is a sum over the groups: a factor on each group's term, in the sorted order of the
        labels. Without them, groups of any size count alike.
    """

    groups: Any
    weights: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.penalty, Structured):
            raise OptionError(
                ("penalty",), "must be a plain penalty; for bounds too, write Bounded(Grouped(...), ...)"
            )
        object.__setattr__(self, "groups", _checked_groups(self.groups))
        if self.weights is not None:
            object.__setattr__(self, "weights", self._checked_weights())

    @property
    def structures(self) -> frozenset[str]:
        return frozenset({"groups"})

    def labels(self, n: int) -> Indices:
        """Return the group of each of n columns, counted from zero in the sorted order of the labels."""
        if isinstance(self.groups, int):
            if n % self.groups:
                raise OptionError(("groups",), f"{n} columns do not divide into groups of {self.groups}")
            return np.arange(n) // self.groups
        if len(self.groups) != n:
            raise OptionError(("groups",), f"has {len(self.groups)} labels, but A has {n} columns")
        return self._numbered.copy()

    @cached_property
    def _numbered(self) -> Indices:
        return np.unique(self.groups, return_inverse=True)[1]

    def _structure(self, blockwise: Blockwise, x: Array) -> Blockwise:
        blocks = Blocks(self.labels(len(x)).repeat(row_width(x)))
        if self.weights is None:
            return Blockwise(self.penalty, blocks)
        if len(self.weights) != blocks.sizes.size:
            counts = f"has {len(self.weights)} entries, but there are {blocks.sizes.size} groups"
            raise OptionError(("weights",), counts)
        return Blockwise(self.penalty, blocks, np.array(self.weights))

    def _checked_weights(self) -> tuple[float, ...]:
        if not behaves_as(self.penalty, SeparablePenalty):
            kind = type(self.penalty).__name__
            raise OptionError(
                ("weights",), f"need a penalty that is a sum over the groups, and {kind} is not"
            )
        weights = checked_numbers(self.weights, "weights")
        if not (weights.ndim and np.isfinite(weights).all() and weights.min() >= 0):
            raise OptionError(("weights",), "must be a list of finite numbers from 0 up, one for each group")
        return tuple(weights.tolist())


def _checked_groups(groups: Any) -> int | tuple[Any, ...]:
    if isinstance(groups, Real) and not isinstance(groups, bool) and float(groups).is_integer():
        if (length := int(float(groups))) >= 1:
            return length
    elif hasattr(groups, "__len__") and not isinstance(groups, str | bytes | dict | set):
        labels = tuple(groups.tolist() if hasattr(groups, "tolist") and np.ndim(groups) else groups)
        are_numbers = all(isinstance(label, Real) and np.isfinite(float(label)) for label in labels)
        if labels and (are_numbers or all(isinstance(label, str) for label in labels)):
            return labels
    raise OptionError(
        ("groups",),
        f"must be a whole number from 1 up, or one label for each column (all numbers or all text), "
        f"not {groups!r:.60}",
    )
