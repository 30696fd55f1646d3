"""The ADMM baseline: Algorithm 2 of the PMMSN paper (Zhang, Pan, Bi and Sun).

The paper's one β ties a residual, whose loss is a mean, as hard as it ties the sparse copy. At β = 1 the true
signal can repel the iteration. ``weights: separate`` puts 30/(mσ) on z = Ax − b, where σ is the median
magnitude in b, and 1.5 times that times the columns' mean squared length on s = x. The answer is the sparse
copy, since x is dense. One dense matrix of order min(m, n) is inverted.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.linalg import inv

from sparsebench._core.options import Count, Positive
from sparsebench.linalg import Indices, NormalMatrix, Operator, Vector, scatter
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.robust._common import SteadySparsity, typical_size
from sparsebench.solvers.robust._kernels import symmetric_product
from sparsebench.solvers.robust._screen import ScreenedProduct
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
        units = _units(loss) if self.weights == "separate" else _Scaling(1.0, 1.0, 1.0, 1.0)
        on_z, on_s = self.beta * units.on_residual, self.beta * units.on_copy
        screen = ScreenedProduct(A, penalty)
        project = _graph_projection(A, on_s / on_z, partial(screen, step=1 / on_s))
        # u and v are the multipliers over their weights. With x = s − v + move, the next s is the prox of
        # s + move, and the next v is what that prox cuts off. So neither x nor v need be formed, only Av.
        s, image_s = x, A.matvec(x)
        z, u, image_v = image_s - b, np.zeros(loss.m), np.zeros(loss.m)
        v: _Multiplier | None = None
        size = self.tolerance * (1 + norm(b) / units.residual)

        def is_optimal(multiplier: Vector) -> bool:
            errors = (
                (s - penalty.prox(s + self.beta * multiplier, 1 / units.on_copy)) / units.entry,
                (z - loss.shrink(z + self.beta * u, 1 / units.on_residual)) / units.residual,
                gap / units.residual,
            )
            return bool(norm(np.concatenate(errors)) <= size)

        while True:
            centre = image_s - image_v
            move = project(b + z - u - centre, s)
            image, before, image_before, earlier_v = centre + move.image, s, image_s, v
            z = loss.shrink(image - b + u, 1 / on_z)
            values = penalty.prox(s[move.indices] + move.values, 1 / on_s)
            s, image_s = scatter(values, move.indices, loss.n), screen.image(move.indices, values)
            gap = image - b - z
            u, image_v = u + gap, image_v + (image - image_s)
            v = _Multiplier(before, s, image_before - image_s, move)
            # The cheap tests come first: the whole of v takes a pass over A.
            done = (
                steady.after(values)
                and earlier_v is not None
                and (apart := norm(gap) / units.residual) <= self.tolerance
                and math.hypot(apart, v.distance(earlier_v) / units.entry) <= self.tolerance
                and is_optimal(before - s + scatter(move.values, move.indices, loss.n))
                and is_optimal(before - s + move.whole())
            )
            yield Iterate(s, stop="converged" if done else None)


class _Scaling(NamedTuple):
    on_residual: float
    on_copy: float
    """The weights of z = Ax − b and of s = x."""
    residual: float
    entry: float
    """The sizes in which errors in z and in x are measured."""


def _units(loss: PiecewiseLinearLoss) -> _Scaling:
    """The loss's prox then cuts a fixed share of b's typical size, and both ties pull on x about alike."""
    size, squared_length = typical_size(loss.b) or 1.0, mean_square_length(loss.operator) or 1.0
    on_residual = _STIFFNESS / (loss.m * size)
    return _Scaling(
        on_residual, _BALANCE * squared_length * on_residual, size, size * np.sqrt(loss.m / squared_length)
    )


class _Increment(NamedTuple):
    """A change in x."""

    indices: Indices
    values: Vector
    """Its entries where it matters to the prox."""
    whole: Callable[[], Vector]
    image: Vector
    h: Vector | None = None
    """For a wide A, the change is Aᵀh."""


class _Multiplier(NamedTuple):
    """v, which is what the prox cut off when it took ``before`` plus a move to ``after``."""

    before: Vector
    after: Vector
    image_of_drop: Vector
    """A(before − after)."""
    move: _Increment

    def distance(self, other: "_Multiplier") -> float:
        """Return ‖v − other‖. For a wide A that is ‖d + Aᵀg‖, whose square needs only Ad and AAᵀg."""
        d = (self.before - self.after) - (other.before - other.after)
        if self.move.h is None or other.move.h is None:
            return float(norm(d + self.move.values - other.move.values))
        images = 2 * (self.image_of_drop - other.image_of_drop) + (self.move.image - other.move.image)
        return math.sqrt(max(float(d @ d + (self.move.h - other.move.h) @ images), 0.0))


def _graph_projection(
    A: Operator, weight: float, screen: Callable[[Vector, Vector], tuple[Indices, Vector]]
) -> Callable[[Vector, Vector], _Increment]:
    """From e and the present s to the d that minimises weight·‖d‖² + ‖Ad − e‖², by A's shorter side."""
    wide, everywhere = A.shape[0] <= A.shape[1], np.arange(A.shape[1])
    inverse = inv(NormalMatrix(A.transpose() if wide else A, shift=weight).dense(), overwrite_a=True)
    triangle = inverse.T[np.tri(len(inverse), dtype=bool)]

    def project(e: Vector, s: Vector) -> _Increment:
        if wide:
            h = symmetric_product(triangle, e)
            return _Increment(*screen(h, s), partial(A.rmatvec, h), e - weight * h, h)
        d = symmetric_product(triangle, np.ascontiguousarray(A.rmatvec(e)))
        return _Increment(everywhere, d, lambda: d, A.matvec(d))

    return project
