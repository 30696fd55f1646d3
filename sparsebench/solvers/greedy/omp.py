"""Orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad, 1993; Tropp and Gilbert, 2007).

On groups it is block OMP (Eldar, Kuppinger and Bölcskei, 2010), on channels M-OMP (Cotter, Rao, Engan and
Kreutz-Delgado, 2005), and with signs non-negative OMP (Bruckstein, Elad and Zibulevsky, 2008).
"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from scipy.linalg.blas import dtpsv

from sparsebench._core.options import Count
from sparsebench.linalg import Indices
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers._steps.pursuit import Pursuit
from sparsebench.solvers._steps.units import origin_of
from sparsebench.solvers.structure import BLOCKS

# A column with less than this share of its length outside the span of the chosen ones adds only rounding.
_DEPENDENT = 1e-10


class OMP(Pursuit):
    """Orthogonal matching pursuit: add the column most correlated with the residual, and refit."""

    name: ClassVar[str] = "omp"
    structures = (*BLOCKS, "signs")

    max_iterations: Count = 1_000_000

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        structure, point = loss.x_structure, origin_of(loss)
        fit = _BoundedFit(point) if structure.box else _GrowingFit(point, s)
        for _ in range(s):
            if not fit.add(
                structure.entries(structure.slopes(fit.point.gradient).argmax(axis=0, keepdims=True))
            ):
                return
            yield fit.point


class _GrowingFit:
    """The least-squares fit on more and more columns, by a QR factorisation that all channels share.

    The chosen columns are basisᵀ·R. R is packed by columns, so that it grows at its end.
    """

    def __init__(self, origin: Point, blocks: int) -> None:
        self.point, self._loss, self._operator = origin, origin.loss, origin.loss.operator
        rows, channels = self._operator.single.shape[0], self._operator.channels
        most = min(blocks * origin.loss.x_structure.longest // channels, rows)
        self._basis, self._packed = np.empty((most, rows)), np.empty(most * (most + 1) // 2)
        self._loads, self._chosen, self._count = np.empty((channels, most)), np.empty(most, dtype=np.intp), 0

    def add(self, entries: Indices) -> bool:
        """Refit with these entries too. Return False if their columns add nothing to the span."""
        operator, channels, before = self._operator, self._operator.channels, self._count
        indices, z = entries[::channels] // channels, self.point.z
        for index, column in zip(indices, operator.single.columns(indices).dense().T, strict=True):
            if self._extend(index, column):
                axis = self._basis[self._count - 1]
                self._loads[:, self._count - 1] = load = axis @ operator.by_channel(self._loss.b - z)
                z = z + np.multiply.outer(axis, load).ravel()
        if (k := self._count) == before:
            return False
        x = np.zeros(self._loss.n)
        for channel, loads in enumerate(self._loads):
            x[channel::channels][self._chosen[:k]] = dtpsv(k, self._packed[: k * (k + 1) // 2], loads[:k])
        self.point = self._loss.at(x, z)
        return True

    def _extend(self, index: int, column: np.ndarray) -> bool:
        k, basis = self._count, self._basis[: self._count]
        along = basis @ column
        rest = column - along @ basis
        if rest @ rest < 0.5 * (column @ column):  # cancellation: orthogonalise once more
            again = basis @ rest
            along, rest = along + again, rest - again @ basis
        length = np.linalg.norm(rest)
        if k == len(self._basis) or not length > _DEPENDENT * np.linalg.norm(column):
            return False
        end = (k + 1) * (k + 2) // 2
        self._packed[end - k - 1 : end - 1], self._packed[end - 1] = along, length
        self._basis[k], self._chosen[k], self._count = rest / length, index, k + 1
        return True


class _BoundedFit:
    """The fit within bounds on more and more columns. A bound may return an earlier entry to zero."""

    def __init__(self, origin: Point) -> None:
        self.point, self._chosen = origin, np.arange(0)

    def add(self, entries: Indices) -> bool:
        before, self._chosen = self.point, np.union1d(self._chosen, entries)
        self.point = refined_fit(before.loss, self._chosen, before.x)
        return self.point.value < before.value
