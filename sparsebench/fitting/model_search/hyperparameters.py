"""The kinds of model that the search compares, and the hyperparameters that define one model."""

from typing import Literal, NamedTuple

Kind = Literal["lasso", "elastic net", "relaxed lasso", "thresholded lasso", "best subset"]


class Hyperparameters(NamedTuple):
    """The model that minimises loss + lam·‖x‖₁ + ½ ridge·‖x‖² over the features that its kind allows.

    The lasso and the elastic net allow all features. The other kinds start from a ``base`` fit, given by its
    lam and ridge. The relaxed lasso allows that fit's features, the thresholded lasso the ``size`` largest of
    them, and best subset the ``size`` features that a search near that fit finds. All weights refer to
    standardised features and a standardised target.
    """

    kind: Kind
    lam: float = 0.0
    ridge: float = 0.0
    size: int = 0
    base: tuple[float, float] | None = None


Average = tuple[tuple[float, Hyperparameters], ...]
"""A weighted average of models, as pairs of a share and a model. A single model has the share 1."""
