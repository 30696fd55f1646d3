"""The perspective bound (Günlük and Linderoth), as Hazimeh, Mazumder and Saab use it for sparse regression.

It needs a ridge on every column, and is the stronger the larger that is. Under least squares with more rows
than columns, a part of the Gram matrix's diagonal can count as further ridge (Frangioni and Gentile).
"""

import math
from collections.abc import Generator

import numpy as np
from scipy.linalg import lapack

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Indices, Operator, Vector
from sparsebench.linalg.centred import centred
from sparsebench.linalg.kernels.columns import Array, packed
from sparsebench.linalg.operators import DenseOperator, Matrix
from sparsebench.losses import Logistic, SmoothLoss
from sparsebench.solvers.exact import _perspective_kernel as kernel
from sparsebench.solvers.exact._incumbent import Incumbent
from sparsebench.solvers.exact._models_kernel import Curvature, Margins
from sparsebench.solvers.exact._nodes import FREE, OUT, Marks
from sparsebench.solvers.exact._relaxation_kernel import WorkingSet

_CACHED_ENTRIES, _FEWEST_CACHED_ROWS, _LARGEST_WORKING_SET = 2**25, 64, 2000
_BLOCK_WORK, _BLOCK_ENTRIES = 4e9, 1e7
_FEWEST_FETCHED = 48
"""A pass over A gives this many rows of the Hessian nearly as soon as one."""
_SPARE_SHARE, _ROUNDING_MARGIN = 0.99, 1e-10
_STALE = 0.9
"""The logistic loss gets a new Hessian once the best objective is this share of that at the last one."""


def gram_in_blocks(operator: Operator) -> Generator[float, None, Matrix]:
    """Return the Gram matrix. On the way yield the bound 0, so that the solve can be stopped."""
    blocks = []
    for columns in _blocks(operator, np.arange(operator.shape[1])):
        blocks.append(_gram_rows(operator, None, columns))
        yield 0.0
    return np.vstack(blocks)


def spare_diagonal(gram: Matrix, ridge: Vector) -> Vector:
    """Return a diagonal that can move from the Gram matrix to the ridge and leave the loss convex.

    Each column's new ridge is in proportion to the part of it that the others cannot explain. So a few nearly
    dependent columns do not weaken the bound for all. Those few may give up some of their ridge.
    """
    spare, squares = np.zeros(ridge.size), gram.diagonal() + ridge
    [used] = squares.nonzero()
    unit = gram[np.ix_(used, used)] / np.sqrt(np.outer(squares[used], squares[used]))
    np.fill_diagonal(unit, 1 - _ROUNDING_MARGIN)
    factor, is_singular = lapack.dpotrf(unit) if used.size else (unit, True)
    if not is_singular:
        inverse = lapack.dpotri(factor)[0]
        unexplained = 1 / inverse.diagonal()
        partial_correlations = inverse * np.sqrt(np.outer(unexplained, unexplained))
        largest = np.linalg.eigvalsh(partial_correlations, UPLO="U")[-1]
        spare[used] = _SPARE_SHARE / largest * unexplained * squares[used] - ridge[used]
    return spare


class PerspectiveBound:
    """The ``Bound``. It computes rows of the Hessian as nodes ask for them, unless it is given them all."""

    def __init__(self, incumbent: Incumbent, gram: Matrix | None = None, spare: Vector | float = 0.0) -> None:
        loss, n = incumbent.loss, incumbent.loss.n
        self.columns, self.fixed = np.arange(n), np.arange(0)
        self._incumbent, self._is_logistic = incumbent, behaves_as(loss, Logistic)
        ridge = np.broadcast_to(loss.ridge + spare, n)
        # Only a column of zeros can be without a ridge here.
        self._scales = np.divide(1, np.sqrt(ridge), out=np.zeros(n), where=ridge > 0)
        self._operator, self._weights, self._weighted_at = loss.operator, None, math.inf
        slopes = self._scales * loss.gradient(np.zeros(n))
        if gram is None:
            capacity = min(n, max(_CACHED_ENTRIES // n, _FEWEST_CACHED_ROWS))
            rows, slot = np.empty((capacity, n)), np.full(n, -1)
        else:
            rows = (gram - spare * np.eye(n)) * np.outer(self._scales, self._scales)
            rows, slot = np.ascontiguousarray(rows), np.arange(n)
        size = min(len(rows), _LARGEST_WORKING_SET)
        self._data = kernel.Perspective(
            incumbent.lam,
            incumbent.most,
            Curvature(rows, slot, slopes, incumbent.objective_at_zero),
            _margins(loss, self._scales),
            WorkingSet(np.empty(n + 1, np.int64), np.empty(size**2), *np.empty((3, size))),
            alive=np.empty(n, np.uint32),
            gradient=slopes.copy(),
            largest=np.empty(n + 1),
            waiting=np.zeros(1, np.int64),
        )

    def root(self) -> tuple[Marks, Array]:
        state = np.zeros((3, max(self.columns.size + 1, 4)))
        state[kernel.NUMBERS, :4] = math.sqrt(2 * self._incumbent.lam), 1.0, 0, np.nan
        return np.where(self._scales > 0, FREE, OUT).astype(np.int8), state

    def prepare(self) -> kernel.Perspective:
        data, incumbent = self._data, self._incumbent
        if self._is_logistic and incumbent.objective < _STALE * self._weighted_at:
            self._take_curvature_at(incumbent.x)
            self._weighted_at, data.curvature.slot[:] = incumbent.objective, -1
        if data.waiting[0]:
            self._fetch(data.working.members[: data.waiting[0]])
            data.waiting[0] = 0
        return data

    def _take_curvature_at(self, x: Vector) -> None:
        loss = self._incumbent.loss
        curvature = loss.curvature(loss.at(x).z)
        assert curvature is not None
        # Rows that x fits well must still hold back a step that would spoil them.
        self._weights = (
            curvature + 0.05 * curvature.sum() * loss.weighted(np.ones(loss.m)) / loss.total_weight
        )
        self._operator = centred(loss.operator, self._weights) if loss.intercept else loss.operator

    def _fetch(self, wanted: Indices) -> None:
        """Compute the rows of these columns, and of the likeliest others as far as there is room."""
        rows, slot = self._data.curvature[:2]
        lacking = wanted[slot[wanted] < 0]
        if np.count_nonzero(slot >= 0) + lacking.size > len(rows):
            slot[~np.isin(self.columns, wanted)] = -1
        [vacant] = (np.bincount(slot[slot >= 0], minlength=len(rows)) == 0).nonzero()
        promise = np.where(slot < 0, np.abs(self._data.gradient), -1.0)
        promise[lacking] = np.inf
        count = min(max(lacking.size, _FEWEST_FETCHED), vacant.size, np.count_nonzero(promise > 0))
        # One block at a time keeps the solve quick to stop. The node asks again for the rest.
        fetched = _blocks(self._operator, np.argsort(-promise)[:count])[0]
        slot[fetched] = vacant[: fetched.size]
        products = _gram_rows(self._operator, self._weights, fetched)
        products *= self._scales
        products *= self._scales[fetched, None]
        rows[slot[fetched]] = products


def _blocks(operator: Operator, columns: Indices) -> list[Indices]:
    width = max(int(min(_BLOCK_WORK / max(operator.work, 1), _BLOCK_ENTRIES / operator.shape[0])), 1)
    return [columns[first : first + width] for first in range(0, columns.size, width)]


def _gram_rows(operator: Operator, weights: Vector | None, columns: Indices) -> Matrix:
    """Unlike ``Operator.gram``, this keeps its digits where a centred sparse column has a large mean."""
    block = operator.columns(columns).dense()
    return np.asarray(operator.matrix.T @ (block if weights is None else weights[:, None] * block)).T


def _margins(loss: SmoothLoss, scales: Vector) -> Margins:
    if not behaves_as(loss, Logistic):
        return Margins(packed(np.zeros((1, 1))), scales, np.empty(0), np.empty(0), False, np.empty((4, 0)))
    operator = loss.operator if loss.operator.explicit else DenseOperator(loss.operator.dense())
    weights = loss.row_weight * loss.weighted(np.ones(loss.m))
    return Margins(
        packed(operator.matrix), scales, loss.b.copy(), weights, loss.intercept, np.ones((5, loss.m))
    )
