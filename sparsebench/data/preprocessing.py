"""Scaling and expanding features. Sparse features are never centred, so they stay sparse."""

from dataclasses import dataclass
from math import comb
from typing import Literal

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError
from sparsebench.data.table import Features
from sparsebench.linalg import Vector

Scaling = Literal["standardise", "unit_length", "unit_range"]

MAX_EXPANDED_ENTRIES = 2_000_000_000


@dataclass(frozen=True)
class ColumnScaler:
    """Maps each column to (column − centre)·factor. It is fitted to some rows, and can transform any."""

    centre: Vector
    factor: Vector

    @classmethod
    def fit(cls, features: Features, scaling: Scaling, *, centred: bool = True) -> "ColumnScaler":
        """Centre each column, and scale it to unit variance (divisor m − 1), unit length or [−1, 1].

        A constant column then becomes zero. Sparse features, and any without ``centred``, are only scaled,
        with their spread measured from zero.
        """
        m, n = features.shape
        if isinstance(features, np.ndarray):
            low, high = features.min(axis=0), features.max(axis=0)
        else:
            low, high = features.min(axis=0).toarray().ravel(), features.max(axis=0).toarray().ravel()
            centred = False
        centre = np.zeros(n)
        if centred and scaling == "unit_range":
            centre = (low + high) / 2
        elif centred:
            # The mean of equal numbers can differ from them by rounding, which scaling would blow up.
            centre = np.where(low == high, low, features.mean(axis=0))
        if scaling == "unit_range":
            spread = np.maximum(high - centre, centre - low)
        else:
            squares = ((features - centre if centred else features) ** 2).sum(axis=0)
            spread = np.sqrt(squares / (max(m - 1, 1) if scaling == "standardise" else 1))
        return cls(centre, np.divide(1.0, spread, out=np.zeros(n), where=spread > 0))

    def transform(self, features: Features) -> Features:
        if isinstance(features, np.ndarray):
            return np.asfortranarray((features - self.centre) * self.factor)
        scaled = features.copy()
        scaled.data *= np.repeat(self.factor, np.diff(features.indptr))  # They are stored by column.
        return scaled


def standardise_rows(features: Features) -> Features:
    """Scale each row to mean 0 and variance 1."""
    if not isinstance(features, np.ndarray):
        raise InputError("centring rows would make this sparse data dense; use preprocess: unit_range")
    return np.asfortranarray(ColumnScaler.fit(features.T, "standardise").transform(features.T).T)


def count_monomials(shape: tuple[int, int], degree: int) -> int:
    """Return the number of columns that ``monomials`` would give. Raise an error if that is too many."""
    width = comb(shape[1] + degree, degree)
    if shape[0] * width > MAX_EXPANDED_ENTRIES:
        raise InputError(
            f"degree {degree} turns {shape[0]} x {shape[1]} into more than {MAX_EXPANDED_ENTRIES:,} entries"
        )
    return width


def monomials(features: Features, degree: int) -> Features:
    """Return all products of features of total degree 0 to ``degree``, in order of degree."""
    from sklearn.preprocessing import PolynomialFeatures

    count_monomials((features.shape[0], features.shape[1]), degree)
    expanded = PolynomialFeatures(degree, order="F").fit_transform(features)
    return sparse.csc_array(expanded) if sparse.issparse(expanded) else expanded
