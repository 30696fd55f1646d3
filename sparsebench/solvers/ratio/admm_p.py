"""ADMM_p (Tao, 2022) and its non-negative form, as scheme (5) of the HAFAM paper states them."""

from typing import Any, ClassVar

import numpy as np

from sparsebench._core.options import Count
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import L1OverL2, Penalty, SeparablePenalty
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.ratio._splitting import Splitting


class ADMMp(Splitting):
    """ADMM with the penalty's exact prox: for l1 over l2, and as the l1 and l1/2 baselines."""

    name: ClassVar[str] = "admm_p"
    penalties = (L1OverL2, SeparablePenalty)

    max_iterations: Count = 2000

    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        switch: dict[str, Any] = {}  # where HAFAM would have left
        iteration = 0
        for steps in self.steps(loss, penalty, x, self.max_iterations):
            iteration += len(steps.iterates)
            if not switch and (steps.identified or steps.settled):
                switch = {"switch_iteration": iteration, "switch_x": steps.x}
            yield Iterate(steps.x, steps.info | switch, "converged" if steps.settled else None)
        return "max_iterations"
