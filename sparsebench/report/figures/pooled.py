"""The ``profile`` and ``tradeoff`` figures, which pool the trials of all points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, balanced_count, stack_trials
from sparsebench.report.analysis.statistics import (
    Vector,
    better_sign,
    paired_differences,
    statistic_for,
    summarise,
)
from sparsebench.report.figures.model import Axis, Chart, Plot, ReferenceLine, Series, chart_plot, titles
from sparsebench.report.figures.sweeps import statistics_note
from sparsebench.spec.report import ProfileSpec, TradeoffSpec
from sparsebench.store.records import MetricInfo

_ROUNDING = 1e-16
"""A value of zero is raised to this, so that ratios to it exist."""
_MOST_STEPS = 500
_MOST_NAMED = 24


def profile(results: Measurements, metrics: Sequence[MetricInfo], spec: ProfileSpec) -> Plot:
    """Plot Dolan and Moré's profile: how often each solver is within a given factor of the best."""
    charts, records = [], []
    for metric in metrics:
        ratios = performance_ratios(results, metric, spec.solved)
        end = 1.1 * max(float(np.max(own[np.isfinite(own)], initial=1.0)) for own in ratios.values())
        series = []
        for solver, own in ratios.items():
            if own.size:
                factors = np.unique([1.0, *own[np.isfinite(own)], end])
                factors = factors[np.unique(np.linspace(0, factors.size - 1, _MOST_STEPS).astype(int))]
                shares = np.searchsorted(np.sort(own), factors, side="right") / own.size
                series.append(Series(solver, factors, shares))
                records += [
                    {"solver": solver, "metric": metric.name, "factor": float(factor), "share": float(share)}
                    for factor, share in zip(factors, shares, strict=True)
                ]
        x = Axis(f"{metric.title_without_unit}, as a factor of the best", log=end > 10)
        charts.append(Chart("", x, Axis("Share of instances", is_fraction=True), series, kind="steps"))
    unsolved = f"failed, or lacks {spec.solved}," if spec.solved else "failed"
    note = f"{_scope_note(spec)} A trial that {unsolved} is within no factor."
    return chart_plot(f"Performance profile of {titles(metrics)}", charts, note, records)


def performance_ratios(results: Measurements, metric: MetricInfo, solved: str | None) -> dict[str, Vector]:
    """Return each solver's cost on each instance over the best cost there. Unsolved is infinite."""
    ratios: dict[str, list[Vector]] = {solver: [np.empty(0)] for solver in results.solvers}
    count = balanced_count(results.all_trials())  # Every trial must compare the same solvers.
    for point in results.points:
        cells = list(point.by_solver.values())
        values = stack_trials([trials.values[metric.name] for trials in cells])
        costs = np.maximum(values, _ROUNDING) ** (-1.0 if metric.better == "higher" else 1.0)
        unsolved = stack_trials([trials.failures for trials in cells]) == 1
        if solved:
            unsolved |= stack_trials([trials.values[solved] for trials in cells]) == 0
        costs[unsolved] = np.inf
        with np.errstate(all="ignore"):
            factors = np.where(np.isinf(costs), np.inf, costs / np.fmin.reduce(costs, axis=0))
        for solver, own in zip(point.by_solver, factors[:, :count], strict=True):
            ratios[solver].append(own[~np.isnan(own)])
    return {solver: np.concatenate(parts) for solver, parts in ratios.items()}


def tradeoff(results: Measurements, metrics: Sequence[MetricInfo], spec: TradeoffSpec) -> Plot:
    """Plot each solver as one point: its statistic against its median time."""
    times = {s: summarise(results.pooled(s, "seconds"), "median").value for s in results.solvers}
    charts, records = [], []
    for metric in metrics:
        series = []
        for solver, seconds in times.items():
            found = summarise(results.pooled(solver, metric.name), statistic_for(metric, spec.statistic))
            records.append({"solver": solver, "seconds": seconds, "metric": metric.name, **found.as_record()})
            if np.isfinite(seconds):
                published = results.published_value(results.points[0], solver, metric.name)
                if len(results.points) > 1:  # The paper's value at one point is no match for a pooled one.
                    published = np.nan
                series.append(Series.of(solver, [seconds], [found], [published]))
        time_axis = Axis("Median time (s)", log=True)
        chart = Chart("", time_axis, Axis.of(metric, spec.log_y), series, kind="points")
        if len(series) <= _MOST_NAMED:
            chart = replace(chart, annotated=tuple(each.solver for each in series))
        if spec.front and (front := _front(series, metric)):
            x, y = (np.concatenate(parts) for parts in zip(*((s.x, s.y) for s in front), strict=True))
            steps = ReferenceLine("front", np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1])
            annotated = chart.annotated or tuple(each.solver for each in front)
            chart = replace(chart, reference_line=steps, annotated=annotated)
        charts.append(chart)
    note = f"{_scope_note(spec)} {statistics_note(metrics, spec)}"
    if spec.front:
        note += " The grey line is the front, where no other solver is both quicker and better."
    if failing := [solver for solver, seconds in times.items() if np.isinf(seconds)]:
        note += f" Left out, as most of their trials failed: {', '.join(failing)}."
    return chart_plot(f"{titles(metrics)} against time", charts, note, records)


def _scope_note(spec: ProfileSpec | TradeoffSpec) -> str:
    return "Over all trials at the chosen points." if spec.at else "Over all points and trials."


def _front(series: Sequence[Series], metric: MetricInfo) -> list[Series]:
    """Return the Pareto front: from the quickest on, each solver that is better than all quicker ones."""
    sign, front = better_sign(metric), list[Series]()
    for each in sorted((s for s in series if np.isfinite(s.y[0])), key=lambda s: (s.x[0], -sign * s.y[0])):
        if not front or sign * float(paired_differences(each.y, front[-1].y)[0]) > 0:
            front.append(each)
    return front
