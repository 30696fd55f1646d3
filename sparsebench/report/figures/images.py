"""The ``images`` figure, for problems whose signal is a picture."""

import io
from collections.abc import Sequence

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, metric_value
from sparsebench.report.figures.model import Picture, Plot
from sparsebench.report.text import format_number
from sparsebench.spec.report import ImagesSpec
from sparsebench.store.records import MetricInfo

_WIDEST_ROW = 3


def images(results: Measurements, metrics: Sequence[MetricInfo], _spec: ImagesSpec) -> Plot:
    """Show the first trial's true image beside each solver's recovered one, captioned with the metrics."""
    panels: list[Picture] = []
    records = []
    columns = min(len(results.solvers) + 1, _WIDEST_ROW)
    for label, point in results.labelled_points():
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
            while len(panels) % columns:  # Blanks fill the row, so that each point starts a new one.
                panels.append(Picture("", pixels=None))
    return Plot("Recovered images", panels, "The first trial.", records, columns)
