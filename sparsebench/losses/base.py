"""What every loss offers: f(x) = φ(Ax) + ½ Σ ridgeⱼ xⱼ²."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self, cast

import numpy as np

from sparsebench._core.definitions import Definition
from sparsebench._core.errors import InputError
from sparsebench._core.registry import Registry
from sparsebench.linalg import Indices, NormalMatrix, Operator, Vector, as_operator, as_vector
from sparsebench.linalg.centred import centred
from sparsebench.linalg.operators import DenseOperator, Matrix
from sparsebench.linalg.real_form import flatten, real_operator, row_width
from sparsebench.linalg.structure import PLAIN, Structure
from sparsebench.linalg.vectors import (
    Array,
    as_like,
    as_numbers,
    inner,
    is_real_vector,
    require_finite,
    scale_rows,
)

ROUNDING_SHARE = 1e-12
"""Objectives count as equal if they differ by less than this share of the loss at x = 0."""


class Loss(Definition, ABC):
    """A function of the predictions z = Ax. To write your own, define ``misfit`` and ``slope``.

    A subclass may also declare ``convex``, ``lower_bound``, ``two_class`` and ``supports_sample_weight``.
    Solvers assume nothing that is not declared.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix, or any object with ``shape``, ``matvec`` and
        ``rmatvec``.
    b
        The m targets.
    ridge : default 0
        Adds ½ ridge ‖x‖². One weight for all coefficients, or one for each.
    sample_weight : default None
        A weight for each row, from 0 up. A row of weight 2 counts as two rows.
    intercept : default False
        Whether to add to Ax the constant that suits it best. That is not penalised, and is not part of x.
    """

    name: ClassVar[str]
    defining_methods = ("misfit", "slope", "value", "gradient")

    convex: ClassVar[bool] = False
    """Whether ``misfit`` is convex in z, so that a local minimum on a support is the global one there."""
    lower_bound: ClassVar[float] = -math.inf
    """The value of a perfect fit, below which ``misfit`` never goes. A search ends when it gets there."""
    phaseless: ClassVar[bool] = False
    """Whether b measures the squares of Ax, so that x and −x fit alike and zero is stationary."""
    two_class: ClassVar[bool] = False
    """Whether b holds the labels ±1, and the sign of Ax predicts them."""
    supports_sample_weight: ClassVar[bool] = False
    """Whether its methods apply ``sample_weight``, as by calling ``weighted``."""
    supports_arrays: ClassVar[bool] = False
    """Whether A and b may be complex, and b a matrix. The loss is then that of all their real numbers."""

    ridge: float | Vector = 0.0
    sample_weight: Vector | None = None
    intercept = False
    covariates: Matrix | None = None
    """Further columns whose coefficients, like the intercept, are whatever suits x best."""
    x_structure: Structure = PLAIN
    """The blocks and bounds of x. Only the result of ``real_form`` has any."""

    def __init__(
        self,
        A: Any,
        b: Any,
        ridge: float | Vector = 0.0,
        *,
        sample_weight: Any = None,
        intercept: bool = False,
    ) -> None:
        self.operator = as_operator(A)
        self.b = self._checked_targets(b)
        if np.ndim(ridge) or ridge != 0:
            self.ridge = checked_ridge(ridge, self.n)
        if sample_weight is not None:
            if not self.supports_sample_weight:
                raise InputError(f"{type(self).__name__} takes no sample_weight")
            self.sample_weight = checked_weights(sample_weight, self.m)
        if not isinstance(intercept, bool | np.bool_):
            raise InputError(f"intercept must be True or False, not {intercept!r}")
        if intercept and self.operator.is_complex:
            raise InputError("an intercept needs a real A; with a complex one, add a column of ones to it")
        if intercept:
            self.intercept = True

    def _checked_targets(self, b: Any) -> Array:
        targets, name = as_numbers(b, "b"), type(self).__name__
        is_complex = self.operator.is_complex or targets.dtype.kind == "c"
        is_matrix = targets.ndim == 2 and targets.shape[0] == self.m and targets.shape[1] > 1
        if not (is_complex or is_matrix):
            return as_vector(targets, "b", self.m, "rows")
        if is_complex and not self.supports_arrays:
            part = "A" if self.operator.is_complex else "b"
            raise InputError(f"{part} is complex, which {name} does not take; LeastSquares does")
        if not self.supports_arrays:
            raise InputError(f"b has {targets.shape[1]} columns, but one target is expected; solve for each")
        if not is_matrix and targets.shape not in ((self.m,), (self.m, 1)):
            raise InputError(f"b has shape {targets.shape}, but A has {self.m} rows")
        require_finite(targets, "b")
        return np.ascontiguousarray(
            targets if is_matrix else targets.ravel(), complex if is_complex else float
        )

    @classmethod
    def _without_assumptions(cls) -> dict[str, object]:
        general = SmoothLoss if issubclass(cls, SmoothLoss) else Loss
        names = ("convex", "lower_bound", "absorb_weights", "best_offset", "best_free", "supports_arrays")
        return {name: getattr(general, name) for name in names}

    @property
    def A(self) -> Any:
        return self.operator.matrix

    @A.setter
    def A(self, matrix: Any) -> None:
        self.operator = as_operator(matrix)

    @property
    def m(self) -> int:
        return self.operator.shape[0]

    @property
    def n(self) -> int:
        return self.operator.shape[1]

    def x_zeros(self) -> Array:
        """Return x = 0. It has n rows and a column for each of b's, and is complex if A or b is."""
        return self._zeros(self.n)

    def _zeros(self, rows: int) -> Array:
        return np.zeros(rows) if self.x_is_real_vector else np.zeros((rows, *self.b.shape[1:]), self.b.dtype)

    def _as_x(self, x: Any) -> Array:
        return np.asarray(x, dtype=np.float64 if self.x_is_real_vector else self.b.dtype)

    def checked_x(self, values: Any, name: str) -> Array:
        """Return the values as a finite array with the shape and type of x, or refuse them by this name."""
        if self.x_is_real_vector:
            return as_vector(values, name, self.n, "columns")
        x = as_like(values, name, self.x_zeros())
        require_finite(x, name)
        return x

    @property
    def x_is_real_vector(self) -> bool:
        return not self.supports_arrays or is_real_vector(self.b)

    @abstractmethod
    def misfit(self, z: Vector) -> float:
        """Return φ(z), the loss of the predictions z without the ridge."""

    @abstractmethod
    def slope(self, z: Vector) -> Vector:
        """Return ∇φ(z), or a subgradient where φ has a kink."""

    def at(self, x: Vector, z: Vector | None = None) -> Point:
        """Return the loss at x. Pass z = Ax where it is already known."""
        z = self.operator.matvec(x) if z is None else z
        if self.covariates is not None:
            return Point(self, x, z + self.free_columns @ self.best_free(z))
        return Point(self, x, z + self.best_offset(z) if self.intercept else z)

    @property
    def bounded_below(self) -> bool:
        return self.lower_bound > -math.inf

    def height(self, value: float) -> float:
        """Return the size of a value of this loss, for tolerances that are relative to it.

        The size is measured from ``lower_bound``, or without one from the loss at Ax = 0. A constant that is
        added to the loss therefore changes no tolerance.
        """
        return abs(value - (self.lower_bound if self.bounded_below else self.misfit(self._zeros(self.m))))

    def perfect_fit(self, share: float) -> float:
        """Return the value that is left when all but ``share`` of the loss at Ax = 0 has been explained.

        Without a ``lower_bound`` no fit is known to be perfect, and this is minus infinity.
        """
        return self.lower_bound + share * self.height(self.misfit(self._zeros(self.m)))

    def best_offset(self, z: Vector) -> float:
        """Return the c that minimises φ(z + c)."""
        raise InputError(f"{type(self).__name__} cannot have an intercept")

    def best_free(self, z: Vector) -> Vector:
        """Return the c that minimises φ(z + free_columns·c)."""
        raise InputError(f"{type(self).__name__} cannot keep columns unpenalised")

    @property
    def has_free_columns(self) -> bool:
        return self.intercept or self.covariates is not None

    @property
    def free_columns(self) -> Matrix:
        """A column of ones for the intercept, and then the covariates."""
        ones = np.ones((self.m, int(self.intercept)))
        return ones if self.covariates is None else np.hstack([ones, self.covariates])

    def free_coefficients(self, z: Vector) -> Vector:
        if self.covariates is not None:
            return self.best_free(z)
        return np.array([self.best_offset(z)] if self.intercept else [])

    @property
    def total_weight(self) -> float:
        return self.m if self.sample_weight is None else float(self.sample_weight.sum())

    @property
    def largest_weight(self) -> float:
        return 1.0 if self.sample_weight is None else float(self.sample_weight.max())

    def weighted(self, by_row: Vector) -> Vector:
        """Return ``by_row`` times ``sample_weight``, if there is one."""
        return by_row if self.sample_weight is None else scale_rows(self.sample_weight, by_row)

    def absorb_weights(self) -> Loss:
        """Return a loss with the same values, whose weights and free columns are moved into A and b.

        Where that cannot be done they stay, and only solvers that support them take the loss.
        """
        return self

    def without_weights(self, operator: Operator, b: Vector) -> Self:
        """Return the same kind of loss on other data, with its ridge but no weights or free columns."""
        other = self.with_data(operator, b)
        other.sample_weight, other.intercept, other.covariates = None, False, None
        return other

    def value(self, x: Vector) -> float:
        return self.at(self._as_x(x)).value

    def gradient(self, x: Vector) -> Vector:
        return self.at(self._as_x(x)).gradient

    @property
    def has_ridge(self) -> bool:
        return isinstance(self.ridge, np.ndarray) or self.ridge != 0

    def ridge_on(self, support: Indices) -> float | Vector:
        return self.ridge[support] if isinstance(self.ridge, np.ndarray) else self.ridge

    def with_data(self, operator: Operator, b: Vector) -> Self:
        """Return the same kind of loss on other data, which is not checked again."""
        other = copy.copy(self)
        other.operator, other.b = operator, b
        return other

    def on_columns(self, columns: Indices) -> Self:
        other = self.with_data(self.operator.columns(columns), self.b)
        other.ridge = self.ridge_on(columns)
        if self.x_structure is not PLAIN:
            other.x_structure = self.x_structure.on(columns)
        return other

    def real_form(self, structure: Structure) -> Self:
        """Return the loss as a function of ``flatten(x)``, a real vector with this structure."""
        loss: Loss = copy.copy(self)
        if not self.x_is_real_vector:
            loss = self.absorb_weights()
            loss = loss.with_data(real_operator(loss.operator, loss.b), flatten(loss.b))
            loss.ridge = np.repeat(self.ridge, row_width(self.b)) if np.ndim(self.ridge) else self.ridge
        loss.x_structure = structure
        return cast(Self, loss)

    def on_rows(self, rows: Indices) -> Self:
        other = self.with_data(self.operator.rows(rows), self.b[rows])
        if self.sample_weight is not None:
            other.sample_weight = self.sample_weight[rows]
        if self.covariates is not None:
            other.covariates = self.covariates[rows]
        return other

    def fresh(self) -> Self:
        """Return the same loss on the same arrays, with nothing cached."""
        return self.with_data(type(self.operator)(self.A), self.b)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.m} x {self.n})"


class SmoothLoss(Loss):
    """A loss with a gradient and a (generalised) Hessian Aᵀ diag(curvature) A + diag(ridge).

    To write your own, define ``misfit``, ``slope``, ``curvature`` and ``curvature_bound``.
    """

    @abstractmethod
    def curvature(self, z: Vector) -> Vector | None:
        """Return the diagonal of ∇²φ(z). None stands for all ones."""

    @property
    @abstractmethod
    def curvature_bound(self) -> float:
        """The largest that ``curvature`` can be, with the rows' weights. It is infinite without a bound."""

    def lipschitz(self) -> float:
        """Return a Lipschitz constant of the gradient."""
        return self.curvature_bound * self.operator.norm**2 + float(np.max(self.ridge))

    def hessian(self, point: Point, support: Indices) -> NormalMatrix:
        """Return the rows and columns ``support`` of the Hessian at ``point``."""
        columns, weights = self.operator.columns(support), self.curvature(point.z)
        # An intercept that follows x takes the weighted mean out of every column.
        columns = centred(columns, weights, self.free_columns) if self.has_free_columns else columns
        return NormalMatrix(columns, weights, self.ridge_on(support))

    def best_offset(self, z: Vector) -> float:
        """Find the best intercept by Newton's method, kept within a bracket."""
        offset, low, high = 0.0, -np.inf, np.inf
        for _ in range(100):
            shifted = z + offset
            slopes, weights = self.slope(shifted), self.curvature(shifted)
            slope, size = float(slopes.sum()), float(np.abs(slopes).sum())
            if not abs(slope) > 1e-14 * size:
                break
            low, high = (low, offset) if slope > 0 else (offset, high)
            step = -slope / (self.m if weights is None else max(float(weights.sum()), 1e-300))
            if abs(slope) <= 1e-7 * size:
                return offset + step  # which leaves an error of rounding's size
            reach = 4 * abs(offset) + np.ptp(z) + abs(z[0] - self.b[0]) + 1
            trial = offset + float(np.clip(step, -reach, reach))
            offset = trial if low < trial < high else (low + high) / 2
        return offset

    def best_free(self, z: Vector) -> Vector:
        """Find the free columns' coefficients by damped Newton steps, from the best intercept alone."""
        columns = self.free_columns
        free = np.zeros(columns.shape[1])
        free[0] = self.best_offset(z) if self.intercept else 0.0
        z = z + columns @ free
        value = self.misfit(z)
        for _ in range(100):
            gradient = self.slope(z) @ columns
            hessian = DenseOperator(columns).gram(self.curvature(z))
            step = -np.linalg.lstsq(hessian, gradient, rcond=1e-12)[0]
            if -(gradient @ step) <= 1e-12 * self.height(value):
                return free + step
            while not (trial := self.misfit(z + columns @ step)) <= value:
                step /= 4
            if trial == value:
                break
            free, z, value = free + step, z + columns @ step, trial
        return free


class Point:
    """A loss at one x. The value and the gradient are each computed once, when first asked for."""

    __slots__ = ("_gradient", "_value", "loss", "x", "z")

    def __init__(self, loss: Loss, x: Vector, z: Vector) -> None:
        self.loss, self.x, self.z = loss, x, z
        self._value: float | None = None
        self._gradient: Vector | None = None

    @property
    def value(self) -> float:
        if self._value is None:
            self._value = self.loss.misfit(self.z)
            if self.loss.has_ridge:
                self._value += 0.5 * inner(scale_rows(self.loss.ridge, self.x), self.x)
        return self._value

    @property
    def gradient(self) -> Vector:
        if self._gradient is None:
            self._gradient = self.loss.operator.rmatvec(self.loss.slope(self.z))
            if self.loss.has_ridge:
                self._gradient = self._gradient + scale_rows(self.loss.ridge, self.x)
        return self._gradient

    def gradient_on(self, support: Indices, columns: Operator) -> Vector:
        """Return ``gradient[support]``, from A's ``columns`` there rather than a pass over all of A."""
        if self._gradient is not None:
            return self._gradient[support]
        return columns.rmatvec(self.loss.slope(self.z)) + self.loss.ridge_on(support) * self.x[support]


def checked_ridge(ridge: Any, n: int) -> float | Vector:
    """Return the ridge as one weight for all coefficients, or as one for each."""
    weights = as_vector(np.full(n, ridge) if np.ndim(ridge) == 0 else ridge, "ridge", n, "columns")
    if weights.min() < 0:
        raise InputError(f"ridge must not be negative, but is {weights.min():g}")
    return float(weights[0]) if np.ndim(ridge) == 0 else weights


def checked_weights(sample_weight: Any, m: int) -> Vector:
    weights = as_vector(sample_weight, "sample_weight", m, "rows")
    if weights.min() < 0:
        raise InputError(f"sample_weight must not be negative, but is {weights.min():g}")
    if not weights.any():
        raise InputError("sample_weight is zero in every row; a weight must be above zero")
    return weights


LOSSES = Registry("loss", Loss, "losses/*.py", "sparsebench.losses")
