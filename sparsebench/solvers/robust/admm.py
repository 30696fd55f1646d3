"""The ADMM baseline: Algorithm 2 of the PMMSN paper (Zhang, Pan, Bi and Sun)."""

from collections.abc import Callable
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.linalg import inv

from sparsebench._options import Count, Positive
from sparsebench.linalg import NormalMatrix, Operator, Vector
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.robust._common import SteadySparsity, typical_size
from sparsebench.solvers.scales import mean_square_length

_STIFFNESS, _BALANCE = 30.0, 1.5
"""The separate weights, in the data's units. Below a stiffness of about 10 the iteration cycles."""


class ADMM(Solver):
    """ADMM for a non-smooth loss, with the residual z = Ax − b and a sparse copy s = x split off."""

    name: ClassVar[str] = "admm"
    losses = (PiecewiseLinearLoss,)
    penalties = (SeparablePenalty,)

    max_iterations: Count = 25_000
    weights: Literal["shared", "separate"] = "shared"
    """What ties the residual and the sparse copy to x. `shared` is the paper's one `beta`, whatever the
    data's units. `separate` gives each a weight read from the data, and measures `tolerance` in the data's
    units too."""
    beta: Positive = 1.0
    """The shared weight; or a factor on both separate ones."""
    tolerance: Positive = 1e-4
    """Stop when the constraints and the optimality conditions hold to this, and the number of non-zeros has
    stood for 50 iterations."""

    def iterate(
        self, loss: PiecewiseLinearLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        A, b, steady = loss.operator, loss.b, SteadySparsity(50)
        units = _units(loss) if self.weights == "separate" else _Units(1.0, 1.0, 1.0, 1.0)
        on_z, on_s = self.beta * units.on_residual, self.beta * units.on_copy
        project = _graph_projection(A, on_s / on_z)
        # u and v are the multipliers over their weights. Carrying As and Av along saves a pass over A.
        s, image_s = x, A.matvec(x)
        z, u, v, image_v = image_s - b, np.zeros(loss.m), np.zeros(loss.n), np.zeros(loss.m)
        while True:
            x, image = project(s - v, image_s - image_v, b + z - u)
            z = loss.shrink(image - b + u, 1 / on_z)
            s = penalty.prox(x + v, 1 / on_s)
            image_s, gap = A.matvec(s), image - b - z
            u = u + gap
            v = v + (x - s)
            image_v = image_v + (image - image_s)
            infeasibility = np.hypot(norm(gap) / units.residual, norm(x - s) / units.entry)
            done = steady.after(s) and infeasibility <= self.tolerance
            if done:
                errors = (
                    (s - penalty.prox(s + self.beta * v, 1 / units.on_copy)) / units.entry,
                    (z - loss.shrink(z + self.beta * u, 1 / units.on_residual)) / units.residual,
                    gap / units.residual,
                )
                done = norm(np.concatenate(errors)) <= self.tolerance * (1 + norm(b) / units.residual)
            yield Iterate(s, stop="converged" if done else None)


class _Units(NamedTuple):
    on_residual: float
    on_copy: float
    """The weights of z = Ax − b and of s = x."""
    residual: float
    entry: float
    """The sizes in which errors in z and in x are measured."""


def _units(loss: PiecewiseLinearLoss) -> _Units:
    """The loss's prox then cuts a fixed share of b's typical size, and both ties pull on x about alike."""
    size, squared_length = typical_size(loss.b) or 1.0, mean_square_length(loss.operator) or 1.0
    on_residual = _STIFFNESS / (loss.m * size)
    return _Units(
        on_residual, _BALANCE * squared_length * on_residual, size, size * np.sqrt(loss.m / squared_length)
    )


def _graph_projection(
    A: Operator, weight: float
) -> Callable[[Vector, Vector, Vector], tuple[Vector, Vector]]:
    """From c, Ac and e to the x and Ax that minimise weight·‖x − c‖² + ‖Ax − e‖², by A's shorter side."""
    wide = A.shape[0] <= A.shape[1]
    inverse = inv(NormalMatrix(A.transpose() if wide else A, shift=weight).dense(), overwrite_a=True)

    def project(c: Vector, image_c: Vector, e: Vector) -> tuple[Vector, Vector]:
        if wide:
            h = inverse @ (e - image_c)
            return c + A.rmatvec(h), e - weight * h
        x = inverse @ (weight * c + A.rmatvec(e))
        return x, A.matvec(x)

    return project
