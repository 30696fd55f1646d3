"""The dense Gram matrix of a sparse one, without the sparse product that SciPy would build on the way."""

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit

_REALS, *_INDICES = (f"Array({kind}, 1, 'C', True)" for kind in ("f8", "i4", "i8"))
_SIGNATURES = [f"f8[:,::1]({_REALS}, {index}, {index}, {_REALS}, i8)" for index in _INDICES]


@njit(_SIGNATURES, cache=True)
def weighted_gram(
    values: NDArray[np.float64],
    columns: NDArray[np.integer],
    starts: NDArray[np.integer],
    weights: NDArray[np.float64],
    order: int,
) -> NDArray[np.float64]:
    """Aᵀ diag(weights) A from A's CSR arrays, in which no row names a column twice."""
    gram = np.zeros((order, order))
    for i, weight in enumerate(weights):
        # Unsigned, so that indexing needs no test for counting from the end.
        first, end = np.uint64(starts[i]), np.uint64(starts[i + 1])
        for a in range(first, end):
            row, scaled = gram[np.uint64(columns[a])], weight * values[a]
            for b in range(a, end):
                row[np.uint64(columns[b])] += scaled * values[b]
    for j in range(order):
        for k in range(j):
            gram[j, k] = gram[k, j] = gram[j, k] + gram[k, j]
    return gram
