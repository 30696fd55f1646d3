"""One experiment's rows as arrays, with the rules for failed and missing trials applied once."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparsebench.report.analysis.statistics import Vector
from sparsebench.report.text import format_point
from sparsebench.spec.report import ItemOptions, ReferenceOptions
from sparsebench.spec.selection import matches
from sparsebench.store.records import FAILED, FINISHED, Cell, Experiment, MetricInfo, Row
from sparsebench.store.snapshot import Snapshot


@dataclass(frozen=True)
class Trials:
    """One solver's trials at one point."""

    cell: Cell
    values: dict[str, Vector]
    """Per metric and trial: the worst value for a failure, NaN where absent, skipped or not applicable."""
    failures: Vector
    """1 for each trial that failed, else 0."""
    statuses: Counter[str]
    problems: Counter[tuple[str, str]]
    """The failed, skipped and unmeasured trials, by status and message."""

    @property
    def failed(self) -> int:
        return sum(self.statuses[status] for status in FAILED)

    @property
    def ran(self) -> int:
        return self.statuses.total() - self.statuses["skipped"]

    @property
    def skip_reason(self) -> str:
        return next((message for status, message in self.problems if status == "skipped"), "")


@dataclass(frozen=True)
class PointTrials:
    parameters: dict[str, Any]
    by_solver: dict[str, Trials]


@dataclass(frozen=True)
class Measurements:
    snapshot: Snapshot
    points: list[PointTrials]
    solvers: list[str]

    @property
    def experiment(self) -> Experiment:
        return self.snapshot.experiment

    def metric(self, name: str) -> MetricInfo:
        return next(metric for metric in self.experiment.metrics if metric.name == name)

    def traced(self, name: str) -> MetricInfo:
        return next(metric for metric in self.experiment.traced if metric.name == name)

    def select(self, at: Mapping[str, list[Any]], solvers: Sequence[str] | None = None) -> Measurements:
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
        """The points and solvers of a table or figure, its reference first."""
        solvers = item.solvers or self.solvers
        return self.select(
            item.at, [item.reference, *solvers] if isinstance(item, ReferenceOptions) else solvers
        )

    def without_empty_points(self) -> Measurements:
        ran = [point for point in self.points if any(trials.ran for trials in point.by_solver.values())]
        return replace(self, points=ran)

    def all_trials(self) -> list[Trials]:
        return [trials for point in self.points for trials in point.by_solver.values()]

    def varying_parameters(self) -> list[str]:
        """The swept parameters that tell these points apart, less those that follow from a word.

        A data set's name says more than the sizes that go with it.
        """
        names = [name for name in self.experiment.axes if len(group_by(self.points, [name])) > 1]
        kept: list[str] = []
        for name in sorted(names, key=self.is_numeric):
            words = [word for word in kept if not self.is_numeric(word)]
            if len(group_by(self.points, [*words, name])) > len(group_by(self.points, words)):
                kept.append(name)
        return [name for name in names if name in kept]

    def is_numeric(self, name: str) -> bool:
        return all(type(point.parameters.get(name)) in (int, float) for point in self.points)

    def point_labels(self) -> list[str]:
        names = self.varying_parameters() or self.experiment.axes
        return [format_point(point.parameters, names) for point in self.points]

    def coordinates(self, point: PointTrials) -> dict[str, Any]:
        return {name: point.parameters.get(name) for name in self.experiment.axes}

    def pooled(self, solver: str, metric: str) -> Vector:
        """Empty while the solver is behind, as the points that it lacks are likely its hardest."""
        if self.lacks_points(solver):
            return np.empty(0)
        return np.concatenate([np.empty(0), *balanced_values(self.points, [solver], metric)[0]])

    def rows(self, trials: Trials) -> list[Row]:
        """The stored rows, for their traces and pictures, which are too large to keep in memory."""
        ((_, rows),) = self.snapshot.current_rows([trials.cell])
        return _before_any_gap(rows)

    def lacks_points(self, solver: str) -> bool:
        """Whether it has not begun at a point where another solver has."""
        lacking = (p for p in self.points if solver in p.by_solver and not p.by_solver[solver].statuses)
        return any(trials.ran for point in lacking for trials in point.by_solver.values())


def load_measurements(snapshot: Snapshot) -> Measurements:
    points: dict[str, PointTrials] = {}
    for cell, rows in snapshot.current_rows():
        point = points.setdefault(cell.place[0], PointTrials(cell.point, {}))
        point.by_solver[cell.solver] = _collect_trials(cell, _before_any_gap(rows), snapshot)
    return Measurements(snapshot, list(points.values()), snapshot.labels)


def group_by(points: Iterable[PointTrials], names: Sequence[str]) -> list[list[PointTrials]]:
    groups: dict[str, list[PointTrials]] = {}
    for point in points:
        groups.setdefault(repr([point.parameters.get(name) for name in names]), []).append(point)
    return list(groups.values())


def split_along(
    results: Measurements, along: Sequence[str], first: str | None = None
) -> list[tuple[str, list[PointTrials]]]:
    """Named groups, such as a figure's panels, in each of which ``along`` alone tells the points apart."""
    others = [name for name in results.varying_parameters() if name not in along]
    names = [first] if first else []
    for name in others:
        if len(group_by(results.points, [*along, *names, name])) > len(
            group_by(results.points, [*along, *names])
        ):
            names.append(name)
    groups = group_by(results.points, names)
    fixed = [name for name in others if all(len(group_by(group, [name])) == 1 for group in groups)]
    return [(format_point(group[0].parameters, dict.fromkeys(names + fixed)), group) for group in groups]


def paired_values(
    points: Iterable[PointTrials], first: str, second: str, metric: str
) -> tuple[Vector, Vector]:
    """Two solvers' values on the instances that both have a value for."""
    pairs = [np.empty((2, 0))]
    for a, b in zip(*balanced_values(points, [first, second], metric), strict=True):
        pairs.append(np.stack([a[: b.size], b[: a.size]]))
    both = np.hstack(pairs)
    both = both[:, ~np.isnan(both).any(axis=0)]
    return both[0], both[1]


def balanced_values(points: Iterable[PointTrials], solvers: Sequence[str], metric: str) -> list[list[Vector]]:
    """By solver and point, the values at the points that have all these solvers, to an even depth."""
    cells = [[p.by_solver[s] for s in solvers] for p in points if all(s in p.by_solver for s in solvers)]
    depth = balanced_count(trials for own in cells if all(each.ran for each in own) for trials in own)
    return [[own[k].values[metric][:depth] for own in cells] for k in range(len(solvers))]


def balanced_count(cells: Iterable[Trials]) -> int | None:
    """The trials that all unfinished cells have reached; None if all that have begun are complete.

    A budget gives cheap points more trials, and those are often the easy ones: a pool must not favour them.
    """
    return min((trials.ran for trials in cells if 0 < trials.ran < trials.cell.trials), default=None)


def stack_trials(values: Sequence[Vector]) -> Vector:
    """A row per solver and a column per trial, with NaN where a solver ran fewer trials."""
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
    """A trial that still ran when later ones had ended is likely a hard one, and must not drop out."""
    return [row for position, row in enumerate(rows) if row.trial == position]


def _collect_trials(cell: Cell, rows: Sequence[Row], snapshot: Snapshot) -> Trials:
    metrics = snapshot.experiment.metrics
    values = {metric.name: np.full(cell.trials, np.nan) for metric in metrics}
    for metric in metrics:
        worst = worst_value(metric)
        values[metric.name][[row.trial for row in rows]] = [
            _scored_value(row, metric.name, worst) for row in rows
        ]
    problems = Counter((row.status, row.message or "") for row in rows if row.status not in FINISHED)
    for row in rows:
        if row.status in FINISHED and not snapshot.is_measured(row):
            problems["unmeasured", row.message or "a metric is yet to be computed; run the config"] += 1
    failures = np.zeros(cell.trials)
    failures[[row.trial for row in rows if row.status in FAILED]] = 1
    return Trials(cell, values, failures, Counter(row.status for row in rows), problems)


def _scored_value(row: Row, name: str, worst: float) -> float:
    value = metric_value(row, name)
    if row.status in FAILED:
        # The time limit is already worse than any finished time, and keeps a ratio of times honest.
        return value if name == "seconds" and row.status == "timeout" and value else worst
    if value is None or row.status not in FINISHED:
        return math.nan
    return worst if math.isnan(value) else value
