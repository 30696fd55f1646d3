"""The exact prox of ‖x‖₁/‖x‖₂.

Minimise ‖x‖₁/‖x‖₂ + (ρ/2)‖x − a‖² for a ≥ 0. Either x keeps one largest entry of a, or it is a multiple of
s = max(a − θ, 0), where θ solves ψ(θ) = θ·⟨a, s⟩/‖s‖ = 1/ρ. The cost falls with θ while ψ < 1/ρ, so only
upward crossings count. ψ is not monotone, but it is concave between two sorted entries: each such interval
has at most one upward crossing, to which Newton's method rises from the interval's left end.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit


@njit("f8(f8[::1], f8, f8)", cache=True, error_model="numpy")
def ratio_threshold(entries: NDArray[np.float64], rho: float, lowest: float) -> float:
    """The best θ, or −1 for the one-entry answer. ``entries`` are those above ``lowest``, largest first."""
    count = len(entries)
    tails = np.zeros(count + 1)
    for k in range(count - 1, -1, -1):
        tails[k] = tails[k + 1] + entries[k] ** 2
    best, least = -1.0, 1 + 0.5 * rho * tails[1]
    mean, spread = entries[0], 0.0
    for k in range(2, count + 1):
        # Welford's update of the first k entries' mean and sum of squared deviations.
        top = entries[k - 1]
        deviation = top - mean
        mean += deviation / k
        spread += deviation * (top - mean)
        theta = entries[k] if k < count else lowest
        if theta * rho * entries[0] > 1:
            continue  # ψ(θ) ≥ θ·max(a), so the root lies lower
        for step in range(100):
            if theta >= top:
                break
            gap = mean - theta
            length = math.sqrt(spread + k * gap**2)
            radius = (spread + k * mean * gap) / length
            shortfall = 1 - rho * theta * radius
            bend = theta**2 * k * spread / length**2
            if step == 0 and shortfall < -1e-13:
                break
            if shortfall <= 1e-14:
                cost = k * gap / length + 0.5 * rho * (tails[k] + bend)
                if cost < least:
                    best, least = theta, cost
                break
            slope = radius - bend / length
            if slope <= 0:
                break
            theta += shortfall / (rho * slope)
    return best


@njit("Tuple((f8[::1], f8, f8))(f8[::1], f8)", cache=True, error_model="numpy")
def ratio_candidates(v: NDArray[np.float64], charge: float) -> tuple[NDArray[np.float64], float, float]:
    """The magnitudes that the prox may keep, unsorted and as shares of the largest; ρ; and the least θ.

    ``charge`` is the factor on the ratio. ρ is infinite where the answer is v itself.
    """
    peak, squares = np.abs(v).max(), 0.0
    rho = peak / charge * peak
    if not 0 < peak < math.inf or not rho < math.inf:
        return np.empty(0), math.inf, 0.0
    shares = np.abs(v) / peak
    for share in shares:
        squares += share * share
    lowest = 1 / (rho * math.sqrt(squares))
    return shares[shares > lowest], rho, lowest


@njit("f8[::1](f8[::1], f8[::1], f8, f8)", cache=True, error_model="numpy")
def ratio_prox(
    v: NDArray[np.float64], rising: NDArray[np.float64], rho: float, lowest: float
) -> NDArray[np.float64]:
    """The prox, from the answer of ``ratio_candidates`` with its magnitudes sorted."""
    theta = ratio_threshold(rising[::-1].copy(), rho, lowest) if len(rising) > 1 else -1.0
    top, x = np.abs(v).argmax(), np.zeros(len(v))
    if theta < 0:
        x[top] = v[top]
        return x
    peak, along, squares = abs(v[top]), 0.0, 0.0
    for i in range(len(v)):
        x[i] = max(abs(v[i]) / peak - theta, 0.0)
        along, squares = along + x[i] * abs(v[i]), squares + x[i] ** 2
    for i in range(len(v)):
        x[i] = math.copysign(x[i] * (along / squares), v[i]) + 0.0  # adding zero turns −0 into 0
    return x
