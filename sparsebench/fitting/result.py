"""The result of a fit: the model, its predictions, its held-out scores, and the other models tried."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from sparsebench.data.encoding.imputer import MeanImputer
from sparsebench.data.table import Features
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix
from sparsebench.penalties import Penalty
from sparsebench.tuning.validated_path import PathPoint


@dataclass(frozen=True)
class LinearModel:
    coefficients: Vector
    """Those of a multinomial model have a column for each class, as its intercept has an entry."""
    intercept: Any
    imputer: MeanImputer

    def predict_from(self, features: Features, columns: Indices) -> Vector:
        """Predict from the features ``columns``, which include all that are used. Classes get a score."""
        imputed = MeanImputer(self.imputer.means[columns]).transform(features)
        return imputed @ self.coefficients[columns] + self.intercept


@dataclass(frozen=True)
class ScoredModel:
    """A model that cross-validation tried, as fitted to all rows.

    ``lam`` and ``ridge`` refer to standardised features. The non-zero coefficients, ``values`` at
    ``columns``, are in the original units.
    """

    kind: str
    lam: float
    ridge: float
    size: int
    """The number of its features, without the kept ones."""
    columns: Indices
    values: Vector
    intercept: Any
    scores: Vector
    """The held-out loss in each fold."""


@dataclass(frozen=True)
class HeldOutScores:
    """How the selected model did on the rows that the folds held out."""

    scores: Vector
    """The held-out loss in each fold."""
    accuracy: float | None
    predictions: Vector
    """Each row's prediction from the first fold that held it out, or NaN if none did."""
    frequencies: Vector
    """For each feature, the fraction of the folds whose model uses it."""
    rounds: int
    """How many times the rows were split into folds."""
    lasso: ScoredModel | None
    """The best lasso on the same folds, or None if the model search does not know the loss."""
    empty: Vector | None = None
    """The loss, and for classes the accuracy, of the model without any feature on the same folds."""

    @property
    def standard_error(self) -> float:
        return float(standard_error(self.scores, self.rounds))


@dataclass(frozen=True)
class FitResult:
    """A fitted model. The fields from ``held_out`` to ``feature_deviations`` need cross-validation."""

    model: LinearModel
    penalty: Penalty
    """The selected penalty. A fit that is given this penalty returns the same model."""
    kind: str
    status: str
    iterations: int | None
    held_out: HeldOutScores | None = None
    path: list[ScoredModel] = field(default_factory=list)
    parts: list[tuple[float, ScoredModel]] = field(default_factory=list)
    """The models of ``path`` whose average is the result, each paired with its share in that average."""
    warnings: list[str] = field(default_factory=list)
    feature_deviations: Vector = field(default_factory=lambda: np.zeros(0))
    """Each feature's standard deviation."""
    gap: float | None = None
    """If the solver proved one, the share by which another model could lower the training objective."""

    def by_class(self) -> list["FitResult"]:
        """Split a multinomial model into each class's coefficients. All share the held-out scores."""
        return [self._of_class(k) for k in range(self.model.coefficients.shape[1])]

    def _of_class(self, k: int) -> "FitResult":
        own = {id(m): replace(m, values=m.values[:, k], intercept=float(m.intercept[k])) for m in self.path}
        model = LinearModel(self.model.coefficients[:, k], float(self.model.intercept[k]), self.model.imputer)
        held_out = self.held_out and replace(self.held_out, predictions=self.held_out.predictions[:, k])
        parts = [(share, own[id(part)]) for share, part in self.parts]
        return replace(self, model=model, held_out=held_out, path=list(own.values()), parts=parts)

    def with_intercept_moved(self, shift: float) -> "FitResult":
        moved = {id(model): replace(model, intercept=model.intercept + shift) for model in self.path}
        model = replace(self.model, intercept=self.model.intercept + shift)
        parts = [(share, moved[id(part)]) for share, part in self.parts]
        held_out = self.held_out and replace(self.held_out, predictions=self.held_out.predictions + shift)
        return replace(self, model=model, held_out=held_out, path=list(moved.values()), parts=parts)


def sparsest_near_best(points: Sequence[PathPoint[Any]], prefer: str) -> PathPoint[Any]:
    """Return the first point within a paired standard error of the best, or for accuracy the best."""
    best, rounding = min(points, key=lambda point: point.score), 1e-12 * points[0].score

    def is_near(point: PathPoint[Any]) -> bool:
        differences = point.scores - best.scores
        margin = 0 if prefer == "accuracy" else standard_error(differences, rounds=1)
        return bool(differences.mean() <= margin + rounding)

    return next((point for point in points if is_near(point)), best)


def standard_error(scores: Vector, rounds: int) -> Vector:
    """Return the standard error of the mean over folds. More rounds reuse the rows, so do not lower it."""
    folds = scores.shape[-1]
    return scores.std(axis=-1, ddof=min(1, folds - 1)) / np.sqrt(folds / rounds)


def predicted_classes(scores: Matrix) -> Indices:
    """Return each row's class index. ``scores`` has a column for each class, or one for two classes."""
    return _by_class(scores).argmax(axis=1)


def probabilities(scores: Matrix, is_multinomial: bool = False) -> Matrix:
    """Return each class's probability. Those of separate logistic models are scaled to add up to one."""
    return np.exp(log_probabilities(scores, is_multinomial))


def log_probabilities(scores: Matrix, is_multinomial: bool) -> Matrix:
    return special.log_softmax(scores if is_multinomial else special.log_expit(_by_class(scores)), axis=1)


def _by_class(scores: Matrix) -> Matrix:
    """Return a column for each class. The one model of two classes scores the second against the first."""
    return np.hstack([-scores, scores]) if scores.shape[1] == 1 else scores
