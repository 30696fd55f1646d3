"""What a fit gives."""

from dataclasses import dataclass, field

import numpy as np

from sparsebench.data.encoding.imputer import Filling
from sparsebench.data.table import Features
from sparsebench.linalg import Indices, Vector
from sparsebench.penalties import Penalty


@dataclass(frozen=True)
class LinearModel:
    coefficients: Vector
    intercept: float
    filling: Filling
    """What stands in for a missing number: its mean in the rows that were fitted."""

    def predict_from(self, features: Features, columns: Indices) -> Vector:
        """From these ``columns``, which include all that the model uses. For classes, the score."""
        return Filling(self.filling.means[columns])(features) @ self.coefficients[columns] + self.intercept


@dataclass(frozen=True)
class Candidate:
    """A model that cross-validation tried, as fitted to all rows. Its weights are for standardised x."""

    kind: str
    lam: float
    ridge: float
    size: int
    """Its features, without the kept ones."""
    columns: Indices
    values: Vector
    intercept: float
    scores: Vector
    """The held-out loss, by fold."""


@dataclass(frozen=True)
class HeldOut:
    """What the folds say of the model that was chosen."""

    scores: Vector
    """The loss, by fold."""
    accuracy: float | None
    predictions: Vector
    """For each row, from the first fold that held it out; NaN if none did."""
    frequencies: Vector
    """For each feature, the share of the folds whose model has it."""
    rounds: int
    """How often the rows were split into folds."""
    lasso: Candidate | None
    """At its best weight on the same folds. None under a loss of the user's own."""

    @property
    def standard_error(self) -> float:
        return float(standard_error(self.scores, self.rounds))


@dataclass(frozen=True)
class Fit:
    model: LinearModel
    penalty: Penalty
    """As chosen. Given back as the penalty, it yields this model again."""
    kind: str
    status: str
    iterations: int | None
    held_out: HeldOut | None = None
    path: list[Candidate] = field(default_factory=list)
    parts: list[tuple[float, Candidate]] = field(default_factory=list)
    """Those of ``path`` that make the model, with their shares."""
    warnings: list[str] = field(default_factory=list)
    spreads: Vector = field(default_factory=lambda: np.zeros(0))
    """With ``path``, each feature's standard deviation."""


def standard_error(scores: Vector, rounds: int) -> Vector:
    """Of the mean over the last axis. Further rounds of folds see the same rows, and so do not lower it."""
    folds = scores.shape[-1]
    return scores.std(axis=-1, ddof=min(1, folds - 1)) / np.sqrt(folds / rounds)
