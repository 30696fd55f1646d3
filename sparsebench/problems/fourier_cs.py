"""Compressed sensing with some rows of the discrete Fourier transform, as in MRI and radar."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator
from scipy.sparse.linalg import LinearOperator

from sparsebench._core.options import Count, NonNegative, OptionError
from sparsebench.linalg.vectors import Array, Indices, scatter_rows
from sparsebench.losses import LeastSquares
from sparsebench.problems._block_signals import BlockSignals, gaussian_like
from sparsebench.problems._sensing import Signal
from sparsebench.problems.base import Instance


class FourierCS(BlockSignals):
    """b = Ax + noise·N(0, I) for a complex x, where A is m random rows of the DFT, applied by the FFT."""

    name: ClassVar[str] = "fourier_cs"

    m: Count
    """The rows of A. Its columns have length 1."""
    n: Count
    """The columns of A."""
    s: Count
    """The non-zeros of the true signal, or its non-zero blocks, at random positions."""
    noise: NonNegative = 0.0
    """The standard deviation of each measurement's complex error."""
    signal: Signal = "normal"
    """The non-zeros, as for `gaussian_cs` with `complex`."""
    decades: NonNegative = 1.0
    """For the signal `dynamic_range`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_blocks(self.s, self.n)
        if self.m > self.n:
            raise OptionError(("m",), f"the transform has only n = {self.n} rows, and m is {self.m}")
        return self

    def x_like(self) -> Array:
        return self._x_like(self.n, is_complex=True)

    def memory(self) -> int:
        return 400 * self.n * self.channels

    def generate(self, rng: np.random.Generator) -> Instance:
        matrix = _PartialFourier(np.sort(rng.choice(self.n, self.m, replace=False)), self.n)
        truth = self._signal(rng, self.s, self.signal, self.decades)
        clean = matrix @ truth
        return Instance(LeastSquares(matrix, clean + self.noise * gaussian_like(rng, clean)), truth)


class _PartialFourier(LinearOperator):
    def __init__(self, rows: Indices, n: int) -> None:
        super().__init__(np.complex128, (rows.size, n))
        self._rows, self._scale = rows, rows.size**-0.5

    def _matvec(self, x: Array) -> Array:
        return self._scale * np.fft.fft(x.ravel())[self._rows]

    def _rmatvec(self, y: Array) -> Array:
        spectrum = scatter_rows(y.ravel(), self._rows, self.shape[1])
        return self._scale * np.fft.ifft(spectrum, norm="forward")
