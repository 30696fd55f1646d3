"""Quadratic compressed sensing: Section 4.2 of the GPNP paper."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from sparsebench._core.options import Count, NonNegative
from sparsebench.losses import Loss, QuadraticMeasurements
from sparsebench.problems._sensing import check_sparsity, gaussian_matrix, sparse_signal
from sparsebench.problems.base import Generator, Instance


class QuadraticCS(Generator):
    """bᵢ = (aᵢ·x)² + noise·N(0, 1) for an s-sparse x and Gaussian rows: sparse real phase retrieval."""

    name: ClassVar[str] = "quadratic_cs"

    m: Count
    """The rows of A."""
    n: Count
    """The columns of A."""
    s: Count
    """The non-zeros of the true signal, each from N(0, 1)."""
    noise: NonNegative = 0.0
    """The standard deviation of each measurement's error."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_sparsity(self.s, self.n)
        return self

    def loss_type(self) -> type[Loss]:
        return QuadraticMeasurements

    def generate(self, rng: np.random.Generator) -> Instance:
        matrix = gaussian_matrix(rng, self.m, self.n)
        truth = sparse_signal(rng, self.n, self.s, "normal")
        b = (matrix @ truth) ** 2 + self.noise * rng.standard_normal(self.m)
        return Instance(QuadraticMeasurements(matrix, b), truth, sign_ambiguous=True)
