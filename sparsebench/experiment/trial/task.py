"""The messages between the runner and a worker. They are plain data, so they can be sent to any machine."""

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
from sparsebench.store.records import Machine, MetricsUpdate, Row, Solution
from sparsebench.tuning.recipe import PenaltyRecipe
from sparsebench.tuning.rules import RULES

BATCH_SECONDS = 0.05
"""Quick tasks go in batches of about this length, as a worker idles for a millisecond between batches."""


def penalty_part_names(penalty: Mapping[str, Any]) -> dict[str, Any]:
    """Return the penalty's name, and the rule that chooses its ``lam`` or ``s`` (the number, if fixed)."""
    weight = penalty.get("lam", penalty.get("s"))
    return {"penalty": penalty["name"], "rule": weight.get("rule") if isinstance(weight, dict) else weight}


@dataclass(frozen=True)
class Method:
    """A solver with its penalty and its starting point, as resolved for one point of an experiment."""

    solver: Component
    penalty: dict[str, Any]
    x0: Start | None

    @cached_property
    def recipe(self) -> PenaltyRecipe:
        return self.parse_recipe()

    def parse_recipe(self, *, for_planning: bool = False) -> PenaltyRecipe:
        """Return the penalty and the way to choose its weight. ``for_planning`` loads no rule of a user's."""
        # ``parts`` has these only if they are the user's own. Planning puts a stand-in for such a rule.
        kind, rule = self.solver.parts.get("penalty"), self.solver.parts.get("rule")
        choose: Any = None
        if rule is not None:
            choose = (lambda loss, penalty: 1.0) if for_planning else rule.load(RULES)
            check_call(choose, leading=2, options={})
        return PenaltyRecipe.parse(self.penalty, kind and kind.load(PENALTIES), choose)

    def built_solver(self) -> Solver:
        """Return the solver. If it has a user's code, first switch to its own copy of the user's modules."""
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
    """The metrics to compute of the final x and of every iterate, keyed by their names in a stored row."""

    final: Mapping[str, Component] = field(default_factory=dict)
    traced: Mapping[str, Component] = field(default_factory=dict)


@dataclass(frozen=True)
class SolveStep:
    """A request to solve the instance for the cell with this key. The worker replies with a ``Row``."""

    key: str
    method: Method
    metrics: MetricSet
    """The built-in metrics. A user's metric is a separate step, so that its crash is not the solver's."""
    keeps_iterates: bool = False
    """True if any metric is traced, whether it is built in or a user's."""

    def user_code_names(self) -> set[str]:
        """Return the names of the user's code and the plugins that this step runs."""
        solver = self.method.solver
        names = {solver.name, *(part.name for part in solver.parts.values())}
        return names if solver.is_user_code(SOLVERS) else set()


@dataclass(frozen=True)
class MeasureStep:
    """A request to compute metrics of a cell's solution.

    The worker replies with a ``MetricsUpdate``, or with ``Signal.NO_SOLUTION`` if the solve failed.
    """

    key: str
    metrics: MetricSet
    method: Method
    """The method that gave the solution. It is needed to rebuild the penalty, which may be the user's."""
    starts_remeasuring: bool = False
    """True for the first step that measures a stored row again. That step replaces the row's old message."""

    def user_code_names(self) -> set[str]:
        metrics = (*self.metrics.final.values(), *self.metrics.traced.values())
        return {metric.name for metric in metrics if metric.is_user_code(METRICS)}


Step = SolveStep | MeasureStep


@dataclass(frozen=True)
class Task:
    """One trial's instance, given by its generator and seed, and the steps to run on that instance."""

    generator: Component
    seed: int
    trial: int
    steps: tuple[Step, ...]
    solutions: Mapping[str, Solution] = field(default_factory=dict)
    """The stored solutions to measure, by cell key, for the cells that this task does not solve."""
    timeout: float | None = None
    data_hash: str | None = None
    """The hash that the generator's data files had when the run was planned."""
    data_copies: Path | None = None
    """On a cluster, the folder with copies of the data files that this machine lacks."""
    preemptible: bool = False
    """True if the time budget set ``timeout``. A trial that exceeds it is queued again, and does not fail."""
    kills_at_timeout: bool = True
    """If False, ``timeout`` is checked only between iterations, so that no timer disturbs a quick solve."""


@dataclass(frozen=True)
class Pairing:
    """A method with the class of the loss that it will run on, if that is known."""

    method: Method
    loss: type[Loss] | None
    optional: bool = False
    """True if a refusal of this pairing only drops its cells. Otherwise a refusal is an error."""
    x_structures: frozenset[str] = frozenset()
    """Whether x is known to have several channels, or to be complex."""
    problem_kind: str = ""
    """As ``Component.kind``, of the generator."""

    @property
    def name(self) -> str:
        problem = self.loss and self.loss.__name__, sorted(self.x_structures), self.problem_kind
        return json.dumps([self.method.settings(), problem], sort_keys=True)


@dataclass(frozen=True)
class Probe:
    """A request to load and check a user's code. The reply is ``ProbeResults`` or an ``InputError``."""

    component: Component
    role: Literal["generator", "solver", "metric", "instance"]
    """With "instance", the generator draws its first trial, and each solver is asked if it takes that."""
    pairings: dict[str, Pairing] = field(default_factory=dict)
    """For a solver or an instance, the pairings to check, by their names."""
    seed: int = 0


@dataclass(frozen=True)
class ProbeResults:
    """What a plan cannot know until workers have loaded the user's code, from one probe or from all."""

    imported: dict[str, list[Path]] = field(default_factory=dict)
    """By component name, the user's files that it imports, except those whose source is sent with it."""
    refused: dict[str, str] = field(default_factory=dict)
    """By ``Pairing.name``, why the solver cannot take that loss and penalty."""
    provides: dict[str, frozenset[str]] = field(default_factory=dict)
    """By ``Component.kind``, what ``Generator.provides`` would say of a user's generator."""


@dataclass(frozen=True)
class LateImports:
    """The fingerprints, by path, of the user's files that a worker loaded for the cell with this key.

    Files whose source is sent with the task are not listed.
    """

    key: str
    fingerprints: dict[str, str]


@dataclass(frozen=True)
class StatefulCall:
    """A notice that the solver began this trial with state that its earlier calls had left behind."""

    key: str
    trial: int


Message = Row | MetricsUpdate | Machine | LateImports | StatefulCall
"""A message that a backend delivers to the scheduler while it runs tasks."""


class Signal(Enum):
    """Progress messages from a worker, which tell the runner which step hung or crashed."""

    GENERATED = auto()
    CLOCK_STARTED = auto()
    CLOCK_STOPPED = auto()
    NO_SOLUTION = auto()
    READY = auto()
    """The batch is done, and the worker can take another."""
    OVERGROWN = auto()
    """The batch is done, but the worker holds too much memory and must be replaced."""
