"""The course of a metric over all trials: its median with a band between the quartiles, or its mean."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, PointTrials
from sparsebench.report.analysis.statistics import Vector, better_sign
from sparsebench.report.figures.model import MOST_PANELS, Axis, Chart, Plot, Series, chart_plot, titles
from sparsebench.report.figures.traces import CLOCK_LABELS, FROM_THE_END, lengths_differ
from sparsebench.spec.report import ConvergenceSpec
from sparsebench.store.records import FAILED, Cell, MetricInfo, Row

_POSITIONS = 120
_ROUNDING = 1e-15
"""A gap below this share of the best value is no gap."""
_EXACT_FIT = 1e-26
"""Nor is one below this share of the largest: a squared residual that rounding alone leaves."""


class _TrialTrace(NamedTuple):
    """One trial. It stays at its last value after it has ended."""

    clock: Vector
    values: Vector


def convergence(shown: Measurements, metrics: Sequence[MetricInfo], spec: ConvergenceSpec) -> Plot:
    """A gap is from the best of all the experiment's solvers, shown or not."""
    charts, records = [], []
    for metric in metrics:
        axis = Axis.of(_as_gap(metric) if spec.gap else metric, spec.log_y)
        for point, title in list(zip(shown.points, shown.point_labels(), strict=True))[: MOST_PANELS + 1]:
            series, best = [], _best_values(shown, point, metric) if spec.gap else None
            for solver, trials in point.by_solver.items():
                traces = [
                    _trial_trace(
                        row,
                        metric,
                        spec,
                        None if best is None else best.get((_penalty(trials.cell), row.trial)),
                    )
                    for row in shown.rows(trials)
                    if row.status in FAILED
                    or (row.trace and (spec.x == "seconds" or row.iterations is not None))
                ]
                if any(trace.clock.size for trace in traces):
                    summary = _summarise_traces(traces, spec, _as_gap(metric) if spec.gap else metric)
                    series.append(Series(solver, *summary[: 4 if spec.statistic == "median" else 2]))
                    names = shown.coordinates(point) | {"solver": solver, "metric": metric.name}
                    records += [
                        names
                        | dict(zip((spec.x, spec.statistic, "low", "high"), map(float, values), strict=True))
                        for values in zip(*summary, strict=True)
                    ]
            log_x = lengths_differ(series) if spec.log_x is None else spec.log_x
            clock = Axis(FROM_THE_END) if spec.last else Axis(CLOCK_LABELS[spec.x], log_x)
            charts.append(Chart(title, clock, axis, series, always_shaded=True))
    note = {
        "median": "Median over all trials, with the band between the quartiles. A failure is the worst.",
        "mean": "Mean over the finished trials; for an error, the geometric mean.",
    }[spec.statistic]
    note += " A trial that has ended keeps its last value." * (not spec.last)
    note += f" From iteration {spec.first} on." * bool(spec.first)
    note += " The gap is from the best value that any solver found on that instance." * spec.gap
    subject = titles(map(_as_gap, metrics) if spec.gap else metrics)
    title = f"{subject} by {'iteration' if spec.x == 'iteration' else 'time'}, over all trials"
    return chart_plot(title, charts, note, records, len(metrics))


def _as_gap(metric: MetricInfo) -> MetricInfo:
    title = "F − F*" if metric.name == "objective" else f"{metric.title}, gap to the best"
    return replace(metric, title=title, better="lower", log=True, statistic="median")


def _penalty(cell: Cell) -> str:
    """Objectives can be compared only under one penalty."""
    return json.dumps(cell.settings.get("penalty"), sort_keys=True)


def _best_values(shown: Measurements, point: PointTrials, metric: MetricInfo) -> dict[tuple[str, int], float]:
    """By penalty and trial."""
    side, best = better_sign(metric), dict[tuple[str, int], float]()
    cells = [cell for cell in shown.snapshot.cells if cell.point == point.parameters]
    for cell, rows in shown.snapshot.current_rows(cells):
        penalty = _penalty(cell)
        for row in rows:
            values = np.array((row.trace or {}).get(metric.name, []), dtype=float)
            if (finite := values[np.isfinite(values)]).size:
                own = side * float((side * finite).max())
                best[penalty, row.trial] = max(
                    own, best.get((penalty, row.trial), own), key=lambda v: side * v
                )
    return best


def _trial_trace(row: Row, metric: MetricInfo, spec: ConvergenceSpec, best: float | None) -> _TrialTrace:
    trace = row.trace or {}
    values = np.array(trace.get(metric.name, []), dtype=float)
    known = ~np.isnan(values)
    if best is not None:
        values = np.abs(values - best)
        values[
            values <= max(_ROUNDING * abs(best), _EXACT_FIT * values[np.isfinite(values)].max(initial=0))
        ] = 0.0
    clock = np.array(trace.get(spec.x, []) if values.size else [], dtype=float)
    if spec.last and clock.size:
        clock -= clock[-1]
    return _TrialTrace(clock[known], values[known])


def _summarise_traces(
    traces: Sequence[_TrialTrace], spec: ConvergenceSpec, metric: MetricInfo
) -> tuple[Vector, Vector, Vector, Vector]:
    """Positions, the statistic there, and the quartiles."""
    ran = [trace for trace in traces if trace.clock.size]
    positions = _positions(ran, spec)
    worst = -better_sign(metric) * np.inf
    table = [
        np.append(worst, trace.values)[np.searchsorted(trace.clock, positions, side="right")]
        for trace in traces
    ]
    low, median, high = np.quantile(table, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
    if len(traces) % 2 == 0:
        upper = np.quantile(table, 0.5, axis=0, method="higher")
        median = median / 2 + upper / 2
    centre = median if spec.statistic == "median" else _mean(np.array(table), metric)
    return (positions, np.where(np.isfinite(centre), centre, np.nan), low, high)


def _positions(ran: Sequence[_TrialTrace], spec: ConvergenceSpec) -> Vector:
    """From when most trials have begun until three quarters have ended; for a mean, until all have."""
    if spec.last:
        return np.arange(max(1.0 - spec.last, min(trace.clock[0] for trace in ran)), 1.0)
    start = max(float(np.median([trace.clock[0] for trace in ran])), spec.first or 1e-9)
    share = 0.75 if spec.statistic == "median" else 1.0
    end = max(float(np.quantile([trace.clock[-1] for trace in ran], share, method="higher")), start)
    positions = np.concatenate([np.geomspace(start, end, _POSITIONS), np.linspace(start, end, _POSITIONS)])
    whole = spec.x == "iteration"
    return np.unique(np.append(positions.round() if whole else np.clip(positions, start, end), end))


def _mean(table: Vector, metric: MetricInfo) -> Vector:
    """Down each column, of the finite values. A geometric mean leaves out exact zeros too."""
    with np.errstate(all="ignore"):
        values = np.log(table) if metric.log else table
        known = np.isfinite(values)
        mean = np.where(known, values, 0.0).sum(axis=0) / known.sum(axis=0)
    return np.exp(mean) if metric.log else mean
