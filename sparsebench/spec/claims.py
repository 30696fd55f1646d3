"""Claims: what a paper printed, in forms that a program can check. Stores keep these records as JSON."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class KnownDifference:
    """One comparison in which we are known to differ from the paper, with the value that we found."""

    solver: str | None
    against: str | None
    """In an order, the solver that ``solver`` should be ahead of."""
    at: dict[str, list[Any]]
    ours: float
    trials: int | None
    cause: str
    """Why we differ. It is empty if no cause was found."""
    evidence: str
    """The experiment that supports the cause. It is empty if the cause is a guess."""


@dataclass(frozen=True, kw_only=True)
class UnprintedSetting:
    """A setting of some solvers that the paper does not print, and that we therefore chose."""

    name: str
    solvers: list[str]
    at: dict[str, list[Any]]
    metrics: list[str]
    """The metrics whose claims depend on the setting. An empty list stands for all."""
    candidates: list[str]
    """The other values that are tried, each as "lam=0.1, beta=2". It is empty if there is none to try."""
    extent: str
    """The range of the candidates in words, as "lam from 1e-06 to 1"."""
    factor: float | None = None
    """For a setting that cannot be searched, the factor by which it may move a metric. None is any."""


def search_label(solver: str, candidate: str) -> str:
    """Return the label of a solver that runs with another value of a setting, as "L1 [lam=0.01]"."""
    return f"{solver} [{candidate}]"


@dataclass(frozen=True, kw_only=True)
class _Claim:
    """The fields that every form of claim has. ``docs/claims.md`` describes their keys in a config."""

    metric: str
    solvers: list[str]
    ratio: bool = False
    """Whether the claim is about the first solver's metric over the second's."""
    at: dict[str, list[Any]]
    """The points that the claim is about: parameters, each with the values that it may have."""
    pooled: bool = False
    """Whether the trials of all those points are judged together."""
    statistic: Literal["median", "mean", "min", "max"] | None = None
    paper_trials: int | None = None
    source: str = ""
    text: str = ""
    cause: str = ""
    """Why we differ, if the config's ``differs`` is only text. With our values, it becomes ``known``."""
    known: list[KnownDifference] = field(default_factory=list)
    headline: str = ""
    """The paper's main statement that the claim is part of, in plain words."""
    fitted: bool = False
    """Whether the settings were chosen to give this value, which then gets no verdict."""


@dataclass(frozen=True, kw_only=True)
class ValueClaim(_Claim):
    """A metric has a printed value. ``low`` to ``high`` is what rounds to it, or the stated tolerance."""

    kind: Literal["value"] = "value"
    value: float
    low: float
    high: float
    printed: str
    stated: str = ""
    """The config's own margin, as "± 10%" or "within a factor of 2". It is empty if the config gives none."""
    tabled: bool = False
    """Whether the value is a cell of a printed table."""

    @property
    def has_tolerance(self) -> bool:
        """Whether the stated margin is a tolerance, and not a factor. Stored claims have only the text."""
        return self.stated.startswith("±")


@dataclass(frozen=True, kw_only=True)
class BoundClaim(_Claim):
    """A metric is at least ``low``, at most ``high``, or both."""

    kind: Literal["bound"] = "bound"
    low: float | None
    high: float | None
    printed: str


@dataclass(frozen=True, kw_only=True)
class OrderClaim(_Claim):
    """Solvers rank in this order. With ``ties``, each is only claimed to be no worse than the next."""

    kind: Literal["order"] = "order"
    order: list[list[str]]
    """Groups of solvers, from best to worst."""
    ties: bool


@dataclass(frozen=True, kw_only=True)
class TrendClaim(_Claim):
    """A metric increases or decreases with the parameter ``over``."""

    kind: Literal["trend"] = "trend"
    trend: Literal["increasing", "decreasing"]
    over: str


@dataclass(frozen=True, kw_only=True)
class ConvergenceClaim(_Claim):
    """A traced error ends with this order of convergence."""

    kind: Literal["convergence"] = "convergence"
    convergence: Literal["linear", "superlinear", "quadratic"]


Claim = ValueClaim | BoundClaim | OrderClaim | TrendClaim | ConvergenceClaim
