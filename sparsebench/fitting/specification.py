"""What kind of model is wanted, and how its predictions are scored."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.linalg import Vector, as_operator
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import (
    AbsoluteError,
    LeastSquares,
    Logistic,
    Loss,
    QuadraticMeasurements,
    Quantile,
    ResidualNorm,
    SquaredHinge,
)
from sparsebench.losses.base import LOSSES
from sparsebench.losses.margin import MarginLoss

PREFERENCES = ("balance", "accuracy", "sparsity")


@dataclass(frozen=True)
class Specification:
    """All about a model but its penalty. Every loss is a mean over rows here, as in scikit-learn."""

    loss: str = "least_squares"
    tau: float = 0.5
    intercept: bool = True
    standardise: bool = True
    ridge: float | None = None
    """None leaves it to cross-validation where that chooses among kinds of model. Elsewhere it is 1/rows for
    two classes on standardised features, as separable classes have no best fit, and otherwise 0."""
    prefer: str = "balance"

    def __post_init__(self) -> None:
        if self.kind is QuadraticMeasurements:
            raise InputError(f"the loss {self.loss} fits no linear model")
        self.loss_on(np.ones((1, 1)), np.ones(1))  # which checks tau

    @cached_property
    def kind(self) -> Any:
        return LOSSES.load(self.loss)

    @cached_property
    def classifies(self) -> bool:
        return issubclass(self.kind, MarginLoss)

    @cached_property
    def is_squared(self) -> bool:
        """Whether the score is the mean squared error."""
        return self.kind in (LeastSquares, ResidualNorm)

    @cached_property
    def has_kink(self) -> bool:
        return self.kind in (AbsoluteError, Quantile)

    @property
    def is_built_in(self) -> bool:
        return self.is_squared or self.has_kink or self.kind in (Logistic, SquaredHinge)

    def loss_on(self, operator: Any, target: Vector, weights: Vector | None = None) -> Loss:
        """Without an intercept or a ridge. For two classes, ``target`` is ±1."""
        kind, operator = self.kind, as_operator(operator)
        if weights is not None and not kind.supports_sample_weight:
            raise InputError(f"the loss {self.loss} takes no weights")
        if self.classifies:  # built on two rows, since a fold may hold one class alone
            loss = kind(np.ones((2, 1)), [-1, 1]).with_data(operator, target)
        else:
            loss = Quantile(operator, target, self.tau) if kind is Quantile else kind(operator, target)
        loss.sample_weight = weights
        return loss

    def row_losses(self, predictions: Matrix, target: Vector) -> Matrix:
        """For a built-in loss, with a row of ``predictions`` for each model."""
        if self.classifies:
            margins = predictions * target
            if self.kind is SquaredHinge:
                return 0.5 * np.maximum(1 - margins, 0) ** 2
            return np.log1p(np.exp(-np.abs(margins))) - np.minimum(margins, 0)
        errors = target - predictions
        if self.kind is Quantile:
            return np.maximum(self.tau * errors, (self.tau - 1) * errors)
        return np.square(errors, out=errors) if self.is_squared else np.abs(errors)

    def scores(self, predictions: Matrix, target: Vector, shares: Vector) -> Vector:
        """Each model's mean loss, where the rows' ``shares`` add up to one."""
        if self.is_built_in:
            return self.row_losses(predictions, target) @ shares
        loss = self.loss_on(np.zeros((target.size, 1)), target, shares if np.ptp(shares) else None)
        return np.array([loss.misfit(z) for z in predictions])
