"""HAFAM: Algorithm 1 of Tao, Zhang and Xia, "On partly smoothness, activity identification and faster
algorithms of L1 over L2 minimization".
"""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from sparsebench._core.options import Count
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import L1OverL2
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.ratio._newton import newton_on_support
from sparsebench.solvers.ratio._splitting import Splitting


class HAFAM(Splitting):
    """ADMM_p until the support holds still, then semismooth Newton steps on that support."""

    name: ClassVar[str] = "hafam"
    penalties = (L1OverL2,)

    max_iterations: Count = 4500
    admm_iterations: Count = 2000
    """The most iterations of ADMM before the Newton steps."""
    tau: Annotated[float, Field(ge=0)] = 0.0
    """Before the Newton steps, small entries are set to zero; `shrinkage` says how this bounds them."""
    shrinkage: Literal["absolute", "cumulative", "cumulative_but_one"] = "absolute"
    """`absolute` zeroes the entries up to `tau`. `cumulative` zeroes the smallest ones that sum to less than
    tau·‖x‖₁, as the paper's text has it for real data. `cumulative_but_one` spares the largest of those, as
    its tables need."""
    prune: bool = True
    """Drop an entry that a Newton step takes to zero. The method as printed keeps it, and can end `stalled`
    at the kink."""

    def iterate(self, loss: Loss, penalty: L1OverL2, x: Vector, rng: np.random.Generator) -> Iterates:
        switch, earlier, most = 0, {}, min(self.admm_iterations, self.max_iterations)
        for steps in self.steps(loss, penalty, x, most, [self.patience]):
            x, switch = steps.x, switch + len(steps.iterates)
            if steps.identified or steps.settled:
                earlier = steps.info
                break
            yield Iterate(x, steps.info)
        x = self._shrink(x)
        yield Iterate(x, {**earlier, "switch_iteration": switch, "switch_x": x, "newton_steps": 0})
        return (yield from newton_on_support(loss, penalty, x, prune=self.prune or penalty.nonnegative))

    def _shrink(self, x: Vector) -> Vector:
        magnitudes = np.abs(x)
        if self.shrinkage == "absolute":
            return np.where(magnitudes > self.tau, x, 0.0)
        order = np.argsort(magnitudes)
        cut = order[np.cumsum(magnitudes[order]) < self.tau * magnitudes.sum()]
        shrunk = x.copy()
        shrunk[cut if self.shrinkage == "cumulative" else cut[:-1]] = 0.0
        return shrunk
