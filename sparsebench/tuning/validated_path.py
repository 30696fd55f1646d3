"""A path of settings, followed in every fold at once and scored on the rows that each fold held out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix
from sparsebench.linalg.vectors import row_lengths

Setting = TypeVar("Setting")


class Fits(NamedTuple):
    """Linear models, one for each of several settings, on the columns that any of them uses."""

    columns: Indices
    values: Matrix
    offsets: Vector

    @classmethod
    def of(cls, coefficients: Sequence[Vector], offsets: Sequence[float]) -> "Fits":
        columns = np.flatnonzero(np.logical_or.reduce([row_lengths(x) != 0 for x in coefficients]))
        values = np.array([x[columns] for x in coefficients])
        return cls(columns, values, np.array(offsets))


Fitter = Callable[[Sequence[Setting]], Fits]
"""Fits one fold at each setting. It may start from what it found before."""
Scorer = Callable[[Fits], NDArray[np.float64]]
"""A row for each model: its held-out score, of which less is better, and any other measures."""
Map = Callable[..., Iterable[Any]]


@dataclass(frozen=True)
class PathPoint(Generic[Setting]):
    setting: Setting
    measures: Matrix
    """A row for each fold, from its scorer."""
    means: list[float]
    """Those rows' mean."""
    batch: Sequence[Fits]
    """For each fold, the models that were fitted together with this one."""
    place: int
    """This model's position among them."""

    @property
    def scores(self) -> Vector:
        return self.measures[:, 0]

    @property
    def score(self) -> float:
        return self.means[0]

    def fit(self, fold: int) -> Fits:
        columns, values, offsets = self.batch[fold]
        return Fits(columns, values[self.place : self.place + 1], offsets[self.place : self.place + 1])


class ValidatedPath(Generic[Setting]):
    """A last fitter without a scorer fits all rows. ``each`` maps over the folds, perhaps in threads."""

    def __init__(
        self, fitters: Sequence[Fitter[Setting]], scorers: Sequence[Scorer], each: Map = map
    ) -> None:
        self._fitters, self._scorers, self._each = fitters, scorers, each
        self.points: list[PathPoint[Setting]] = []

    def visit(self, settings: Sequence[Setting]) -> list[PathPoint[Setting]]:
        def work(fold: int) -> tuple[Fits, Any]:
            fits = self._fitters[fold](settings)
            return fits, self._scorers[fold](fits) if fold < len(self._scorers) else None

        batch, scored = zip(*self._each(work, range(len(self._fitters))), strict=True)
        measures = np.stack(scored[: len(self._scorers)], axis=1)
        means = measures.mean(axis=1).tolist()
        points = [PathPoint(setting, measures[k], means[k], batch, k) for k, setting in enumerate(settings)]
        self.points += points
        return points

    def follow(self, strides: Iterable[Sequence[Setting]], is_enough: Callable[[], bool]) -> None:
        """Visit the settings of one stride after another, until it is enough."""
        for settings in strides:
            self.visit(settings)
            if is_enough():
                break
