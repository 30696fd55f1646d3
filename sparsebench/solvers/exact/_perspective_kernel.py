"""The compiled part of the perspective bound, in variables y whose ridge is ½‖y‖².

The loss f is convex, so it lies above its tangent at any y. Under that tangent a column gains g²/2 − lam by
entering, where g is its entry of the gradient. No support of the node therefore gets below

    f(y) − gradient·y − the gains of the IN columns − the best gains of as many FREE ones as may enter.

This holds for any y, so the relaxation is solved only until the node is pruned, or clearly will not be.
"""

from typing import NamedTuple

import numpy as np

from sparsebench.linalg.kernels.columns import INNER, SMALL, Array, Integers
from sparsebench.linalg.kernels.jit import njit
from sparsebench.solvers.exact._models_kernel import (
    Curvature,
    Margins,
    evaluate_logistic,
    evaluate_quadratic,
    logistic_step_length,
)
from sparsebench.solvers.exact._nodes import FREE, IN, LEAF, OUT, PAUSED, TOO_LARGE, Alive, Marks
from sparsebench.solvers.exact._relaxation_kernel import WorkingSet, descend, relaxed_cost

VALUES, SLOPES, NUMBERS = range(3)
"""The rows of a state: y with an intercept at its end, the gradient there, and the following numbers."""
THRESHOLD, STIFFNESS, ROUNDS, LOSS = range(4)
"""The relaxation's τ, the factor that fits the Hessian to the loss here, and the node's steps so far. The
loss is NaN unless the parent has left it and the gradient, which it can under least squares."""

_MOST_ROUNDS = 40
_SHARE_OF_ROOM, _SHARE_OF_VALUE = 0.8, 0.2
"""A node that cannot be pruned is solved until its duality gap is this share of its distance to the cutoff,
and this share of its value. The second keeps the bound of an unfinished search worth reporting."""
_FEWEST_NEWCOMERS = 8
_WORK_BY_COLUMN = 20.0


class Perspective(NamedTuple):
    lam: float
    most: int
    curvature: Curvature
    margins: Margins
    working: WorkingSet
    alive: Alive
    gradient: Array
    largest: Array
    """Room for the largest sizes in the gradient."""
    waiting: Integers
    """A paused node writes here how many of the working set's members it needs rows for."""


@njit(**INNER)
def examine(
    data: Perspective, marks: Marks, state: Array, cutoff: float, allowed: float
) -> tuple[float, float, int, float]:
    y, numbers, members, gradient = state[VALUES], state[NUMBERS], data.working.members, data.gradient
    best, work, lam = -np.inf, 0.0, data.lam
    alive = data.alive[: _list_alive(marks, data.alive, gradient)]
    while work < allowed:
        fixed, size = _list_members(marks, alive, y, data.most, members)
        if size > len(data.working.values):
            return best, np.inf, TOO_LARGE, work
        if _lacks_rows(data, size):
            break
        if len(data.margins.labels):
            loss, spent = evaluate_logistic(data.margins, y, members[:size], alive, gradient)
        elif np.isnan(numbers[LOSS]) or fixed == data.most:
            loss, spent = evaluate_quadratic(data.curvature, y, members[:size], alive, gradient)
        else:
            loss, spent = numbers[LOSS], 0.0
            for j in alive:
                gradient[j] = state[SLOPES, j]
        numbers[LOSS] = np.nan
        work += spent + _WORK_BY_COLUMN * len(alive) + len(marks)
        slots, threshold = 0 if lam else data.most - fixed, numbers[THRESHOLD]
        gains, last, following = _best_gains(data, marks, alive, slots)
        bound, objective = loss + lam * fixed - gains, loss + lam * fixed
        for i in range(size):
            j = members[i]
            bound -= gradient[j] * y[j] + (0.5 * gradient[j] ** 2 if i < fixed else 0.0)
            objective += relaxed_cost(y[j], 0.0 if i < fixed else threshold)
        if bound > best:  # This is False for NaN, which proves nothing.
            best = bound
        if best >= cutoff:
            return best, np.inf, LEAF, work
        if _screen(marks, alive, y, gradient, lam + last, lam + following, cutoff - bound):
            continue
        relaxed = objective - 0.5 * threshold**2 * slots
        is_solved = relaxed - bound <= min(_SHARE_OF_ROOM * (cutoff - bound), _SHARE_OF_VALUE * relaxed)
        if is_solved or numbers[ROUNDS] >= _MOST_ROUNDS:
            column, numbers[LOSS] = _branching_column(marks, alive, y, gradient), loss
            for j in alive:
                state[SLOPES, j] = gradient[j]
            return best, objective if size == fixed else np.inf, column, work
        size = _add_newcomers(data, marks, alive, y, size, threshold)
        if _lacks_rows(data, size):
            break
        work += _step(data, y, numbers, fixed, size, slots)
    return best, np.inf, PAUSED, work


@njit(**INNER)
def split(data: Perspective, column: int, state: Array, child: Array, cutoff: float) -> float:
    state[NUMBERS, ROUNDS] = 0
    for row in range(len(state)):
        for j in range(LOSS + 1 if row == NUMBERS else state.shape[1]):
            child[row, j] = state[row, j]
    value, state[VALUES, column] = state[VALUES, column], 0.0
    if value and not len(data.margins.labels):
        slopes, products = state[SLOPES], data.curvature.rows[data.curvature.slot[column]]
        state[NUMBERS, LOSS] += value * (0.5 * value * products[column] - slopes[column])
        for j in range(len(products)):
            slopes[j] -= value * products[j]
    return -np.inf


@njit(**INNER)
def _list_alive(marks: Marks, alive: Alive, gradient: Array) -> int:
    """Return the number of columns that are not OUT. Clear the gradient, by which Python chooses rows."""
    count = 0
    for j in range(len(marks)):
        alive[count], count, gradient[j] = j, count + (marks[j] != OUT), 0.0
    return count


@njit(**INNER)
def _list_members(marks: Marks, alive: Alive, y: Array, most: int, members: Integers) -> tuple[int, int]:
    """List the IN columns and then the other non-zeros. Return the number of the first, and of all."""
    size = 0
    for j in alive:
        if marks[j] == IN:
            members[size], size = j, size + 1
    fixed = size
    for j in alive:
        if fixed == most and marks[j] == FREE:
            marks[j], y[j] = OUT, 0.0
        members[size], size = j, size + ((y[j] != 0) & (marks[j] == FREE))
    return fixed, size


@njit(**INNER)
def _lacks_rows(data: Perspective, size: int) -> bool:
    for member in data.working.members[:size]:
        if data.curvature.slot[member] < 0:
            data.waiting[0] = size
            return True
    return False


@njit(**SMALL)
def _insert(largest: Array, count: int, value: float) -> None:
    """Keep the ``count`` largest values in falling order. This one must exceed the last."""
    place = count - 1
    while place and largest[place - 1] < value:
        largest[place], place = largest[place - 1], place - 1
    largest[place] = value


@njit(**INNER)
def _best_gains(data: Perspective, marks: Marks, alive: Alive, slots: int) -> tuple[float, float, float]:
    """Return the most that FREE columns can gain. Under a constraint, add the last gain and the next best."""
    gradient, largest, total = data.gradient, data.largest, 0.0
    if not slots:
        for j in alive:
            total += max(0.5 * gradient[j] ** 2 - data.lam, 0.0) if marks[j] == FREE else 0.0
        return total, 0.0, 0.0
    for i in range(slots + 1):
        largest[i] = 0.0
    for j in alive:
        if 0.5 * gradient[j] ** 2 > largest[slots] and marks[j] == FREE:
            _insert(largest, slots + 1, 0.5 * gradient[j] ** 2)
    for i in range(slots):
        total += largest[i]
    return total, largest[slots - 1], largest[slots]


@njit(**INNER)
def _screen(
    marks: Marks, alive: Alive, y: Array, gradient: Array, to_enter: float, to_stay: float, room: float
) -> bool:
    """Fix each column whose other choice would raise the bound by ``room``. Say if that changes the node.

    A column that enters must make up for a gain of ``to_enter``. One that leaves is replaced by ``to_stay``.
    """
    has_changed = False
    for j in alive:
        if marks[j] == FREE:
            gain = 0.5 * gradient[j] ** 2
            if gain - to_stay >= room:
                marks[j], has_changed = IN, True
            elif to_enter - gain >= room:
                marks[j], y[j], has_changed = OUT, 0.0, has_changed or y[j] != 0
    return has_changed


@njit(**INNER)
def _branching_column(marks: Marks, alive: Alive, y: Array, gradient: Array) -> int:
    """Return the FREE column with the largest value, or else with the largest slope, or ``LEAF``."""
    size, slope, chosen = 0.0, 0.0, LEAF
    for j in alive:
        if marks[j] == FREE and (chosen < 0 or abs(y[j]) > size or (not size and abs(gradient[j]) > slope)):
            size, slope, chosen = abs(y[j]), abs(gradient[j]), np.int64(j)  # type: ignore[assignment]
    return chosen


@njit(**INNER)
def _add_newcomers(
    data: Perspective, marks: Marks, alive: Alive, y: Array, size: int, threshold: float
) -> int:
    """Add to the working set the zeros that are pulled hardest, and return its size."""
    gradient, largest = data.gradient, data.largest
    most = min(max(size, _FEWEST_NEWCOMERS), len(data.working.values) - size)
    if not most:
        return size
    for i in range(most):
        largest[i] = threshold
    for j in alive:
        if abs(gradient[j]) > largest[most - 1] and marks[j] == FREE and y[j] == 0:
            _insert(largest, most, abs(gradient[j]))
    least, end = largest[most - 1], size + most
    for j in alive:
        if abs(gradient[j]) >= least and marks[j] == FREE and y[j] == 0 and size < end:
            data.working.members[size], size = j, size + 1
    return size


@njit(**INNER)
def _step(data: Perspective, y: Array, numbers: Array, fixed: int, size: int, slots: int) -> float:
    """Move y towards the relaxation's minimum on the working set, and return the work."""
    members, hessian, diagonal, values, slopes = data.working
    stiffness = numbers[STIFFNESS]
    for i in range(size):
        source, row = data.curvature.rows[data.curvature.slot[members[i]]], hessian[i * size :]
        for k in range(size):
            row[k] = stiffness * source[np.uint64(members[k])]
        diagonal[i], values[i], slopes[i] = max(row[i], 0.0), y[members[i]], data.gradient[members[i]]
    numbers[THRESHOLD], sweeps = descend(data.working, fixed, size, numbers[THRESHOLD], slots)
    numbers[ROUNDS] += 1
    length, expected = 1.0, 0.0
    for i in range(size):
        values[i] -= y[members[i]]
        expected += values[i] * (slopes[i] - data.gradient[members[i]])
    if len(data.margins.labels) and expected > 0:
        length, ratio = logistic_step_length(data.margins, y, members[:size], values, expected)
        numbers[STIFFNESS] = min(max(stiffness * ratio, 1e-12), 1e3)
    for i in range(size):
        y[members[i]] += length * values[i]
    return float((sweeps + 2) * size * (size + 20))
