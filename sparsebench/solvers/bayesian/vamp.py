"""Vector approximate message passing (Rangan, Schniter and Fletcher, 2019), with the prior and the noise
learned on the way (Fletcher and Schniter, "Learning and free energies for vector approximate message
passing", 2017).
"""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from sparsebench.linalg import Operator, Vector
from sparsebench.linalg.ridge import Ridge
from sparsebench.losses import LeastSquares
from sparsebench.solvers.bayesian._base import Bayesian
from sparsebench.solvers.bayesian._mixture import GENERAL, Belief, Mixture, Shape

_FIRST_NOISE, _LEAST_NOISE = 1e-8, 1e-20
"""Variances, as shares of b's mean square."""
_BLOWN_UP = 1e6


class VAMP(Bayesian):
    """Vector approximate message passing, with a Gaussian-mixture prior and a noise level that it learns."""

    name: ClassVar[str] = "vamp"

    damping: Annotated[float, Field(gt=0, le=1)] = 0.8
    """The share of each new message that is taken. Less is slower, and safer where columns are correlated."""

    def means(self, loss: LeastSquares, s: int) -> Iterator[Vector]:
        passed = pass_messages(loss.operator, Ridge(loss.operator), loss.b, s, GENERAL, self.damping)
        return (belief.mean for belief in passed)


def pass_messages(
    operator: Operator, ridge: Ridge, b: Vector, s: int, shape: Shape, damping: float
) -> Iterator[Belief]:
    """Two estimators take turns: ridge regression knows A, and the prior knows that x is sparse.

    Each hands the other a guess at x and that guess's variance, without what the other has told it.
    """
    (m, n), power = operator.shape, float(b @ b)
    guess, noise = np.zeros(n), _FIRST_NOISE * power / m
    doubt = first_doubt = power / ridge.trace
    prior = Mixture.of(shape, min(s, 0.9 * min(m, n)) / n, doubt)
    while doubt < _BLOWN_UP * first_doubt:
        fit = ridge(b - operator.matvec(guess), max(noise / doubt, 1e-12 * ridge.trace / m))
        seen = guess + fit.x * (n / fit.fitted)
        blur = doubt * (fit.unfitted + max(n - m, 0)) / fit.fitted
        # MacKay's form of the update, since EM's takes hundreds of iterations to find a low level.
        noise = max(fit.squared_residual / (fit.unfitted + max(m - n, 0)), _LEAST_NOISE * power / m)
        belief = prior.observe(seen, blur)
        if not np.isfinite(belief.mean @ belief.mean):
            return
        yield belief
        echo = min(max(float(belief.variance.mean()) / blur, 1e-6), 0.99)
        guess += damping * ((belief.mean - echo * seen) / (1 - echo) - guess)
        doubt += damping * (blur * echo / (1 - echo) - doubt)
