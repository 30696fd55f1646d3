"""The ``trace`` figure: a traced metric within one trial."""

from collections.abc import Sequence

import numpy as np

from sparsebench.report.analysis.measurements import Measurements
from sparsebench.report.figures.model import MOST_PANELS, Axis, Chart, Plot, Series, chart_plot, titles
from sparsebench.spec.report import TraceSpec
from sparsebench.store.records import MetricInfo, Row

CLOCK_LABELS = {"iteration": "Iteration", "seconds": "Time (s)"}
FROM_THE_END = "Iteration, counted from the last"


def trace(results: Measurements, metrics: Sequence[MetricInfo], spec: TraceSpec) -> Plot:
    x, last, trial = spec.x, spec.last, spec.trial
    from_end = last is not None and x == "iteration"
    label = FROM_THE_END if from_end else CLOCK_LABELS[x]
    traces = [
        {
            solver: row.trace
            for solver, trials in point.by_solver.items()
            for row in results.rows(trials)
            if row.trial == trial and has_trace(row, x) and row.trace and row.trace["iteration"]
        }
        for point in results.points[: MOST_PANELS + 1]
    ]
    charts, records = [], []
    for metric in metrics:
        for point, title, by_solver in zip(results.points, results.point_labels(), traces, strict=False):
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
            log_x = spec.log_x
            axis = Axis(label, not from_end and (lengths_differ(series) if log_x is None else log_x))
            charts.append(Chart(title, axis, Axis.of(metric, spec.log_y), series))
    title = f"{titles(metrics)} by {'iteration' if x == 'iteration' else 'time'}"
    return chart_plot(title, charts, f"Trial {trial}.", records, len(metrics))


def lengths_differ(series: Sequence[Series]) -> bool:
    """Return whether the traces differ so much in length that the x axis should be logarithmic."""
    ends = [each.x[-1] for each in series if each.x[-1] > 0]
    return bool(ends and max(ends) > 30 * min(ends))


def has_trace(row: Row, x: str) -> bool:
    """Return whether the row has a trace along ``x``. Some solvers do not count their iterations."""
    return bool(row.trace) and (x == "seconds" or row.iterations is not None)
