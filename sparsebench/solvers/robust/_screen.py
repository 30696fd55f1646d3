"""Sparing the columns that a prox is sure to leave at zero, which changes no iterate."""

import numpy as np

from sparsebench.linalg import Operator, Vector, scatter
from sparsebench.linalg.kernels.coarse import survey, transposed_product
from sparsebench.linalg.operators import DenseOperator
from sparsebench.penalties import SeparablePenalty

_LEAST_WORK = 150_000
"""Below this many entries, A stays in the cache and its own product is as quick."""
_MOST_CANDIDATES = 0.25


class ScreenedProduct:
    """Aᵀh for the prox of x ± Aᵀh, with zero where x is zero and that prox is sure to leave it so.

    A large dense A's products wait for memory. A copy in 16 bits gives each aⱼᵀh to within a known share of
    ‖aⱼ‖·‖h‖, and only the columns that this cannot rule out are multiplied exactly.
    """

    def __init__(self, A: Operator, penalty: SeparablePenalty) -> None:
        self._A, self._penalty, self._copy = type(A)(A.matrix), penalty, None
        self._thresholds: dict[float, float] = {}
        if isinstance(A, DenseOperator) and A.work >= _LEAST_WORK:
            self._by_column = A.matrix.flags.f_contiguous
            lines = np.ascontiguousarray(A.matrix.T if self._by_column else A.matrix)
            copy, squares = np.empty(lines.shape, np.uint16), np.zeros(A.shape[1])
            survey(lines, self._by_column, np.zeros(A.shape[0]), copy, squares, np.zeros(A.shape[1]))
            # Eight bits of each entry are kept, sums have 24, and entries below 1e-38 vanish.
            self._errors = (2.0**-7 + (A.shape[0] + 2) * 2.0**-23) * np.sqrt(squares) + 1e-30
            self._copy = copy if squares.max() < 1e60 else None

    def __call__(self, h: Vector, x: Vector, step: float) -> Vector:
        if self._copy is None or not 0 < (length := float(np.linalg.norm(h))) < np.inf:
            return self._A.rmatvec(h)
        if step not in self._thresholds:
            self._thresholds[step] = _threshold(self._penalty, step)
        rough = transposed_product(self._copy, self._by_column, (h / length).astype(np.float32))
        [candidates] = (
            (np.abs(rough) + self._errors >= self._thresholds[step] / length) | (x != 0)
        ).nonzero()
        if candidates.size > _MOST_CANDIDATES * x.size:
            return self._A.rmatvec(h)
        return scatter(self._A.columns(candidates).rmatvec(h), candidates, x.size)


def _threshold(penalty: SeparablePenalty, step: float) -> float:
    """A magnitude just below the least that the prox keeps."""
    cut = 0.0
    for grid in (np.geomspace(1e-100, 1e100, 801), np.linspace(1, 2, 1001)):
        magnitudes = grid * (cut or 1.0)
        if not (cut := float(magnitudes[penalty.shrink(magnitudes, step) == 0].max(initial=0.0))):
            break
    return (1 - 1e-9) * cut
