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
        for iteration, step in enumerate(self.steps(loss, penalty, x), 1):
            if not switch and (step.identified or step.settled):
                switch = {"switch_iteration": iteration, "switch_x": step.x}
            yield Iterate(step.x, switch, "converged" if step.settled else None)
        return "max_iterations"
