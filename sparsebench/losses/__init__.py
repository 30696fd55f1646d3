"""Losses: each measures how far the predictions Ax are from the data b."""

from sparsebench.losses.absolute_error import AbsoluteError
from sparsebench.losses.base import Loss, SmoothLoss
from sparsebench.losses.least_squares import LeastSquares
from sparsebench.losses.logistic import Logistic
from sparsebench.losses.poisson import Poisson
from sparsebench.losses.quadratic_measurements import QuadraticMeasurements
from sparsebench.losses.quantile import Quantile
from sparsebench.losses.residual_norm import ResidualNorm
from sparsebench.losses.squared_hinge import SquaredHinge

__all__ = [
    "AbsoluteError",
    "LeastSquares",
    "Logistic",
    "Loss",
    "Poisson",
    "QuadraticMeasurements",
    "Quantile",
    "ResidualNorm",
    "SmoothLoss",
    "SquaredHinge",
]
