"""The ``heatmap`` and ``contours`` figures, which show a statistic over a grid of two parameters.

With ``overlay: l1``, both also draw the phase transition that theory predicts for l1 minimisation.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.special import ndtr

from sparsebench.report.analysis.measurements import Measurements, PointTrials, group_by, split_along
from sparsebench.report.analysis.statistics import Vector, statistic_for, summarise
from sparsebench.report.figures.model import (
    Axis,
    Chart,
    HeatMap,
    Plot,
    ReferenceLine,
    Series,
    chart_plot,
    titles,
)
from sparsebench.report.text import format_value
from sparsebench.spec.report import ContoursSpec, HeatmapSpec
from sparsebench.store.records import MetricInfo

_L1_NOTE = " Thick line: the Donoho-Tanner transition of l1 minimisation, for Gaussian matrices and large n."


def heatmap(results: Measurements, metrics: Sequence[MetricInfo], spec: HeatmapSpec) -> Plot:
    """Plot each solver's statistic over the grid of the parameters ``x`` and ``y``."""
    panels, records = [], []
    for metric in metrics:
        statistic = statistic_for(metric, spec.statistic)
        for title, points in split_along(results, [spec.x, spec.y]):
            (x, columns), (y, rows) = _levels(points, spec.x), _levels(points, spec.y)
            shape = max(rows) + 1, max(columns) + 1
            boundary = _boundary(points, rows, columns) if spec.overlay else None
            for solver in results.solvers:
                values = np.full(shape, np.nan)
                for point, row, column in zip(points, rows, columns, strict=True):
                    if solver in point.by_solver:
                        found = summarise(point.by_solver[solver].values[metric.name], statistic)
                        values[row, column] = found.value
                        place = {name: point.parameters.get(name) for name in (spec.x, spec.y)}
                        names = {"solver": solver, "metric": metric.name}
                        records.append(results.coordinates(point) | place | names | found.as_record())
                if not np.isnan(values).all():
                    panels.append(HeatMap(title, x, y, Axis.of(metric), values, boundary, solver))
    has_gaps = any(not np.isfinite(panel.values).all() for panel in panels)
    note = "Grey: not run, or most trials failed." if has_gaps else ""
    if spec.overlay:
        note += _L1_NOTE
    return Plot(f"{titles(metrics)} over {spec.x} and {spec.y}", panels, note, records)


def contours(results: Measurements, metrics: Sequence[MetricInfo], spec: ContoursSpec) -> Plot:
    """Plot a line for each solver where its statistic crosses ``spec.level``, as in a phase diagram."""
    if not (results.is_numeric(spec.x) and results.is_numeric(spec.y)):
        return Plot("", panels=[], note="", records=[])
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
                position, crosses = crossing(_coordinates(own, spec.y), np.array(values), spec.level, falling)
                found.append((position, crosses))
                names = {"panel": title, "solver": solver, "metric": metric.name}
                records.append({**names, spec.x: float(at), spec.y: position, "crosses": crosses})
            positions, crossed = map(np.array, zip(*found, strict=True))
            series.append(Series(solver, x, positions, censored=~crossed))
        overlay = None
        if spec.overlay:
            transition = [_find_zero(_coordinates(column, spec.y), _l1_excess(column)) for column in columns]
            overlay = ReferenceLine("l1 transition", x, np.array(transition))
        across, up = (Axis(name.replace("_over_", "/")) for name in (spec.x, spec.y))
        charts.append(Chart(title, across, up, series, reference_line=overlay))
    level = f"{spec.level:.0%}" if all(m.statistic == "rate" for m in metrics) else f"{spec.level:g}"
    note = (
        f"Each line is where the statistic, fitted as monotone in {spec.y}, crosses {level}. A value "
        "without a marker lies on the grid's edge: the crossing is there or beyond."
    )
    title = f"{titles(metrics)}: {level} contours over {spec.x} and {spec.y}"
    return chart_plot(title, charts, note + _L1_NOTE if spec.overlay else note, records, len(metrics))


def crossing(positions: Vector, values: Vector, level: float, falling: bool) -> tuple[float, bool]:
    """Return the position at which a monotone fit of ``values`` crosses ``level``, and True.

    If it does not cross within the grid, return the edge beyond which it would, and False.
    """
    from scipy.optimize import isotonic_regression

    known = ~np.isnan(values)
    if not known.any():
        return np.nan, False
    excess = np.clip(values[known] - level, -1e100, 1e100) * (1 if falling else -1)
    fitted, positions = isotonic_regression(excess, increasing=False).x, positions[known]
    if fitted[0] < 0 or fitted[-1] > 0:
        return float(positions[0 if fitted[0] < 0 else -1]), False
    return _find_zero(positions, fitted), True


def _coordinates(points: Sequence[PointTrials], name: str) -> Vector:
    return np.array([point.parameters[name] for point in points], dtype=float)


def _falls(columns: Sequence[Sequence[PointTrials]], metric: MetricInfo, spec: ContoursSpec) -> bool:
    """Return whether the metric falls along y, judged by all solvers at the two ends of each column."""

    def share_above(end: int) -> float:
        cells = [trials for column in columns for trials in column[end].by_solver.values()]
        return float(np.mean([np.mean(trials.values[metric.name] > spec.level) for trials in cells]))

    return share_above(0) >= share_above(-1)


def l1_transition(undersampling: Vector) -> Vector:
    """Return the s/m below which l1 minimisation recovers a signed signal, at each m/n.

    This is the curve's parametric form in Donoho, Maleki and Montanari (2009), with threshold z.
    """
    z = np.linspace(6, 0, 2000)
    density, tail = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), ndtr(-z)
    return np.interp(undersampling, 2 * density / (z + 2 * (density - z * tail)), 1 - z * tail / density)


def _l1_excess(points: Sequence[PointTrials]) -> Vector:
    """Return how far each point's s/m lies above the l1 transition."""
    m, n, s = (np.array([point.parameters.get(name) for point in points], dtype=float) for name in "mns")
    return s / m - l1_transition(m / n)


def _levels(points: Sequence[PointTrials], name: str) -> tuple[Axis, list[int]]:
    """Return an axis of the parameter's values, and each point's position on it."""
    values = [point.parameters.get(name) for point in points]
    numeric = all(isinstance(value, int | float) for value in values)
    ordered = sorted(values, key=lambda value: value or 0) if numeric else values
    positions = {text: i for i, text in enumerate(dict.fromkeys(map(format_value, ordered)))}
    return Axis(name, categories=list(positions)), [positions[format_value(value)] for value in values]


def _boundary(points: Sequence[PointTrials], rows: Sequence[int], columns: Sequence[int]) -> Vector:
    """Return, for each column, the position between rows at which s/m crosses the l1 transition."""
    excess = np.full((max(columns) + 1, max(rows) + 1), np.nan)
    excess[columns, rows] = _l1_excess(points)
    return np.array([_find_zero(np.arange(column.size, dtype=float), column) for column in excess])


def _find_zero(positions: Vector, excess: Vector) -> float:
    """Return the position at which ``excess`` first crosses zero, by interpolation, or NaN if it never does.

    If some values are exactly zero, return the mean of their positions instead.
    """
    if (is_zero := excess == 0).any():
        return float(positions[is_zero].mean())
    for i in np.flatnonzero(excess[:-1] * excess[1:] < 0):
        return float(
            positions[i] + (positions[i + 1] - positions[i]) * excess[i] / (excess[i] - excess[i + 1])
        )
    return np.nan
