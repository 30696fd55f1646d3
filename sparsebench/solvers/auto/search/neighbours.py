"""A point's drops, additions and swaps, ranked on the quadratic model with the exact penalty."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix
from sparsebench.penalties import Cardinality, Penalty, SeparablePenalty
from sparsebench.solvers.auto.search.model import Model, Tableau

NOTHING = -1
_SPANNED = 1e-8
_EXACT_ENTRIES = 100_000
"""How many coefficients, over all moves, are priced with the exact penalty."""


class Move(NamedTuple):
    change: float
    """In the objective, as the model predicts it."""
    leaving: int
    entering: int
    x: Vector
    """Where it lands."""


class Neighbours:
    """In each move one coordinate leaves, one enters, or both, and the rest of the support adjusts.

    Arrays over moves have a row for each member that may leave and a column for each outsider that may
    enter, and a last row and column for nothing.
    """

    def __init__(self, model: Model, x: Vector, gradient: Vector, penalty: Penalty) -> None:
        self._x, scales = x, model.scales
        support = np.flatnonzero(x)
        tableau = Tableau(
            model.gram, np.zeros(x.size), support[np.argsort(-np.abs(x / scales)[support])], support.size
        )
        members, outside = tableau.members, np.flatnonzero(x == 0)
        self._members, self._outside = members, outside
        # How the members respond when one of them is forced up by one, or an outsider is.
        inverse = -tableau.rows[:, members] * np.outer(scales[members], scales[members])
        self._to_member = np.pad(inverse / inverse.diagonal()[:, None], ((0, 1), (0, 0)))
        to_outsider = -tableau.rows[:, outside].T * np.outer(1 / scales[outside], scales[members])
        self._to_outsider = np.pad(to_outsider, ((0, 1), (0, 0)))

        held = np.append(x[members], 0.0)[:, None]
        stiffness = np.append(1 / inverse.diagonal(), 0.0)[:, None]
        own = np.append(np.maximum(tableau.pivots[outside], 0.0) / scales[outside] ** 2, np.inf)
        coupling = np.pad(self._to_outsider.T, ((0, 1), (0, 0)))
        pull = -np.append(gradient[outside], 0.0) - stiffness * held * coupling
        lengths = pull / (own + stiffness * coupling**2)
        if isinstance(penalty, SeparablePenalty):
            lengths *= np.fmax(1 - penalty.slope(np.abs(lengths)) / np.abs(pull), 0.5)
        # An outsider in the members' span changes no prediction: it enters only to replace one of them.
        spanned = np.append(tableau.pivots[outside] <= _SPANNED, False)
        replaces = spanned & (stiffness * coupling**2 > _SPANNED / np.append(scales[outside], 1.0) ** 2)
        lengths = np.where(replaces, -held / coupling, np.where(spanned, 0.0, lengths))
        self._lengths, self._forced = lengths, -(held + coupling * lengths)

        # Up to here the members' penalty is taken as linear, so that it cancels their gradient.
        own[-1] = 0.0
        change = (
            0.5 * (stiffness * self._forced**2 + own * lengths**2)
            + np.append(gradient[outside], 0.0) * lengths
        )
        change[-1, -1] = change[spanned & ~replaces] = np.inf
        if isinstance(penalty, Cardinality):
            change[:, -1] = np.inf
            if support.size >= penalty.s:
                change[-1] = np.inf
        elif isinstance(penalty, SeparablePenalty):
            change += penalty.cost(np.abs(lengths))
        # The linear estimate misjudges these most, so they are priced whatever it says.
        always = replaces.copy()
        always[-1] = always[:, -1] = True
        self._rank(change, always, gradient[members], penalty)
        self.work = 3 * tableau.work + 100 * change.size + 30 * self._changes.size * members.size + 600_000

    def __iter__(self) -> Iterator[Move]:
        for change, row, column in zip(self._changes, self._rows, self._columns, strict=True):
            x = self._x.copy()
            x[self._members] += self._shifts(row, column)
            leaving = self._members[row] if row < self._members.size else NOTHING
            entering = self._outside[column] if column < self._outside.size else NOTHING
            if leaving != NOTHING:
                x[leaving] = 0.0
            if entering != NOTHING:
                x[entering] = self._lengths[row, column]
            yield Move(change, int(leaving), int(entering), x)

    def _rank(self, change: Matrix, always: NDArray[np.bool_], slopes: Vector, penalty: Penalty) -> None:
        held = self._x[self._members]
        estimate = change.copy()
        if isinstance(penalty, SeparablePenalty):
            estimate[:-1] -= (penalty.cost(np.abs(held)) + slopes * held)[:, None]
        estimate[always & np.isfinite(change)] = -np.inf
        chosen = np.argsort(estimate, axis=None)[: _EXACT_ENTRIES // max(held.size, 1)]
        rows, columns = np.unravel_index(chosen[np.isfinite(change.flat[chosen])], change.shape)
        changes = change[rows, columns]
        if isinstance(penalty, SeparablePenalty):
            shifts = self._shifts(rows, columns)
            ends = np.abs(held + shifts)
            leaves = np.flatnonzero(rows < held.size)
            ends[leaves, rows[leaves]] = 0.0
            changes = changes + shifts @ slopes + penalty.cost(ends).sum(axis=1) - penalty.value(held)
        order = np.argsort(changes)
        self._changes, self._rows, self._columns = changes[order], rows[order], columns[order]

    def _shifts(self, rows: Indices, columns: Indices) -> Matrix:
        forced, lengths = self._forced[rows, columns, None], self._lengths[rows, columns, None]
        shifts = forced * self._to_member[rows]
        shifts += lengths * self._to_outsider[columns]
        return shifts
