"""Expanding and checking one scale of a config, to find which method runs at which point."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError, under
from sparsebench.experiment.config.entries import SolverEntry, expand_entries
from sparsebench.experiment.config.metrics import MetricColumn, default_metrics, expand_metrics
from sparsebench.experiment.config.objects import Scope
from sparsebench.experiment.config.points import ProblemPoint, expand_points
from sparsebench.experiment.config.settings import MAX_CELLS, MAX_ROWS, ScaleSettings
from sparsebench.experiment.config.tunable import TuningGrid, tuning_of
from sparsebench.experiment.trial.components import build_solver
from sparsebench.experiment.trial.task import Method, ProbeResults
from sparsebench.linalg.vectors import Array
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.penalties._structured import as_blockwise
from sparsebench.solvers.registry import SOLVERS
from sparsebench.tuning.path import tuned_field


@dataclass(frozen=True)
class DesignCell:
    """One solver entry at one point, before the plan gives it a key."""

    point: ProblemPoint
    entry: SolverEntry
    method: Method
    """The method as the config gives it, with any ``tune`` lists still in its options."""
    tuning: TuningGrid | None = None

    @property
    def methods(self) -> list[Method]:
        """The methods that the cell may run: every tuning candidate, or else just ``method``."""
        return [each.method for each in self.tuning.candidates] if self.tuning else [self.method]

    def signature(self) -> str:
        """Return text that is equal for two cells which run the same method on the same instances."""
        component = self.point.component
        problem = component.name, self.point.generator.identity(), component.loss_settings
        return json.dumps([problem, self.method.settings()], sort_keys=True)


@dataclass(frozen=True)
class ExperimentDesign:
    """The points, solvers and metrics of a config at one scale, and the cells that they make."""

    settings: ScaleSettings
    points: list[ProblemPoint]
    entries: list[SolverEntry]
    cells: list[DesignCell]
    metrics: dict[str, MetricColumn]
    traced: dict[str, MetricColumn]
    left_out: dict[str, str]
    """The labels of the added solvers that cannot take their penalty, each with the reason."""

    @classmethod
    def expand(cls, settings: ScaleSettings, scope: Scope, probed: ProbeResults) -> "ExperimentDesign":
        """Expand and check the settings.

        ``probed`` is empty until workers have loaded the user's code and drawn an instance.
        """
        points, entries = expand_points(settings, scope), expand_entries(settings, scope)
        points = [replace(point, probed=probed.provides.get(point.component.kind)) for point in points]
        size = len(points) * len(entries)
        if size > MAX_CELLS:
            raise OptionError(("solvers",), f"points times solvers is {size:,}; the limit is {MAX_CELLS:,}")
        if size * settings.trials > MAX_ROWS:
            raise OptionError(("trials",), too_many_rows(size * settings.trials))
        left_out: dict[str, str] = {}
        cells = list(checked_cells(points, entries, probed.refused, left_out))
        if not cells:
            raise OptionError(("solvers",), "no solver runs at any point; see their `only` keys")
        wanted = settings.metrics or default_metrics(points)
        metrics = expand_metrics("metrics", wanted, scope, points)
        if any(cell.entry.added and cell.entry.method.solver.name == "exact" for cell in cells):
            gaps = [name for name in ("optimality_gap", "optimal") if name not in metrics]
            metrics |= expand_metrics("metrics", gaps, scope, points)
        traced = expand_metrics("trace", settings.trace, scope, points)
        return cls(settings, points, entries, cells, metrics, traced, left_out)

    def check_all_solvers_run(self) -> None:
        """Raise if a solver runs at no point. This is for the paper scale, as others may omit points."""
        labels, paths = {cell.entry.label for cell in self.cells}, {cell.entry.path for cell in self.cells}
        for entry in self.entries:
            if entry.label in labels or (entry.adopts_penalties and entry.path in paths):
                continue
            if entry.label in self.left_out:
                raise OptionError(entry.path, f"{self.left_out[entry.label]}. Give it a `penalty` of its own")
            raise OptionError((*entry.path, "only"), "matches no point")


def too_many_rows(rows: int) -> str:
    return f"the plan has {rows:,} rows (points, solvers and trials together); the limit is {MAX_ROWS:,}"


def checked_cells(
    points: list[ProblemPoint],
    entries: list[SolverEntry],
    refused: Mapping[str, str],
    left_out: dict[str, str],
) -> Iterator[DesignCell]:
    """Yield the valid cells, and record in ``left_out`` the added solvers that cannot take a penalty."""
    refusals: dict[tuple[str, int | None], str | None] = {}  # Many points share the result of one check.
    candidates = tuning_rows = 0
    for point in points:
        n = point.generator.n_features()
        for entry in (entry for entry in entries if entry.runs_at(point)):
            method = entry.method_at(point)
            with under(*entry.path):
                cell = DesignCell(point, entry, method, tuning_of(method))
            if cell.tuning:
                candidates += len(cell.methods)
                tuning_rows += len(cell.methods) * cell.tuning.trials
                _check_tuning_size(candidates, tuning_rows, entry)
            reasons: list[str] = []
            for each in cell.methods:
                pairing = point.pairing(each).name
                if (pairing, n) not in refusals:
                    refusals[pairing, n] = _refusal_reason(entry, each, point) or refused.get(pairing)
                if reason := refusals[pairing, n]:
                    reasons.append(reason)
            if not reasons:
                yield cell
            elif entry.adopts_penalties:
                left_out.setdefault(entry.label, reasons[0])
            else:
                raise OptionError(entry.path, reasons[0])


def _check_tuning_size(candidates: int, rows: int, entry: SolverEntry) -> None:
    """Tuning is an experiment of its own, with the same limits."""
    for count, what, limit in ((candidates, "candidates at all points", MAX_CELLS), (rows, "rows", MAX_ROWS)):
        if count > limit:
            raise OptionError(entry.path, f"tuning has at least {count:,} {what}; the limit is {limit:,}")


def _refusal_reason(entry: SolverEntry, method: Method, point: ProblemPoint) -> str | None:
    """Return why the solver cannot take this loss and penalty, or None. Raise for any other mistake."""
    solver, loss, like = None, point.loss_type, point.generator.x_like()
    if not method.solver.code:  # A user's solver is checked later, by a probe in a worker.
        with under(*entry.path, "name"):
            SOLVERS.load(method.solver.name)
        with under(*entry.path):
            solver = build_solver(method.solver)
    if "penalty" in method.solver.parts:  # The same holds for a user's penalty.
        return None
    with under(*entry.penalty_path):
        recipe = method.parse_recipe(for_planning=True)
        penalty, candidates = recipe.template, recipe.choice.grid if recipe.choice else None
        if like is not None:
            _check_fits(penalty, candidates, like)
        if loss and recipe.choice and recipe.choice.score == "errors" and not loss.two_class:
            reason = f"errors needs a loss for two classes, not {loss.__name__}"
            raise OptionError((tuned_field(penalty), "score"), reason)
        for options in recipe.option_candidates if solver is not None else ():
            with under(tuned_field(penalty), "options"):
                build_solver(method.solver.with_options(**options))
    try:
        if solver is not None:
            solver.check(loss or solver.losses[0], penalty)  # If the loss is unknown, any will do.
            solver.check_structures(point.pairing(method).x_structures | penalty.structures, penalty)
    except InputError as error:
        return str(error)
    return None


def _check_fits(penalty: Penalty, candidates: list[float] | None, like: Array) -> None:
    """Refuse groups, bounds or a number of non-zeros that an x of this shape cannot have."""
    count = as_blockwise(penalty, like).blocks.sizes.size if penalty.structures else len(like)
    if isinstance(penalty.unwrapped, Cardinality) and (s := max(candidates or [penalty.unwrapped.s])) > count:
        room = f"{count} groups" if "groups" in penalty.structures else f"n = {count} entries"
        raise OptionError(("s",), f"s = {s:g} non-zeros do not fit in {room}")
