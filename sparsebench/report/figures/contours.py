"""The ``contours`` figure: a line per solver where its statistic crosses a level, as in a phase diagram."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, PointTrials, group_by, split_along
from sparsebench.report.analysis.statistics import Vector, statistic_for, summarise
from sparsebench.report.figures.grids import L1_NOTE, find_zero, l1_excess
from sparsebench.report.figures.model import Axis, Chart, Plot, ReferenceLine, Series, chart_plot, titles
from sparsebench.spec.report import ContoursSpec
from sparsebench.store.records import MetricInfo


def contours(results: Measurements, metrics: Sequence[MetricInfo], spec: ContoursSpec) -> Plot:
    if not (results.is_numeric(spec.x) and results.is_numeric(spec.y)):
        return Plot("", [], "", [])
    charts, records = [], []
    for metric, (title, points) in product(metrics, split_along(results, [spec.x, spec.y])):
        statistic = statistic_for(metric, spec.statistic)
        ordered = sorted(points, key=lambda point: (point.parameters[spec.x], point.parameters[spec.y]))
        columns = group_by(ordered, [spec.x])  # A column is the points with one value of x.
        x = _coordinates([column[0] for column in columns], spec.x)
        series, falling = [], _falls(columns, metric, spec)
        for solver in results.solvers:
            found = []
            for at, column in zip(x, columns, strict=True):
                own = [point for point in column if solver in point.by_solver]
                values = [summarise(p.by_solver[solver].values[metric.name], statistic).value for p in own]
                height, crosses = crossing(_coordinates(own, spec.y), np.array(values), spec.level, falling)
                found.append((height, crosses))
                names = {"panel": title, "solver": solver, "metric": metric.name}
                records.append({**names, spec.x: float(at), spec.y: height, "crosses": crosses})
            heights, crossed = map(np.array, zip(*found, strict=True))
            series.append(Series(solver, x, heights, censored=~crossed))
        overlay = None
        if spec.overlay:
            transition = [find_zero(_coordinates(column, spec.y), l1_excess(column)) for column in columns]
            overlay = ReferenceLine("l1 transition", x, np.array(transition))
        across, up = (Axis(name.replace("_over_", "/")) for name in (spec.x, spec.y))
        charts.append(Chart(title, across, up, series, reference_line=overlay))
    level = f"{spec.level:.0%}" if all(m.statistic == "rate" for m in metrics) else f"{spec.level:g}"
    note = (
        f"Each line is where the statistic, fitted as monotone in {spec.y}, crosses {level}. A value "
        "without a marker lies on the grid's edge: the crossing is there or beyond."
    )
    title = f"{titles(metrics)}: {level} contours over {spec.x} and {spec.y}"
    return chart_plot(title, charts, note + L1_NOTE if spec.overlay else note, records, len(metrics))


def crossing(heights: Vector, values: Vector, level: float, falling: bool) -> tuple[float, bool]:
    """Return the height at which a monotone fit of ``values`` crosses ``level``, and True.

    If it does not cross within the grid, return the edge beyond which it would, and False.
    """
    from scipy.optimize import isotonic_regression

    known = ~np.isnan(values)
    if not known.any():
        return np.nan, False
    excess = np.clip(values[known] - level, -1e100, 1e100) * (1 if falling else -1)
    fitted, heights = isotonic_regression(excess, increasing=False).x, heights[known]
    if fitted[0] < 0 or fitted[-1] > 0:
        return float(heights[0 if fitted[0] < 0 else -1]), False
    return find_zero(heights, fitted), True


def _coordinates(points: Sequence[PointTrials], name: str) -> Vector:
    return np.array([point.parameters[name] for point in points], dtype=float)


def _falls(columns: Sequence[Sequence[PointTrials]], metric: MetricInfo, spec: ContoursSpec) -> bool:
    """Return whether the metric falls along y, judged by all solvers at the two ends of each column."""

    def share_above(end: int) -> float:
        cells = [trials for column in columns for trials in column[end].by_solver.values()]
        return float(np.mean([np.mean(trials.values[metric.name] > spec.level) for trials in cells]))

    return share_above(0) >= share_above(-1)
