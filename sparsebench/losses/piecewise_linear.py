"""What the absolute and check losses share: one kink per row, at a zero residual."""

from abc import abstractmethod
from typing import NamedTuple, Self

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.base import Loss

_OUTLIER_DISTANCE = 1e7
"""A target this many typical distances from the median would drown the others in rounding."""


class PiecewiseLinearLoss(Loss):
    """Σ max(lower·rᵢ, upper·rᵢ) over the residuals r = Ax − b, where lower < 0 < upper."""

    supports_sample_weight = True

    @property
    @abstractmethod
    def slopes(self) -> tuple[float, float]:
        """(lower, upper), with the factor 1/m: the range of each dual variable."""

    def misfit(self, z: Vector) -> float:
        return float(self.slope(z) @ (z - self.b))

    def slope(self, z: Vector) -> Vector:
        lower, upper = self.slopes
        return self.weighted(lower * (z < self.b) + upper * (z > self.b))

    def best_offset(self, z: Vector) -> float:
        lower, upper = self.slopes
        return weighted_quantile(self.b - z, lower / (lower - upper), self.sample_weight)

    def best_free(self, z: Vector) -> Vector:
        """From the dual linear program, which has one constraint for each free column."""
        from scipy.optimize import linprog

        columns, residual = self.free_columns, self.b - z
        size = float(np.median(np.abs(residual))) or 1.0
        bounds = np.outer(self.weighted(np.full(self.m, self.total_weight)), self.slopes)
        dual = linprog(residual / size, A_eq=columns.T, b_eq=np.zeros(columns.shape[1]), bounds=bounds)
        return size * dual.eqlin.marginals

    def absorb_weights(self) -> Self:
        """A weight can move inside a row's absolute value, but not past the intercept's column of ones."""
        if self.sample_weight is None or self.has_free_columns:
            return self
        factors = self.sample_weight * (self.m / self.total_weight)
        return self.without_weights(self.operator.transpose().scaled(factors).transpose(), factors * self.b)

    def shrink(self, residual: Vector, step: float) -> Vector:
        """The prox of step times the loss, as a function of the residual."""
        lower, upper = self.slopes
        return residual - np.clip(residual, step * lower, step * upper)


def weighted_quantile(values: Vector, share: float, weights: Vector | None) -> float:
    """As if each value were repeated by its weight; midway where a whole interval is that quantile."""
    if weights is None:
        return float(np.quantile(values, share, method="averaged_inverted_cdf"))
    order = np.argsort(values)
    below = np.cumsum(weights[order])
    ends = np.searchsorted(below, share * below[-1] * (1 + np.array([-1e-12, 1e-12])))
    return float(values[order[np.minimum(ends, order.size - 1)]].mean())


class Winsorised(NamedTuple):
    """Targets of which the wild ones are brought nearer. A row pulls equally hard from any distance."""

    targets: Vector
    middle: float
    reach: float

    def is_harmless(self, predictions: Vector) -> bool:
        """Whether these stay short of the moved targets, so that they fit the real ones as well."""
        return bool(np.abs(predictions - self.middle).max() < 0.5 * self.reach)


def winsorised(targets: Vector) -> Winsorised | None:
    middle = float(np.median(targets))
    distances = np.abs(targets - middle)
    if not distances.any() or distances.max() <= (
        reach := _OUTLIER_DISTANCE * float(np.median(distances[distances > 0]))
    ):
        return None
    return Winsorised(np.clip(targets, middle - reach, middle + reach), middle, reach)
