"""Compressed sensing with a Gaussian matrix."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from sparsebench._core.options import Count, NonNegative, OptionError
from sparsebench.linalg.vectors import Array
from sparsebench.losses import LeastSquares
from sparsebench.problems._block_signals import BlockSignals, gaussian_like
from sparsebench.problems._sensing import (
    Signal,
    gaussian_matrix,
    matrix_bytes,
    normalise_columns,
    sparse_gaussian_matrix,
)
from sparsebench.problems.base import Instance


class GaussianCS(BlockSignals):
    """b = Ax + noise·N(0, I) for an s-sparse x and a Gaussian A, dense or sparse."""

    name: ClassVar[str] = "gaussian_cs"

    m: Count
    """The rows of A."""
    n: Count
    """The columns of A."""
    s: Count
    """The non-zeros of the true signal, or its non-zero blocks, at random positions."""
    noise: NonNegative = 0.0
    """The standard deviation of each measurement's error."""
    signal: Signal = "normal"
    """The non-zeros: `normal` is N(0, 1), `uniform` ±U[0.5, 1.5], `signs` ±1, and `dynamic_range`
    ±10^(decades·U[0, 1])."""
    decades: NonNegative = 1.0
    """For the signal `dynamic_range`."""
    nonnegative: bool = False
    """Take the magnitudes of the non-zeros."""
    density: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The chance that an entry of A is not zero. Below 1, A is stored sparse."""
    correlation: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Between any two columns; for a dense A only."""
    condition: Annotated[float, Field(ge=1)] = 1.0
    """Mix the rows by a random matrix of this condition number, with singular values evenly spaced on a log
    scale; for a dense A only."""
    unit_columns: bool = True
    """Scale each column to length 1."""
    complex: bool = False
    """Make A, x and the noise complex. Non-zeros other than `normal` ones get a random phase."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_blocks(self.s, self.n)
        if self.complex and self.nonnegative:
            raise OptionError(("nonnegative",), "cannot go with complex")
        for key, given in ("correlation", self.correlation), ("condition", self.condition > 1):
            if given and self.density < 1:
                raise OptionError((key,), "needs a dense matrix (density 1)")
        return self

    def x_like(self) -> Array:
        return self._x_like(self.n, is_complex=self.complex)

    def memory(self) -> int:
        copies = (3 if self.condition > 1 else 1) * (6 if self.complex else 1)
        return matrix_bytes(self.m, self.n, self.density) * copies + 32 * self.n * (self.channels - 1)

    def generate(self, rng: np.random.Generator) -> Instance:
        if self.density < 1:
            matrix = sparse_gaussian_matrix(rng, self.m, self.n, self.density)
        else:
            matrix = gaussian_matrix(rng, self.m, self.n)
        if self.complex and self.density < 1:
            matrix = matrix.astype(np.complex128)
            matrix.data = gaussian_like(rng, matrix.data)
        elif self.complex:
            matrix = (matrix + 1j * gaussian_matrix(rng, self.m, self.n)) / np.sqrt(2)
        if self.correlation:
            matrix *= np.sqrt(1 - self.correlation)
            matrix += np.sqrt(self.correlation) * gaussian_like(rng, matrix[:, :1])
        if self.condition > 1:
            rotation = np.linalg.qr(rng.standard_normal((self.m, self.m)))[0]
            matrix = (matrix.T * np.geomspace(1, 1 / self.condition, self.m) @ rotation).T
        if self.unit_columns:
            normalise_columns(matrix)
        truth = self._signal(rng, self.s, self.signal, self.decades)
        truth = np.abs(truth) if self.nonnegative else truth
        clean = matrix @ truth
        return Instance(LeastSquares(matrix, clean + self.noise * gaussian_like(rng, clean)), truth)
