"""Sparse Bayesian learning (Tipping, 2001; Wipf and Rao, "Sparse Bayesian learning for basis selection",
2004), by EM. MacKay's quicker updates of the variances recover far fewer signals.

The entries of a block share one variance, as in M-SBL (Wipf and Rao, 2007) and in block SBL without
correlation (Zhang and Rao, 2013). With signs it is the diagonal approximation of rectified SBL (Nalci,
Fedorov, Al-Shoukairi, Liu and Rao, 2018).
"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, NonNegative
from sparsebench.linalg import Vector, scatter
from sparsebench.linalg.operators import DenseOperator
from sparsebench.linalg.structure import Structure
from sparsebench.losses import LeastSquares
from sparsebench.solvers.bayesian._base import Bayesian
from sparsebench.solvers.bayesian._evidence import MarginalLikelihood, weigh
from sparsebench.solvers.bayesian._truncated import truncate
from sparsebench.solvers.structure import BLOCKS

_MOST_FORMED_ENTRIES = 5 * 10**7
_FIRST_NOISE, _LEAST_NOISE = 1e-6, 1e-10
"""Variances, as shares of b's mean square."""
_PRUNED = 1e-10
"""A column leaves for good once its variance is this share of the largest."""


class SBL(Bayesian):
    """Sparse Bayesian learning: each entry has a variance of its own, chosen to make b likeliest."""

    name: ClassVar[str] = "sbl"
    structures = (*BLOCKS, "signs")

    max_iterations: Count = 1000
    noise: NonNegative | None = None
    """The standard deviation of each measurement's error. By default it is learned."""

    def means(self, loss: LeastSquares, s: int) -> Iterator[Vector]:
        single, channels = loss.operator.single, loss.operator.channels
        m, n = single.shape
        if not isinstance(single, DenseOperator) and m * n > _MOST_FORMED_ENTRIES:
            raise InputError("sbl works on a dense copy of A, and this one is too large to form; try vamp")
        matrix, b, power = single.dense(), loss.operator.by_channel(loss.b), float(loss.b @ loss.b) / loss.m
        known = None if self.noise is None else self.noise**2
        if m > 2 * n:  # n rows say as much about x, and the others give the noise
            basis, matrix = np.linalg.qr(matrix)
            b, whole = (b.T @ basis).T, b
            known = np.sum((whole - basis @ b) ** 2) / (loss.m - loss.n) if known is None else known
        active = np.flatnonzero(matrix.any(axis=0).repeat(channels))
        matrix, noise = np.asfortranarray(matrix[:, active[::channels] // channels]), _FIRST_NOISE * power
        variances, structure = (
            np.full(active.size, m * power / np.sum(matrix**2)),
            loss.x_structure.on(active),
        )
        while active.size:
            noise = max(noise if known is None else known, _LEAST_NOISE * power)
            if (evidence := weigh(matrix, b, variances[::channels], noise)) is None:
                return
            yield scatter(variances * evidence.pulls, active, loss.n)
            variances, noise = structure.means(_mean_squares(variances, evidence, structure)), evidence.noise
            if not (kept := variances > _PRUNED * variances.max()).all():
                active, variances, matrix = active[kept], variances[kept], matrix[:, kept[::channels]]
                structure = loss.x_structure.on(active)


def _mean_squares(variances: Vector, evidence: MarginalLikelihood, structure: Structure) -> Vector:
    """Return the posterior's mean square of each entry. Signs are applied to each entry's own Gaussian."""
    if structure.box is None:
        return variances + variances**2 * (evidence.pulls**2 - evidence.precisions)
    spread = variances * np.maximum(1 - variances * evidence.precisions, 1e-16)
    mean, variance, _ = truncate(variances * evidence.pulls, spread, structure.box.signs)
    return mean**2 + variance
