"""Splitting a sample into folds, and scoring models on the rows that a fold holds out."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench.data.encoding.imputer import MeanImputer
from sparsebench.fitting.sample import Sample
from sparsebench.fitting.specification import Specification
from sparsebench.linalg import Indices
from sparsebench.linalg.operators import Matrix
from sparsebench.tuning.folds import Split, split_rows
from sparsebench.tuning.validated_path import Fits, Map

LOSS, ACCURACY, CONFIDENCE = range(3)
"""The columns of a fold's scores. The last two are for classes, and confidence is the mean |prediction|."""

_ROUNDS_BY_ROWS = {150: 3, 400: 2}
"""How many times a sample of at most so many rows is split into folds."""


@dataclass(frozen=True)
class Validation:
    """The settings of cross-validation. ``folds`` is a number of folds, or the splits themselves."""

    folds: int | Sequence[Split] = 5
    groups: NDArray[Any] | None = None
    jobs: int = 1
    copy_of: Indices | None = None
    """The case that each row is a copy of. Cases are numbered in the order in which they first occur."""

    def split(
        self, sample: Sample, stratify: bool, rng: np.random.Generator, repeat: bool
    ) -> list[list[Split]]:
        """Return the splits of each round. With ``repeat``, a small sample gets several, to average luck."""
        if not isinstance(self.folds, int):
            return [list(self.folds)]
        if (copy_of := self.copy_of) is not None:
            cases = sample.rows(np.unique(copy_of, return_index=True)[1])
            return [
                [
                    (np.flatnonzero(np.isin(copy_of, a)), np.flatnonzero(np.isin(copy_of, b)))
                    for a, b in splits
                ]
                for splits in replace(self, copy_of=None).split(cases, stratify, rng, repeat)
            ]
        rows, classes = sample.table.shape[0], sample.table.target if stratify else None
        units = rows if self.groups is None else np.unique(self.groups).size
        rounds = next((count for limit, count in _ROUNDS_BY_ROWS.items() if rows <= limit), 1)
        # Over five folds need fewer rounds, and leave-one-out is not random at all.
        rounds = max(1, round(rounds * min(1, 5 / self.folds))) if repeat and self.folds < units else 1
        return [split_rows(rows, self.folds, rng, classes=classes, groups=self.groups) for _ in range(rounds)]

    @contextmanager
    def parallel_map(self) -> Iterator[Map]:
        """Yield a function like ``map`` that runs in ``jobs`` threads."""
        if self.jobs == 1:
            yield map
            return
        from threadpoolctl import threadpool_limits

        with ThreadPoolExecutor(self.jobs) as pool, threadpool_limits(1):
            yield pool.map


class Fold:
    """One split of a sample. It scores models on its held-out rows, imputed from its training rows."""

    def __init__(self, sample: Sample, split: Split, specification: Specification, has_gaps: bool) -> None:
        self.training, self.held_out = split
        held_out = sample.rows(self.held_out)
        self._features, self._weights = held_out.table.features, held_out.normalised_weights
        self._loss: Any = specification.scoring_loss(held_out.table.target, self._weights)
        self._is_classification = specification.is_classification
        if has_gaps:
            training = sample.rows(self.training)
            imputer = MeanImputer.fit(training.table.features, training.weights)
            self._features = imputer.transform(self._features)

    def predict(self, fits: Fits) -> Matrix:
        """Return a row of predictions for each model."""
        features, width = self._features, self._features.shape[1]
        if fits.values.ndim == 3:  # Each model has a column of scores for each class.
            columns = features[:, fits.columns]
            return np.array([columns @ values + offsets for values, offsets in zip(*fits[1:], strict=True)])
        if 2 * fits.columns.size > width:  # Padding the models is cheaper than copying most of the columns.
            values = np.zeros((len(fits.values), width))
            values[:, fits.columns] = fits.values
        else:
            features, values = features[:, fits.columns], fits.values
        predictions = values @ features.T if isinstance(features, np.ndarray) else (features @ values.T).T
        return np.ascontiguousarray(predictions) + fits.offsets[:, None]

    def score(self, fits: Fits) -> Matrix:
        return self.score_predictions(self.predict(fits))

    def score_predictions(self, predictions: Matrix) -> Matrix:
        """Return a row for each model, with the columns ``LOSS``, ``ACCURACY`` and ``CONFIDENCE``."""
        scores = np.zeros((len(predictions), 3))
        scores[:, LOSS] = list(map(self._loss.misfit, predictions.reshape(len(predictions), -1)))
        if predictions.ndim == 3:
            scores[:, ACCURACY] = (predictions.argmax(axis=2) == self._loss.labels) @ self._weights
            scores[:, CONFIDENCE] = (predictions.max(axis=2) - predictions.mean(axis=2)) @ self._weights
        elif self._is_classification:
            scores[:, ACCURACY] = ((predictions > 0) == (self._loss.b > 0)) @ self._weights
            scores[:, CONFIDENCE] = np.abs(predictions) @ self._weights
        return scores

    def outlier_loss(self, fit: Fits) -> float:
        """Return the part of one model's piecewise-linear loss due to outliers, which no model can avoid.

        That is the part of each row's loss beyond 20 times the typical loss.
        """
        losses = self._loss.row_losses(self.predict(fit)[0])
        typical = float(losses @ self._weights)
        for _ in range(200):  # The typical loss is the mean of the losses, capped at four times that mean.
            previous, typical = typical, float(np.minimum(losses, 4 * typical) @ self._weights)
            if typical >= 0.99 * previous:
                return float(np.maximum(losses - 20 * typical, 0) @ self._weights)
        return 0.0  # Nearly all rows are fitted exactly, so only the others can tell models apart.
