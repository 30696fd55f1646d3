"""Noisy regression or classification on correlated features, where the best subset is hard to find."""

import math
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from sparsebench._core.options import Count, NonNegative, Positive
from sparsebench.losses import LeastSquares, Logistic, Loss
from sparsebench.problems._sensing import (
    Covariance,
    check_sparsity,
    correlate,
    gaussian_matrix,
    normalise_columns,
)
from sparsebench.problems.base import Generator, Instance


class CorrelatedFeatures(Generator):
    """Correlated Gaussian features, of which `s` evenly spaced ones have equal effects on a noisy target."""

    name: ClassVar[str] = "correlated_features"

    m: Annotated[int, Field(ge=2)]
    """The rows of A."""
    n: Count
    """The columns of A, each of length 1."""
    s: Count
    """The features that have an effect."""
    correlation: Annotated[float, Field(ge=0, lt=1)] = 0.8
    """Between neighbouring columns."""
    covariance: Covariance = "autoregressive"
    """Of the rows: `autoregressive` is Σᵢⱼ = correlation^|i − j|, and `equicorrelated` the same for all
    pairs."""
    snr: Positive = 1.0
    """The variance of the signal over that of the noise."""
    ridge: NonNegative = 0.0
    """Adds ½ ridge ‖x‖² to the loss."""
    classes: bool = False
    """Label each row by whether its target is above the median, and use the summed logistic loss. Otherwise
    the loss is least squares, and the target has length 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_sparsity(self.s, self.n)
        return self

    def loss_type(self) -> type[Loss]:
        return Logistic if self.classes else LeastSquares

    def provides(self) -> frozenset[str]:
        return frozenset() if self.classes else frozenset({"truth"})

    def generate(self, rng: np.random.Generator) -> Instance:
        features, truth = gaussian_matrix(rng, self.m, self.n), np.zeros(self.n)
        correlate(rng, features, self.correlation, self.covariance)
        normalise_columns(features)
        truth[np.arange(self.s) * (self.n // self.s)] = 1.0
        signal = features @ truth
        target = signal + np.linalg.norm(signal) / math.sqrt(self.m * self.snr) * rng.standard_normal(self.m)
        if self.classes:
            return Instance(Logistic(features, target > np.median(target), "sum", self.ridge))
        length = np.linalg.norm(target)
        return Instance(LeastSquares(features, target / length, self.ridge), truth / length)
