"""What every penalty offers. Penalties are frozen dataclasses that check their parameters."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np

from sparsebench._core.definitions import Definition
from sparsebench._core.options import OptionError
from sparsebench._core.registry import Registry
from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import Array, as_numbers, is_real_vector, on_row_lengths, row_lengths


@dataclass(frozen=True)
class Penalty(Definition, ABC):
    """What is added to the loss in order to make x sparse.

    To write your own, derive a frozen dataclass from this, with its parameters as fields, and define
    ``value`` and ``prox``. Call its weight ``lam``, or its limit on the non-zeros ``s``, for paths and
    cross-validation to vary. It may declare ``convex``; solvers assume nothing that is not declared.
    """

    name: ClassVar[str]
    defining_methods = ("value", "prox", "cost", "shrink")

    convex: ClassVar[bool] = False
    """Whether ``value`` is convex, so that under a convex loss every local minimum is a global one."""

    @classmethod
    def _without_assumptions(cls) -> dict[str, object]:
        return {"convex": False}

    @property
    def limits_size(self) -> bool:
        """Whether it has a limit ``s`` on the size of x in place of a weight ``lam``."""
        return hasattr(self.unwrapped, "s") and not hasattr(self.unwrapped, "lam")

    @property
    def unwrapped(self) -> Any:
        """The penalty within ``Grouped`` and ``Bounded``, which has the ``s`` or ``lam``; else this one."""
        return self

    @property
    def structures(self) -> frozenset[str]:
        """Which of "groups", "signs" and "bounds" it imposes. Bounds that are 0 or infinite are signs."""
        return frozenset()

    def with_values(self, **values: Any) -> Self:
        """Return the same penalty with other values of its parameters, such as ``lam``."""
        return replace(self, **values)

    @abstractmethod
    def value(self, x: Vector) -> float: ...

    @abstractmethod
    def prox(self, v: Vector, step: float) -> Vector:
        """Return a global minimiser of ½‖x − v‖² + step·value(x)."""

    def warm_up(self) -> None:
        """Load compiled code, before a clock starts."""

    def _require(
        self, field: str, *, above: float | None = None, at_least: float = 0.0, below: float = math.inf
    ) -> None:
        """Refuse a parameter that is no number, or outside its range (by default, negative)."""
        number = getattr(self, field)
        is_number = isinstance(number, Real) and not isinstance(number, bool)
        if is_number and (number >= at_least if above is None else number > above) and number < below:
            return
        lower = f"of at least {at_least:g}" if above is None else f"above {above:g}"
        upper = f" and below {below:g}" if below < math.inf else ""
        raise OptionError((field,), f"must be a finite number {lower}{upper}, not {number!r}")


class SeparablePenalty(Penalty):
    """Σ r(|xᵢ|) for a concave, non-decreasing r with r(0) = 0. Here r includes the weight ``lam``."""

    @abstractmethod
    def cost(self, magnitudes: Vector) -> Vector:
        """Return r(t) for t ≥ 0."""

    @abstractmethod
    def slope(self, magnitudes: Vector) -> Vector:
        """Return r′(t) for t > 0."""

    @abstractmethod
    def curvature(self, magnitudes: Vector) -> Vector:
        """Return r″(t) for t > 0."""

    @abstractmethod
    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        """Return the prox of step·r at each t ≥ 0."""

    def value(self, x: Array) -> float:
        lengths = row_lengths(as_numbers(x, "x"))
        return float(self.cost(lengths[lengths != 0]).sum())

    def prox(self, v: Array, step: float) -> Array:
        v = as_numbers(v, "v")
        if not is_real_vector(v):
            return on_row_lengths(lambda lengths: self.shrink(lengths, step), v)
        return np.copysign(self.shrink(np.abs(v), step), v) + 0.0  # adding zero turns −0 into 0

    def gradient(self, nonzeros: Vector) -> Vector:
        """Return the gradient on the support, given the entries of x there."""
        return np.sign(nonzeros) * self.slope(np.abs(nonzeros))

    def support_gradient(self, x: Vector, loss_gradient: Vector) -> Vector:
        """Return the gradient of loss + penalty over the non-zeros of x."""
        support = x != 0
        return loss_gradient[support] + self.gradient(x[support])


PENALTIES = Registry("penalty", Penalty, "penalties/*.py", "sparsebench.penalties")
