"""The plain description of work that the runner sends to a worker."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, Literal

from sparsebench.experiment.trial.components import Component, build_solver
from sparsebench.experiment.trial.solving import Start
from sparsebench.metrics import METRICS
from sparsebench.solvers import Solver
from sparsebench.solvers.function import FunctionSolver
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import Solution
from sparsebench.tuning.recipe import PenaltyRecipe


@dataclass(frozen=True)
class Method:
    """What a worker needs in order to run one solver at one point."""

    solver: Component
    penalty: dict[str, Any]
    x0: Start | None

    @cached_property
    def recipe(self) -> PenaltyRecipe:
        return PenaltyRecipe.parse(self.penalty)

    def built_solver(self) -> Solver:
        """A user's class is built anew for each solve, so that it cannot carry anything over."""
        if not isinstance(self._built, FunctionSolver) and self.solver.is_foreign(SOLVERS):
            return build_solver(self.solver)
        if self.solver.code:
            self.solver.code.load()  # which also makes its folder the one to import from
        return self._built

    @cached_property
    def _built(self) -> Solver:
        return build_solver(self.solver)

    def settings(self) -> dict[str, Any]:
        solver = self.solver
        return {"name": solver.name, "options": solver.options, "penalty": self.penalty, "x0": self.x0}


@dataclass(frozen=True)
class Metrics:
    """Those to compute, each under its ``MetricInfo.stored_as``."""

    final: Mapping[str, Component] = field(default_factory=dict)
    traced: Mapping[str, Component] = field(default_factory=dict)


@dataclass(frozen=True)
class Solve:
    """Answered by a ``Row``."""

    key: str
    method: Method
    metrics: Metrics
    """The built-in ones. A user's metric is a step of its own, so that its crash is not the solver's."""
    keeps_iterates: bool = False

    def foreign_code(self) -> set[str]:
        """The names of the users' code and the plugins that it runs."""
        return {self.method.solver.name} if self.method.solver.is_foreign(SOLVERS) else set()


@dataclass(frozen=True)
class Measure:
    """Answered by a ``Remeasured``, or by ``Signal.NO_SOLUTION`` after a solve that failed."""

    key: str
    metrics: Metrics
    starts_afresh: bool = False

    def foreign_code(self) -> set[str]:
        metrics = (*self.metrics.final.values(), *self.metrics.traced.values())
        return {metric.name for metric in metrics if metric.is_foreign(METRICS)}


Step = Solve | Measure


@dataclass(frozen=True)
class Task:
    """One instance, and the steps still to take on it."""

    generator: Component
    seed: int
    trial: int
    steps: tuple[Step, ...]
    solutions: Mapping[str, Solution] = field(default_factory=dict)
    """By key: what is to be measured, where no earlier step of the task solves it."""
    timeout: float | None = None


@dataclass(frozen=True)
class Probe:
    """A request to load a user's code and check its options.

    The answer is the mistake, or else the files of users' that the worker has imported.
    """

    component: Component
    role: Literal["generator", "solver", "metric"]


@dataclass(frozen=True)
class NoInstance:
    """The answer to a whole task whose generator raised."""

    status: str
    message: str


class Signal(Enum):
    """What a worker reports beside its answers, so that a hang or a crash is laid at the right door."""

    GENERATED = auto()
    CLOCK_STARTED = auto()
    CLOCK_STOPPED = auto()
    NO_SOLUTION = auto()
