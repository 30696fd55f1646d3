"""Sparing the columns that a prox is sure to leave at zero, which changes no iterate.

Rounding does change, and a run that never converges can magnify that to about 1% of its error.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg import Indices, Operator, Vector, scatter
from sparsebench.linalg.kernels.coarse import survey, transposed_product
from sparsebench.linalg.operators import DenseOperator
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers.robust import _kernels as kernels

_LEAST_WORK = 150_000
"""Below this many entries, A stays in the cache and its own product is as quick."""
_KEPT_PRODUCTS = 8
_COPY_ERROR = 2.0**-7
"""The 16-bit copy keeps eight bits of each entry."""


class ScreenedProduct:
    """The entries of Aᵀh that can matter to the prox of x ± Aᵀh: where x is not zero, or may not stay so.

    A large dense A's products wait for memory, so two bounds rule out most columns. An iteration's h is
    nearly a combination of a few earlier ones, whose products are kept, and aⱼᵀh differs from that
    combination of theirs by at most ‖aⱼ‖ times the rest of h. For the columns that this leaves, a copy in 16
    bits gives aⱼᵀh to within a known share of ‖aⱼ‖·‖h‖. Only those still left are multiplied exactly.
    """

    def __init__(self, A: Operator, penalty: SeparablePenalty) -> None:
        self._A, self._penalty, self._everywhere = A, penalty, np.arange(A.shape[1])
        self._thresholds: dict[float, float] = {}
        self._screens = isinstance(A, DenseOperator) and A.work >= _LEAST_WORK
        if not self._screens:
            return
        m, n = A.shape
        self._columns, self._copy, squares = (
            np.ascontiguousarray(A.matrix.T),
            np.empty((n, m), np.uint16),
            np.zeros(n),
        )
        survey(self._columns, True, np.zeros(m), self._copy, squares, np.zeros(n))
        # Single precision sums with 24 bits, overflows above 1e38, and loses entries below 1e-38.
        self._rounding, self._screens = (m + _KEPT_PRODUCTS + 2) * 2.0**-23, squares.max() < 1e60
        self._lengths = np.sqrt(squares) + 1e-25
        self._kept, self._fit = np.zeros((_KEPT_PRODUCTS, m)), np.zeros((_KEPT_PRODUCTS, m))
        self._products = np.zeros((_KEPT_PRODUCTS, n), np.float32)
        self._passes = self._calls_since_pass = self._columns_since_pass = 0

    def __call__(self, h: Vector, x: Vector, step: float) -> tuple[Indices, Vector]:
        """Return the places of those entries, and their values."""
        if not self._screens or not 0 < (length := math.sqrt(h @ h)) < math.inf:
            return self._everywhere, self._A.rmatvec(h)
        if step not in self._thresholds:
            self._thresholds[step] = _threshold(self._penalty, step)
        unit, level = h / length, self._thresholds[step] / length
        indices, single = self._in_doubt(unit, level, x), unit.astype(np.float32)
        self._calls_since_pass += 1
        self._columns_since_pass += indices.size
        # The doubt grows as h drifts. A pass over all columns pays once a call costs more than the average.
        if (
            self._calls_since_pass + 1
        ) * indices.size > x.size + self._columns_since_pass or 2 * indices.size > x.size:
            self._keep(single)
            indices = self._in_doubt(unit, level, x)
        else:
            error = _COPY_ERROR + self._rounding
            indices = kernels.still_reaching(indices, self._copy, single, self._lengths, error, level, x)
        return indices, kernels.correlations(self._columns, indices, h)

    def image(self, indices: Indices, values: Vector) -> Vector:
        """Return Ax for the x that has ``values`` at ``indices``, and zero elsewhere."""
        if self._screens:
            return kernels.combination(self._columns, indices, values)
        return self._A.matvec(scatter(values, indices, self._A.shape[1]))

    def _in_doubt(self, unit: Vector, level: float, x: Vector) -> Indices:
        weights = self._fit @ unit
        rest = unit - weights @ self._kept
        missed = math.sqrt(rest @ rest)
        error = (
            missed
            + _COPY_ERROR * (1 + missed)
            + self._rounding * math.sqrt(_KEPT_PRODUCTS * (weights @ weights))
        )
        return kernels.reaching(weights.astype(np.float32), self._products, self._lengths, error, level, x)

    def _keep(self, unit: NDArray[np.float32]) -> None:
        """Multiply every column of the copy, and keep the product in place of the oldest."""
        place = self._passes % _KEPT_PRODUCTS
        self._kept[place], self._products[place] = unit, transposed_product(self._copy, True, unit)
        # The bound holds for any weights. The ridge keeps them from magnifying the products' rounding.
        gram = self._kept @ self._kept.T + _KEPT_PRODUCTS * self._rounding**2 * np.eye(_KEPT_PRODUCTS)
        self._fit = np.linalg.inv(gram) @ self._kept
        self._passes, self._calls_since_pass, self._columns_since_pass = self._passes + 1, 0, 0


def _threshold(penalty: SeparablePenalty, step: float) -> float:
    """A magnitude just below the least that the prox keeps."""
    cut = 0.0
    for grid in (np.geomspace(1e-100, 1e100, 801), np.linspace(1, 2, 1001)):
        magnitudes = grid * (cut or 1.0)
        if not (cut := float(magnitudes[penalty.shrink(magnitudes, step) == 0].max(initial=0.0))):
            break
    return (1 - 1e-9) * cut
