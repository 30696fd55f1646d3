"""Figures of a traced metric: ``trace`` shows one trial, and ``convergence`` a statistic of all trials."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, PointTrials
from sparsebench.report.analysis.statistics import Vector, better_sign
from sparsebench.report.figures.model import MOST_PANELS, Axis, Chart, Plot, Series, chart_plot, titles
from sparsebench.spec.report import ConvergenceSpec, TraceSpec
from sparsebench.store.records import FAILED, Cell, MetricInfo, Row

_POSITIONS = 120
"""A summary is computed at this many evenly spaced x values, and at as many on a logarithmic scale."""
_ROUNDING = 1e-15
"""A gap below this fraction of the best value counts as zero."""
_EXACT_FIT = 1e-26
"""So does a gap below this fraction of the largest one: an exact fit leaves that much rounding error."""
_MOST_POINTS = MOST_PANELS + 1
"""One point more than fits is computed, so that the figure notices that it leaves some out."""


class _TrialTrace(NamedTuple):
    """One trial's values against iterations or seconds. It keeps its last value after it has ended."""

    x: Vector
    values: Vector


def trace(results: Measurements, metrics: Sequence[MetricInfo], spec: TraceSpec) -> Plot:
    """Plot each solver's values in the trial that the spec names."""
    x, last, trial = spec.x, spec.last, spec.trial
    from_end = last is not None and x == "iteration"
    traces = [
        {
            solver: row.trace
            for solver, trials in point.by_solver.items()
            for row in results.rows(trials)
            if row.trial == trial and _has_trace(row, x) and row.trace and row.trace["iteration"]
        }
        for point in results.points[:_MOST_POINTS]
    ]
    charts, records = [], []
    for metric in metrics:
        for (title, point), by_solver in zip(results.labelled_points(), traces, strict=False):
            series = []
            for solver, columns in by_solver.items():
                if metric.name not in columns:
                    continue
                table = np.array([columns["iteration"], columns["seconds"], columns[metric.name]], float)
                steps, seconds, values = table[:, table[0] > table[0, -1] - (last or np.inf)]
                along = steps if x == "iteration" else seconds
                along = along - along[-1] if from_end else along
                series.append(Series(solver, along, np.where(np.isinf(values), np.nan, values)))
                names = results.coordinates(point) | {"solver": solver, "metric": metric.name}
                records += [
                    names | {"iteration": int(step), "seconds": float(time), "value": float(value)}
                    for step, time, value in zip(steps, seconds, values, strict=True)
                ]
            charts.append(Chart(title, _x_axis(spec, series), Axis.of(metric, spec.log_y), series))
    title = f"{titles(metrics)} by {'iteration' if x == 'iteration' else 'time'}"
    return chart_plot(title, charts, f"Trial {trial}.", records, len(metrics))


def convergence(shown: Measurements, metrics: Sequence[MetricInfo], spec: ConvergenceSpec) -> Plot:
    """Plot each solver's median with its quartiles, or its mean, over all trials."""
    charts, records = [], []
    for metric in metrics:
        plotted = _as_gap(metric) if spec.gap else metric
        for title, point in shown.labelled_points()[:_MOST_POINTS]:
            series, best = [], _best_values(shown, point, metric) if spec.gap else {}
            for solver, trials in point.by_solver.items():
                traces = [
                    _trial_trace(row, metric, spec, best.get((_penalty(trials.cell), row.trial)))
                    for row in shown.rows(trials)
                    if (row.status in FAILED or _has_trace(row, spec.x))
                    and not (row.is_reused and spec.x == "seconds")
                ]
                if any(trace.x.size for trace in traces):
                    summary = _summarise_traces(traces, spec, plotted)
                    series.append(Series(solver, *summary[: 4 if spec.statistic == "median" else 2]))
                    names = shown.coordinates(point) | {"solver": solver, "metric": metric.name}
                    columns = (spec.x, spec.statistic, "low", "high")
                    for values in np.column_stack(summary).tolist():
                        records.append(names | dict(zip(columns, values, strict=True)))
            x, y = _x_axis(spec, series), Axis.of(plotted, spec.log_y)
            charts.append(Chart(title, x, y, series, always_shaded=True))
    note = {
        "median": "Median over all trials, with the band between the quartiles. A failure is the worst.",
        "mean": "Mean over the finished trials; for an error, the geometric mean.",
    }[spec.statistic]
    note += "" if spec.last else " A trial that has ended keeps its last value."
    note += f" From iteration {spec.first} on." if spec.first else ""
    note += " The gap is from the best value that any solver found on that instance." if spec.gap else ""
    subject = titles(map(_as_gap, metrics) if spec.gap else metrics)
    title = f"{subject} by {'iteration' if spec.x == 'iteration' else 'time'}, over all trials"
    return chart_plot(title, charts, note, records, len(metrics))


def _x_axis(spec: TraceSpec | ConvergenceSpec, series: Sequence[Series]) -> Axis:
    """Return the x axis. By default it is logarithmic if the traces differ greatly in length."""
    if spec.last and spec.x == "iteration":
        return Axis("Iteration, counted from the last")
    if (log := spec.log_x) is None:
        ends = [each.x[-1] for each in series if each.x[-1] > 0]
        log = bool(ends and max(ends) > 30 * min(ends))
    return Axis("Iteration" if spec.x == "iteration" else "Time (s)", log)


def _has_trace(row: Row, x: str) -> bool:
    """Return whether the row has a trace along ``x``. Some solvers do not count their iterations."""
    return bool(row.trace) and (not row.is_reused if x == "seconds" else row.iterations is not None)


def _as_gap(metric: MetricInfo) -> MetricInfo:
    title = "F − F*" if metric.name == "objective" else f"{metric.title}, gap to the best"
    return replace(metric, title=title, better="lower", log=True, statistic="median")


def _penalty(cell: Cell) -> str:
    """Return the cell's penalty as a key. Objectives can be compared only under the same penalty."""
    return json.dumps(cell.settings.get("penalty"), sort_keys=True)


def _best_values(shown: Measurements, point: PointTrials, metric: MetricInfo) -> dict[tuple[str, int], float]:
    """Return the best value for each penalty and trial, among all solvers, even those that are not shown."""
    better, best = max if better_sign(metric) > 0 else min, dict[tuple[str, int], float]()
    cells = [cell for cell in shown.snapshot.reported_cells if cell.point == point.parameters]
    for cell, rows in shown.snapshot.current_rows(cells):
        for row in rows:
            values = np.array((row.trace or {}).get(metric.name, []), dtype=float)
            if finite := values[np.isfinite(values)].tolist():
                key = _penalty(cell), row.trial
                best[key] = better([*finite, best.get(key, finite[0])])
    return best


def _trial_trace(row: Row, metric: MetricInfo, spec: ConvergenceSpec, best: float | None) -> _TrialTrace:
    trace = row.trace or {}
    values = np.array(trace.get(metric.name, []), dtype=float)
    known = ~np.isnan(values)
    if best is not None:
        values = np.abs(values - best)
        largest = values[np.isfinite(values)].max(initial=0)
        values[values <= max(_ROUNDING * abs(best), _EXACT_FIT * largest)] = 0.0
    x = np.array(trace.get(spec.x, []) if values.size else [], dtype=float)
    if spec.last and x.size:
        x -= x[-1]
    return _TrialTrace(x[known], values[known])


def _summarise_traces(
    traces: Sequence[_TrialTrace], spec: ConvergenceSpec, metric: MetricInfo
) -> tuple[Vector, Vector, Vector, Vector]:
    """Return positions along the x axis, the statistic at each, and the lower and upper quartiles."""
    ran = [trace for trace in traces if trace.x.size]
    positions = _positions(ran, spec)
    worst = -better_sign(metric) * np.inf
    table = [  # A trial counts as the worst before its first value.
        np.append(worst, trace.values)[np.searchsorted(trace.x, positions, side="right")] for trace in traces
    ]
    low, median, high = np.quantile(table, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
    if len(traces) % 2 == 0:  # NumPy's own interpolation would give NaN between infinities.
        upper = np.quantile(table, 0.5, axis=0, method="higher")
        median = median / 2 + upper / 2
    centre = median if spec.statistic == "median" else _mean(np.array(table), metric)
    return (positions, np.where(np.isfinite(centre), centre, np.nan), low, high)


def _positions(ran: Sequence[_TrialTrace], spec: ConvergenceSpec) -> Vector:
    """Return the x values at which to summarise the trials.

    They run from the median start, or ``spec.first``, until three quarters of the trials (for a mean, all)
    have ended. With ``spec.last`` they are that many last iterations, counted up to 0.
    """
    if spec.last:
        return np.arange(max(1.0 - spec.last, min(trace.x[0] for trace in ran)), 1.0)
    start = max(float(np.median([trace.x[0] for trace in ran])), spec.first or 1e-9)
    share = 0.75 if spec.statistic == "median" else 1.0
    end = max(float(np.quantile([trace.x[-1] for trace in ran], share, method="higher")), start)
    positions = np.concatenate([np.geomspace(start, end, _POSITIONS), np.linspace(start, end, _POSITIONS)])
    whole = spec.x == "iteration"
    return np.unique(np.append(positions.round() if whole else np.clip(positions, start, end), end))


def _mean(table: Vector, metric: MetricInfo) -> Vector:
    """Return the mean of each column's finite values. A geometric mean also leaves out exact zeros."""
    with np.errstate(all="ignore"):
        values = np.log(table) if metric.log else table
        known = np.isfinite(values)
        mean = np.where(known, values, 0.0).sum(axis=0) / known.sum(axis=0)
    return np.exp(mean) if metric.log else mean
