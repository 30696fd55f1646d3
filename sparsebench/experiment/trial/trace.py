"""Keeping a sample of a solve's iterates, so that metrics can be computed on them afterwards."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.vectors import row_lengths, scatter_rows
from sparsebench.metrics import Outcome

_KEPT_AT_START = 200
_KEPT_AT_END = 20
_GROWTH = 1.02


class _SparseVector(NamedTuple):
    values: Vector
    support: Indices
    length: int


class _TracedIterate(NamedTuple):
    iteration: int
    seconds: float
    x: _SparseVector
    previous: _SparseVector | None


class Trace:
    """A solve's first 200 and last 20 iterates, and between them one whenever the count grows by 2%."""

    def __init__(self) -> None:
        self._kept: list[_TracedIterate] = []
        self._latest: deque[_TracedIterate] = deque(maxlen=_KEPT_AT_END)

    def observe(self, iteration: int, seconds: float, x: Vector) -> None:
        support = np.flatnonzero(row_lengths(x))
        previous = self._latest[-1].x if self._latest else None
        iterate = _TracedIterate(iteration, seconds, _SparseVector(x[support], support, len(x)), previous)
        self._latest.append(iterate)
        if iteration <= _KEPT_AT_START or iteration >= _GROWTH * self._kept[-1].iteration:
            self._kept.append(iterate)

    def timeline(self) -> dict[str, list[float | None]]:
        """Return the iteration number and the elapsed seconds of each iterate that was kept."""
        kept = self._in_order()
        return {"iteration": [each.iteration for each in kept], "seconds": [each.seconds for each in kept]}

    def outcomes(self, answer: Outcome) -> Iterator[Outcome]:
        """Yield the final outcome ``answer`` with its x replaced by each kept iterate in turn."""
        for iterate in self._in_order():
            previous = None if iterate.previous is None else scatter_rows(*iterate.previous)
            yield replace(answer, x=scatter_rows(*iterate.x), previous=previous, final=answer.x)

    def _in_order(self) -> list[_TracedIterate]:
        by_iteration = {each.iteration: each for each in (*self._kept, *self._latest)}
        return [by_iteration[iteration] for iteration in sorted(by_iteration)]
