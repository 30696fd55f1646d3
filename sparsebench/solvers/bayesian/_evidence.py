"""What b says about each entry of x, when the entries have Gaussian priors of different variances."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk, dtrmm
from scipy.linalg.lapack import dpotrf, dtrtri

from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix


class MarginalLikelihood(NamedTuple):
    """With C = A diag(variances) Aᵀ + noise·I, the covariance of the residual r from the prior's mean."""

    pulls: Vector
    """AᵀC⁻¹r. Times its variance, an entry's posterior mean less its prior mean."""
    precisions: Vector
    """The diagonal of AᵀC⁻¹A."""
    noise: float
    """The next estimate of the noise's variance, by MacKay's rule."""


def weigh(matrix: Matrix, residual: Vector, variances: Vector, noise: float) -> MarginalLikelihood | None:
    """None where C is singular to rounding. It takes about m²n multiplications.

    The residual may have a column for each channel. They share the variances, and the pulls are flattened.
    """
    covariance = dsyrk(1.0, matrix * np.sqrt(variances), lower=True)
    covariance.flat[:: len(covariance) + 1] += noise
    factor, failed = dpotrf(covariance, lower=True, overwrite_a=True)
    if failed:
        return None
    whitener = dtrtri(factor, lower=True, overwrite_c=True)[0]
    whitened, white = dtrmm(1.0, whitener, matrix, lower=True), whitener @ residual
    dual, channels = white.T @ whitener, residual.size // len(residual)
    ratio = float(np.vdot(dual, dual) / (channels * np.einsum("ij,ij->", whitener, whitener)))
    precisions = np.einsum("ij,ij->j", whitened, whitened).repeat(channels)
    return MarginalLikelihood((white.T @ whitened).T.ravel(), precisions, noise * ratio)
