"""The APG baseline: Algorithm 3 of the PMMSN paper (Zhang, Pan, Bi and Sun), with Section 5.2's search."""

import math
from collections import deque
from itertools import count, islice
from typing import Annotated, ClassVar

import numpy as np
from numpy.linalg import norm
from pydantic import Field

from sparsebench._core.options import Count, Positive
from sparsebench.linalg import Indices, Vector, scatter
from sparsebench.linalg.vectors import significant
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.robust._common import SteadySparsity, typical_size
from sparsebench.solvers.robust._screen import ScreenedProduct

# The stopping test costs as much as an iteration.
_TEST_EVERY = 10
_SEARCH_FACTORS = np.geomspace(1 / 30, 30, 20)


class APG(Solver):
    """Accelerated proximal gradients on a Huber smoothing of a non-smooth loss."""

    name: ClassVar[str] = "apg"
    losses = (PiecewiseLinearLoss,)
    penalties = (SeparablePenalty,)

    max_iterations: Count = 20_000
    """The most iterations, for each value of `smoothing`."""
    smoothing: Positive | None = None
    """The absolute error is made quadratic for residuals below this over m. By default 0.003·m times the
    median magnitude in b."""
    search_nonzeros: Count | None = None
    """Try 20 values from 1/30 to 30 times `smoothing`, and keep the least whose answer has a number of
    non-zeros nearest to this. Each value counts as one iteration, and `info["smoothing"]` is the choice."""
    tolerance: Positive = 1e-5
    """Stop when a proximal gradient step is this share of 1 + ‖b‖. It is tested every tenth iteration, once
    the number of non-zeros has stood for 50."""
    max_momentum: Annotated[float, Field(ge=0, le=1)] = 1.0
    """The most by which a step is carried on, as a share of the last move. The text has no such limit, but
    its tables look like those of a limit near 0.9."""

    def iterate(
        self, loss: PiecewiseLinearLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        smoothing = self.smoothing or 0.003 * loss.m * (typical_size(loss.b) or 1.0)
        if self.search_nonzeros is None:
            return (yield from self._descend(loss, penalty, x, smoothing))
        best, least_miss = Iterate(x), math.inf
        for candidate in smoothing * _SEARCH_FACTORS:
            [last] = deque(islice(self._descend(loss, penalty, x, candidate), self.max_iterations), maxlen=1)
            miss = abs(int(significant(last.x).sum()) - self.search_nonzeros)
            if miss < least_miss:
                best, least_miss = last, miss
            yield best._replace(stop=None)
            if not least_miss:
                break
        return best.stop or "max_iterations"

    def _descend(
        self, loss: PiecewiseLinearLoss, penalty: SeparablePenalty, x: Vector, smoothing: float
    ) -> Iterates:
        A, steady, info = loss.operator, SteadySparsity(50), {"smoothing": float(smoothing)}

        screen, (lower, upper) = ScreenedProduct(A, penalty), loss.slopes

        def prox_gradient(start: Vector, image: Vector, step: float) -> tuple[Indices, Vector]:
            """Return the step's end as the places where it may not be zero, and its values there."""
            slopes = np.minimum(np.maximum((image - loss.b) / smoothing, lower), upper)
            indices, gradient = screen(step * slopes, start, step)
            return indices, penalty.prox(start[indices] - gradient, step)

        step = smoothing / (A.norm**2 or 1.0)
        image = A.matvec(x)
        y, image_y, t = x, image, 1.0
        for iteration in count(1):
            previous, previous_image = x, image
            indices, values = prox_gradient(y, image_y, step)
            x, image = scatter(values, indices, loss.n), screen.image(indices, values)
            t, before = (1 + math.sqrt(1 + 4 * t**2)) / 2, t
            momentum = min((before - 1) / t, self.max_momentum)
            y, image_y = x + momentum * (x - previous), image + momentum * (image - previous_image)
            if steady.after(values) and iteration % _TEST_EVERY == 0:
                indices, values = prox_gradient(x, image, 1.0)
                if norm(x[indices] - values) <= self.tolerance * (1 + norm(loss.b)):
                    break
            yield Iterate(x, info)
        yield Iterate(x, info, "converged")
        return "converged"
