"""Random matrices and sparse signals for the synthetic generators."""

import math
from typing import Literal

import numpy as np
from scipy import sparse

from sparsebench._core.options import OptionError
from sparsebench.linalg import Vector, scatter
from sparsebench.linalg.operators import Matrix

Covariance = Literal["autoregressive", "equicorrelated"]
Signal = Literal["normal", "uniform", "signs", "dynamic_range"]


def check_sparsity(s: int, n: int) -> None:
    if s > n:
        raise OptionError(("s",), f"s = {s} non-zeros do not fit in n = {n} entries")


def sparse_signal(
    rng: np.random.Generator, n: int, s: int, kind: Signal, decades: float = 1.0, nonnegative: bool = False
) -> Vector:
    """s non-zeros at random places."""
    support, values = rng.choice(n, s, replace=False), nonzeros(rng, s, kind, decades)
    return scatter(np.abs(values) if nonnegative else values, support, n)


def nonzeros(rng: np.random.Generator, count: int, kind: Signal, decades: float) -> Vector:
    """N(0, 1), ±U[0.5, 1.5], ±1 or ±10^(decades·U[0, 1])."""
    if kind == "normal":
        return rng.standard_normal(count)
    signs, uniform = rng.choice([-1.0, 1.0], count), rng.random(count)
    return signs * {"uniform": 0.5 + uniform, "signs": 1.0, "dynamic_range": 10 ** (decades * uniform)}[kind]


def matrix_bytes(m: int, n: int, density: float) -> int:
    return int(m * n * (8 if density == 1 else 12 * density))


def gaussian_matrix(rng: np.random.Generator, m: int, n: int) -> Matrix:
    """Stored by column, which is how solvers gather."""
    return rng.standard_normal((n, m)).T


def correlate(rng: np.random.Generator, matrix: Matrix, correlation: float, covariance: Covariance) -> None:
    """Correlate independent N(0, 1) columns in place, so that no n × n matrix is formed."""
    if correlation and covariance == "equicorrelated":
        matrix *= math.sqrt(1 - correlation)
        matrix += math.sqrt(correlation) * rng.standard_normal((len(matrix), 1))
    elif correlation:
        matrix[:, 1:] *= math.sqrt(1 - correlation**2)
        for j in range(1, matrix.shape[1]):
            matrix[:, j] += correlation * matrix[:, j - 1]


def sparse_gaussian_matrix(rng: np.random.Generator, m: int, n: int, density: float) -> sparse.csc_array:
    """Each entry is non-zero with probability ``density``. Built by column, with no temporary of its size."""
    counts = rng.binomial(m, density, n)
    index_type = np.int32 if max(counts.sum(), m) < 2**31 else np.int64
    starts = np.concatenate([[0], np.cumsum(counts)]).astype(index_type)
    rows = np.empty(starts[-1], dtype=index_type)
    for j, count in enumerate(counts):
        rows[starts[j] : starts[j + 1]] = np.sort(rng.choice(m, count, replace=False, shuffle=False))
    return sparse.csc_array((rng.standard_normal(rows.size), rows, starts), shape=(m, n))


def normalise_columns(matrix: Matrix | sparse.csc_array) -> None:
    """Scale each non-zero column to unit length, in place."""
    if isinstance(matrix, np.ndarray):
        matrix /= np.sqrt(np.einsum("ij,ij->j", matrix.conj(), matrix).real)
        return
    for column in np.split(matrix.data, matrix.indptr[1:-1]):
        if column.size:
            column /= np.sqrt(np.vdot(column, column).real)
