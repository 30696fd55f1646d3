"""A point's drops, additions and swaps, ranked on the quadratic model with the exact penalty.

The *members* are the non-zero coordinates, and the *outsiders* the others. In a move one member leaves, one
outsider enters, or both, and the remaining members take the values that are then best on the model.
Arrays over moves have a row for each member and a column for each outsider, and a last row and column
for "nothing leaves" and "nothing enters".
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix
from sparsebench.penalties import Cardinality, Penalty, SeparablePenalty
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto.search.model import QuadraticModel, Tableau

NOTHING = -1
_SPANNED = 1e-8
"""An outsider with less than this share of its curvature outside the members' span lies in that span."""
_EXACT_ENTRIES = 100_000
"""How many coefficients, over all moves, are priced with the exact penalty."""


class Move(NamedTuple):
    change: float
    """In the objective, as the model predicts it."""
    leaving: int
    entering: int
    x: Vector
    """Where it lands."""


class _Responses:
    """How the members respond, and what it costs, when a coordinate is forced to change by one."""

    def __init__(self, model: QuadraticModel, x: Vector) -> None:
        scales, support = model.scales, np.flatnonzero(x)
        largest_first = support[np.argsort(-np.abs(x / scales)[support])]
        tableau = Tableau(model.gram, np.zeros(x.size), largest_first, support.size)
        self.members = members = tableau.members
        self.outsiders = outsiders = np.flatnonzero(x == 0)
        self.work = tableau.work

        inverse_hessian = -tableau.rows[:, members] * np.outer(scales[members], scales[members])
        self.to_member = _with_nothing(inverse_hessian / inverse_hessian.diagonal()[:, None])
        """A row for each member that is forced up: the change in all members."""
        self.to_outsider = _with_nothing(
            -tableau.rows[:, outsiders].T * np.outer(1 / scales[outsiders], scales[members])
        )
        """The same for each outsider."""
        self.coupling = _with_nothing(self.to_outsider.T)
        """By move: how far the leaving member would go along with a unit of the entering outsider."""

        self.member_curvature = np.append(1 / inverse_hessian.diagonal(), 0.0)[:, None]
        self.outsider_curvature = np.append(
            np.maximum(tableau.pivots[outsiders], 0.0) / scales[outsiders] ** 2, 0.0
        )
        """Both are the model's along that coordinate, when the other members adjust."""

        # An outsider in the members' span changes no prediction: it enters only to replace one of them.
        self.spanned = np.append(tableau.pivots[outsiders] <= _SPANNED, False)
        felt = self.member_curvature * self.coupling**2 > _SPANNED / np.append(scales[outsiders], 1.0) ** 2
        self.replaces = self.spanned & felt


class Neighbours:
    """Iterating gives the moves from x, the most promising first."""

    def __init__(self, model: QuadraticModel, x: Vector, gradient: Vector, penalty: Penalty) -> None:
        self._x, self._penalty = x, penalty
        self._responses = responses = _Responses(model, x)
        leaving_values = np.append(x[responses.members], 0.0)[:, None]
        entering_slopes = np.append(gradient[responses.outsiders], 0.0)
        self._entering_values = self._best_entering_values(leaving_values, entering_slopes)
        self._forced = -(leaving_values + responses.coupling * self._entering_values)
        """By move: how far the leaving member must be forced, to end at zero."""
        estimates = self._estimated_changes(entering_slopes)
        rows, columns = self._shortlist(estimates, gradient[responses.members])
        changes = self._with_exact_penalty(
            estimates[rows, columns], rows, columns, gradient[responses.members]
        )
        order = np.argsort(changes)
        self._changes, self._rows, self._columns = changes[order], rows[order], columns[order]
        self.work = costs.ranked_moves(responses.work, estimates.size, changes.size, responses.members.size)

    def __iter__(self) -> Iterator[Move]:
        members, outsiders = self._responses.members, self._responses.outsiders
        for change, row, column in zip(self._changes, self._rows, self._columns, strict=True):
            x = self._x.copy()
            x[members] += self._member_shifts(row, column)
            leaving = members[row] if row < members.size else NOTHING
            entering = outsiders[column] if column < outsiders.size else NOTHING
            if leaving != NOTHING:
                x[leaving] = 0.0
            if entering != NOTHING:
                x[entering] = self._entering_values[row, column]
            yield Move(change, int(leaving), int(entering), x)

    def _best_entering_values(self, leaving_values: Matrix, entering_slopes: Vector) -> Matrix:
        """By move: the minimiser of a parabola, shrunk by the penalty's slope there, but at most by half."""
        responses, coupling = self._responses, self._responses.coupling
        own_curvature = np.append(responses.outsider_curvature[:-1], np.inf)  # "nothing" stays at zero
        pull = -entering_slopes - responses.member_curvature * leaving_values * coupling
        values = pull / (own_curvature + responses.member_curvature * coupling**2)
        if isinstance(self._penalty, SeparablePenalty):
            values *= np.fmax(1 - self._penalty.slope(np.abs(values)) / np.abs(pull), 0.5)
        return np.where(
            responses.replaces, -leaving_values / coupling, np.where(responses.spanned, 0.0, values)
        )

    def _estimated_changes(self, entering_slopes: Vector) -> Matrix:
        """With the members' penalty taken as linear, which cancels their gradient. Infinite if barred."""
        responses, values, penalty = self._responses, self._entering_values, self._penalty
        bending = responses.member_curvature * self._forced**2 + responses.outsider_curvature * values**2
        changes = 0.5 * bending + entering_slopes * values
        changes[-1, -1] = changes[responses.spanned & ~responses.replaces] = np.inf
        if isinstance(penalty, Cardinality):
            changes[:, -1] = np.inf  # a drop alone gains nothing
            if np.count_nonzero(self._x) >= penalty.s:
                changes[-1] = np.inf
        elif isinstance(penalty, SeparablePenalty):
            changes += penalty.cost(np.abs(values))
        return changes

    def _shortlist(self, changes: Matrix, member_slopes: Vector) -> tuple[Indices, Indices]:
        """The rows and columns of the moves that are worth an exact price."""
        held, promise = self._x[self._responses.members], changes.copy()
        if isinstance(self._penalty, SeparablePenalty):
            promise[:-1] -= (self._penalty.cost(np.abs(held)) + member_slopes * held)[:, None]
        # The linear estimate misjudges drops, additions and replacements most, so these come first.
        misjudged: NDArray[np.bool_] = self._responses.replaces.copy()
        misjudged[-1] = misjudged[:, -1] = True
        promise[misjudged & np.isfinite(changes)] = -np.inf
        chosen = np.argsort(promise, axis=None)[: _EXACT_ENTRIES // max(held.size, 1)]
        rows, columns = np.unravel_index(chosen[np.isfinite(changes.flat[chosen])], changes.shape)
        return rows, columns

    def _with_exact_penalty(
        self, changes: Vector, rows: Indices, columns: Indices, member_slopes: Vector
    ) -> Vector:
        if not isinstance(penalty := self._penalty, SeparablePenalty):
            return changes
        held, shifts = self._x[self._responses.members], self._member_shifts(rows, columns)
        ends = np.abs(held + shifts)
        leaves = np.flatnonzero(rows < held.size)
        ends[leaves, rows[leaves]] = 0.0
        return changes + shifts @ member_slopes + penalty.cost(ends).sum(axis=1) - penalty.value(held)

    def _member_shifts(self, rows: Indices, columns: Indices) -> Matrix:
        shifts = self._forced[rows, columns, None] * self._responses.to_member[rows]
        shifts += self._entering_values[rows, columns, None] * self._responses.to_outsider[columns]
        return shifts


def _with_nothing(rows: Matrix) -> Matrix:
    return np.pad(rows, ((0, 1), (0, 0)))
