"""A figure as plain data: a ``Plot`` with panels, each a ``Chart``, a ``HeatMap`` or a ``Picture``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from sparsebench.report.analysis.statistics import Estimate, Vector
from sparsebench.spec.report import FigureOptions
from sparsebench.store.records import MetricInfo

MOST_PANELS = 48


@dataclass(frozen=True)
class Series:
    """One solver's values in a chart, with their intervals from ``low`` to ``high``."""

    solver: str
    x: Vector
    y: Vector
    """A value is infinite where the solver failed."""
    low: Vector | None = None
    high: Vector | None = None
    censored: np.ndarray | None = None
    """Which values are only bounds, and so get no marker."""
    published: Vector | None = None
    """The paper's value at each x, or NaN where it prints none."""

    @classmethod
    def of(
        cls, solver: str, x: Sequence[float], estimates: Sequence[Estimate], published: Sequence[float] = ()
    ) -> Series:
        y, low, high, _ = np.array(estimates, dtype=float).reshape(-1, 4).T
        theirs = None if np.isnan(published).all() else np.array(published, dtype=float)
        return cls(solver, np.array(x, dtype=float), y, low, high, published=theirs)


@dataclass(frozen=True)
class Axis:
    """What a panel says about one of its axes. ``scales`` chooses the limits and ticks."""

    label: str
    log: bool = False
    categories: list[str] | None = None
    """For an axis of categories, their names at the positions 0, 1, 2 and so on."""
    is_fraction: bool = False
    """Whether the axis runs from 0 to 1."""
    limits: tuple[float | None, float | None] = (None, None)
    """The ends that the config gives. None leaves an end to the data."""

    @classmethod
    def of(cls, metric: MetricInfo, log: bool | None = None) -> Axis:
        """Return the axis for a metric. Without ``log``, the metric says whether it is logarithmic."""
        rate = metric.statistic == "rate"
        return cls(metric.title, metric.log if log is None else log, is_fraction=rate and not log)


@dataclass(frozen=True)
class ReferenceLine:
    """A line that belongs to no solver, such as a theoretical transition."""

    label: str
    x: Vector
    y: Vector


@dataclass(frozen=True)
class Chart:
    """A panel with a series for each solver."""

    title: str
    x: Axis
    y: Axis
    series: list[Series]
    kind: Literal["lines", "bars", "steps", "points", "dots"] = "lines"
    """``dots`` stand side by side as bars do, on an axis that need not reach zero."""
    horizontal_line: float | None = None
    """The height of a horizontal line to draw, such as 1 for ratios."""
    reference_line: ReferenceLine | None = None
    always_shaded: bool = False
    """Whether intervals are shaded bands however many series there are."""
    annotated: tuple[str, ...] = ()
    """The solvers whose names are written beside their points."""
    has_own_legend: bool = False
    """If this is set, the figure's legend lists no solvers."""

    @property
    def visible_series(self) -> list[Series]:
        return [series for series in self.series if not np.isnan(series.y).all()]


@dataclass(frozen=True)
class HeatMap:
    """A panel that shows one solver's statistic over two parameters as colours."""

    title: str
    x: Axis
    y: Axis
    colour: Axis
    values: Vector
    """The statistic, with a row per y and a column per x."""
    boundary: Vector | None = None
    """The y position of the l1 transition in each column."""
    solver: str = ""


@dataclass(frozen=True)
class Picture:
    """A panel that shows an image. Without ``pixels`` it is blank."""

    title: str
    pixels: np.ndarray | None
    solver: str = ""


@dataclass(frozen=True)
class Plot:
    """A whole figure: its panels in reading order, the number of their ``columns``, and its caption."""

    title: str
    panels: Sequence[Chart | HeatMap | Picture]
    note: str
    records: list[dict[str, Any]] = field(repr=False)
    """The numbers behind the figure."""
    columns: int | None = None
    width: float | None = None
    """The width in inches, or None for a size that reads well on a screen."""
    font_size: float | None = None
    font: str | None = None
    warning: str = ""
    """A line for the image itself, which may be passed on without its caption."""

    @property
    def solvers_with_published(self) -> list[str]:
        charts = (panel for panel in self.panels if isinstance(panel, Chart))
        return list(dict.fromkeys(s.solver for c in charts for s in c.series if s.published is not None))

    def with_axes(self, options: FigureOptions) -> Plot:
        """Apply the config's labels and limits to the axes of every panel."""

        def changed(axis: Axis, label: str | None, limits: tuple[float | None, float | None]) -> Axis:
            return replace(axis, label=axis.label if label is None else label, limits=limits)

        panels = [
            panel
            if isinstance(panel, Picture)
            else replace(
                panel,
                x=changed(panel.x, options.x_label, options.x_limits),
                y=changed(panel.y, options.y_label, options.y_limits),
            )
            for panel in self.panels
        ]
        return replace(self, panels=panels)

    def grouped(self, groups: Mapping[str, Sequence[str]]) -> Plot:
        """Split each chart into a row of panels, one per group. A solver in no group is in every panel."""
        charts = [panel for panel in self.panels if isinstance(panel, Chart)]
        if not groups or not charts:
            return self
        placed = {solver for solvers in groups.values() for solver in solvers}
        drawn = {each.solver for chart in charts for each in chart.visible_series}
        present = {title: solvers for title, solvers in groups.items() if drawn & set(solvers)}
        panels = [
            replace(
                chart,
                title=", ".join(filter(None, ["" if row else title, chart.title])),
                series=[each for each in chart.series if each.solver in solvers or each.solver not in placed],
                has_own_legend=not row,
            )
            for row, chart in enumerate(charts)
            for title, solvers in present.items()
        ]
        return replace(self, panels=panels, columns=len(present)) if present else self

    def truncated(self) -> Plot:
        """Keep no more rows of panels than a page can hold, and say so in the note."""
        kept = MOST_PANELS - MOST_PANELS % min(self.columns or 1, MOST_PANELS)
        note = f"{self.note} Only the first {kept} panels are shown."
        return replace(self, panels=self.panels[:kept], note=note) if len(self.panels) > kept else self


def chart_plot(
    title: str, charts: Sequence[Chart], note: str, records: list[dict[str, Any]], n_metrics: int = 1
) -> Plot:
    """Make a plot of charts that are listed metric by metric. With few panels, each metric gets a row."""
    shown = [chart for chart in charts if chart.visible_series]
    per_metric = len(shown) // n_metrics
    columns = per_metric if n_metrics > 1 and len(shown) == len(charts) and 1 < per_metric <= 4 else None
    if any(np.isinf(series.y).any() for chart in shown for series in chart.series):
        note += " A marker on the frame stands for an infinite value: most trials failed."
    if any(series.published is not None for chart in shown for series in chart.series):
        note += " Black crosses: the published values, each joined to ours by a dotted line."
    return Plot(title, shown, note, records, columns)


def titles(metrics: Iterable[MetricInfo]) -> str:
    return ", ".join(metric.title for metric in metrics)
