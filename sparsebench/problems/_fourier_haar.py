"""The matrix-free operator from an image's Haar coefficients to radial samples of its Fourier transform."""

import math

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix

LEVELS = 4


def haar(image: Matrix) -> Vector:
    """The orthonormal 2-D Haar transform, coarsest band first. Several times faster here than PyWavelets."""
    bands: list[Matrix] = []
    for _ in range(LEVELS):
        image, *details = _butterfly(image[::2, ::2], image[::2, 1::2], image[1::2, ::2], image[1::2, 1::2])
        bands = details + bands
    return np.concatenate([image, *bands], axis=None)


def inverse_haar(x: Vector) -> Matrix:
    side = math.isqrt(x.size) >> LEVELS
    image = x[: side**2].reshape(side, side)
    for _ in range(LEVELS):
        corners = _butterfly(image, *x[side**2 : 4 * side**2].reshape(3, side, side))
        side *= 2
        image = np.empty((side, side))
        image[::2, ::2], image[::2, 1::2], image[1::2, ::2], image[1::2, 1::2] = corners
    return image


def _butterfly(a: Matrix, b: Matrix, c: Matrix, d: Matrix) -> list[Matrix]:
    """One level on 2 × 2 blocks. It is its own inverse."""
    top, bottom, top_change, bottom_change = 0.5 * (a + b), 0.5 * (c + d), 0.5 * (a - b), 0.5 * (c - d)
    return [top + bottom, top_change + bottom_change, top - bottom, top_change - bottom_change]


def radial_frequencies(size: int, lines: int) -> tuple[Indices, Indices]:
    """The frequencies on lines through the origin: one of each conjugate pair, and not zero itself."""
    t = np.arange(1 - size // 2, size // 2)
    points = []
    for line in range(lines):
        slope = math.tan(math.pi * line / lines)
        flat = 4 * line <= lines or 4 * line > 3 * lines
        points.append((np.rint(t * slope), t) if flat else (t, np.rint(t / slope)))
    rows, columns = np.unique(np.concatenate(points, axis=1).astype(np.intp), axis=1)
    half = (columns > 0) | ((columns == 0) & (rows > 0))
    return rows[half], columns[half]


class FourierHaar(LinearOperator):
    """Orthonormal rows for each channel: the zero frequency, then √2 times the real and imaginary parts."""

    def __init__(self, size: int, lines: int, channels: int = 1) -> None:
        self._side, self._channels = size, channels
        self._rows, self._columns = radial_frequencies(size, lines)
        self._on_axis = self._rows[self._columns == 0]
        super().__init__(np.float64, (channels * (1 + 2 * self._rows.size), channels * size**2))

    def _matvec(self, x: Vector) -> Vector:
        parts: list[Vector] = []
        for channel in x.reshape(self._channels, -1):
            spectrum = fft.rfft2(inverse_haar(channel), norm="ortho")
            samples = math.sqrt(2) * spectrum[self._rows, self._columns]
            parts += [spectrum[0, :1].real, samples.real, samples.imag]
        return np.concatenate(parts)

    def _rmatvec(self, y: Vector) -> Vector:
        parts = []
        for channel in y.reshape(self._channels, -1):
            real, imaginary = channel[1:].reshape(2, -1) / math.sqrt(2)
            spectrum = np.zeros((self._side, self._side // 2 + 1), dtype=np.complex128)
            spectrum[0, 0], spectrum[self._rows, self._columns] = channel[0], real + 1j * imaginary
            spectrum[-self._on_axis, 0] = spectrum[self._on_axis, 0].conj()
            parts.append(haar(fft.irfft2(spectrum, norm="ortho", overwrite_x=True)))
        return np.concatenate(parts)
