"""HpgSRN (Wu, Pan and Yang, "A regularized Newton method for lq-norm composite optimization problems"),
with the constants of its authors' program.

The prox for a general q is Newton's method and not their interval search, so q = 0.3 is not the slower case.
"""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from scipy.linalg import eigvalsh

from sparsebench._core.options import Count, NonNegative, Positive
from sparsebench.linalg import NormalMatrix, Vector, conjugate_gradient
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import SmoothLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.line_search import LineSearchResult, backtrack, within_rounding
from sparsebench.solvers._steps.newton import NewtonSystem, first_definite
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.scales import barzilai_borwein, gradient_scale


class HpgSRN(Solver):
    """Proximal gradient steps until the signs hold, then regularised Newton steps on the support."""

    name: ClassVar[str] = "hpgsrn"
    losses = (SmoothLoss,)
    penalties = (SeparablePenalty,)

    max_iterations: Count = 50_000
    first_step: Positive | None = None
    """The length of the first proximal gradient step. By default max(1, 0.95/L), for the Lipschitz constant L
    of the loss's gradient; the authors have 1."""
    jitter: bool = False
    """Shorten the first step by a random factor between 1 and 2, so that seeds sample the local
    minimisers."""
    tolerance: NonNegative | None = None
    """Stop when no entry of the proximal gradient, at the step 0.95/L, exceeds this. By default 1e-7 of the
    loss's largest slope at zero; the authors have 1e-3."""

    def iterate(
        self, loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        current = Candidate(loss.at(x), penalty)
        tolerance = 1e-7 * gradient_scale(current.point) if self.tolerance is None else self.tolerance
        safe_step = 0.95 / (loss.lipschitz() or 1.0) if math.isfinite(loss.curvature_bound) else None
        step = self.first_step or max(1.0, safe_step or 1.0)
        step *= 0.5 ** rng.random() if self.jitter else 1.0
        steady = newton_steps = 0
        while True:
            following, step, accepted = _proximal_step(current, step, min(1e-8, 0.01 * tolerance))
            if not accepted:
                return "stalled"
            steady = steady + 1 if np.array_equal(np.sign(following.x), np.sign(current.x)) else 0
            before, after = (_convexity(penalty, each.x, step) for each in (current, following))
            ready = steady >= 4 and before >= 0.1 * after
            if ready and (improved := _newton_step(NewtonSystem(loss, current), steady)):
                following, newton_steps = improved, newton_steps + 1
            x, gradient = following.x, following.point.gradient
            probe = safe_step or step
            done = np.abs(x - penalty.prox(x - probe * gradient, probe)).max() <= tolerance * probe
            if not done and np.array_equal(x, current.x):
                return "stalled"
            step = barzilai_borwein(x - current.x, gradient - current.point.gradient) or 1e20
            current = following
            yield Iterate(x, {"newton_steps": newton_steps}, "converged" if done else None)


def _proximal_step(current: Candidate, first: float, decrease: float) -> LineSearchResult[Candidate]:
    def accept(trial: Candidate, step: float) -> bool:
        length = float(np.linalg.norm(trial.x - current.x))
        return within_rounding(trial.objective, current.objective - decrease * length)

    return backtrack(current.forward_backward, accept, first=first, shrink=0.1)


def _convexity(penalty: SeparablePenalty, x: Vector, step: float) -> float:
    """The least curvature of the proximal subproblem over the non-zeros of x."""
    return 1 / step + float(penalty.curvature(np.abs(x[x != 0])).min(initial=0.0))


def _newton_step(system: NewtonSystem, steady: int) -> Candidate | None:
    gradient, hessian = system.gradient, system.hessian
    if not gradient.any():
        return None
    if hessian.columns.explicit and gradient.size <= (3000 if steady >= 10 else 500):
        factored = first_definite(_regularised(hessian.dense(), gradient), gradient)
        direction = gradient if factored is None else factored
    else:
        direction = _truncated_direction(hessian, gradient, -float(system.bend.min()))
    slope = float(gradient @ direction)
    return system.search(direction, lambda length: 1e-4 * length * slope, trials=50)


def _regularised(hessian: Matrix, gradient: Vector) -> Iterator[Matrix]:
    """The Hessian, and then the same shifted past its lowest eigenvalue."""
    yield hessian
    lowest = min(eigvalsh(hessian, subset_by_index=(0, 0), check_finite=False)[0], 0.0)
    hessian.flat[:: len(hessian) + 1] += 1e-3 * np.linalg.norm(gradient) ** 0.5 - (1 + 1e-8) * lowest
    yield hessian


def _truncated_direction(hessian: NormalMatrix, gradient: Vector, concavity: float) -> Vector:
    """Six CG steps, under the least shift at which CG can take a first one."""
    size = float(np.linalg.norm(gradient))
    for share in (0.0, 1e-3, 1e-2, 0.1, 1.0):
        shifted = hessian.shifted(1e-4 * size**0.5 + (share + 1e-8) * concavity)
        found = conjugate_gradient(
            shifted.matvec, gradient, max_steps=6, rtol=0.01 * np.abs(gradient).max() / size
        )
        if found.steps:
            return found.x
    return gradient
