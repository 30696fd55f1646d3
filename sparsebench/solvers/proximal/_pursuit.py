"""What PSNP and PCSNP share: Algorithms 2 and 3 of Zhou, Xiu, Wang and Peng, "Revisiting Lq norm
regularized optimization", which differ only in when they take a Newton step.

Departures from the text:

- The threshold κ in (2.12) is misprinted. It is (2 − q) λ^(1/(2−q)) (2(1 − q))^((q−1)/(2−q)).
- The loop condition of Algorithm 1 is reversed, and (4.7) must compare the two supports as sets.
- A large, indefinite or matrix-free Newton system goes to conjugate gradients, which stop at a relative
  residual of 1e-4 or at negative curvature. They take 10 steps, rising to 25 after the tenth iteration, and
  10 more for each iteration that the support has stood.
"""

from abc import abstractmethod
from itertools import count

import numpy as np
from pydantic import NonNegativeInt

from sparsebench.linalg import Vector, same_support
from sparsebench.losses import SmoothLoss
from sparsebench.penalties import Penalty, SeparablePenalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.newton import DIRECT_LIMIT, NewtonSystem, cg_budget, exact_or_truncated
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.proximal._descent import ProximalDescent
from sparsebench.solvers.structure import in_real_form


class NewtonPursuit(ProximalDescent):
    penalties = (SeparablePenalty,)

    direct_limit: NonNegativeInt = DIRECT_LIMIT
    """The largest support whose Newton system is factored; a larger one gets conjugate gradients."""

    @abstractmethod
    def wants_newton(self, share: float, unchanged: bool) -> bool:
        """Whether to try a Newton step on a support that holds this ``share`` of the coordinates."""

    @in_real_form
    def iterate(self, loss: SmoothLoss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        current = Candidate(loss.at(x), penalty)
        descend = self.descent(current.point)
        newton_steps = unchanged = 0
        for iteration in count(1):
            following, decrease = descend(current)
            if following is None:
                break
            unchanged = unchanged + 1 if same_support(following.x, current.x) else 0
            size = loss.x_structure.movable(following.x).size
            if size and self.wants_newton(size / loss.n, unchanged > 0):
                steps = cg_budget(iteration, unchanged)
                if improved := self._newton(loss, following, decrease, steps):
                    following, newton_steps = improved, newton_steps + 1
            if np.array_equal(following.x, current.x):
                return "stalled"
            current = following
            yield Iterate(current.x, {"newton_steps": newton_steps})
        return "converged"

    def _newton(self, loss: SmoothLoss, start: Candidate, decrease: float, cg_steps: int) -> Candidate | None:
        """(4.5) and (4.6) on the support of ``start``; None where they give no step."""
        system = NewtonSystem(loss, start)
        direction = exact_or_truncated(system.hessian, system.gradient, self.direct_limit, cg_steps)
        needed = 0.5 * decrease * float(direction @ direction)
        return system.search(direction, lambda length: length**2 * needed, shrink=self.shrink, trials=20)
