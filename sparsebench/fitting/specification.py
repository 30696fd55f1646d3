"""The ``Specification`` of a model to fit, and ``penalty_named``, which makes the penalty to go with it."""

import inspect
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.fitting.multinomial import Multinomial
from sparsebench.linalg import Vector, as_operator
from sparsebench.losses import (
    AbsoluteError,
    LeastSquares,
    Logistic,
    Loss,
    Poisson,
    QuadraticMeasurements,
    Quantile,
    ResidualNorm,
    SquaredHinge,
)
from sparsebench.losses.base import LOSSES
from sparsebench.penalties.base import PENALTIES, Penalty
from sparsebench.tuning.recipe import PenaltyRecipe

PREFERENCES = ("balance", "accuracy", "sparsity")

_SMOOTH = (Logistic, SquaredHinge, Poisson, Multinomial)
_PLACEHOLDERS = {"s": 1, "lam": 1.0, "q": 0.5, "p": 0.5}
"""Values for a penalty's required parameters. Cross-validation replaces those of s and lam."""


@dataclass(frozen=True)
class Specification:
    """The settings of a model, apart from its penalty.

    A loss that ``has_compiled_fit`` is fitted and scored as a mean over rows, as in scikit-learn. Any other
    is used as its class defines it, even if that is a sum.
    """

    loss: str = "least_squares"
    tau: float = 0.5
    """The quantile, for the quantile loss."""
    intercept: bool = True
    standardise: bool = True
    ridge: float | None = None
    """With None, the model search cross-validates the ridge. If the user names a penalty, None means 0, or
    1/rows for classification on standardised features, since separable classes have no best fit otherwise."""
    prefer: str = "balance"
    """What cross-validation aims at. The caller checks that it is one of ``PREFERENCES``."""
    classes: int = 1
    """How many scores a model gives each row: one, or under the multinomial loss one for each class."""

    def __post_init__(self) -> None:
        if self.loss_class is QuadraticMeasurements:
            raise InputError(f"the loss {self.loss} fits no linear model")
        self.make_loss(np.ones((1, 1)), np.zeros(1))  # The loss checks tau.

    @cached_property
    def loss_class(self) -> Any:
        return Multinomial if self.is_multinomial else LOSSES.load(self.loss)

    @cached_property
    def is_classification(self) -> bool:
        return self.is_multinomial or self.loss_class.two_class

    @property
    def is_multinomial(self) -> bool:
        return self.loss == Multinomial.name

    @cached_property
    def is_poisson(self) -> bool:
        return self.loss_class is Poisson

    @property
    def needs_ridge(self) -> bool:
        """Whether the data may have no best fit, as when classes are separable or a level has no counts."""
        return self.is_classification or self.is_poisson

    def ridge_under_one_penalty(self, rows: float) -> float:
        default = 1 / rows if self.standardise and self.is_classification else 0.0
        return default if self.ridge is None else self.ridge

    @cached_property
    def is_squared(self) -> bool:
        """Whether the held-out score is the mean squared error."""
        return self.loss_class in (LeastSquares, ResidualNorm)

    @cached_property
    def is_piecewise_linear(self) -> bool:
        return self.loss_class in (AbsoluteError, Quantile)

    @property
    def has_compiled_fit(self) -> bool:
        """Whether the model search's compiled code knows the loss. Other losses are fitted by a solver."""
        return self.is_squared or self.is_piecewise_linear or self.loss_class in _SMOOTH

    def make_loss(self, matrix: Any, target: Vector, weights: Vector | None = None) -> Loss:
        """Return the loss on this data, without intercept or ridge. For two classes, ``target`` is ±1.

        Least squares is a sum over rows, so it is a mean only if the ``weights`` add up to one.
        """
        loss_class, operator = self.loss_class, as_operator(matrix)
        if weights is not None and not loss_class.supports_sample_weight:
            raise InputError(f"the loss {self.loss} takes no weights")
        if self.is_multinomial:
            return Multinomial(operator, target, self.classes, weights)
        if self.is_classification:  # The constructor needs both classes, and a fold may hold only one.
            loss = loss_class(np.ones((2, 1)), [-1, 1]).with_data(operator, target)
        elif loss_class is Quantile:
            loss = Quantile(operator, target, self.tau)
        else:
            loss = loss_class(operator, target)
        loss.sample_weight = weights
        return loss

    def best_constant(self, target: Vector, weights: Vector) -> Any:
        """Return the score that predicts the target best without any feature. The weights add up to one."""
        if self.is_multinomial:
            return np.log(np.bincount(target.astype(np.intp), weights, self.classes) + 1e-12)
        return self.make_loss(np.zeros((target.size, 1)), target, weights).best_offset(np.zeros(target.size))

    def scoring_loss(self, target: Vector, weights: Vector) -> Loss:
        """Return a loss whose ``misfit(predictions)`` is their score. The ``weights`` add up to one."""
        unused = np.zeros((target.size, 1))
        if self.is_squared:  # Doubling the weights cancels the ½ of least squares.
            return LeastSquares(unused, target, sample_weight=2 * weights)
        if self.is_poisson:  # The deviance is twice this loss.
            return Poisson(unused, target, reduction="sum", sample_weight=2 * weights)
        are_equal = weights.min() == weights.max()  # Then they are left out, as some losses take no weights.
        return self.make_loss(unused, target, None if are_equal else weights)


def penalty_named(name: str, **parameters: Any) -> Penalty:
    """Return the named penalty. A required parameter that is not given gets its placeholder."""
    declared = inspect.signature(PENALTIES.load(name)).parameters
    required = {key for key, parameter in declared.items() if parameter.default is parameter.empty}
    placeholders = {key: value for key, value in _PLACEHOLDERS.items() if key in required}
    # A recipe checks the parameters as a config's are checked. Its template is the penalty that they give.
    return PenaltyRecipe.parse({"name": name, **placeholders, **parameters}).template
