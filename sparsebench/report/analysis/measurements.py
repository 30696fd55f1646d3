"""One experiment's rows as arrays. The rules for failed and missing trials are applied here, once.

Slow trials are often the hard ones, so a cell's trials count only up to the first that is missing. Two
solvers are compared on the trials that both have, and a statistic over several points takes equally many from
each.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparsebench.report.analysis.statistics import Vector
from sparsebench.report.text import format_point
from sparsebench.spec.claims import ValueClaim
from sparsebench.spec.report import ItemOptions, ReferenceOptions
from sparsebench.spec.selection import matches
from sparsebench.store.records import FAILED, FINISHED, Cell, Experiment, MetricInfo, Row
from sparsebench.store.snapshot import Snapshot


@dataclass(frozen=True)
class Trials:
    """The trials of one cell, that is, of one solver at one point."""

    cell: Cell
    values: dict[str, Vector]
    """Each metric's value in each trial. A failure has the worst value; a missing or skipped trial, NaN."""
    failures: Vector
    """1 for each trial that failed, else 0."""
    statuses: Counter[str]
    problems: Counter[tuple[str, str]]
    """The number of trials that failed, were skipped or lack a metric, by status and message."""
    cut_off: bool = False
    """True if the next trial began but never ended. It is slow, and so may be unlike the others."""
    reused: int = 0
    """The number of trials whose rows are from the shipped reference. They have no times."""
    hosts: frozenset[str] = frozenset()
    """The machines that timed the trials. A published store has numbered runs in their place."""

    @property
    def failed(self) -> int:
        return sum(self.statuses[status] for status in FAILED)

    @property
    def ran(self) -> int:
        return self.statuses.total() - self.statuses["skipped"]


@dataclass(frozen=True)
class PointTrials:
    """One point's parameters, and each solver's trials there."""

    parameters: dict[str, Any]
    by_solver: dict[str, Trials]


@dataclass(frozen=True)
class Measurements:
    """An experiment's trials, or a selection of them. Tables, figures and verdicts are all made from this."""

    snapshot: Snapshot
    points: list[PointTrials]
    solvers: list[str]

    @property
    def experiment(self) -> Experiment:
        return self.snapshot.experiment

    def metric(self, name: str) -> MetricInfo:
        return next(metric for metric in self.experiment.metrics if metric.name == name)

    def select(self, at: Mapping[str, list[Any]], solvers: Sequence[str] | None = None) -> Measurements:
        """Return the points that match the filter ``at``, with these solvers only, in this order."""
        wanted = dict.fromkeys(solvers or self.solvers)
        kept = [
            PointTrials(point.parameters, {s: point.by_solver[s] for s in wanted if s in point.by_solver})
            for point in self.points
            if matches(point.parameters, at)
        ]
        present = {solver for point in kept for solver in point.by_solver}
        points = [point for point in kept if point.by_solver]
        return replace(self, points=points, solvers=[solver for solver in wanted if solver in present])

    def select_for(self, item: ItemOptions) -> Measurements:
        """Return the points and solvers that a table or figure shows, with its reference solver first."""
        reference = [item.reference] if isinstance(item, ReferenceOptions) else []
        return self.select(item.at, reference + (item.solvers or self.solvers))

    def without_empty_points(self) -> Measurements:
        ran = [point for point in self.points if any(trials.ran for trials in point.by_solver.values())]
        return replace(self, points=ran)

    def all_trials(self) -> list[Trials]:
        return [trials for point in self.points for trials in point.by_solver.values()]

    def count_rows(self) -> tuple[int, int]:
        """Return how many rows count so far, and how many are planned."""
        cells = self.all_trials()
        return sum(each.statuses.total() for each in cells), sum(each.cell.trials for each in cells)

    def trials_of(self, solver: str) -> list[Trials]:
        return [point.by_solver[solver] for point in self.points if solver in point.by_solver]

    def varying_parameters(self) -> list[str]:
        """Return the swept parameters that tell these points apart.

        A parameter is left out if a text parameter determines it, as a data set's name determines its size.
        """
        names = [name for name in self.experiment.axes if len(group_by(self.points, [name])) > 1]
        kept: list[str] = []
        for name in sorted(names, key=self.is_numeric):
            texts = [text for text in kept if not self.is_numeric(text)]
            if len(group_by(self.points, [*texts, name])) > len(group_by(self.points, texts)):
                kept.append(name)
        return [name for name in names if name in kept]

    def is_numeric(self, name: str) -> bool:
        return all(type(point.parameters.get(name)) in (int, float) for point in self.points)

    def point_labels(self) -> list[str]:
        """Return a label for each point, such as "m=64, s=25"."""
        names = self.varying_parameters() or self.experiment.axes
        return [format_point(point.parameters, names) for point in self.points]

    def labelled_points(self) -> list[tuple[str, PointTrials]]:
        return list(zip(self.point_labels(), self.points, strict=True))

    def coordinates(self, point: PointTrials) -> dict[str, Any]:
        """Return the point's values of the swept parameters."""
        return {name: point.parameters.get(name) for name in self.experiment.axes}

    def pooled(self, solver: str, metric: str) -> Vector:
        """Return the solver's values at all points together, with equally many trials from each.

        The result is empty if the solver lacks points, because those are likely to be its hardest.
        """
        if self.lacks_points(solver):
            return np.empty(0)
        return np.concatenate([np.empty(0), *balanced_values(self.points, [solver], metric)[0]])

    def rows(self, trials: Trials) -> list[Row]:
        """Read the cell's rows from the store. Their traces and pictures are too large to keep in memory."""
        ((_, rows),) = self.snapshot.current_rows([trials.cell])
        return rows[: trials.statuses.total()]

    def published_claim(self, point: PointTrials, solver: str, metric: str) -> ValueClaim | None:
        """Return the claim that gives the paper's value of the metric for this solver at this one point.

        There is none if a scale, such as ``smoke``, has changed the cell's parameters from the paper's.
        """
        if solver not in point.by_solver or not point.by_solver[solver].cell.paper_setting:
            return None
        claims = (c for c in self.experiment.claims if isinstance(c, ValueClaim) and not c.pooled)
        own = (claim for claim in claims if claim.metric == metric and claim.solvers == [solver])
        return next((claim for claim in own if matches(point.parameters, claim.at)), None)

    def published_value(self, point: PointTrials, solver: str, metric: str) -> float:
        """Return the value of ``published_claim``, or NaN if there is no such claim."""
        claim = self.published_claim(point, solver, metric)
        return claim.value if claim else math.nan

    def lacks_points(self, solver: str) -> bool:
        """Return whether the solver has not begun at some point where another solver has."""
        lacking = (p for p in self.points if solver in p.by_solver and not p.by_solver[solver].statuses)
        return any(trials.ran for point in lacking for trials in point.by_solver.values())


def load_measurements(snapshot: Snapshot) -> Measurements:
    points: dict[str, PointTrials] = {}
    for trials in load_trials(snapshot, snapshot.reported_cells):
        point_key, solver = trials.cell.place
        points.setdefault(point_key, PointTrials(trials.cell.point, {})).by_solver[solver] = trials
    return Measurements(snapshot, list(points.values()), snapshot.labels)


def load_trials(snapshot: Snapshot, cells: Iterable[Cell]) -> Iterator[Trials]:
    cut_off_keys = snapshot.cut_off_keys()
    for cell, rows in snapshot.current_rows(cells):
        usable = _before_any_gap(rows)
        cut_off = len(usable) < (cell.trials if cell.key in cut_off_keys else len(rows))
        yield replace(_collect_trials(cell, usable, snapshot), cut_off=cut_off)


def group_by(points: Iterable[PointTrials], names: Sequence[str]) -> list[list[PointTrials]]:
    """Group the points that have equal values of the named parameters."""
    groups: dict[str, list[PointTrials]] = {}
    for point in points:
        groups.setdefault(repr([point.parameters.get(name) for name in names]), []).append(point)
    return list(groups.values())


def split_along(
    results: Measurements, along: Sequence[str], first: str | None = None
) -> list[tuple[str, list[PointTrials]]]:
    """Split the points into titled groups, such as a figure's panels, in which only ``along`` varies.

    The parameter ``first``, if given, splits them in any case.
    """

    def count_groups(*names: str) -> int:
        return len(group_by(results.points, [*along, *names]))

    others = [name for name in results.varying_parameters() if name not in along]
    names = [first] if first else []
    for name in others:
        if count_groups(*names, name) > count_groups(*names):
            names.append(name)
    groups = group_by(results.points, names)
    fixed = [name for name in others if all(len(group_by(group, [name])) == 1 for group in groups)]
    return [(format_point(group[0].parameters, dict.fromkeys(names + fixed)), group) for group in groups]


def paired_values(
    points: Iterable[PointTrials], first: str, second: str, metric: str
) -> tuple[Vector, Vector]:
    """Return two solvers' values on the instances for which both have a value."""
    pairs = [np.empty((2, 0))]
    for a, b in zip(*balanced_values(points, [first, second], metric), strict=True):
        pairs.append(np.stack([a[: b.size], b[: a.size]]))
    both = np.hstack(pairs)
    both = both[:, ~np.isnan(both).any(axis=0)]
    return both[0], both[1]


def balanced_values(points: Iterable[PointTrials], solvers: Sequence[str], metric: str) -> list[list[Vector]]:
    """Return each solver's values at each point that has all ``solvers``, cut to ``balanced_count``."""
    cells = [[p.by_solver[s] for s in solvers] for p in points if all(s in p.by_solver for s in solvers)]
    count = balanced_count(trials for own in cells if all(each.ran for each in own) for trials in own)
    return [[own[k].values[metric][:count] for own in cells] for k in range(len(solvers))]


def balanced_count(cells: Iterable[Trials]) -> int | None:
    """Return the number of trials that every begun cell has reached, or None if all of them are complete.

    A budget gives cheap points more trials, and those are often the easy ones. Pooling must not favour them.
    """
    return min((trials.ran for trials in cells if 0 < trials.ran < trials.cell.trials), default=None)


def stack_trials(values: Sequence[Vector]) -> Vector:
    """Return a row per solver and a column per trial, with NaN where a solver ran fewer trials."""
    table = np.full((len(values), max(row.size for row in values)), np.nan)
    for target, row in zip(table, values, strict=True):
        target[: row.size] = row
    return table


def worst_value(metric: MetricInfo) -> float:
    if metric.statistic == "rate":
        return 1.0 if metric.better == "lower" else 0.0
    return -math.inf if metric.better == "higher" else math.inf


def metric_value(row: Row, name: str) -> float | None:
    if name in ("seconds", "iterations"):
        return row.seconds if name == "seconds" else row.iterations
    return (row.metrics or {}).get(name)


def _before_any_gap(rows: list[Row]) -> list[Row]:
    """Drop the rows after a missing trial. That trial is likely a hard one, so they would bias the sample."""
    return [row for position, row in enumerate(rows) if row.trial == position]


def _collect_trials(cell: Cell, rows: Sequence[Row], snapshot: Snapshot) -> Trials:
    """Turn a cell's rows, which must be its first trials without a gap, into arrays."""
    metrics = snapshot.experiment.metrics
    values = {metric.name: np.full(cell.trials, np.nan) for metric in metrics}
    for metric in metrics:
        worst = worst_value(metric)
        values[metric.name][: len(rows)] = [_scored_value(row, metric.name, worst) for row in rows]
    problems = Counter((row.status, row.message or "") for row in rows if row.status not in FINISHED)
    for row in rows:
        if row.status in FINISHED and not snapshot.is_measured(row):
            problems["unmeasured", row.message or "a metric is yet to be computed; run the config"] += 1
    failures = np.zeros(cell.trials)
    failures[[row.trial for row in rows if row.status in FAILED]] = 1
    statuses, reused = Counter(row.status for row in rows), sum(row.is_reused for row in rows)
    hosts = frozenset(row.host for row in rows if row.host and row.seconds is not None)
    return Trials(cell, values, failures, statuses, problems, reused=reused, hosts=hosts)


def _scored_value(row: Row, name: str, worst: float) -> float:
    """Return the value with which a row enters statistics: the worst for a failure, NaN if there is none."""
    value = metric_value(row, name)
    if row.is_reused and name == "seconds":
        return math.nan
    if row.status in FAILED:
        # The time limit is already worse than any finished time, and unlike infinity it gives a ratio.
        return value if name == "seconds" and row.status == "timeout" and value else worst
    if value is None or row.status not in FINISHED:
        return math.nan
    return worst if math.isnan(value) else value
