"""Vector approximate message passing (Rangan, Schniter and Fletcher, 2019), with the prior and the noise
learned on the way (Fletcher and Schniter, "Learning and free energies for vector approximate message
passing", 2017).

On blocks it has a denoiser of whole blocks (Fletcher, Pandit, Rangan, Sarkar and Schniter, "Plug-in
estimation in high-dimensional linear inverse problems", 2018), and with signs the non-negative mixture of
Vila and Schniter (2014).
"""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from sparsebench._core.options import Count
from sparsebench.linalg import Vector
from sparsebench.linalg.ridge import Ridge
from sparsebench.losses import LeastSquares
from sparsebench.solvers.bayesian._base import Bayesian
from sparsebench.solvers.bayesian._mixture import GENERAL, Belief, Mixture, Shape
from sparsebench.solvers.structure import BLOCKS

_FIRST_NOISE, _LEAST_NOISE = 1e-8, 1e-20
"""Variances, as shares of b's mean square."""
_BLOWN_UP = 30.0
"""A guess whose squared residual is this many times that of zero will not come back."""


class VAMP(Bayesian):
    """Vector approximate message passing, with a Gaussian-mixture prior and a noise level that it learns."""

    name: ClassVar[str] = "vamp"
    structures = (*BLOCKS, "signs")

    max_iterations: Count = 500
    damping: Annotated[float, Field(gt=0, le=1)] = 0.8
    """The share of each new message that is taken. If the messages blow up, as they can on very sparse or
    correlated columns, it starts again with half of that, and then a quarter."""

    def means(self, loss: LeastSquares, s: int) -> Iterator[Vector]:
        ridge = Ridge(loss.operator)
        for damping in (self.damping, self.damping / 2, self.damping / 4):
            for belief in pass_messages(loss, ridge, s, GENERAL, damping):
                yield belief.mean


def pass_messages(
    loss: LeastSquares,
    ridge: Ridge,
    s: int,
    shape: Shape,
    damping: float,
    biases: Iterator[Vector] | None = None,
) -> Iterator[Belief]:
    """Two estimators take turns: ridge regression knows A, and the prior knows that x is sparse.

    Each hands the other a guess at x and that guess's variance, without what the other has told it. The
    beliefs end only if the guesses blow up. With ``biases``, one for each iteration, the prior keeps its
    shape.
    """
    operator, b, structure = loss.operator, loss.b, loss.x_structure
    (m, n), power = operator.shape, float(b @ b)
    guess, noise = np.zeros(n), _FIRST_NOISE * power / m
    doubt = power / ridge.trace
    prior = Mixture.of(shape, min(s * n / structure.count(n), 0.9 * min(m, n)) / n, doubt)
    while (residual := b - operator.matvec(guess)) @ residual < _BLOWN_UP * power:
        fit = ridge(residual, max(noise / doubt, 1e-12 * ridge.trace / m))
        seen = guess + fit.x * (n / fit.fitted)
        blur = doubt * (fit.unfitted + max(n - m, 0)) / fit.fitted
        # MacKay's form of the update, since EM's takes hundreds of iterations to find a low level.
        noise = max(fit.squared_residual / (fit.unfitted + max(m - n, 0)), _LEAST_NOISE * power / m)
        belief = prior.observe(seen, blur, structure, learn=not biases, bias=next(biases) if biases else None)
        if not np.isfinite(belief.mean @ belief.mean):
            return
        yield belief
        echo = min(max(float(belief.variance.mean()) / blur, 1e-6), 0.99)
        guess += damping * ((belief.mean - echo * seen) / (1 - echo) - guess)
        doubt += damping * (blur * echo / (1 - echo) - doubt)
