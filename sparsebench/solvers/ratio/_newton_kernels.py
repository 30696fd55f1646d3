"""A step of ``_newton.py`` on a few dense columns, compiled, since there the interpreter is the cost."""

import math

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit

Array = NDArray[np.float64]
Problem = tuple[Array, Array, bool, float]
"""The support's columns as rows, b, whether the loss is the residual's norm, and the penalty's weight."""

_PROBLEM = "Tuple((Array(f8, 2, 'C', True), Array(f8, 1, 'C', True), b1, f8))"


@njit(error_model="numpy", fastmath={"contract", "reassoc"})
def _dot(u: Array, v: Array) -> float:
    total = 0.0
    for i in range(len(u)):
        total += u[i] * v[i]
    return total


@njit(error_model="numpy")
def _loss(problem: Problem, u: Array, residual: Array) -> float:
    """Return the loss at u, and fill in its ``residual``."""
    columns, b, is_norm, _ = problem
    for i in range(len(b)):
        residual[i] = -b[i]
    for j in range(len(u)):
        column, entry = columns[j], u[j]
        for i in range(len(b)):
            residual[i] += entry * column[i]
    return math.sqrt(_dot(residual, residual)) if is_norm else 0.5 * _dot(residual, residual)


@njit(error_model="numpy")
def _ratio(u: Array) -> float:
    total = 0.0
    for entry in u:
        total += abs(entry)
    return total / math.sqrt(_dot(u, u)) if total else 1.0


@njit(f"Tuple((f8, f8[::1], f8[::1]))({_PROBLEM}, f8[::1])", cache=True, error_model="numpy")
def evaluate(problem: Problem, u: Array) -> tuple[float, Array, Array]:
    """Return the loss at u, its gradient, and the objective's gradient."""
    columns, b, is_norm, lam = problem
    residual, of_loss, gradient = np.empty(len(b)), np.empty(len(u)), np.empty(len(u))
    value, length, ratio = _loss(problem, u, residual), math.sqrt(_dot(u, u)), _ratio(u)
    for j in range(len(u)):
        of_loss[j] = _dot(columns[j], residual) / (value if is_norm else 1.0)
        gradient[j] = of_loss[j] + lam * (math.copysign(1.0, u[j]) - ratio * u[j] / length) / length
    return value, of_loss, gradient


@njit(f"f8[::1]({_PROBLEM}, f8[:,::1], f8[::1], f8, f8[::1], f8[::1], f8)", cache=True, error_model="numpy")
def direction(
    problem: Problem, gram: Array, u: Array, value: float, of_loss: Array, gradient: Array, rtol: float
) -> Array:
    """Write out the shifted Hessian, and solve with it by CG."""
    order, is_norm, lam = len(u), problem[2], problem[3]
    length, ratio, squared = math.sqrt(_dot(u, u)), _ratio(u), _dot(gradient, gradient)
    hessian, shift, target = np.empty((order, order)), math.sqrt(squared) / length, rtol**2 * squared
    found, residual, aim, image = np.empty(order), np.empty(order), np.empty(order), np.empty(order)
    for i in range(order):
        unit, sign = u[i] / length, math.copysign(1.0, u[i])
        for j in range(order):
            along = u[j] / length
            bend = unit * (3 * ratio * along - math.copysign(1.0, u[j])) - sign * along - ratio * (i == j)
            curved = (gram[i, j] - of_loss[i] * of_loss[j]) / value if is_norm else gram[i, j]
            hessian[i, j] = curved + lam * bend / length**2 + shift * (i == j)
        found[i], residual[i], aim[i] = 0.0, -gradient[i], -gradient[i]
    steps = 0
    while steps < 10 * order and squared > target:
        for i in range(order):
            image[i] = _dot(hessian[i], aim)
        curvature = _dot(aim, image)
        if not curvature > 0:
            break
        for i in range(order):
            found[i] += squared / curvature * aim[i]
            residual[i] -= squared / curvature * image[i]
        previous, squared, steps = squared, _dot(residual, residual), steps + 1
        for i in range(order):
            aim[i] = residual[i] + squared / previous * aim[i]
    for i in range(0 if steps else order):
        found[i] = -gradient[i] / shift
    return found


@njit(
    f"f8[::1]({_PROBLEM}, f8[::1], f8, f8[::1], f8[::1], b1, Tuple((f8, i8, f8)))",
    cache=True,
    error_model="numpy",
)
def search(
    problem: Problem,
    u: Array,
    value: float,
    gradient: Array,
    move: Array,
    prune: bool,
    rule: tuple[float, int, float],
) -> Array:
    """Try the steps of ``search_within_signs`` under Armijo's rule. Return u if none is accepted."""
    (armijo, trials, shortest), lam = rule, problem[3]
    reach, trial, residual, boundary = np.empty(len(u)), np.empty(len(u)), np.empty(len(problem[1])), 1.0
    for j in range(len(u)):
        reach[j] = -u[j] / move[j] if prune and move[j] * u[j] < 0 else math.inf
        boundary = min(boundary, reach[j])
    start, halvings, step = value + lam * _ratio(u), math.ceil(-math.log2(max(boundary, shortest))), 1.0
    for attempt in range(halvings + trials):
        step, slope = boundary if attempt == halvings else step, 0.0
        for j in range(len(u)):
            trial[j] = 0.0 if step >= reach[j] else u[j] + step * move[j]
            slope += gradient[j] * (trial[j] - u[j])
        target = start + armijo * min(slope, 0.0)
        if _loss(problem, trial, residual) + lam * _ratio(trial) <= target + 1e-15 * abs(target):
            return trial
        step *= 0.5
    return u
