"""Iterative thresholding with a line search: (5.1) in Zhou, Xiu, Wang and Peng, "Revisiting Lq norm
regularized optimization". It is hard thresholding (Blumensath and Davies) for q = 0 or a cardinality,
half thresholding (Xu, Chang, Xu and Zhang) for q = 1/2, and TFPC at a fixed weight for q = 2/3.

On blocks it is model-based IHT (Baraniuk, Cevher, Duarte and Hegde, 2010), and within bounds the method of
Lu, "Iterative hard thresholding methods for l0 regularized convex cone programming" (2014).
"""

from functools import partial
from typing import ClassVar

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector
from sparsebench.losses import SmoothLoss
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.equal_columns import EqualColumns
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.proximal._descent import ProximalDescent
from sparsebench.solvers.structure import BLOCKS, in_real_form, with_structure_of


class IHT(ProximalDescent, EqualColumns):
    """Iterative thresholding: proximal gradient steps with an Armijo search, for any penalty."""

    name: ClassVar[str] = "iht"
    penalties = (Penalty,)
    structures = (*BLOCKS, "signs", "bounds")

    @in_real_form
    def iterate(self, loss: SmoothLoss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        descend = partial(self._descend, penalty)
        counts = behaves_as(penalty.unwrapped, Cardinality)
        return self.on_equal_columns(loss, x, descend) if counts else descend(loss, x)

    def _descend(self, penalty: Penalty, loss: SmoothLoss, x: Vector) -> Iterates:
        current = Candidate(loss.at(x), with_structure_of(loss, penalty))
        descend = self.descent(current.point)
        while True:
            proximal, _ = descend(current)
            if proximal is None:
                return "converged"
            if np.array_equal(proximal.x, current.x):
                return "stalled"
            current = proximal
            yield Iterate(current.x)
