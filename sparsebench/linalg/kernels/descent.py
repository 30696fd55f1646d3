"""A path of convex problems, each from the answer before it, by coordinate descent on working sets.

Problem k is to minimise  Σ weightᵢ·loss(zᵢ, targetᵢ) + Σ factorⱼ·(lamₖ|xⱼ| + ½ ridgeₖ·xⱼ²)  over the columns
that it allows, where z = offset + Σ scaleⱼ·xⱼ·(column j).

It takes proximal Newton steps, as glmnet does (Friedman, Hastie and Tibshirani, 2010), on the columns that
have been wanted so far: the members. Others are screened by the strong rule (Tibshirani et al., 2012), and
then all are checked. The members' Hessian is kept for as long as steps with it converge quickly.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype
from numba.core.sigutils import normalize_signature

from sparsebench.linalg.kernels import quadratic
from sparsebench.linalg.kernels.columns import (
    ALLOCATING,
    COLUMNS,
    INNER,
    NO_ALLOCATION,
    OPTIONS,
    SMALL,
    Array,
    Columns,
    Integers,
    add,
    dot,
    spread,
)
from sparsebench.linalg.kernels.jit import njit, njit_on_demand
from sparsebench.linalg.kernels.row_losses import CHECK, ROWS, SQUARES, Rows, evaluate, typical_residual

_MOST_STEPS = 200
_FINEST_WITHOUT_HESSIAN = 1e-8
"""On thousands of columns, each further digit would take as long as the whole path."""

_NOW = np.dtype(
    [
        ("count", "i8"),  # of members
        ("described", "i8"),  # how many of them have their mean and their part of the Hessian
        ("current", "i8"),  # how many have their gradient at z
        ("steps", "i8"),
        ("offset", "f8"),
        ("value", "f8"),  # the loss at z
        ("typical", "f8"),  # the size of the residuals, by which the check loss is rounded
        ("width", "f8"),
        ("total", "f8"),  # of the held curvatures
    ]
)


class _ByRow(NamedTuple):
    z: Array
    slopes: Array
    curvatures: Array
    held: Array
    """The curvatures from which the Hessian was made."""
    image: Array
    moved: Array
    ones: Array


class _ByMember(NamedTuple):
    columns: Integers
    x: Array
    aim: Array
    """Where a whole Newton step leads."""
    l1: Array
    l2: Array
    gradient: Array
    means: Array
    diagonal: Array
    spare: Array


@njit(**SMALL)
def _sum(values: Array) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@njit(**ALLOCATING)
def _resized(block: Array, rows: int, columns: int) -> Array:
    other = np.zeros((rows, columns))
    for a in range(min(rows, block.shape[0])):
        for b in range(min(columns, block.shape[1])):
            other[a, b] = block[a, b]
    return other


@njit(**SMALL)
def _strongest(wanting: Integers, pulls: Array, room: int) -> int:
    """Move about ``room`` of the strongest to the front, and count them. Their fit will calm the rest."""
    count = len(wanting)
    while count > room:
        bar, kept = 0.0, 0
        for j in wanting[:count]:
            bar += pulls[j] / count
        for j in wanting[:count]:
            if pulls[j] > bar:
                wanting[kept] = j
                kept += 1
        if kept == 0 or kept == count:
            break
        count = kept
    return count


@njit(**INNER)
def _describe(
    matrix: Columns, scales: Array, row: _ByRow, member: _ByMember, hessian: Array, centre: bool, now: Any
) -> None:
    """Complete the quadratic model. The offset follows x in it, which takes each column's mean out."""
    if now.described == 0:
        for i in range(len(row.z)):
            row.held[i] = row.curvatures[i]
        now.total = _sum(row.held)
    for a in range(now.described, now.count):
        j = member.columns[a]
        mean, squares = spread(matrix, j, row.held, now.total, centre)
        member.means[a], member.diagonal[a] = mean, scales[j] ** 2 * squares
        if len(hessian):
            for i in range(len(row.z)):
                row.image[i] = -mean * row.held[i]
            add(matrix, j, 1.0, row.held, row.image)
            for b in range(a):
                other = member.columns[b]
                hessian[a, b] = hessian[b, a] = scales[j] * scales[other] * dot(matrix, other, row.image)
            hessian[a, a] = member.diagonal[a]
    for a in range(now.current, now.count):
        member.gradient[a] = scales[member.columns[a]] * dot(matrix, member.columns[a], row.slopes)
    now.described = now.current = now.count


@njit(**INNER)
def _solve(
    matrix: Columns,
    rows: Rows,
    scales: Array,
    row: _ByRow,
    member: _ByMember,
    work: Integers,
    hessian: Array,
    has_offset: bool,
    tolerance: float,
    now: Any,
) -> bool:
    """Newton steps on the members in ``work``; whether they converged. An empty ``hessian`` is not used."""
    kind, x, aim, l1, l2, last_gain = rows[0], member.x, member.aim, member.l1, member.l2, np.inf
    tolerance = tolerance if len(hessian) >= now.count else max(tolerance, _FINEST_WITHOUT_HESSIAN)
    for step in range(_MOST_STEPS):
        fresh = now.described == 0
        _describe(matrix, scales, row, member, hessian, has_offset, now)
        net = _sum(row.slopes)
        size = now.typical if kind == CHECK else max(now.value, 1e-14 if kind == SQUARES else 1e-3)
        for a in range(now.count):
            aim[a] = x[a]
            member.spare[a] = member.gradient[a] - scales[member.columns[a]] * member.means[a] * net
        if len(hessian):
            quadratic.with_hessian(hessian, member.spare[: now.count], aim, l1, l2, work, tolerance * size)
        else:
            for i in range(len(row.z)):
                row.image[i] = row.slopes[i]
            model = row.image, row.held, member.means, member.diagonal, now.total
            quadratic.with_columns(matrix, member.columns, scales, model, aim, l1, l2, work, tolerance * size)

        # A share t of the step adds at most t·linear + t²·bend to the penalty, and gains t·gain at first.
        shift, gain, linear, bend = -net / now.total if has_offset else 0.0, 0.0, 0.0, 0.0
        for a in work:
            change = aim[a] - x[a]
            shift -= scales[member.columns[a]] * member.means[a] * change
            gain -= member.gradient[a] * change
            linear += l1[a] * (abs(aim[a]) - abs(x[a])) + l2[a] * x[a] * change
            bend += 0.5 * l2[a] * change**2
        gain -= net * shift + linear
        if not gain > 0 or (gain <= tolerance * size and step > 0):
            return True
        for i in range(len(row.z)):
            row.image[i] = shift
        for a in work:
            if aim[a] != x[a]:
                add(
                    matrix,
                    member.columns[a],
                    (aim[a] - x[a]) * scales[member.columns[a]],
                    row.ones,
                    row.image,
                )
        length, before = 1.0, now.value
        while True:
            for i in range(len(row.z)):
                row.moved[i] = row.z[i] + length * row.image[i]
            now.value = evaluate(rows, now.width, row.moved, row.slopes, row.curvatures)
            rise = now.value - before + length * linear + length**2 * bend
            if rise <= 1e-14 * before + 1e-15 - 0.01 * length * gain or kind == SQUARES or length == 0:
                break
            length = 0.4 * length if length > 1e-10 else 0.0
        for i in range(len(row.z)):
            row.z[i] = row.moved[i]
        for a in work:
            x[a] = aim[a] if length == 1 else x[a] + length * (aim[a] - x[a])
        now.offset += length * shift
        now.steps, now.current = now.steps + 1, 0
        if kind == SQUARES:
            if tolerance > 1e-9 or step == 2:  # further steps mend rounding alone
                return True
        elif fresh and (length == 0 or last_gain <= gain <= 1e-11 * size):  # only rounding is left
            return True
        elif length < 1 or gain > 0.08 * last_gain or not len(hessian):
            now.described = 0
        last_gain = gain
    return False


def follow(
    matrix: Columns,
    rows: Rows,
    by_column: tuple[Array, Array],
    by_problem: tuple[Array, Array, Any],
    has_offset: bool,
    rounding: float,
    tolerance: float,
    start: Array,
    offset: float,
) -> tuple[Integers, Array, Array, int, bool]:
    """The members, each problem's x on them and its offset, the Newton steps, and whether all converged.

    ``by_column`` holds the scales (zero leaves a column out) and the factors; ``by_problem`` the lams, the
    ridges, and a mask of the allowed columns for each problem or one for all.
    The width of the check loss is ``rounding`` times the typical residual.
    A problem is solved when a step would gain less than ``tolerance`` times the loss.
    """
    m, n = len(rows[2]), len(start)
    # Arrays are made here where possible, since each kind of them takes numba long to compile.
    places, offsets = np.zeros((4, n), np.int64), np.zeros(len(by_problem[0]))
    space = np.zeros((7, m)), np.zeros((9, n)), places, offsets
    found, steps, converged = _follow(
        matrix,
        rows,
        by_column,
        by_problem,
        has_offset,
        rounding,
        tolerance,
        start,
        offset,
        space,
        np.zeros(1, _NOW),
    )
    return places[0, : found.shape[1]].copy(), found, offsets, steps, converged


_ARGUMENTS, _ = normalize_signature(
    f"{COLUMNS}, {ROWS}, UniTuple(f8[::1], 2), Tuple((f8[::1], f8[::1], b1[:,::1])), "
    "b1, f8, f8, f8[::1], f8, Tuple((f8[:,::1], f8[:,::1], i8[:,::1], f8[::1]))"
)


@njit((*_ARGUMENTS, from_dtype(_NOW)[::1]), **OPTIONS)
def _follow(
    matrix: Columns,
    rows: Rows,
    by_column: tuple[Array, Array],
    by_problem: tuple[Array, Array, Any],
    has_offset: bool,
    rounding: float,
    tolerance: float,
    start: Array,
    offset: float,
    space: tuple[Array, Array, Integers, Array],
    record: Any,
) -> tuple[Array, int, bool]:
    scales, factors = by_column
    lams, ridges, masks = by_problem
    kind, m, n = rows[0], len(rows[2]), len(scales)
    r, c, places, offsets = space
    row = _ByRow(r[0], r[1], r[2], r[3], r[4], r[5], r[6])
    member = _ByMember(places[0], c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7])
    pulls = c[8]  # by column: the least lam that held it at zero, when last seen
    joined, strong, work = places[1], places[2], places[3]
    hessian, found, now = np.zeros((0, 0)), np.zeros((len(lams), 0)), record[0]
    # A Hessian pays while it has fewer columns than they have entries, and is not too dear to renew.
    largest_hessian = min(max(2 * len(matrix[0]) // n, 64), 1000 if kind == SQUARES else 160)
    largest_hessian = max(largest_hessian, 500 * (tolerance < _FINEST_WITHOUT_HESSIAN))

    now.offset, now.typical, converged, screened = offset, 1.0, True, False
    for i in range(m):
        row.z[i], row.ones[i] = offset, 1.0
    for j in range(n):
        if scales[j] and (start[j] or not factors[j]):
            member.columns[now.count], member.x[now.count], joined[j] = j, start[j], 1
            add(matrix, j, start[j] * scales[j], row.ones, row.z)
            now.count += 1

    for k in range(len(lams)):
        lam, allowed, is_stale, solved, roundings, listed = (
            lams[k],
            masks[k % len(masks)],
            k == 0,
            False,
            0,
            0,
        )
        for a in range(now.count):
            j = member.columns[a]
            if member.x[a] and not allowed[j]:
                add(matrix, j, -member.x[a] * scales[j], row.ones, row.z)
                member.x[a], is_stale = 0.0, True
        for j in range(n if screened else 0):
            if pulls[j] >= 2 * lam - max(lams[k - 1], lam) and scales[j] and not joined[j] and allowed[j]:
                strong[listed] = j
                listed += 1
        while True:
            if kind == CHECK:
                typical = typical_residual(rows, row.z, now.typical)
                if roundings < 8 and not (now.width and 0.7 < typical / now.typical < 1.5):
                    now.typical, now.width, now.described = typical, rounding * typical, 0
                    is_stale, solved, roundings = True, False, roundings + 1
            if is_stale:
                now.value, now.current = evaluate(rows, now.width, row.z, row.slopes, row.curvatures), 0
                is_stale = False

            # Admit the columns that want to leave zero: of the strong set, and failing that of all.
            wanting = 0
            for everywhere in (False, True):
                if everywhere and (wanting or (screened and not solved)):
                    break
                for place in range(n if everywhere else listed):
                    j = place if everywhere else strong[place]
                    if scales[j] and not joined[j] and allowed[j]:
                        if everywhere or solved:
                            pulls[j] = abs(scales[j] * dot(matrix, j, row.slopes)) / factors[j]
                        if pulls[j] > lam * (1 + 1e-9) or lam == 0:
                            work[wanting] = j
                            wanting += 1
            screened = True
            if solved and not wanting:
                break
            room = max(now.count * (8 if ridges[k] else 1) // 8, 6) if lam else n
            for j in work[: _strongest(work[:wanting], pulls, room)]:
                member.columns[now.count], joined[j] = j, 1
                now.count += 1

            used = 0
            for a in range(now.count):
                j = member.columns[a]
                if allowed[j]:
                    work[used], member.l1[a], member.l2[a] = a, lam * factors[j], ridges[k] * factors[j]
                    used += 1
            if now.count > len(hessian):
                order = min(2 * now.count, largest_hessian) if now.count <= largest_hessian else 0
                hessian = _resized(hessian, order, order)
            converged &= _solve(
                matrix, rows, scales, row, member, work[:used], hessian, has_offset, tolerance, now
            )
            solved = True

        if now.count > found.shape[1]:
            found = _resized(found, len(lams), min(2 * now.count, n))
        for a in range(now.count):
            found[k, a] = member.x[a]
        offsets[k] = now.offset
    return _resized(found, len(lams), now.count), now.steps, converged


def local_model(
    matrix: Columns, rows: Rows, rounding: float, coefficients: Array, offset: float
) -> tuple[Array, Array, Array]:
    """The predictions, and each row's weighted slope and curvature there."""
    m = len(rows[2])
    model = np.full(m, float(offset)), np.zeros(m), np.zeros(m)
    _fill_local_model(matrix, rows, rounding, coefficients, np.ones(m), model)
    return model


@njit_on_demand(f"void({COLUMNS}, {ROWS}, f8, f8[::1], f8[::1], UniTuple(f8[::1], 3))", **NO_ALLOCATION)
def _fill_local_model(
    matrix: Columns, rows: Rows, rounding: float, coefficients: Array, ones: Array, model: tuple[Array, ...]
) -> None:
    z, slopes, curvatures = model
    for j in range(len(coefficients)):
        if coefficients[j]:
            add(matrix, j, coefficients[j], ones, z)
    width = rounding * typical_residual(rows, z, 1.0) if rows[0] == CHECK else 0.0
    evaluate(rows, width, z, slopes, curvatures)
