"""The result of a fit: the model, its predictions, its held-out scores, and the other models tried."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from sparsebench.data.encoding.imputer import MeanImputer
from sparsebench.data.table import Features
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix
from sparsebench.penalties import Penalty


@dataclass(frozen=True)
class LinearModel:
    coefficients: Vector
    intercept: float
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
    intercept: float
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


def standard_error(scores: Vector, rounds: int) -> Vector:
    """Return the standard error of the mean over folds. More rounds reuse the rows, so do not lower it."""
    folds = scores.shape[-1]
    return scores.std(axis=-1, ddof=min(1, folds - 1)) / np.sqrt(folds / rounds)


def predicted_classes(scores: Matrix) -> Indices:
    """Return each row's class index. ``scores`` has a column for each one-against-the-rest model."""
    return _by_class(scores).argmax(axis=1)


def probabilities(scores: Matrix) -> Matrix:
    """Return each class's logistic probability, scaled so that each row adds up to one."""
    return special.softmax(special.log_expit(_by_class(scores)), axis=1)


def _by_class(scores: Matrix) -> Matrix:
    """Return a column for each class. The one model of two classes scores the second against the first."""
    return np.hstack([-scores, scores]) if scores.shape[1] == 1 else scores
