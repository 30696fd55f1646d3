"""Keeping a solve's iterates, thinned, so that metrics can be computed on them afterwards."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparsebench.linalg import Indices, Vector, scatter
from sparsebench.metrics import Outcome, all_metrics

_KEPT_AT_START = 200
_KEPT_AT_END = 20
_GROWTH = 1.02


class _Packed(NamedTuple):
    values: Vector
    support: Indices
    length: int


class _Snapshot(NamedTuple):
    iteration: int
    seconds: float
    x: _Packed
    previous: _Packed | None


class Trace:
    """Keeps the first and last iterates, and between them one for each 2% of the count so far."""

    def __init__(self) -> None:
        self._kept: list[_Snapshot] = []
        self._latest: deque[_Snapshot] = deque(maxlen=_KEPT_AT_END)

    def observe(self, iteration: int, seconds: float, x: Vector) -> None:
        support = np.flatnonzero(x)
        previous = self._latest[-1].x if self._latest else None
        snapshot = _Snapshot(iteration, seconds, _Packed(x[support], support, x.size), previous)
        self._latest.append(snapshot)
        if iteration <= _KEPT_AT_START or iteration >= _GROWTH * self._kept[-1].iteration:
            self._kept.append(snapshot)

    def measure(self, answer: Outcome, metrics: Sequence[str]) -> dict[str, list[float | None]]:
        columns: dict[str, list[float | None]] = {name: [] for name in ("iteration", "seconds", *metrics)}
        for _, snapshot in sorted({each.iteration: each for each in (*self._kept, *self._latest)}.items()):
            previous = None if snapshot.previous is None else scatter(*snapshot.previous)
            outcome = replace(answer, x=scatter(*snapshot.x), previous=previous, final=answer.x)
            values = {"iteration": snapshot.iteration, "seconds": snapshot.seconds, **judge(outcome, metrics)}
            for name, value in values.items():
                columns[name].append(value)
        return columns


def judge(outcome: Outcome, metrics: Sequence[str]) -> dict[str, float | None]:
    known = all_metrics()
    with np.errstate(all="ignore"):
        values = {name: known[name].measure(outcome) for name in metrics}
    return {name: None if value is None else float(value) for name, value in values.items()}
