"""The five symmetric noise distributions of the PMMSN paper's Section 5.3.3, and their quantiles."""

import math
from typing import Literal

import numpy as np
from scipy import special

from sparsebench.linalg import Vector

Noise = Literal["normal", "student_t", "cauchy", "mixture", "laplace"]


def draw_noise(rng: np.random.Generator, kind: Noise, count: int) -> Vector:
    """N(0, 1), √2·t₄, Cauchy, N(0, σ²) with each σ from U[1, 5], or Laplace."""
    match kind:
        case "normal":
            return rng.standard_normal(count)
        case "student_t":
            return math.sqrt(2) * rng.standard_t(4, count)
        case "cauchy":
            return rng.standard_cauchy(count)
        case "mixture":
            return rng.uniform(1, 5, count) * rng.standard_normal(count)
        case "laplace":
            return rng.laplace(size=count)


def noise_quantile(kind: Noise, corrupted: float, tau: float) -> float:
    """The tau-quantile of noise that is drawn with probability ``corrupted`` and is otherwise zero."""
    tail = min(tau, 1 - tau)
    if tail >= corrupted / 2:
        return 0.0
    return math.copysign(_lower_quantile(kind, tail / corrupted), tau - 0.5)


def _lower_quantile(kind: Noise, p: float) -> float:
    match kind:
        case "normal":
            return special.ndtri(p)
        case "student_t":
            return math.sqrt(2) * special.stdtrit(4, p)
        case "cauchy":
            return math.tan(math.pi * (p - 0.5))
        case "laplace":
            return math.log(2 * p)
        case "mixture":
            from scipy.optimize import brentq

            nodes, weights = np.polynomial.legendre.leggauss(40)
            return brentq(lambda t: weights @ special.ndtr(t / (3 + 2 * nodes)) / 2 - p, -200, 1)
