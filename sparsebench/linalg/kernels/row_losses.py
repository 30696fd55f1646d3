"""The losses that coordinate descent knows, as weighted sums over rows."""

import numpy as np

from sparsebench.linalg.kernels.columns import INNER, Array
from sparsebench.linalg.kernels.jit import njit

SQUARES, LOGISTIC, HINGE, CHECK, POISSON = range(5)
"""½(z − y)², log(1 + exp(−yz)), ½ max(1 − yz, 0)², the check loss with |r| rounded to √(r² + width²), and
half the Poisson deviance."""

Rows = tuple[int, float, Array, Array]
"""The loss, the quantile of the check loss, targets of a size near 1, and weights that add up to one."""
ROWS = "Tuple((i8, f8, f8[::1], f8[::1]))"


@njit(**INNER)
def evaluate(rows: Rows, width: float, z: Array, slopes: Array, curvatures: Array) -> float:
    """The loss; and each row's weighted slope and curvature, in place."""
    kind, tau, target, weights = rows
    value = 0.0
    if kind == SQUARES:
        for i in range(len(z)):
            slopes[i], curvatures[i] = weights[i] * (z[i] - target[i]), weights[i]
            value += 0.5 * slopes[i] * (z[i] - target[i])
        return value
    for i in range(len(z)):
        weight, margin = weights[i], target[i] * z[i]
        if weight == 0:
            slopes[i] = curvatures[i] = 0.0
        elif kind == LOGISTIC:
            decay = np.exp(-abs(margin))
            share = 1 / (1 + decay)
            value -= weight * (np.log(share) + min(margin, 0.0))
            slopes[i] = -weight * target[i] * (share * decay if margin > 0 else share)
            curvatures[i] = weight * max(decay * share * share, 1e-9)
        elif kind == POISSON:
            mean = np.exp(min(z[i], 700.0))
            value += weight * (mean - margin + (target[i] * (np.log(target[i]) - 1) if target[i] else 0.0))
            slopes[i], curvatures[i] = weight * (mean - target[i]), weight * max(mean, 1e-9)
        elif kind == HINGE:
            shortfall = max(1 - margin, 0.0)
            value += 0.5 * weight * shortfall**2
            slopes[i], curvatures[i] = -weight * target[i] * shortfall, weight * (1 if shortfall else 1e-4)
        else:
            residual = z[i] - target[i]
            rounded = np.sqrt(residual**2 + width**2)
            value += weight * ((0.5 - tau) * residual + 0.5 * rounded)
            slopes[i] = weight * (0.5 - tau + 0.5 * residual / rounded)
            # With a little of the majorising curvature, so that distant rows still hold a step back.
            curvatures[i] = 0.5 * weight * ((width / rounded) ** 2 + 0.01) / rounded
    return value


@njit(**INNER)
def typical_residual(rows: Rows, z: Array, guess: float) -> float:
    """The mean size of the residuals, each cut off at three times that mean."""
    _, _, target, weights = rows
    for _ in range(50):
        before, guess = guess, 0.0
        for i in range(len(z)):
            guess += weights[i] * min(abs(z[i] - target[i]), 3 * before)
        if abs(guess - before) <= 0.02 * before:
            break
    return max(guess, 1e-7)
