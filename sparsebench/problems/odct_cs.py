"""Compressed sensing with an oversampled discrete cosine matrix, whose neighbouring columns are coherent."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from sparsebench._core.options import Count, NonNegative, Positive
from sparsebench.losses import LeastSquares
from sparsebench.problems._sensing import Signal, check_sparsity, sparse_signal
from sparsebench.problems.base import Generator, Instance


class OversampledDCT(Generator):
    """b = Ax + noise·N(0, I), where column j of A is cos(2πwj/F)/√m for a uniform random w."""

    name: ClassVar[str] = "odct_cs"

    m: Count
    """The rows of A."""
    n: Count
    """The columns of A."""
    s: Count
    """The non-zeros of the true signal, at random positions. They may be neighbours."""
    F: Positive = 10.0
    """The oversampling. A larger one makes neighbouring columns more alike."""
    noise: NonNegative = 0.0
    """The standard deviation of each measurement's error."""
    signal: Signal = "dynamic_range"
    """The non-zeros, as for `gaussian_cs`."""
    decades: NonNegative = 1.0
    """For the signal `dynamic_range`."""
    nonnegative: bool = False
    """Take the magnitudes of the non-zeros."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_sparsity(self.s, self.n)
        return self

    def generate(self, rng: np.random.Generator) -> Instance:
        matrix = np.outer(np.arange(1, self.n + 1), 2 * np.pi / self.F * rng.random(self.m)).T
        np.cos(matrix, out=matrix)
        matrix /= np.sqrt(self.m)
        truth = sparse_signal(rng, self.n, self.s, self.signal, self.decades, self.nonnegative)
        b = matrix @ truth + self.noise * rng.standard_normal(self.m)
        return Instance(LeastSquares(matrix, b), truth)
