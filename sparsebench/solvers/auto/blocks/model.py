"""A quadratic model of the loss on some of the columns, in which supports of blocks are cheap to compare."""

from typing import NamedTuple, cast

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtri

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.box import bounded_least_squares
from sparsebench.linalg.channels import on_channels
from sparsebench.linalg.operators import DenseOperator, Matrix
from sparsebench.linalg.structure import Blocks
from sparsebench.linalg.vectors import Mask
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.overlapping_fits import OverlappingGrams

_RIDGE = 1e-11
"""This share of its diagonal is added to the Hessian, so that dependent columns can be factored."""


def shared_hessian(point: Point, entries: Indices, grams: OverlappingGrams | None = None) -> Matrix:
    """Return the Hessian on these entries for one channel, since all channels have the same."""
    hessian = cast(SmoothLoss, point.loss).hessian(point, entries)
    single, channels = hessian.columns.single, hessian.columns.channels
    weights = None if hessian.weights is None else np.abs(hessian.weights)
    kept = grams.of(entries[::channels], single) if grams and weights is None else None
    gram = single.gram(weights) if kept is None else kept.T.copy()
    gram.flat[:: len(gram) + 1] += np.broadcast_to(hessian.shift, entries.size)[::channels]
    return gram


class ModelFit(NamedTuple):
    chosen: Mask
    """Which blocks may be non-zero."""
    x: Matrix
    """It has a row for each column of the model, and a column for each channel."""
    value: float


class BlockModel:
    """½ tr(XᵀGX) − tr(XᵀC), which agrees with the loss to second order at ``point``, but for a constant."""

    def __init__(self, point: Point, entries: Indices) -> None:
        self._channels = channels = point.loss.operator.channels
        structure = cast(Blocks, point.loss.x_structure.on(entries))
        self.blocks, self.box = Blocks(structure.labels[::channels]), structure.box
        self._gram = gram = shared_hessian(point, entries)
        x, gradient = (each[entries].reshape(-1, channels) for each in (point.x, point.gradient))
        self._target = gram @ x - gradient
        self._ridge = _RIDGE * np.where(gram.diagonal() > 0, gram.diagonal(), 1.0)
        gram.flat[:: len(gram) + 1] += self._ridge
        self._diagonal = [gram[rows[:, :, None], rows[:, None, :]] for _, rows in self.blocks.by_size]

    @property
    def width(self) -> int:
        return len(self._gram)

    def fit(self, chosen: Mask) -> ModelFit:
        """Return the minimiser on these blocks, within the bounds."""
        columns, x = chosen[self.blocks.labels].nonzero()[0], np.zeros(self._target.shape)
        if not columns.size:
            return ModelFit(chosen, x, 0.0)
        gram, target = self._gram[np.ix_(columns, columns)], self._target[columns]
        factor = _cholesky(gram)
        values = dpotrs(factor, target, lower=True)[0]
        if self.box:
            box = self.box.on((columns[:, None] * self._channels + np.arange(self._channels)).ravel())
            root, image = on_channels(DenseOperator(factor.T), self._channels), (factor.T @ values).ravel()
            values = bounded_least_squares(root, image, box, values.ravel()).reshape(values.shape)
        x[columns] = values
        return ModelFit(chosen, x, float(np.vdot(values, 0.5 * gram @ values - target)))

    def gains(self, fit: ModelFit) -> Vector:
        """Return what each block would gain by entering, as the others adjust. Bounds make it an estimate."""
        free, inverse_root = self._inverse_root(fit)
        used = fit.x.any(axis=1)
        descent = self._target - self._gram[used].T @ fit.x[used]
        if self.box:
            descent = self.box.cone.clip(descent.ravel()).reshape(descent.shape)
        explained, gains = (inverse_root @ self._gram[free]).T, np.zeros(fit.chosen.size)
        for (blocks, rows), diagonal in zip(self.blocks.by_size, self._diagonal, strict=True):
            outside = ~fit.chosen[blocks]
            rows, parts = rows[outside], explained[rows[outside]]
            remainder = diagonal[outside] - parts @ parts.transpose(0, 2, 1)
            gains[blocks[outside]] = _inverse_forms(remainder, self._ridge[rows], descent[rows])
        return gains

    def losses(self, fit: ModelFit) -> Vector:
        """Return what each block would lose by leaving, as the others adjust."""
        free, inverse_root = self._inverse_root(fit)
        everywhere, losses = np.zeros((self.width, free.size)), np.zeros(fit.chosen.size)
        everywhere[free] = inverse_root.T
        held = 1 / self._gram.diagonal()  # For an entry at a bound, the others are taken not to adjust.
        held[free] *= _RIDGE
        for blocks, rows in self.blocks.by_size:
            inside = fit.chosen[blocks]
            rows, parts = rows[inside], everywhere[rows[inside]]
            losses[blocks[inside]] = _inverse_forms(parts @ parts.transpose(0, 2, 1), held[rows], fit.x[rows])
        return losses

    def _inverse_root(self, fit: ModelFit) -> tuple[Indices, Matrix]:
        """Return the fit's columns that no bound holds, and the inverse of their Cholesky factor."""
        is_free = fit.chosen[self.blocks.labels]
        if self.box:
            is_free = is_free & self.box.is_strictly_inside(fit.x.ravel()).reshape(fit.x.shape).any(axis=1)
        if not (free := is_free.nonzero()[0]).size:
            return free, np.zeros((0, 0))
        return free, dtrtri(_cholesky(self._gram[np.ix_(free, free)]), lower=True)[0]


def _cholesky(gram: Matrix) -> Matrix:
    """Where rounding has made the matrix indefinite, a larger and larger ridge is added."""
    factor, failed = dpotrf(gram, lower=True)
    for share in (1e-8, 1e-4, 1.0):
        if failed:
            factor, failed = dpotrf(gram + np.diag(share * gram.diagonal()), lower=True)
    return np.asarray(factor)


def _inverse_forms(matrices: Matrix, shifts: Matrix, vectors: Matrix) -> Vector:
    """Return ½ tr(Vᵀ(M + diag(shift))⁻¹V) for each M, shift and V of three stacks."""
    size = matrices.shape[1]
    shifted = matrices + shifts[:, :, None] * np.eye(size)
    solved = vectors / shifted if size == 1 else np.linalg.solve(shifted, vectors)
    return np.asarray(0.5 * np.einsum("bij,bij->b", vectors, solved))
