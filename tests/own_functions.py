"""Losses and penalties such as a user would write, which declare nothing about themselves."""

import math
from dataclasses import dataclass

import numpy as np

from sparsebench.losses import LeastSquares, SmoothLoss
from sparsebench.penalties import L1, Cardinality, Penalty


class Poisson(SmoothLoss):
    """The negative log-likelihood plus a constant. Without one it is negative at any good fit."""

    curvature_bound = math.inf

    def __init__(self, A, b, constant=0.0, **parts):
        super().__init__(A, b, **parts)
        self.constant = constant

    def misfit(self, z):
        return float(np.mean(np.exp(z) - self.b * z)) + self.constant

    def slope(self, z):
        return (np.exp(z) - self.b) / self.m

    def curvature(self, z):
        return np.exp(z) / self.m


class PseudoHuber(LeastSquares):
    def misfit(self, z):
        return float(np.hypot(z - self.b, 1).sum())

    def slope(self, z):
        return (z - self.b) / np.hypot(z - self.b, 1)

    def curvature(self, z):
        return np.hypot(z - self.b, 1) ** -3


class NonNegative:
    def value(self, x):
        return super().value(x) if np.min(x) >= 0 else math.inf

    def prox(self, v, step):
        return super().prox(np.maximum(v, 0), step)


class NonNegativeCardinality(NonNegative, Cardinality):
    pass


class NonNegativeL1(NonNegative, L1):
    pass


@dataclass(frozen=True)
class GroupLasso(Penalty):
    lam: float

    def value(self, x):
        return self.lam * float(np.linalg.norm(np.reshape(x, (-1, 4)), axis=1).sum())

    def prox(self, v, step):
        groups = np.reshape(v, (-1, 4))
        lengths = np.linalg.norm(groups, axis=1, keepdims=True)
        return (groups * np.maximum(1 - step * self.lam / np.maximum(lengths, 1e-300), 0)).ravel()


@dataclass(frozen=True)
class GroupCount(Penalty):
    s: int

    def value(self, x):
        return 0.0 if np.reshape(x, (-1, 4)).any(axis=1).sum() <= self.s else math.inf

    def prox(self, v, step):
        groups = np.reshape(v, (-1, 4)).copy()
        groups[np.argsort(-np.linalg.norm(groups, axis=1))[int(self.s) :]] = 0
        return groups.ravel()
