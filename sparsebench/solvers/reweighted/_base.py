"""What the reweighted l1 methods share: the weights r′(|xᵢ| + εᵢ) of a smoothed penalty."""

from sparsebench._errors import InputError
from sparsebench._options import Positive
from sparsebench.losses import Loss, SmoothLoss
from sparsebench.penalties import Lq, Penalty, SeparablePenalty
from sparsebench.solvers.base import Solver

LEAST_SMOOTHING = 1e-100
"""As a share of the first ε. At zero, Lq would give a dropped coordinate an infinite weight."""


class Reweighted(Solver):
    losses = (SmoothLoss,)
    penalties = (SeparablePenalty,)

    smoothing: Positive = 1.0
    """The first ε, which is added to each magnitude before the penalty's slope is taken. Set it near the size
    of the coefficients that you expect."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if isinstance(penalty, Lq) and not penalty.q:
            raise InputError(f"{self.name} needs q > 0: a count of non-zeros has no slope to weight by")
