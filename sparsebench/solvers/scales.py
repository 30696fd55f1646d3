"""Scales read from the data, so that default steps and tolerances do not depend on its units."""

import math
from functools import cached_property
from typing import cast

import numpy as np

from sparsebench.linalg import Indices, Operator, Vector
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point


def gradient_scale(start: Point) -> float:
    """‖∇f(0)‖∞, which a warm start does not change; the start's own gradient where zero is stationary."""
    origin = start.loss.at(np.zeros_like(start.x), np.zeros_like(start.z)) if start.x.any() else start
    return float(np.abs(origin.gradient).max() or np.abs(start.gradient).max())


class NaturalStep:
    """One over the loss's curvature along the coordinate that is steepest at the start.

    For least squares with unit columns this is 1, the step that compressed sensing papers use.
    """

    def __init__(self, start: Point) -> None:
        self._start = start
        self._loss = cast(SmoothLoss, start.loss)
        self._latest = 1.0

    def at(self, point: Point) -> float:
        weights = self._loss.curvature(point.z)
        along = self._squares.sum() if weights is None else np.abs(weights) @ self._squares
        curvature = float(along + np.sum(self._loss.ridge_on(self._coordinate)))
        # A loss can be flat here, as the hinge is beyond its margin; the step before then stands.
        if 1e-300 < curvature < math.inf:
            self._latest = 1 / curvature
        return self._latest

    @cached_property
    def _coordinate(self) -> Indices:
        return np.abs(self._start.gradient).argmax(axis=0, keepdims=True)

    @cached_property
    def _squares(self) -> Vector:
        return self._loss.operator.columns(self._coordinate).dense()[:, 0] ** 2


def coefficient_unit(loss: SmoothLoss) -> float:
    """What stands for 1 in a paper's constants that have the units of x.

    That is 1 itself on data like the paper's, so that the method is as published there. On other data it
    is the size of the steepest coefficient, fitted alone.
    """
    origin = loss.at(np.zeros(loss.n), np.zeros(loss.m))
    size = NaturalStep(origin).at(origin) * gradient_scale(origin)
    reach = 100 if loss.two_class else 10  # the papers' two-class data sets vary more
    if 0 < size < 1 / reach and loss.operator.explicit:  # it may be small because its column is the longest
        squares = loss.operator.gram_diagonal()
        size *= math.sqrt(squares[np.abs(origin.gradient).argmax()] / np.median(squares[squares > 0]))
    return size if size and not 1 / reach <= size <= reach else 1.0


def barzilai_borwein(move: Vector, gradient_change: Vector) -> float | None:
    """sᵀs/sᵀy, one over the curvature along the last move; None where that is not positive."""
    curvature = float(move @ gradient_change)
    return min(max(float(move @ move) / curvature, 1e-20), 1e20) if curvature > 0 else None


def mean_square_length(operator: Operator) -> float:
    """The mean of the columns' squared lengths; from a few random probes where A is large and matrix-free."""
    n = operator.shape[1]
    if operator.explicit or n <= 2048:
        return float(operator.gram_diagonal().mean())
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (8, n))
    return float(np.mean([np.sum(operator.matvec(probe) ** 2) for probe in probes])) / n
