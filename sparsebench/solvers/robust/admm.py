"""The ADMM baseline: Algorithm 2 of the PMMSN paper (Zhang, Pan, Bi and Sun)."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.linalg import norm
from scipy.linalg import inv

from sparsebench._options import Count, Positive
from sparsebench.linalg import NormalMatrix, Operator, Vector
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.robust._common import SteadySparsity


class ADMM(Solver):
    """ADMM for a non-smooth loss, with the residual z = Ax − b and a sparse copy s = x split off."""

    name: ClassVar[str] = "admm"
    losses = (PiecewiseLinearLoss,)
    penalties = (SeparablePenalty,)

    max_iterations: Count = 25_000
    beta: Positive = 1.0
    """The weight that ties the residual and the sparse copy to x. As in the paper, it does not adapt to the
    data's units."""
    tolerance: Positive = 1e-4
    """Stop when the constraints and the optimality conditions hold to this, and the number of non-zeros has
    stood for 50 iterations."""

    def iterate(
        self, loss: PiecewiseLinearLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        A, b, beta = loss.operator, loss.b, self.beta
        project, steady = _graph_projection(A), SteadySparsity(50)
        # u and v are the multipliers over beta. Carrying As and Av along saves a pass over A.
        s, image_s = x, A.matvec(x)
        z, u, v, image_v = image_s - b, np.zeros(loss.m), np.zeros(loss.n), np.zeros(loss.m)
        while True:
            x, image = project(s - v, image_s - image_v, b + z - u)
            z = loss.shrink(image - b + u, 1 / beta)
            s = penalty.prox(x + v, 1 / beta)
            image_s, gap = A.matvec(s), image - b - z
            u = u + gap
            v = v + (x - s)
            image_v = image_v + (image - image_s)
            done = steady.after(s) and np.hypot(norm(gap), norm(x - s)) <= self.tolerance
            if done:
                errors = s - penalty.prox(s + beta * v, 1.0), z - loss.shrink(z + beta * u, 1.0), gap
                done = norm(np.concatenate(errors)) <= self.tolerance * (1 + norm(b))
            yield Iterate(s, stop="converged" if done else None)


def _graph_projection(A: Operator) -> Callable[[Vector, Vector, Vector], tuple[Vector, Vector]]:
    """From c, Ac and e to the x and Ax that minimise ‖x − c‖² + ‖Ax − e‖², through A's shorter side."""
    wide = A.shape[0] <= A.shape[1]
    inverse = inv(NormalMatrix(A.transpose() if wide else A, shift=1.0).dense(), overwrite_a=True)

    def project(c: Vector, image_c: Vector, e: Vector) -> tuple[Vector, Vector]:
        if wide:
            h = inverse @ (e - image_c)
            return c + A.rmatvec(h), e - h
        x = inverse @ (c + A.rmatvec(e))
        return x, A.matvec(x)

    return project
