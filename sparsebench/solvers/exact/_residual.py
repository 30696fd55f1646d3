"""The residual bound of Furnival and Wilson ("Regressions by leaps and bounds"), for least squares.

Its compiled part works on a Gram matrix and its inverse, and so needs well-conditioned columns. Where columns
are dependent, or nearly so, the search first branches on those here, with orthogonal factors in their place.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.linalg import lapack

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.kernels.columns import Array
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import Loss
from sparsebench.solvers.exact import _residual_kernel as kernel
from sparsebench.solvers.exact._incumbent import NEGLIGIBLE, Incumbent
from sparsebench.solvers.exact._nodes import FREE, Marks
from sparsebench.solvers.exact._tree import Effort, search_tree

_MOST_CONDITION = 1e10
_BLOCK_WORK = 2e9
"""Rows are factored in blocks of about this much arithmetic, between which the solve can be stopped."""
NODE_OVERHEAD = 2e5
"""A node in Python takes as long as this many compiled operations, besides its own."""


@dataclass(frozen=True)
class _Node:
    """Supports with all of ``fixed`` and some of ``free``. The fit on ``fixed`` is taken out of the data."""

    fixed: Indices
    free: Indices
    columns: Matrix
    """The free columns, scaled to length 1, less their projections on the fixed ones."""
    target: Vector
    constant: float
    """The price of the fixed columns, and the loss that no column can explain."""
    bound: float = field(default=0.0)

    def keeping(self, kept: Indices) -> Self:
        return replace(self, free=self.free[kept], columns=self.columns[:, kept])

    def without(self, place: int) -> Self:
        return self.keeping(np.delete(np.arange(self.free.size), place))

    def fixing(self, place: int, lam: float) -> Self:
        unit, rest = self.columns[:, place] / np.linalg.norm(self.columns[:, place]), self.without(place)
        return replace(
            rest,
            fixed=np.append(self.fixed, self.free[place]),
            columns=rest.columns - np.outer(unit, unit @ rest.columns),
            target=self.target - (unit @ self.target) * unit,
            constant=self.constant + lam,
        )

    @property
    def objective(self) -> float:
        return self.constant + 0.5 * float(self.target @ self.target)


def search_residual(incumbent: Incumbent, effort: Effort) -> Iterator[float]:
    waiting = [(yield from _root(incumbent.loss))]
    while waiting:
        node, others = waiting.pop(), min((each.bound for each in waiting), default=math.inf)
        if node.bound < incumbent.cutoff:
            effort.nodes += 1
            effort.work += NODE_OVERHEAD + node.columns.size
            for bound in _resolve(node, waiting, incumbent, effort):
                yield min(bound, others)
        yield min((each.bound for each in waiting), default=math.inf)


def _root(loss: Loss) -> Generator[float, None, _Node]:
    """Replace A, the ridge and b by their triangular factor, which has the same fits in fewer rows."""
    n, ridge = loss.n, np.broadcast_to(loss.ridge, loss.n)
    [ridged] = ridge.nonzero()
    factor = np.zeros((ridged.size, n + 1))
    factor[np.arange(ridged.size), ridged] = np.sqrt(ridge[ridged])
    height = max(n, int(min(_BLOCK_WORK / n**2, 1e7 / n)))
    for first in range(0, loss.m, height):
        rows = np.arange(first, min(first + height, loss.m))
        block = np.column_stack([loss.operator.rows(rows).dense(), loss.b[rows]])
        factor = np.triu(lapack.dgeqrf(np.vstack([factor, block]), lwork=64 * (n + 1))[0][: n + 1])
        yield 0.0
    lengths = np.linalg.norm(factor[:, :n], axis=0)
    columns = factor[:n, :n] / np.where(lengths > 0, lengths, 1.0)
    return _Node(np.arange(0), np.arange(n), columns, factor[:n, n], 0.5 * float(np.sum(factor[n:, n] ** 2)))


def _resolve(node: _Node, waiting: list[_Node], incumbent: Incumbent, effort: Effort) -> Iterator[float]:
    """Search the node by the compiled tree if its columns allow that, or else add its children."""
    if node.objective < incumbent.cutoff:
        incumbent.offer(node.fixed)
    lengths = np.linalg.norm(node.columns, axis=0)
    [useful] = (lengths > NEGLIGIBLE).nonzero()
    node, units = node.keeping(useful), node.columns[:, useful] / lengths[useful]
    slots, lam = incumbent.most - node.fixed.size, incumbent.lam
    if not (slots and useful.size and node.constant + lam < incumbent.cutoff):
        return
    place = int(np.abs(node.target @ units).argmax())
    if slots == 1 or node.constant + 2 * lam >= incumbent.cutoff:
        if node.objective + lam - 0.5 * (node.target @ units[:, place]) ** 2 < incumbent.cutoff:
            incumbent.offer(np.append(node.fixed, node.free[place]))
        return
    if useful.size <= len(units):
        basis, factor, order = _pivoted_qr(units)
        effort.work += units.size * useful.size
        # The basis spans at least the columns, so this holds whatever their rank.
        whole = node.constant + 0.5 * float(np.sum((node.target - basis @ (node.target @ basis)) ** 2))
        node, place = replace(node, bound=max(node.bound, whole)), int(order[-1])
        if abs(factor[-1, -1]) ** 2 * _MOST_CONDITION > 1:
            bound = _Sweeps(node.keeping(order), factor, node.target @ basis, whole, incumbent)
            if bound.condition < _MOST_CONDITION:
                yield from search_tree(bound, incumbent, effort, node.bound)
                return
    waiting.append(node.without(place))
    if not _has_twin(node.columns, place):
        waiting.append(node.fixing(place, lam))


def _pivoted_qr(columns: Matrix) -> tuple[Matrix, Matrix, Indices]:
    """This file calls LAPACK directly, since SciPy's checks would double the time of a small problem."""
    room = 70 * (columns.shape[1] + 1)
    packed, order, reflections = lapack.dgeqp3(columns, lwork=room)[:3]
    return lapack.dorgqr(packed, reflections, lwork=room)[0], np.triu(packed[: order.size]), order - 1


def _has_twin(columns: Matrix, place: int) -> bool:
    """Return whether another column is a multiple of this one, and so can take its place in any support."""
    unit = columns[:, place] / np.linalg.norm(columns[:, place])
    across = np.linalg.norm(columns - np.outer(unit, unit @ columns), axis=0)
    return int(np.sum(across <= NEGLIGIBLE * np.linalg.norm(columns, axis=0))) > 1


class _Sweeps:
    """The ``Bound`` of a node whose unit columns are Q·factor, and whose target has Qᵀ·target = ``along``."""

    def __init__(
        self, node: _Node, factor: Matrix, along: Vector, whole: float, incumbent: Incumbent
    ) -> None:
        self.columns, self.fixed, count = node.free, node.fixed, node.free.size
        inverse = lapack.dtrtri(factor)[0]
        self.condition = count * float(np.sum(inverse**2))
        """This is at least the condition number of the Gram matrix."""
        slack = 4 * np.finfo(float).eps * self.condition * node.objective
        self._data = kernel.Residual(count, incumbent.lam, float(slack))
        self._state = state = np.zeros((2 * count + 4, max(count, 4)))
        blocks = factor.T @ factor, along @ factor, inverse @ inverse.T, inverse @ along, np.arange(count)
        state[: kernel.NUMBERS, :count] = np.vstack(blocks)
        state[kernel.NUMBERS, :4] = count, incumbent.most - node.fixed.size, node.objective, whole

    def root(self) -> tuple[Marks, Array]:
        return np.full(self.columns.size, FREE, np.int8), self._state

    def prepare(self) -> kernel.Residual:
        return self._data
