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
    other_patiences: tuple[Count, ...] = ()
    """Further values of `patience` at which to report the switch, for the `patience` of the metric
    `iacc_switch`. They change no iterate."""

    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        switches: dict[str, Any] = {}  # where HAFAM would have left
        iteration, waiting = 0, sorted({self.patience, *self.other_patiences})
        for steps in self.steps(loss, penalty, x, self.max_iterations, waiting.copy()):
            iteration += len(steps.iterates)
            for _ in range(len(waiting) if steps.settled else steps.identified):
                patience = waiting.pop(0)
                if patience == self.patience:
                    switches |= {"switch_iteration": iteration, "switch_x": steps.x}
                if self.other_patiences:
                    switches[f"switch_x_{patience}"] = steps.x
            yield Iterate(steps.x, steps.info | switches, "converged" if steps.settled else None)
        return "max_iterations"
