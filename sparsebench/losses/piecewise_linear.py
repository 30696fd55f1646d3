"""What the absolute and check losses share: one kink per row, at a zero residual."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Self, TypeVar

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.base import Loss

_OUTLIER_DISTANCE = 1e7
"""A target this many typical distances from the median would drown the others in rounding."""


Answer = TypeVar("Answer")


class PiecewiseLinearLoss(Loss):
    """Σ max(lower·rᵢ, upper·rᵢ) over the residuals r = Ax − b, where lower < 0 < upper."""

    supports_sample_weight = True

    @property
    @abstractmethod
    def slopes(self) -> tuple[float, float]:
        """The pair (lower, upper), including the factor 1/m. It is the range of each dual variable."""

    def misfit(self, z: Vector) -> float:
        return float(self.slope(z) @ (z - self.b))

    def slope(self, z: Vector) -> Vector:
        lower, upper = self.slopes
        return self.weighted(lower * (z < self.b) + upper * (z > self.b))

    def row_losses(self, z: Vector) -> Vector:
        """Return each row's own loss. ``misfit`` is their weighted mean."""
        lower, upper = self.slopes
        return self.total_weight * np.maximum(lower * (z - self.b), upper * (z - self.b))

    def best_offset(self, z: Vector) -> float:
        lower, upper = self.slopes
        return weighted_quantile(self.b - z, lower / (lower - upper), self.sample_weight)

    def best_free(self, z: Vector) -> Vector:
        """Solve the dual linear program, which has one constraint for each free column."""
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
        """Return the prox of step times the loss, as a function of the residual."""
        lower, upper = self.slopes
        return residual - np.minimum(np.maximum(residual, step * lower), step * upper)


def weighted_quantile(values: Vector, share: float, weights: Vector | None) -> float:
    """Return the quantile, or its middle if it is an interval. A value counts as often as its weight."""
    if weights is None:
        return float(np.quantile(values, share, method="averaged_inverted_cdf"))
    order = np.argsort(values)
    below = np.cumsum(weights[order])
    ends = np.searchsorted(below, share * below[-1] * (1 + np.array([-1e-12, 1e-12])))
    return float(values[order[np.minimum(ends, order.size - 1)]].mean())


def solve_winsorised(
    targets: Vector,
    solve_clipped: Callable[[Vector], tuple[Answer, Vector]],
    solve_original: Callable[[], Answer],
) -> Answer:
    """Solve with extreme outliers among the targets clipped, if that gives an answer to the original problem.

    ``solve_clipped`` takes the clipped targets, and returns its answer and its predictions. A row's slope
    does not depend on how far off its target is, so the answer holds if the predictions stay well inside
    the clipped range. Otherwise, or if there are no outliers, the answer is that of ``solve_original``.
    """
    middle = float(np.median(targets))
    distances = np.abs(targets - middle)
    reach = _OUTLIER_DISTANCE * float(np.median(distances[distances > 0])) if distances.any() else 0.0
    if distances.max() > reach:
        answer, predictions = solve_clipped(np.clip(targets, middle - reach, middle + reach))
        if np.abs(predictions - middle).max() < 0.5 * reach:
            return answer
    return solve_original()
