"""The moments of a Gaussian that may take only one sign."""

from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr

from sparsebench.linalg import Vector

_FAR_TAIL = -1e3


class Truncated(NamedTuple):
    mean: Vector
    variance: Vector
    log_mass: Vector
    """The logarithm of the chance that the whole Gaussian has that sign."""


def truncate(mean: Vector, variance: Vector, signs: Vector) -> Truncated:
    """Keep the part of each Gaussian that has the sign 1 or −1. A sign of 0 keeps all of it."""
    deviation = np.sqrt(variance)
    inside = np.where(signs, signs * mean / deviation, 40.0)
    hazard = np.sqrt(2 / np.pi) / erfcx(-np.minimum(inside, 35.0) / np.sqrt(2))
    # Far outside, the exact forms cancel, and what is left of the Gaussian is an exponential distribution.
    tail = 1 / np.maximum(-inside, 1.0)
    moved = np.where(inside < _FAR_TAIL, signs * deviation * tail, mean + signs * deviation * hazard)
    narrowing = np.where(inside < _FAR_TAIL, tail**2, np.maximum(1 - hazard * (hazard + inside), 0.0))
    return Truncated(moved, variance * narrowing, log_ndtr(inside))
