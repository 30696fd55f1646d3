"""One scale of a config, expanded and checked: which method runs at which point."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError, under
from sparsebench.experiment.config.entries import Entry, expand_entries
from sparsebench.experiment.config.metrics import Column, default_metrics, expand_metrics
from sparsebench.experiment.config.objects import Scope
from sparsebench.experiment.config.points import ProblemPoint, expand_points
from sparsebench.experiment.config.settings import MAX_CELLS, MAX_ROWS, ScaleSettings
from sparsebench.experiment.config.tunable import Tuning, tuning_of
from sparsebench.experiment.trial.components import build_solver
from sparsebench.experiment.trial.task import Method, Pairing
from sparsebench.losses import Loss
from sparsebench.losses.margin import MarginLoss
from sparsebench.penalties import Cardinality
from sparsebench.solvers.registry import SOLVERS
from sparsebench.tuning.path import tuned_field


@dataclass(frozen=True)
class Slot:
    point: ProblemPoint
    entry: Entry
    method: Method
    """As the config gives it, with any ``tune`` still in it."""
    tuning: Tuning | None = None

    @property
    def methods(self) -> list[Method]:
        """Those that it may come to run."""
        return [each.method for each in self.tuning.candidates] if self.tuning else [self.method]

    def signature(self) -> str:
        """Equal for two slots that run the same method on the same instances."""
        problem = (
            self.point.component.name,
            self.point.generator.identity(),
            self.point.component.stated_loss,
        )
        return json.dumps([problem, self.method.settings()], sort_keys=True)


@dataclass(frozen=True)
class Design:
    settings: ScaleSettings
    points: list[ProblemPoint]
    entries: list[Entry]
    slots: list[Slot]
    metrics: dict[str, Column]
    traced: dict[str, Column]
    passed_over: dict[str, str]
    """The labels of added solvers that cannot take their penalty, each with the reason."""

    @classmethod
    def expand(cls, settings: ScaleSettings, scope: Scope, refused: Mapping[str, str]) -> "Design":
        """``refused`` has, by ``Pairing.name``, what users' code has been found not to take."""
        points, entries = expand_points(settings, scope), expand_entries(settings, scope)
        cells = len(points) * len(entries)
        if cells > MAX_CELLS:
            raise OptionError(("solvers",), f"points times solvers is {cells:,}; the limit is {MAX_CELLS:,}")
        if cells * settings.trials > MAX_ROWS:
            raise OptionError(("trials",), too_many_rows(cells * settings.trials))
        passed_over: dict[str, str] = {}
        slots = list(_checked_slots(points, entries, refused, passed_over))
        if not slots:
            raise OptionError(("solvers",), "no solver runs at any point; see their `only` keys")
        metrics = expand_metrics(
            "metrics", settings.metrics or default_metrics(points[0].generator), scope, points
        )
        traced = expand_metrics("trace", settings.trace, scope, points)
        return cls(settings, points, entries, slots, metrics, traced, passed_over)

    def check_all_solvers_run(self) -> None:
        """Of the top level; a scale may well leave out all of a solver's points."""
        labels, paths = {slot.entry.label for slot in self.slots}, {slot.entry.path for slot in self.slots}
        for entry in self.entries:
            if entry.label in labels or (entry.takes_what_it_can and entry.path in paths):
                continue
            if entry.label in self.passed_over:
                raise OptionError(
                    entry.path, f"{self.passed_over[entry.label]}. Give it a `penalty` of its own"
                )
            raise OptionError((*entry.path, "only"), "matches no point")


def too_many_rows(rows: int) -> str:
    return f"the plan has {rows:,} rows (points, solvers and trials together); the limit is {MAX_ROWS:,}"


def _checked_slots(
    points: list[ProblemPoint], entries: list[Entry], refused: Mapping[str, str], passed_over: dict[str, str]
) -> Iterator[Slot]:
    refusals: dict[tuple[str, int | None], str | None] = {}
    for point in points:
        loss, n = point.loss_type, point.generator.n_features()
        for entry in (entry for entry in entries if entry.runs_at(point)):
            method = entry.at(point)
            with under(*entry.path):
                slot = Slot(point, entry, method, tuning_of(method))
            reasons: list[str] = []
            for each in slot.methods:
                if (pairing := (Pairing(each, loss).name, n)) not in refusals:
                    refusals[pairing] = _refusal(entry, each, loss, n) or refused.get(pairing[0])
                reasons += filter(None, [refusals[pairing]])
            if not reasons:
                yield slot
            elif entry.takes_what_it_can:
                passed_over.setdefault(entry.label, reasons[0])
            else:
                raise OptionError(entry.path, reasons[0])


def _refusal(entry: Entry, method: Method, loss: type[Loss] | None, n: int | None) -> str | None:
    """Why the solver cannot take this loss and penalty. Raises for any other mistake."""
    solver = None
    if not method.solver.code:  # users' code is tried in a worker, before the run
        with under(*entry.path, "name"):
            SOLVERS.load(method.solver.name)
        with under(*entry.path):
            solver = build_solver(method.solver)
    if "penalty" in method.solver.parts:
        return None
    with under(*entry.penalty_path):
        recipe = method.parse_recipe(inert=True)
        penalty, candidates = recipe.template, recipe.choice and recipe.choice.grid
        if isinstance(penalty, Cardinality) and n is not None and (s := max(candidates or [penalty.s])) > n:
            raise OptionError(("s",), f"s = {s:g} non-zeros do not fit in n = {n} entries")
        if loss and recipe.choice and recipe.choice.score == "errors" and not issubclass(loss, MarginLoss):
            reason = f"errors needs a loss for two classes, not {loss.__name__}"
            raise OptionError((tuned_field(penalty), "score"), reason)
    try:
        if solver is not None:
            solver.check(loss or solver.losses[0], penalty)
    except InputError as error:
        return str(error)
    return None
