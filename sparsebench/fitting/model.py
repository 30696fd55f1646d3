"""From features and a target to a loss that any solver takes, and from its x back to the original units."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sparsebench._errors import InputError
from sparsebench.data.gaps import Filling
from sparsebench.data.table import Features, Table
from sparsebench.linalg import Indices, Vector, as_operator
from sparsebench.linalg.centred import centred
from sparsebench.losses import (
    LeastSquares,
    Loss,
    QuadraticMeasurements,
    Quantile,
    ResidualNorm,
)
from sparsebench.losses.base import LOSSES
from sparsebench.losses.margin import MarginLoss
from sparsebench.penalties import Penalty
from sparsebench.penalties.base import PENALTIES
from sparsebench.tuning.recipe import PenaltyRecipe

_STAND_INS = {"s": 1, "lam": 1.0, "q": 0.5, "p": 0.5}


def penalty_named(name: str, **parameters: Any) -> Penalty:
    """That penalty, with a stand-in for each required parameter that is not given."""
    required = [
        key for key, p in inspect.signature(PENALTIES.load(name)).parameters.items() if p.default is p.empty
    ]
    stand_ins = {key: _STAND_INS[key] for key in required if key in _STAND_INS}
    return PenaltyRecipe.parse({"name": name, **stand_ins, **parameters}).template


@dataclass(frozen=True)
class LinearModel:
    coefficients: Vector
    intercept: float
    filling: Filling
    """What stands in for a missing number: its mean in the rows that were fitted."""

    def predict(self, features: Features) -> Vector:
        """For two classes this is the score, which is positive for the larger label."""
        support = np.flatnonzero(self.coefficients)
        return self.predict_from(features[:, support], support)

    def predict_from(self, features: Features, columns: Indices) -> Vector:
        """The same, from only these ``columns``, which include all that the model uses."""
        return Filling(self.filling.means[columns])(features) @ self.coefficients[columns] + self.intercept


@dataclass(frozen=True)
class Specification:
    """All about a model but its penalty. Every loss is a mean over rows here, as in scikit-learn."""

    loss: str = "least_squares"
    tau: float = 0.5
    intercept: bool = True
    standardise: bool = True
    ridge: float | None = None
    """For two classes. Default: 1/rows on standardised features, as separable classes have no best fit."""

    def __post_init__(self) -> None:
        if LOSSES.load(self.loss) is QuadraticMeasurements:
            raise InputError(f"the loss {self.loss} fits no linear model")

    @property
    def classifies(self) -> bool:
        return issubclass(LOSSES.load(self.loss), MarginLoss)

    def loss_on(self, operator: Any, target: Vector) -> Loss:
        """The bare loss. For two classes, ``target`` is ±1."""
        kind, operator = LOSSES.load(self.loss), as_operator(operator)
        if issubclass(kind, MarginLoss):  # built on two rows, since a fold may hold one class alone
            return kind(np.ones((2, 1)), [-1, 1]).with_data(operator, target)
        return Quantile(operator, target, self.tau) if kind is Quantile else kind(operator, target)

    def score(self, predictions: Vector, target: Vector) -> float:
        """The mean loss of held-out predictions; for the two losses of the residual's length, the MSE."""
        if LOSSES.load(self.loss) in (LeastSquares, ResidualNorm):
            return float(np.mean((predictions - target) ** 2))
        return self.loss_on(np.zeros((target.size, 1)), target).misfit(predictions)


class Prepared:
    """A table as a loss, filled in and scaled from its own rows alone, so that a fold leaks nothing.

    The intercept is not in x: it is whatever suits x best.
    """

    def __init__(self, table: Table, specification: Specification) -> None:
        self._filling = Filling.fit(table.features)
        features, target, rows = self._filling(table.features), table.target, table.shape[0]
        self._table, self._intercept = table, specification.intercept
        self._means, spreads = _moments(features, specification.intercept)
        self._factors = np.divide(1.0, spreads, out=np.zeros_like(spreads), where=spreads > 0)
        if not specification.standardise:
            self._factors = np.sign(self._factors)
        self._centres_target = LOSSES.load(specification.loss) in (LeastSquares, ResidualNorm)
        per_row = rows**-0.5 if self._centres_target else 1.0
        if sparse.issparse(features):
            operator = as_operator(features).scaled(per_row * self._factors)
            operator = centred(operator) if self._centres_target and self._intercept else operator
            self._means = self._means * self._centres_target
        else:
            operator = as_operator(np.asfortranarray((features - self._means) * (per_row * self._factors)))
        if self._centres_target:
            target = per_row * (target - _moments(target[:, None], self._intercept)[0])
        self.loss = specification.loss_on(operator, target)
        self.loss.free_intercept = self._intercept and not self._centres_target
        if specification.classifies:
            default = 1 / rows if specification.standardise else 0.0
            self.loss.ridge = default if specification.ridge is None else specification.ridge

    def model(self, x: Vector) -> LinearModel:
        coefficients, offset = x * self._factors + 0.0, 0.0
        if self.loss.free_intercept:
            offset = self.loss.best_offset(self.loss.operator.matvec(x))
        elif self._intercept:
            offset = float(self._table.target.mean())
        return LinearModel(coefficients, offset - float(self._means @ coefficients), self._filling)


def _moments(features: Features, about_mean: bool) -> tuple[Vector, Vector]:
    """Each column's centre and its root mean square about that; exactly zero for a column with no spread."""
    rows, columns = features.shape
    means = np.asarray(features.mean(axis=0)).ravel() if about_mean else np.zeros(columns)
    if isinstance(features, np.ndarray):
        squares = ((features - means) ** 2).sum(axis=0)
    else:
        counts = np.diff(features.indptr)
        column_of = np.repeat(np.arange(columns), counts)
        squares = (
            np.bincount(column_of, (features.data - means[column_of]) ** 2, columns)
            + (rows - counts) * means**2
        )
    spreads = np.sqrt(squares / rows)
    # The mean of equal numbers can differ from them by rounding, which scaling would blow up.
    return means, np.where(spreads > 1e-13 * np.abs(means), spreads, 0.0)
