"""The multinomial loss, of a flat vector that holds each feature's coefficients for all classes in turn."""

from typing import Any

import numpy as np
from scipy.linalg.blas import dsyrk

from sparsebench.linalg import Indices, Operator, Vector
from sparsebench.linalg.channels import on_channels
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point

_CHUNK_ENTRIES = 500_000


class Multinomial(SmoothLoss):
    """The weighted mean of −log softmax(zᵢ) at each row's class. The classes count from zero."""

    name = "multinomial"
    convex = True
    lower_bound = 0.0
    supports_sample_weight = True
    curvature_bound = 0.5

    def __init__(self, operator: Operator, labels: Vector, classes: int, weights: Vector | None) -> None:
        self.operator, self.labels = on_channels(operator, classes), labels.astype(np.intp)
        self.b = (self.labels[:, None] == np.arange(classes)).astype(np.float64).ravel()
        self._shares = np.full(labels.size, 1 / labels.size) if weights is None else weights / weights.sum()
        self._latest: tuple[Any, Matrix, Vector] | None = None

    def row_losses(self, z: Vector) -> Vector:
        return self._softmax(z)[1]

    def misfit(self, z: Vector) -> float:
        return float(self._shares @ self._softmax(z)[1])

    def slope(self, z: Vector) -> Vector:
        return (self._softmax(z)[0] * self._shares).T.ravel() - self.b * self._shares.repeat(
            self.operator.channels
        )

    def curvature(self, z: Vector) -> Vector:
        """Return the Hessian's diagonal. Newton steps of full accuracy need ``coupled_hessian``."""
        chances = self._softmax(z)[0]
        return (chances * (1 - chances) * self._shares).T.ravel()

    def coupled_hessian(self, point: Point, entries: Indices) -> Matrix:
        """Return the Hessian on these entries, which are those of whole features."""
        classes, chances, roots = self.operator.channels, self._softmax(point.z)[0], np.sqrt(self._shares)
        columns = self.operator.single.columns(entries[::classes] // classes)
        width, step = columns.shape[1], max(_CHUNK_ENTRIES // entries.size, 64)
        hessian, own = np.zeros((entries.size,) * 2, order="F"), np.zeros((entries.size, width))
        for first in range(0, roots.size, step):
            rows = slice(first, first + step)
            part = (columns if step >= roots.size else columns.rows(np.arange(roots.size)[rows])).dense()
            part = part.T * roots[rows]
            spread = (part[:, None, :] * chances[:, rows]).reshape(entries.size, -1)
            hessian = dsyrk(-1.0, spread.T, 1.0, hessian, trans=1, lower=True, overwrite_c=True)
            own += spread @ part.T
        hessian = np.add(hessian, hessian.T, order="C")  # Only its lower triangle was filled.
        hessian.flat[:: entries.size + 1] /= 2
        for k in range(classes):
            hessian[k::classes, k::classes] += own[k::classes]
        # Adding one number to all classes changes nothing, so only this trace makes the Hessian definite.
        hessian.flat[:: entries.size + 1] += self.ridge_on(entries) + 1e-9 * hessian.diagonal().max()
        return hessian

    def _softmax(self, z: Vector) -> tuple[Matrix, Vector]:
        """Return the probabilities, with a row for each class, and each row's loss. The latest are kept."""
        if (latest := self._latest) is None or latest[0] is not z:
            scores = z.reshape(self.labels.size, -1).T.copy()
            scores -= scores.max(axis=0)
            chances = np.exp(scores)
            totals = chances.sum(axis=0)
            losses = np.log(totals) - scores[self.labels, np.arange(self.labels.size)]
            self._latest = latest = z, chances / totals, losses
        return latest[1], latest[2]
