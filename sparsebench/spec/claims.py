"""What a paper printed, in the forms that a program can check."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class KnownDifference:
    """One comparison that is known to differ, with the value that we found."""

    solver: str | None
    against: str | None
    """In an order, the solver that ``solver`` should be ahead of."""
    at: dict[str, list[Any]]
    ours: float
    trials: int | None
    cause: str
    """Empty where none was found."""
    evidence: str
    """The experiment that supports the cause; empty for a guess."""


@dataclass(frozen=True, kw_only=True)
class _Claim:
    metric: str
    solvers: list[str]
    ratio: bool = False
    """Whether the claim is about the first solver's metric over the second's."""
    at: dict[str, list[Any]]
    """The points that it is about: parameters, each with the values that it may have."""
    pooled: bool = False
    """Whether the trials of all those points are judged together."""
    statistic: Literal["median", "mean", "min", "max"] | None = None
    paper_trials: int | None = None
    source: str = ""
    text: str = ""
    cause: str = ""
    """Why it is known to differ, where the config gives words and no value."""
    known: list[KnownDifference] = field(default_factory=list)
    headline: str = ""
    """The paper's main statement that it is part of, in plain words."""
    fitted: bool = False
    """Whether the settings were chosen to give this value, which then gets no verdict."""


@dataclass(frozen=True, kw_only=True)
class ValueClaim(_Claim):
    """A printed number, which stands for anything from ``low`` to ``high``."""

    kind: Literal["value"] = "value"
    value: float
    low: float
    high: float
    printed: str
    stated: str = ""
    """The tolerance in words, where the config gives one."""
    tabled: bool = False
    """Whether it is a cell of a printed table."""


@dataclass(frozen=True, kw_only=True)
class BoundClaim(_Claim):
    kind: Literal["bound"] = "bound"
    low: float | None
    high: float | None
    printed: str


@dataclass(frozen=True, kw_only=True)
class OrderClaim(_Claim):
    kind: Literal["order"] = "order"
    order: list[list[str]]
    """Groups of solvers, from best to worst."""
    ties: bool


@dataclass(frozen=True, kw_only=True)
class TrendClaim(_Claim):
    kind: Literal["trend"] = "trend"
    trend: Literal["increasing", "decreasing"]
    over: str


@dataclass(frozen=True, kw_only=True)
class ConvergenceClaim(_Claim):
    kind: Literal["convergence"] = "convergence"
    convergence: Literal["linear", "superlinear", "quadratic"]


Claim = ValueClaim | BoundClaim | OrderClaim | TrendClaim | ConvergenceClaim
