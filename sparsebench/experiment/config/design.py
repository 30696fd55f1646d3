"""One scale of a config, expanded and checked: which method runs at which point."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from sparsebench._errors import InputError, unknown_name
from sparsebench._options import OptionError, under
from sparsebench.experiment.config.entries import Entry, expand_entries
from sparsebench.experiment.config.objects import Scope
from sparsebench.experiment.config.points import ProblemPoint, expand_points
from sparsebench.experiment.config.settings import MAX_CELLS, MAX_ROWS, ScaleSettings
from sparsebench.experiment.trial.components import Component, build_metric, build_solver
from sparsebench.experiment.trial.task import Method
from sparsebench.losses import Loss
from sparsebench.metrics import METRICS
from sparsebench.penalties import Cardinality
from sparsebench.problems import Generator
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import ALWAYS_RECORDED, LEADING_COLUMNS, TRAILING_COLUMNS
from sparsebench.tuning.recipe import PenaltyRecipe

_TAKEN = {*LEADING_COLUMNS, *TRAILING_COLUMNS, "iteration"}
_NEEDS = {"truth": "a true signal", "test": "held-out rows", "picture": "an image"}


@dataclass(frozen=True)
class Slot:
    point: ProblemPoint
    entry: Entry
    method: Method

    def signature(self) -> str:
        """Equal for two slots that run the same method on the same instances."""
        problem = (self.point.component.name, self.point.generator.identity())
        return json.dumps([problem, self.method.settings()], sort_keys=True)


@dataclass(frozen=True)
class Design:
    settings: ScaleSettings
    points: list[ProblemPoint]
    entries: list[Entry]
    slots: list[Slot]
    metrics: dict[str, Component]
    traced: dict[str, Component]
    """Both by the name of their column."""

    @classmethod
    def expand(cls, settings: ScaleSettings, scope: Scope) -> "Design":
        points, entries = expand_points(settings, scope), expand_entries(settings, scope)
        cells = len(points) * len(entries)
        if cells > MAX_CELLS:
            raise OptionError(("solvers",), f"points times solvers is {cells:,}; the limit is {MAX_CELLS:,}")
        if cells * settings.trials > MAX_ROWS:
            raise OptionError(("trials",), too_many_rows(cells * settings.trials))
        slots = list(_checked_slots(points, entries))
        if not slots:
            raise OptionError(("solvers",), "no solver runs at any point; see their `only` keys")
        with under("metrics"):
            names = settings.metrics or _default_metrics(points[0].generator)
            metrics = _checked_metrics(names, scope, points, [info.name for info in ALWAYS_RECORDED])
        with under("trace"):
            traced = _checked_metrics(settings.trace, scope, points, [])
        return cls(settings, points, entries, slots, metrics, traced)

    def check_all_solvers_run(self) -> None:
        """Of the top level; a scale may well leave out all of a solver's points."""
        running = {slot.entry.label for slot in self.slots}
        for entry in self.entries:
            if entry.label not in running:
                raise OptionError((*entry.path, "only"), "matches no point")


def too_many_rows(rows: int) -> str:
    return f"the plan has {rows:,} rows (points, solvers and trials together); the limit is {MAX_ROWS:,}"


def _default_metrics(generator: Generator) -> list[str]:
    provides = generator.provides() or frozenset()
    if "truth" in provides:
        return ["reerr", "fdr", "success"]
    return ["objective", "nonzeros", *(["test_loss"] if "test" in provides else [])]


def _checked_metrics(
    names: list[str], scope: Scope, points: list[ProblemPoint], always: list[str]
) -> dict[str, Component]:
    metrics: dict[str, Component] = {}
    for index, name in enumerate(names):
        with under(index):
            metric = scope.component(name)
            column = metric.own_name
            if metrics.setdefault(column, metric).name != name or (metric.code and column in _TAKEN):
                raise InputError(f"the results already have a column {column!r}; rename the function")
            if not metric.code and name not in always:
                _check_metric(metric, points, always)
    return metrics


def _check_metric(component: Component, points: list[ProblemPoint], always: list[str]) -> None:
    name = component.name
    if not METRICS.is_built_in(name) and name not in METRICS.names():
        hint = " (the time is `seconds`)" if name.lower() in ("time", "cpu") else ""
        raise InputError(unknown_name("metric", name, [*METRICS.names(), *always]) + hint)
    metric = build_metric(component)
    for point in points:
        provides, loss = point.generator.provides(), point.generator.loss_type()
        if metric.needs and provides is not None and metric.needs not in provides:
            raise InputError(f"{name} needs {_NEEDS[metric.needs]}, which this problem does not have")
        if loss is not None and not issubclass(loss, metric.losses):
            raise InputError(f"{name} is not defined for the loss {loss.__name__}")


def _checked_slots(points: list[ProblemPoint], entries: list[Entry]) -> Iterator[Slot]:
    checked = set()
    for point in points:
        loss, n = point.generator.loss_type(), point.generator.n_features()
        for entry in entries:
            if entry.runs_at(point):
                method = entry.at(point)
                pairing = (repr(method.settings()), loss, n)
                if pairing not in checked:
                    _check_method(entry, method, loss, n)
                    checked.add(pairing)
                yield Slot(point, entry, method)


def _check_method(entry: Entry, method: Method, loss: type[Loss] | None, n: int | None) -> None:
    if not method.solver.code:
        with under(*entry.path, "name"):
            SOLVERS.load(method.solver.name)
    with under(*entry.penalty_path):
        recipe = PenaltyRecipe.parse(method.penalty)
        penalty, candidates = recipe.template, recipe.choice and recipe.choice.grid
        if isinstance(penalty, Cardinality) and n is not None and (s := max(candidates or [penalty.s])) > n:
            raise OptionError(("s",), f"s = {s:g} non-zeros do not fit in n = {n} entries")
    if not method.solver.code:  # users' files are tried in a worker, before the run
        with under(*entry.path):
            solver = build_solver(method.solver)
            solver.check(loss or solver.losses[0], penalty)
