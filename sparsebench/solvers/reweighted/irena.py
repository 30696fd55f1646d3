"""Algorithm 3 of Wang, Yang and Zhu, "Alternating iteratively reweighted l1 and subspace Newton algorithms
for nonconvex sparse optimization".

Departures from the text:

- Line 19 names the zeros twice. ε shrinks on the support, as Section 4.1 says, and never below 1e-100.
- The printed shift ζ, 1e-8 + 1e-4‖g‖^½ + min(−r″), does not make the system positive definite, so conjugate
  gradients stop at negative curvature. They also stop at a relative residual of min(0.1, ‖g‖), at ten times
  the length of the last Newton step, and after max(1000, a tenth of the support) sign changes. These rules
  are not the authors', whose code was not available.
- The printed ζ does not tend to zero, so convergence ends linearly. The quadratic tail of Figure 1 needs
  ``shift: vanishing``.
- It stops on the support's gradient rather than on Φ, which is never larger, and once ε there is below 1e-8.
  The further test on a relative step of 1e-9 is left out: a run that cannot move ends as ``stalled``.
- The trust region starts at ``smoothing``, doubles after a step to its boundary and falls to half of a
  refused step. There is no test of the smallest eigenvalue.
- Where the loss's curvature is below 1, the small constants ξ and ζ are scaled down with it.
- In Table 1, FRA has r″(0⁺) = −2/p².
"""

from typing import ClassVar, Literal

import numpy as np

from sparsebench._core.options import NonNegative, Positive
from sparsebench.linalg import Vector, soft_threshold
from sparsebench.losses import SmoothLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.reweighted._base import LEAST_SMOOTHING, Reweighted
from sparsebench.solvers.reweighted._subspace import Subspace, SubspaceStep
from sparsebench.solvers.scales import NaturalStep, barzilai_borwein, gradient_scale

_SPENT = 1e-8
"""The share of the first ε that counts as none, and its floor until the first Newton step."""


class IReNA(Reweighted):
    """Reweighted l1 steps until the signs hold, then Newton steps on the support; for any concave penalty."""

    name: ClassVar[str] = "irena"
    takes_free_intercept = True

    subproblem: Literal["quadratic", "trust_region"] = "quadratic"
    """How a Newton step is found: from a regularised system (`quadratic`, the paper's IReNA-RQP), or within a
    `trust_region` (IReNA-TR)."""
    shift: Literal["printed", "vanishing"] = "printed"
    """What is added to the Hessian's diagonal. The `printed` shift includes the penalty's least concavity, so
    convergence ends linearly. `vanishing` leaves that out, allows five times the conjugate gradient steps,
    and ends quadratically."""
    first_step: Positive = 1.0
    """The length of the first thresholding step; later ones follow Barzilai and Borwein's rule."""
    jitter: bool = False
    """Shorten the first step by a random factor between 1 and 2, so that seeds sample the local
    minimisers."""
    tolerance: NonNegative | None = None
    """Stop when the optimality conditions hold to this in the 2-norm, on the support and off it. By default
    1e-8 of the loss's largest slope at zero; the paper has 1e-6."""

    def iterate(
        self, loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        point, first = loss.at(x), self.first_smoothing(loss)
        tolerance = 1e-8 * gradient_scale(point) if self.tolerance is None else self.tolerance
        # The paper's small constants suit a curvature of 1 or more, and would swamp a flatter loss.
        unit = min(1.0, 1 / NaturalStep(point).at(point))
        step = self.first_step * (0.5 ** rng.random() if self.jitter else 1.0)
        radius = first * (1.0 if self.subproblem == "trust_region" else 1e3)
        share = np.ones(loss.n)  # ε over its first value
        weights = penalty.slope(np.abs(x) + first)
        support, newton_steps = (x != 0).nonzero()[0], 0
        while True:
            gradient, nonzeros = point.gradient, point.x[support]
            entering = ((np.abs(gradient) > weights) & (point.x == 0)).nonzero()[0]
            psi = np.linalg.norm(np.abs(gradient[entering]) - weights[entering])
            phi = np.linalg.norm(nonzeros - soft_threshold(nonzeros - gradient[support], weights[support]))
            residual = np.linalg.norm(gradient[support] + np.sign(nonzeros) * weights[support])
            spent = (share[support] <= _SPENT).all()
            if spent and max(psi, residual) <= tolerance:
                return "converged"

            grow = bool(psi > 0 and psi >= phi)
            chosen = entering if grow else support
            smoothing = first * share[chosen]
            space = Subspace(loss, penalty, point, chosen, smoothing, weights[chosen], 1e-8 * unit)
            move, by_newton = space.thresholding_step(step), False
            if move is None:
                return "stalled"
            if not grow and space.keeps_signs(move):
                newton, radius = self._second_order_step(space, unit, radius, first)
                if newton is not None and (space.keeps_signs(newton) or newton.gain >= move.gain):
                    move, by_newton, newton_steps = newton, True, newton_steps + 1
            if spent and np.array_equal(move.y, space.x):
                return "stalled"

            x = point.x.copy()
            x[chosen] = move.y
            point = loss.at(x, move.z)
            step = barzilai_borwein(move.y - space.x, point.gradient[chosen] - gradient[chosen]) or 1 / unit
            support = (x != 0).nonzero()[0]
            floor = LEAST_SMOOTHING if newton_steps else _SPENT
            share[support] = np.maximum(_shrunk(share[support], grow, by_newton), floor)
            for changed in (chosen, support):
                weights[changed] = penalty.slope(np.abs(x[changed]) + first * share[changed])
            yield Iterate(x, {"newton_steps": newton_steps})

    def _second_order_step(
        self, space: Subspace, unit: float, radius: float, first: float
    ) -> tuple[SubspaceStep | None, float]:
        """Lines 9 and 10, and the bound on the length of the next such step, for this ``first`` ε."""
        shift = 1e-8 * unit + 1e-4 * float(np.sqrt(unit * np.linalg.norm(space.gradient)))
        if self.subproblem == "trust_region":
            move, radius = space.trust_region_step(shift, radius)
            return move, min(radius, 1e3 * first)
        if self.shift == "printed":
            shift -= float(space.penalty.curvature(np.abs(space.x)).max())
        # In floating point, |W| steps of CG leave an ill-conditioned system too inexact for a quadratic tail.
        move = space.newton_step(shift, radius, space.x.size * (1 if self.shift == "printed" else 5))
        if move is not None:
            length = 10 * float(np.linalg.norm(move.y - space.x))
            radius = min(max(length, 1e-3 * first), 1e3 * first)
        return move, radius


def _shrunk(share: Vector, grew: bool, by_newton: bool) -> Vector:
    """Section 4.1's schedule for ε on the support. Line 19 names the zeros there by mistake."""
    if by_newton:
        return np.minimum(0.9 * share, share**2)
    return 0.9 * (share if grew else share**1.1)
