"""The plain description of work that the runner sends to a worker."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from sparsebench.experiment.trial.components import Component, build_solver
from sparsebench.experiment.trial.solving import Start
from sparsebench.losses import Loss
from sparsebench.metrics import METRICS
from sparsebench.penalties.base import PENALTIES
from sparsebench.solvers import Solver
from sparsebench.solvers.function import FunctionSolver, check_call
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import Machine, Remeasured, Row, Solution
from sparsebench.tuning.recipe import PenaltyRecipe
from sparsebench.tuning.rules import RULES

BATCH_SECONDS = 0.05
"""A worker idles for about a millisecond between two batches, which this makes negligible."""


def penalty_part_names(penalty: Mapping[str, Any]) -> dict[str, Any]:
    """The ``penalty`` and the ``rule`` that these settings name. Without a rule, that is the weight."""
    weight = penalty.get("lam", penalty.get("s"))
    return {"penalty": penalty["name"], "rule": weight.get("rule") if isinstance(weight, dict) else weight}


@dataclass(frozen=True)
class Method:
    """What a worker needs in order to run one solver at one point."""

    solver: Component
    penalty: dict[str, Any]
    x0: Start | None

    @cached_property
    def recipe(self) -> PenaltyRecipe:
        return self.parse_recipe()

    def parse_recipe(self, *, for_planning: bool = False) -> PenaltyRecipe:
        """With ``for_planning``, a user's rule is not loaded, and the recipe serves for planning alone."""
        kind, rule = self.solver.parts.get("penalty"), self.solver.parts.get("rule")
        choose: Any = None
        if rule is not None:
            choose = (lambda loss, penalty: 1.0) if for_planning else rule.load(RULES)
            check_call(choose, 2, {})
        return PenaltyRecipe.parse(self.penalty, kind and kind.load(PENALTIES), choose)

    def built_solver(self) -> Solver:
        """Return the solver, and put the namespace of the user's code in use, if it has any."""
        if not self.solver.is_user_code(SOLVERS):
            return self._built
        for code in (part.code for part in self.solver.parts.values() if part.code):
            code.load(self.solver.namespace)
        self.solver.load(SOLVERS)
        # A user's class is built anew for each solve, so that it cannot carry anything over.
        return self._built if isinstance(self._built, FunctionSolver) else build_solver(self.solver)

    @cached_property
    def _built(self) -> Solver:
        return build_solver(self.solver)

    def settings(self) -> dict[str, Any]:
        solver = self.solver
        return {"name": solver.name, "options": solver.options, "penalty": self.penalty, "x0": self.x0}


@dataclass(frozen=True)
class MetricSet:
    """Those to compute, each under its ``MetricInfo.stored_as``."""

    final: Mapping[str, Component] = field(default_factory=dict)
    traced: Mapping[str, Component] = field(default_factory=dict)


@dataclass(frozen=True)
class SolveStep:
    """Answered by a ``Row``."""

    key: str
    method: Method
    metrics: MetricSet
    """The built-in ones. A user's metric is a step of its own, so that its crash is not the solver's."""
    keeps_iterates: bool = False

    def user_code_names(self) -> set[str]:
        """The names of the users' code and the plugins that it runs."""
        solver = self.method.solver
        return {each.name for each in solver.self_and_parts()} if solver.is_user_code(SOLVERS) else set()


@dataclass(frozen=True)
class MeasureStep:
    """Answered by a ``Remeasured``, or by ``Signal.NO_SOLUTION`` after a solve that failed."""

    key: str
    metrics: MetricSet
    method: Method
    """The one that was solved, whose penalty may be the user's."""
    starts_afresh: bool = False

    def user_code_names(self) -> set[str]:
        metrics = (*self.metrics.final.values(), *self.metrics.traced.values())
        return {metric.name for metric in metrics if metric.is_user_code(METRICS)}


Step = SolveStep | MeasureStep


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
    data_copies: Path | None = None
    """On a cluster: a folder with the data files, where this machine lacks them."""
    preemptible: bool = False
    """Whether ``timeout`` is a budget's, which blames no one and so needs no second try."""


@dataclass(frozen=True)
class Pairing:
    """A method with the kind of loss that it is to run on, where that is known."""

    method: Method
    loss: type[Loss] | None
    optional: bool = False
    """Whether it is to be left out, and no mistake, if the solver cannot take it."""

    @property
    def name(self) -> str:
        return json.dumps([self.method.settings(), self.loss and self.loss.__name__], sort_keys=True)


@dataclass(frozen=True)
class Probe:
    """A request to load a user's code and check its options. Answered by ``ProbeReply``, or by the mistake."""

    component: Component
    role: Literal["generator", "solver", "metric"]
    pairings: dict[str, Pairing] = field(default_factory=dict)
    """Of a solver, by their names."""


@dataclass(frozen=True)
class ProbeReply:
    imported: list[Path]
    """The user's files that it imports, beyond those that came with it."""
    refused: dict[str, str]
    """The reason for each pairing that it cannot take."""


@dataclass(frozen=True)
class LateImports:
    """The user's files, beyond those that came with the task, that the rows of a key were computed with."""

    key: str
    fingerprints: dict[str, str]


@dataclass(frozen=True)
class StatefulCall:
    """This row's solver began it with state that earlier calls had left."""

    key: str
    trial: int


Message = Row | Remeasured | Machine | LateImports | StatefulCall
"""A message that a backend delivers to the scheduler while it runs tasks."""


class Signal(Enum):
    """What a worker reports beside its answers, so that a hang or a crash is laid at the right door."""

    GENERATED = auto()
    CLOCK_STARTED = auto()
    CLOCK_STOPPED = auto()
    NO_SOLUTION = auto()
    READY = auto()
    """After a batch of tasks; or else:"""
    OVERGROWN = auto()
