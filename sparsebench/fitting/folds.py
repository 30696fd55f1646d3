"""The folds of a fit, and what their held-out rows say of a model."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench.data.encoding.imputer import Filling
from sparsebench.fitting.sample import Sample
from sparsebench.fitting.specification import Specification
from sparsebench.linalg import Indices
from sparsebench.linalg.operators import Matrix
from sparsebench.tuning.folds import Split, split_rows
from sparsebench.tuning.validated_path import Fits, Map

LOSS, ACCURACY, CONFIDENCE = range(3)
"""The measures of a fold. The last two are for classes: the share that is right, and the mean |score|."""

_REPEATS = ((150, 3), (400, 2))
"""Up to so many rows, so many rounds of folds."""


@dataclass(frozen=True)
class Validation:
    folds: int | Sequence[Split] = 5
    groups: NDArray[Any] | None = None
    jobs: int = 1

    def rounds(
        self, sample: Sample, classifies: bool, rng: np.random.Generator, repeat: bool
    ) -> list[list[Split]]:
        """With ``repeat``, a small sample is split several times, so that one split's luck decides less."""
        if not isinstance(self.folds, int):
            return [list(self.folds)]
        rows, classes = sample.table.shape[0], sample.table.target if classifies else None
        units = rows if self.groups is None else np.unique(self.groups).size
        repeats = next((count for most, count in _REPEATS if rows <= most), 1)
        # More folds already average that luck out, and leaving one out has none.
        count = max(1, round(repeats * min(1, 5 / self.folds))) if repeat and self.folds < units else 1
        return [split_rows(rows, self.folds, rng, classes=classes, groups=self.groups) for _ in range(count)]

    @contextmanager
    def mapping(self) -> Iterator[Map]:
        if self.jobs == 1:
            yield map
            return
        from threadpoolctl import threadpool_limits

        with ThreadPoolExecutor(self.jobs) as pool, threadpool_limits(1):
            yield pool.map


class Fold:
    """Its held-out rows have their gaps filled from its training rows."""

    def __init__(self, sample: Sample, split: Split, specification: Specification, has_gaps: bool) -> None:
        self.training, self.held_out = split
        held = sample.rows(self.held_out)
        self._features, self._target, self._shares = held.table.features, held.table.target, held.shares
        self._specification = specification
        if has_gaps:
            training = sample.rows(self.training)
            self._features = Filling.fit(training.table.features, training.weights)(self._features)

    def predict(self, fits: Fits) -> Matrix:
        """A row for each model."""
        columns: Indices | slice = fits.columns
        values = fits.values
        if 2 * fits.columns.size > (width := self._features.shape[1]):  # cheaper than gathering
            columns, values = slice(None), np.zeros((len(values), width))
            values[:, fits.columns] = fits.values
        features = self._features if isinstance(columns, slice) else self._features[:, columns]
        predictions = values @ features.T if isinstance(features, np.ndarray) else (features @ values.T).T
        return predictions + fits.offsets[:, None]

    def measure(self, fits: Fits) -> Matrix:
        return self.measure_predictions(self.predict(fits))

    def measure_predictions(self, predictions: Matrix) -> Matrix:
        measures = np.zeros((len(predictions), 3))
        measures[:, LOSS] = self._specification.scores(predictions, self._target, self._shares)
        if self._specification.classifies:
            measures[:, ACCURACY] = ((predictions > 0) == (self._target > 0)) @ self._shares
            measures[:, CONFIDENCE] = np.abs(predictions) @ self._shares
        return measures

    def excess(self, fits: Fits) -> float:
        """The part of one model's loss that is due to wild targets, which any other model pays too."""
        losses = self._specification.row_losses(self.predict(fits), self._target)[0]
        typical = float(losses @ self._shares)
        for _ in range(200):
            before, typical = typical, float(np.minimum(losses, 4 * typical) @ self._shares)
            if typical >= 0.99 * before:
                break
        else:
            return 0.0  # nearly all rows are fitted exactly, and the others are all that there is to gain
        return float(np.maximum(losses - 20 * typical, 0) @ self._shares)
