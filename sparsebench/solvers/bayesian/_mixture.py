"""A prior for one entry of x: zero, or else drawn from a mixture of Gaussians that is learned by EM (Vila and
Schniter, "Expectation-maximization Gaussian-mixture approximate message passing", 2013).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparsebench.linalg import Vector


class Shape(NamedTuple):
    """Equally likely Gaussians, whose mean square together is about 1."""

    means: tuple[float, ...]
    variances: tuple[float, ...]


GENERAL = Shape((-0.8, 0.0, 0.0, 0.8), (0.4, 0.2, 1.8, 0.4))
"""Close to one Gaussian, with the freedom to become skewed, heavy-tailed or two-peaked."""


class Belief(NamedTuple):
    """The posterior of each entry."""

    mean: Vector
    variance: Vector
    log_odds: Vector
    """That it is not zero."""


@dataclass
class Mixture:
    share: float
    """The chance that an entry is not zero."""
    weights: Vector
    means: Vector
    variances: Vector

    @classmethod
    def of(cls, shape: Shape, share: float, power: float) -> "Mixture":
        """The prior of this shape under which an entry has the mean square ``power``."""
        size, count = power / share, len(shape.means)
        return cls(
            share,
            np.full(count, 1 / count),
            np.sqrt(size) * np.array(shape.means),
            size * np.array(shape.variances),
        )

    def observe(self, seen: Vector, noise: float | Vector, *, learn: bool = True) -> Belief:
        """The posterior, given x plus Gaussian noise of this variance. To ``learn`` takes one step of EM."""
        spread, offset = self.variances[:, None] + noise, seen - self.means[:, None]
        logs = np.log(self.weights[:, None] / np.sqrt(spread / noise)) - 0.5 * offset**2 / spread
        top = logs.max(axis=0)
        chances = np.exp(logs - top)
        total = chances.sum(axis=0)
        log_odds = top + np.log(total * (self.share / (1 - self.share))) + 0.5 * seen**2 / noise
        chances /= total * (1 + np.exp(np.minimum(-log_odds, 700.0)))
        gain = self.variances[:, None] / spread
        move = gain * offset
        centres = self.means[:, None] + move
        mean = (chances * centres).sum(axis=0)
        at_zero = 1 / (1 + np.exp(np.minimum(log_odds, 700.0)))
        variance = (chances * ((centres - mean) ** 2 + gain * noise)).sum(axis=0) + at_zero * mean**2
        if learn:
            counts = chances.sum(axis=1) + 1e-12
            shift = (chances * move).sum(axis=1) / counts
            scatter = (chances * (move**2 + gain * noise)).sum(axis=1) / counts - shift**2
            self.weights, self.means = counts / counts.sum(), self.means + shift
            self.variances = np.maximum(scatter, 1e-6 * self.means**2 + 1e-3 * self.variances)
        return Belief(mean, variance, log_odds)
