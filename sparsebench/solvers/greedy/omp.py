"""Orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad, 1993; Tropp and Gilbert, 2007)."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from scipy.linalg.blas import dtpsv

from sparsebench._core.options import Count
from sparsebench.linalg import scatter
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.pursuit import Pursuit

# A column with less than this share of its length outside the span of the chosen ones adds only rounding.
_DEPENDENT = 1e-10


class OMP(Pursuit):
    """Orthogonal matching pursuit: add the column most correlated with the residual, and refit."""

    name: ClassVar[str] = "omp"

    max_iterations: Count = 1_000_000

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        s = min(s, loss.m)
        # The chosen columns are basisᵀ·R. R is packed by columns, so that it grows at its end.
        basis, packed, loads = np.empty((s, loss.m)), np.empty(s * (s + 1) // 2), np.empty(s)
        chosen = np.empty(s, dtype=np.intp)
        point = loss.at(np.zeros(loss.n), np.zeros(loss.m))
        for k in range(s):
            chosen[k] = np.abs(point.gradient).argmax()
            column = loss.operator.columns(chosen[k : k + 1]).dense()[:, 0]
            along = basis[:k] @ column
            rest = column - along @ basis[:k]
            if rest @ rest < 0.5 * (column @ column):  # cancellation: orthogonalise once more
                again = basis[:k] @ rest
                along, rest = along + again, rest - again @ basis[:k]
            length = np.linalg.norm(rest)
            if not length > _DEPENDENT * np.linalg.norm(column):
                return
            end = (k + 1) * (k + 2) // 2
            packed[end - k - 1 : end - 1], packed[end - 1] = along, length
            basis[k] = rest / length
            loads[k] = basis[k] @ (loss.b - point.z)
            values = dtpsv(k + 1, packed[:end], loads[: k + 1])
            point = loss.at(scatter(values, chosen[: k + 1], loss.n), point.z + loads[k] * basis[k])
            yield point
