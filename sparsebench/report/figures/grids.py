"""The ``heatmap`` and ``images`` figures, which have a panel per solver."""

import io
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from sparsebench.report.analysis.measurements import Measurements, PointTrials, metric_value, split_along
from sparsebench.report.analysis.statistics import Vector, statistic_for, summarise
from sparsebench.report.figures.model import Axis, HeatMap, Picture, Plot, titles
from sparsebench.report.text import format_number, format_value
from sparsebench.spec.report import HeatmapSpec, ImagesSpec
from sparsebench.store.records import MetricInfo

L1_NOTE = " Thick line: the Donoho-Tanner transition of l1 minimisation, for Gaussian matrices and large n."
_WIDEST_ROW = 3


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
                    panels.append(HeatMap(title, x, y, Axis.of(metric, None), values, boundary, solver))
    has_gaps = any(not np.isfinite(panel.values).all() for panel in panels)
    note = "Grey: not run, or most trials failed." if has_gaps else ""
    if spec.overlay:
        note += L1_NOTE
    return Plot(f"{titles(metrics)} over {spec.x} and {spec.y}", panels, note, records)


def l1_transition(undersampling: Vector) -> Vector:
    """Return the s/m below which l1 minimisation recovers a signed signal, at each m/n.

    This is the curve's parametric form in Donoho, Maleki and Montanari (2009), with threshold z.
    """
    z = np.linspace(6, 0, 2000)
    density, tail = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), ndtr(-z)
    return np.interp(undersampling, 2 * density / (z + 2 * (density - z * tail)), 1 - z * tail / density)


def l1_excess(points: Sequence[PointTrials]) -> Vector:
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
    excess[columns, rows] = l1_excess(points)
    return np.array([find_zero(np.arange(column.size, dtype=float), column) for column in excess])


def find_zero(heights: Vector, excess: Vector) -> float:
    """Return the height at which ``excess`` is zero: the middle of exact zeros, or interpolated, or NaN."""
    if (is_zero := excess == 0).any():
        return float(heights[is_zero].mean())
    for i in np.flatnonzero(excess[:-1] * excess[1:] < 0):
        return float(heights[i] + (heights[i + 1] - heights[i]) * excess[i] / (excess[i] - excess[i + 1]))
    return np.nan


def images(results: Measurements, metrics: Sequence[MetricInfo], _spec: ImagesSpec) -> Plot:
    """Show the first trial's true image beside each solver's recovered one, captioned with the metrics."""
    panels: list[Picture] = []
    records = []
    columns = min(len(results.solvers) + 1, _WIDEST_ROW)
    for point, label in zip(results.points, results.point_labels(), strict=True):
        truth, recovered = None, []
        for solver, trials in point.by_solver.items():
            for row in results.rows(trials)[:1]:
                if not row.pictures:
                    recovered.append(Picture(row.status, None, solver))
                    continue
                with np.load(io.BytesIO(row.pictures)) as pictures:
                    truth, solution = pictures["truth"], pictures["solution"]
                values = {metric.name: metric_value(row, metric.name) for metric in metrics}
                known = [(m.title, value) for m in metrics if (value := values[m.name]) is not None]
                caption = ", ".join(f"{title} {format_number(value, 4)}" for title, value in known)
                recovered.append(Picture(caption, solution, solver))
                records.append(results.coordinates(point) | {"solver": solver} | values)
        if truth is not None:
            panels += [Picture(f"Original\n{label}", truth), *recovered]
            panels += [Picture("", None)] * (-len(panels) % columns)
    return Plot("Recovered images", panels, "The first trial.", records, columns)
