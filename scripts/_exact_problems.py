"""The problems on which exact solvers are timed. All have centred columns of length 1, and no intercept."""

from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from sklearn.datasets import load_diabetes

from sparsebench.losses import LeastSquares, Logistic, Loss
from sparsebench.penalties import Cardinality, Lq, Penalty
from sparsebench.problems.dataset import Dataset


class Recipe(NamedTuple):
    data: Callable[[int], tuple[Any, Any]]
    """From a seed to A and the target, which is ±1 for the logistic loss."""
    ridge: float
    penalty: Penalty
    peer: str | None = None
    """The quickest other solver, if one ends within ten seconds."""
    must: float = 0
    aim: float = 0
    """How many times as fast as that solver ours must be, and should be."""

    def loss(self, seed: int) -> Loss:
        A, b = self.data(seed)
        A = np.asfortranarray(_standardised(A))
        if set(b) == {-1, 1}:
            return Logistic(A, b, "sum", self.ridge)
        return LeastSquares(A, _standardised(b), self.ridge)


def _standardised(array: Any) -> Any:
    centred = array - array.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0)


def _chain(m: int, n: int, s: int, correlation: float, snr: float, seed: int, signs: bool = False) -> Any:
    """Each column is correlated with the one before it, and s evenly spaced ones make the signal."""
    rng = np.random.default_rng(seed)
    columns = [*rng.standard_normal((m, n)).T]
    for j in range(1, n):
        columns[j] = correlation * columns[j - 1] + (1 - correlation**2) ** 0.5 * columns[j]
    signal = np.sum(columns[:: n // s][:s], axis=0)
    target = signal + (signal.var() / snr) ** 0.5 * rng.standard_normal(m)
    return np.transpose(columns), np.sign(target) if signs else target


def _diabetes(seed: int) -> Any:
    """The ten features with their products and squares, but for the square of the two-valued one."""
    X, y = load_diabetes(return_X_y=True)
    pairs = [pair for pair in combinations_with_replacement(range(10), 2) if pair != (1, 1)]
    return np.hstack([X, np.prod(X[:, pairs], axis=2)]), y


def _colon(seed: int) -> Any:
    loss = Dataset(data="colon").generate(np.random.default_rng(seed)).loss
    return loss.operator.dense(), loss.b


RECIPES = {
    "pen_small": Recipe(partial(_chain, 100, 200, 5, 0.7, 3), 0.07, Lq(0, 0.008), "El0ps", 20, 60),
    "pen_wide": Recipe(partial(_chain, 500, 1000, 10, 0.8, 3), 0.1, Lq(0, 0.005), "El0ps", 20, 60),
    "pen_5000": Recipe(partial(_chain, 1000, 5000, 10, 0.5, 3), 0.12, Lq(0, 0.004), "El0ps", 3, 10),
    "pen_diabetes": Recipe(_diabetes, 0.025, Lq(0, 0.0025), "El0ps", 100, 300),
    "logit_pen": Recipe(partial(_chain, 300, 500, 5, 0.7, 5, signs=True), 0.015, Lq(0, 3.5), "El0ps", 20, 60),
    "logit_colon": Recipe(_colon, 0.05, Lq(0, 1.8), "El0ps", 20, 60),
    "k_tall": Recipe(partial(_chain, 1000, 200, 10, 0.8, 1), 0.001, Cardinality(10), "OKRidge", 100, 1000),
    "k_wide": Recipe(partial(_chain, 200, 500, 8, 0.7, 3), 0.2, Cardinality(8), "OKRidge", 100, 1000),
    "subset_40": Recipe(partial(_chain, 100, 40, 10, 0.8, 1), 0, Cardinality(10), "leaps", 100, 1000),
    "subset_diabetes": Recipe(_diabetes, 0, Cardinality(7), "leaps", 100, 1000),
    "pen_tall": Recipe(partial(_chain, 500, 100, 10, 0.8, 2), 0.01, Lq(0, 0.002)),
    "k_diabetes": Recipe(_diabetes, 0.01, Cardinality(8)),
    "subset_50": Recipe(partial(_chain, 100, 50, 10, 0.8, 1), 0, Cardinality(12)),
    "logit_k": Recipe(partial(_chain, 300, 500, 8, 0.7, 5, signs=True), 0.02, Cardinality(8)),
}
