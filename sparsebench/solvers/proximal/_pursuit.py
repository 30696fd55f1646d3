"""What PSNP and PCSNP share: Algorithms 2 and 3 of Zhou, Xiu, Wang and Peng, "Revisiting Lq norm
regularized optimization", which differ only in when they take a Newton step.
"""

from abc import abstractmethod
from itertools import count

import numpy as np
from pydantic import NonNegativeInt

from sparsebench.linalg import NormalMatrix, Vector, conjugate_gradient, same_support, scatter
from sparsebench.losses import SmoothLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.line_search import backtrack, within_rounding
from sparsebench.solvers.proximal._descent import Candidate, ProximalDescent

DIRECT_LIMIT = 250
"""Up to this order, forming and factoring a Hessian costs about as much as ten products with it."""


def newton_direction(hessian: NormalMatrix, rhs: Vector, direct_limit: int, cg_steps: int) -> Vector:
    """An exact solution of a small definite system; else CG, cut short by ``cg_steps`` or by curvature."""
    if hessian.columns.explicit and rhs.size <= direct_limit:
        exact = hessian.solve(rhs)
        if exact is not None:
            return exact
    return conjugate_gradient(hessian.matvec, rhs, max_steps=cg_steps, rtol=1e-4).x


def cg_budget(iteration: int, unchanged: int) -> int:
    """Few CG steps while the support is in flux, and more for each iteration that it has not changed."""
    return min(10 + 5 * max(iteration - 10, 0), 25) + 10 * min(unchanged, 50)


class NewtonPursuit(ProximalDescent):
    penalties = (SeparablePenalty,)

    direct_limit: NonNegativeInt = DIRECT_LIMIT
    """The largest support whose Newton system is factored."""

    @abstractmethod
    def wants_newton(self, share: float, unchanged: bool) -> bool:
        """Whether to try a Newton step on a support that holds this ``share`` of the coordinates."""

    def iterate(
        self, loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        current = Candidate(loss.at(x), penalty)
        descend = self.descent(current.point)
        newton_steps = unchanged = 0
        for iteration in count(1):
            following, decrease = descend(current)
            if following is None:
                break
            unchanged = unchanged + 1 if same_support(following.x, current.x) else 0
            size = np.count_nonzero(following.x)
            if size and self.wants_newton(size / loss.n, unchanged > 0):
                steps = cg_budget(iteration, unchanged)
                if improved := self._newton(loss, penalty, following, decrease, steps):
                    following, newton_steps = improved, newton_steps + 1
            if np.array_equal(following.x, current.x):
                return "stalled"
            current = following
            yield Iterate(current.x, {"newton_steps": newton_steps})
        return "converged"

    def _newton(
        self, loss: SmoothLoss, penalty: SeparablePenalty, start: Candidate, decrease: float, cg_steps: int
    ) -> Candidate | None:
        """(4.5) and (4.6) on the support of ``start``; None where they give no step."""
        support = (start.x != 0).nonzero()[0]
        w = start.x[support]
        hessian = loss.hessian(start.point, support).shifted(penalty.curvature(np.abs(w)))
        gradient = start.point.gradient_on(support, hessian.columns) + penalty.gradient(w)
        direction = newton_direction(hessian, gradient, self.direct_limit, cg_steps)
        if not gradient @ direction > 0:
            return None
        image = hessian.columns.matvec(direction)
        needed = 0.5 * decrease * float(direction @ direction)

        def attempt(length: float) -> Candidate:
            x = scatter(w - length * direction, support, loss.n)
            return Candidate(loss.at(x, start.point.z - length * image), penalty)

        search = backtrack(
            attempt,
            lambda trial, length: within_rounding(trial.objective, start.objective - length**2 * needed),
            shrink=self.shrink,
            trials=20,
        )
        return search.trial if search.accepted else None
