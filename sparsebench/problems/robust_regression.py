"""Linear models with outliers, heavy tails or unequal spread: Section 5.3 of the PMMSN paper, and more."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from sparsebench._core.options import Count, Fraction, NonNegative, OptionError, Positive
from sparsebench.linalg import Vector, as_operator
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import AbsoluteError, Loss, Quantile
from sparsebench.problems._noise import Noise, draw_noise, noise_quantile
from sparsebench.problems._sensing import (
    Covariance,
    check_sparsity,
    correlate,
    gaussian_matrix,
    sparse_signal,
)
from sparsebench.problems.base import Generator, Instance

_FIXED_SIGNAL = np.array([2, 0, 1.5, 0, 0.8, 0, 0, 1, 0, 1.75, 0, 0, 0.75, 0, 0, 0.3])


class RobustRegression(Generator):
    """b = Ax + noise in some of the rows, for correlated Gaussian rows; absolute or check loss."""

    name: ClassVar[str] = "robust_regression"

    m: Count
    """The rows of A."""
    n: Count
    """The columns of A."""
    s: Count | None = None
    """The non-zeros of the true signal; not for the signal `fixed`."""
    signal: Literal["normal", "fixed"] = "normal"
    """`normal` has `s` non-zeros from N(0, 4) at random positions; `fixed` the seven of the PMMSN paper's
    Example 4."""
    covariance: Covariance = "autoregressive"
    """Of the rows: `autoregressive` is Σᵢⱼ = correlation^|i − j|, and `equicorrelated` the same for all
    pairs."""
    correlation: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Between neighbouring columns."""
    noise: Noise = "normal"
    """`normal` is N(0, 1); `student_t` √2·t₄; `mixture` N(0, σ²) with each σ from U[1, 5]; or `cauchy` or
    `laplace`."""
    noise_scale: NonNegative = 1.0
    """Multiplies the noise."""
    noise_ratio: Positive | None = None
    """Instead, scales the noise to this share of ‖Ax‖."""
    corrupted: Annotated[float, Field(ge=0, le=1)] = 0.3
    """The share of rows with noise, rounded down; the others are exact."""
    heteroscedastic: bool = False
    """Column n becomes uniform on [0, √12] and multiplies the noise."""
    tau: Fraction | None = None
    """The quantile to fit, with the check loss. The true signal is then the conditional quantile: the noise's
    own quantile is added to the entry of the heteroscedastic column, or else of the bias."""
    bias: bool = False
    """Appends a column of ones."""
    test_rows: Annotated[int, Field(ge=0)] = 0
    """Further rows, held out."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.signal == "fixed":
            if self.s is not None:
                raise OptionError(("s",), "is set by signal: fixed; leave it out")
            if self._free < _FIXED_SIGNAL.size:
                raise OptionError(("n",), "is too small for the 16 entries of signal: fixed")
        elif self.s is None:
            raise OptionError(("s",), "is required")
        else:
            check_sparsity(self.s, self._free)
        if self.tau not in (None, 0.5) and not (self.bias or self.heteroscedastic):
            raise OptionError(("tau",), "needs bias: true, or no x would give that quantile")
        return self

    @property
    def _free(self) -> int:
        """The columns that the signal may use: all but the one that sets the spread."""
        return self.n - self.heteroscedastic

    def loss_type(self) -> type[Loss]:
        return AbsoluteError if self.tau is None else Quantile

    def provides(self) -> frozenset[str]:
        return frozenset({"truth", "test"} if self.test_rows else {"truth"})

    def n_features(self) -> int:
        return self.n + self.bias

    def sparsity(self) -> int:
        return self.s or int(np.count_nonzero(_FIXED_SIGNAL))

    def memory(self) -> int:
        return 8 * (self.m + self.test_rows) * self.n_features()

    def generate(self, rng: np.random.Generator) -> Instance:
        truth = np.zeros(self.n_features())
        if self.s is None:
            truth[: _FIXED_SIGNAL.size] = _FIXED_SIGNAL
        else:
            truth[: self._free] = 2 * sparse_signal(rng, self._free, self.s, "normal")
        matrix, noise = self._rows(rng, self.m)
        clean, scale = matrix @ truth, self.noise_scale
        if self.noise_ratio and noise.any():
            scale = self.noise_ratio * float(np.linalg.norm(clean) / np.linalg.norm(noise))
        b = clean + scale * noise
        loss = AbsoluteError(matrix, b) if self.tau is None else Quantile(matrix, b, self.tau)
        test = None
        if self.test_rows:
            matrix, noise = self._rows(rng, self.test_rows)
            test = loss.with_data(as_operator(matrix), matrix @ truth + scale * noise)
        if self.tau is not None:
            # The noise's own quantile belongs to the column that multiplies the noise.
            column = self._free if self.heteroscedastic else -1
            truth[column] += scale * noise_quantile(self.noise, self.corrupted, self.tau)
        return Instance(loss, truth, test)

    def _rows(self, rng: np.random.Generator, m: int) -> tuple[Matrix, Vector]:
        """Return the features, and unscaled noise."""
        matrix = gaussian_matrix(rng, m, self.n_features())
        correlate(rng, matrix, self.correlation, self.covariance)
        if self.bias:
            matrix[:, -1] = 1.0
        noise = np.zeros(m)
        rows = rng.choice(m, math.floor(self.corrupted * m + 1e-9), replace=False)
        noise[rows] = draw_noise(rng, self.noise, rows.size)
        if self.heteroscedastic:
            matrix[:, self._free] = math.sqrt(12) * special.ndtr(matrix[:, self._free])
            noise *= matrix[:, self._free]
        return matrix, noise
