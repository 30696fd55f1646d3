"""Losses: each measures how far the predictions Ax are from the data b."""

from sparsebench.losses.base import Loss, SmoothLoss
from sparsebench.losses.least_squares import LeastSquares
from sparsebench.losses.logistic import Logistic
from sparsebench.losses.squared_hinge import SquaredHinge

__all__ = [
    "LeastSquares",
    "Logistic",
    "Loss",
    "SmoothLoss",
    "SquaredHinge",
]
