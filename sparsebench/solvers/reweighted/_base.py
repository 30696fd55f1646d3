"""What the reweighted l1 methods share: the weights r′(|xᵢ| + εᵢ) of a smoothed penalty."""

from sparsebench._core.errors import InputError
from sparsebench._core.options import Positive
from sparsebench.losses import Loss, SmoothLoss
from sparsebench.penalties import Lq, Penalty, SeparablePenalty
from sparsebench.solvers.base import Solver
from sparsebench.solvers.scales import coefficient_unit

LEAST_SMOOTHING = 1e-100
"""As a share of the first ε. At zero, Lq would give a dropped coordinate an infinite weight."""


class Reweighted(Solver):
    losses = (SmoothLoss,)
    penalties = (SeparablePenalty,)

    smoothing: Positive | None = None
    """The first ε, which is added to each magnitude before the penalty's slope is taken. By default the
    paper's 1; or the size of the steepest coefficient fitted alone, where that is far from 1."""

    def first_smoothing(self, loss: SmoothLoss) -> float:
        return self.smoothing or coefficient_unit(loss)

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if isinstance(penalty, Lq) and not penalty.q:
            raise InputError(f"{self.name} needs q > 0: a count of non-zeros has no slope to weight by")
