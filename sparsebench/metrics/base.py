"""What a metric is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from sparsebench._core.registry import Registry
from sparsebench.linalg import Vector
from sparsebench.linalg.real_form import flatten
from sparsebench.linalg.vectors import Array, row_lengths
from sparsebench.losses import Loss
from sparsebench.losses.base import Point
from sparsebench.penalties import Penalty
from sparsebench.penalties._structured import as_blockwise
from sparsebench.problems import Instance


@dataclass(frozen=True)
class Outcome:
    """An x to be judged: a solver's answer, or one iterate of a trace."""

    instance: Instance
    penalty: Penalty
    x: Vector
    info: Mapping[str, Any] = field(default_factory=dict)
    previous: Vector | None = None
    """In a trace, the iterate before x."""
    final: Vector | None = None
    """In a trace, the solver's answer."""

    @cached_property
    def point(self) -> Point:
        return self.instance.loss.at(self.x)

    def lengths(self, x: Array) -> Vector:
        """Return the length of each group, row or entry that counts as one, in x or in the truth."""
        if "groups" not in self.penalty.structures:
            return row_lengths(x)
        parts = np.split(x, len(self.instance.blocks) or 1)
        return np.concatenate([as_blockwise(self.penalty, v).blocks.lengths(flatten(v)) for v in parts])

    @property
    def truth(self) -> Vector:
        if self.instance.truth is None:
            raise ValueError("this metric needs a true signal, and the instance has none")
        return self.instance.truth

    @property
    def test(self) -> Loss:
        if self.instance.test is None:
            raise ValueError("this metric needs held-out rows, and the instance has none")
        return self.instance.test


Measure = Callable[[Outcome], float | None]
"""Gives None where the metric does not apply to that solver or penalty."""


@dataclass(frozen=True)
class Metric:
    """A measure of a solve's outcome, with what a report needs to show it."""

    name: str
    measure: Measure
    title: str
    better: Literal["lower", "higher"] | None = None
    statistic: Literal["median", "mean", "rate"] = "median"
    log: bool = False
    needs: Literal["truth", "test", "picture"] | None = None
    losses: tuple[type[Loss], ...] = (Loss,)
    uses_bound: bool = False
    """Whether the measure gives the objective, which is compared with a proved bound when the row is read."""

    @classmethod
    def of_function(cls, name: str, function: Callable[[Vector, Instance], float | None]) -> Self:
        """A user's ``def worst(x, instance) -> float``. Nothing says which side of it is the better."""
        return cls(name, lambda outcome: function(outcome.x.copy(), outcome.instance), name)

    def __call__(self, outcome: Outcome) -> float | None:
        return self.measure(outcome)

    @property
    def __wrapped__(self) -> Measure:
        """Where ``inspect.unwrap`` finds its docstring and its file."""
        return self.measure


def metric(
    title: str,
    *,
    better: Literal["lower", "higher"] | None = "lower",
    statistic: Literal["median", "mean", "rate"] = "median",
    log: bool = False,
    needs: Literal["truth", "test", "picture"] | None = None,
    losses: tuple[type[Loss], ...] = (Loss,),
    uses_bound: bool = False,
) -> Callable[[Measure], Metric]:
    """Make a function a metric of the same name. A ``rate`` is 0 or 1 in each trial."""
    return lambda measure: Metric(
        measure.__name__, measure, title, better, statistic, log, needs, losses, uses_bound
    )


METRICS = Registry("metric", Metric, "metrics/*.py", "sparsebench.metrics")
