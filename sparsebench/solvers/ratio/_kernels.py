"""ADMM on a loss of the residual's length, compiled, since on a small A the interpreter is the cost."""

import math

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit
from sparsebench.linalg.kernels.lq_prox import shrink_in_place
from sparsebench.linalg.kernels.ratio_prox import ratio_candidates, ratio_prox

Array = NDArray[np.float64]
Decomposition = tuple[Array, Array, Array, float]
"""A's right singular vectors as rows, its squared singular values, b along the left ones, and b's rest."""
CompiledProx = tuple[int, bool, float, float, float]
"""The kind of penalty, whether x must not be negative, and up to three parameters of its prox."""
StoppingRule = tuple[float, float, float]
"""The tolerance, a guess at ‖x‖, and the iterations with an unchanged support that identify it."""

L1, LQ, RATIO = range(3)

_DECOMPOSITION = "Tuple((f8[:,::1], f8[::1], f8[::1], f8))"
_RULE = "UniTuple(f8, 3)"


@njit("f8[::1](f8[::1], f8[::1], f8, f8)", cache=True, error_model="numpy")
def damped(residual: Array, squares: Array, beta: float, unreachable: float) -> Array:
    """residual/(squares + βt), where t is 1 for the squared loss, which a negative ``unreachable`` marks.

    For the norm, t ≥ 0 solves ‖residual/(t + squares/β)‖² + (unreachable/t)² = 1, or is 0 if none is larger.
    One over the root of the left side is concave in t, so Newton's method rises to the root.
    """
    t = 1.0 if unreachable < 0 else unreachable
    for _ in range(0 if unreachable < 0 else 100):
        total = (unreachable / t) ** 2 if t else 0.0
        slope = total / t if t else 0.0
        for i in range(len(residual)):
            inverse = 1 / (t + squares[i] / beta)
            term = (residual[i] * inverse) ** 2
            total, slope = total + term, slope + term * inverse
        if total <= 1 + 1e-14:
            break
        t += total * (math.sqrt(total) - 1) / slope
    return residual / (squares + beta * t)


@njit(f"f8[::1](f8[::1], {_DECOMPOSITION}, f8)", cache=True, error_model="numpy")
def loss_prox(v: Array, decomposition: Decomposition, beta: float) -> Array:
    """Return the prox of the loss over β at v."""
    axes, squares, target, unreachable = decomposition
    along = axes @ v
    for i in range(len(along)):
        along[i] = math.sqrt(squares[i]) * along[i] - target[i]
    along = damped(along, squares, beta, unreachable)
    for i in range(len(along)):
        along[i] *= math.sqrt(squares[i])
    y = along @ axes
    for j in range(len(y)):
        y[j] = v[j] - y[j]
    return y


@njit(error_model="numpy")
def _penalty_prox(v: Array, prox: CompiledProx) -> Array:
    kind, nonnegative, first, second, third = prox
    x = np.empty(len(v))
    for j in range(len(v)):
        v[j] = max(v[j], 0.0) if nonnegative else v[j]
        x[j] = max(abs(v[j]) - first, 0.0) if kind == L1 else abs(v[j])
    if kind == RATIO:
        entries, rho, lowest = ratio_candidates(v, first)
        entries.sort()
        return v if rho == math.inf else ratio_prox(v, entries, rho, lowest)
    if kind == LQ:
        shrink_in_place(x, first, second, third)
    for j in range(len(v)):
        x[j] = math.copysign(x[j], v[j]) + 0.0  # Adding zero turns −0 into 0.
    return x


@njit(f"Tuple((f8, i8, b1, b1))(f8[::1], f8[::1], f8[::1], f8[::1], f8, {_RULE}, i8)", cache=True)
def finish_iteration(
    previous: Array, x: Array, y: Array, z: Array, beta: float, rule: StoppingRule, unchanged: int
) -> tuple[float, int, bool, bool]:
    """Add β(x − y) to the multiplier z, and apply the stopping rules.

    Return the length of x's move, the new count of iterations with an ``unchanged`` support, whether x has
    settled, and whether its support is identified.
    """
    tolerance, length, patience = rule
    move = now = before = gap = 0.0
    same_support = True
    for i in range(len(x)):
        z[i] += beta * (x[i] - y[i])
        move, gap = move + (x[i] - previous[i]) ** 2, gap + (x[i] - y[i]) ** 2
        now, before = now + x[i] ** 2, before + previous[i] ** 2
        same_support &= (x[i] != 0) == (previous[i] != 0)
    move, size, root = math.sqrt(move), math.sqrt(max(now, before)), math.sqrt(max(tolerance, 0.0))
    unchanged = unchanged + 1 if same_support else 0
    # x can rest, at zero above all, while the multiplier still builds up: y must have joined it.
    settled = move <= tolerance * size and math.sqrt(gap) <= root * (size if size else root * length)
    return move, unchanged, settled and tolerance >= 0, unchanged >= patience and size > 0


@njit(
    f"Tuple((i8, f8, i8, b1, b1))(f8[:,::1], f8[::1], f8[::1], f8[::1], f8, {_RULE}, i8, "
    f"Tuple((i8, b1, f8, f8, f8)), {_DECOMPOSITION})",
    cache=True,
    error_model="numpy",
)
def iterate(
    iterates: Array,
    x: Array,
    y: Array,
    z: Array,
    beta: float,
    rule: StoppingRule,
    unchanged: int,
    prox: CompiledProx,
    decomposition: Decomposition,
) -> tuple[int, float, int, bool, bool]:
    """Fill the rows of ``iterates`` with the iterates after x, until a rule holds. y and z change in place.

    Return the number of rows filled, the distance travelled, and the rest as ``finish_iteration`` does.
    """
    count, travelled, settled, identified, v = 0, 0.0, False, False, np.empty(len(x))
    while count < len(iterates) and not (settled or identified) and travelled < math.inf:
        for j in range(len(x)):
            v[j] = y[j] - z[j] / beta
        previous, x, found = x, iterates[count], _penalty_prox(v, prox)
        for j in range(len(x)):
            x[j] = found[j]
            v[j] = x[j] + z[j] / beta
        found = loss_prox(v, decomposition, beta)
        for j in range(len(x)):
            y[j] = found[j]
        move, unchanged, settled, identified = finish_iteration(previous, x, y, z, beta, rule, unchanged)
        count, travelled = count + 1, travelled + move
    return count, travelled, unchanged, settled, identified
