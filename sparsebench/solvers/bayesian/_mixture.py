"""A prior for one entry of x: zero, or else drawn from a mixture of Gaussians that is learned by EM (Vila and
Schniter, "Expectation-maximization Gaussian-mixture approximate message passing", 2013).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.linalg.structure import PLAIN, Structure
from sparsebench.solvers.bayesian._truncated import truncate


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

    def observe(
        self,
        seen: Vector,
        noise: float | Vector,
        structure: Structure = PLAIN,
        *,
        learn: bool = True,
        bias: Vector | None = None,
    ) -> Belief:
        """The posterior, given x plus Gaussian noise of this variance. To ``learn`` takes one step of EM.

        The entries of a block are zero together, and otherwise independent. An entry with a fixed sign has
        the part of each Gaussian that is positive, or the mirror image of that. ``bias`` is added to the
        prior log odds of each block.
        """
        signs = structure.box.signs if structure.box else None
        mirror = 1.0 if signs is None else np.where(signs < 0, -1.0, 1.0)
        spread, offset = self.variances[:, None] + noise, mirror * seen - self.means[:, None]
        logs = np.log(self.weights[:, None] / np.sqrt(spread / noise)) - 0.5 * offset**2 / spread
        gain = self.variances[:, None] / spread
        move, blur = gain * offset, gain * noise
        centres = self.means[:, None] + move
        if signs is not None:
            centres, blur, log_mass = truncate(centres, blur, np.abs(signs))
            prior_mass = truncate(self.means, self.variances, np.ones(self.means.size)).log_mass
            logs, move = logs + log_mass - np.outer(prior_mass, np.abs(signs)), centres - self.means[:, None]
        top = logs.max(axis=0)
        chances = np.exp(logs - top)
        total, odds = chances.sum(axis=0), self.share / (1 - self.share)
        log_odds = top + np.log(total * odds) + 0.5 * seen**2 / noise
        if structure.longest > 1:  # The evidence of all its entries adds up.
            log_odds = structure.spread(structure.sums(log_odds - np.log(odds))) + np.log(odds)
        if bias is not None:
            log_odds = log_odds + structure.spread(bias)
        chances /= total * (1 + np.exp(np.minimum(-log_odds, 700.0)))
        mean = (chances * centres).sum(axis=0)
        at_zero = 1 / (1 + np.exp(np.minimum(log_odds, 700.0)))
        variance = (chances * ((centres - mean) ** 2 + blur)).sum(axis=0) + at_zero * mean**2
        if learn:
            counts = chances.sum(axis=1) + 1e-12
            shift = (chances * move).sum(axis=1) / counts
            scatter = (chances * (move**2 + blur)).sum(axis=1) / counts - shift**2
            self.weights, self.means = counts / counts.sum(), self.means + shift
            self.variances = np.maximum(scatter, 1e-6 * self.means**2 + 1e-3 * self.variances)
        return Belief(mirror * mean, variance, log_odds)
