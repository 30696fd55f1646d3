"""A figure as plain data, before it is drawn."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from sparsebench.report.analysis.statistics import Estimate, Vector
from sparsebench.store.records import MetricInfo

MOST_PANELS = 48


@dataclass(frozen=True)
class Series:
    solver: str
    x: Vector
    y: Vector
    """Infinite where the solver failed."""
    low: Vector | None = None
    high: Vector | None = None
    censored: np.ndarray | None = None
    """Which values are only bounds, and so get no marker."""
    published: Vector | None = None
    """The paper's value at each x; NaN where it prints none."""

    @classmethod
    def of(
        cls, solver: str, x: Sequence[float], estimates: Sequence[Estimate], published: Sequence[float] = ()
    ) -> Series:
        y, low, high, _ = np.array(estimates, dtype=float).reshape(-1, 4).T
        theirs = np.array(published, dtype=float)
        return cls(
            solver, np.array(x, dtype=float), y, low, high, None, None if np.isnan(theirs).all() else theirs
        )


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    categories: list[str] | None = None
    """The names at the positions 0, 1, 2 and so on."""
    share: bool = False
    """Whether the axis runs from 0 to 1."""

    @classmethod
    def of(cls, metric: MetricInfo, log: bool | None) -> Axis:
        rate = metric.statistic == "rate"
        return cls(metric.title, metric.log if log is None else log, share=rate and not log)


@dataclass(frozen=True)
class ReferenceLine:
    """A line that belongs to no solver."""

    label: str
    x: Vector
    y: Vector


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: list[Series]
    kind: Literal["lines", "bars", "steps", "points", "dots"] = "lines"
    """``dots`` stand side by side as bars do, on an axis that need not reach zero."""
    level: float | None = None
    """Where to draw a horizontal guide."""
    guide: ReferenceLine | None = None
    always_shaded: bool = False
    """Whether the spread is shaded however many series there are."""
    annotated: tuple[str, ...] = ()
    """The solvers whose points carry their names."""
    has_legend: bool = False
    """Whether it has a legend of its own, in place of the figure's."""

    @property
    def is_empty(self) -> bool:
        return all(np.isnan(series.y).all() for series in self.series)


@dataclass(frozen=True)
class HeatMap:
    title: str
    x: Axis
    y: Axis
    colour: Axis
    values: Vector
    """A row per y and a column per x."""
    boundary: Vector | None = None
    """The y position of the l1 transition in each column."""
    solver: str = ""


@dataclass(frozen=True)
class Picture:
    title: str
    pixels: np.ndarray | None
    solver: str = ""


@dataclass(frozen=True)
class Plot:
    title: str
    panels: Sequence[Chart | HeatMap | Picture]
    note: str
    records: list[dict[str, Any]] = field(repr=False)
    """The numbers behind the figure."""
    columns: int | None = None
    width: float | None = None
    """In inches; None for as much as reads well on a screen."""
    font_size: float | None = None

    def grouped(self, groups: Mapping[str, Sequence[str]]) -> Plot:
        """Each chart as a row of panels, one for each group. A solver in no group is in every panel."""
        charts = [panel for panel in self.panels if isinstance(panel, Chart)]
        if not groups or not charts:
            return self
        placed = {solver for solvers in groups.values() for solver in solvers}
        drawn = {each.solver for chart in charts for each in chart.series if not np.isnan(each.y).all()}
        present = {title: solvers for title, solvers in groups.items() if drawn & set(solvers)}
        panels = [
            replace(
                chart,
                title=", ".join(filter(None, [title * (not row), chart.title])),
                series=[each for each in chart.series if each.solver in solvers or each.solver not in placed],
                has_legend=not row,
            )
            for row, chart in enumerate(charts)
            for title, solvers in present.items()
        ]
        return replace(self, panels=panels, columns=len(present)) if present else self

    def titled(self, title: str | None) -> Plot:
        """With the config's title, if it gives one, and no more panels than a page can hold."""
        kept = MOST_PANELS - MOST_PANELS % min(self.columns or 1, MOST_PANELS)
        cut = f" The first {kept} of {len(self.panels)} panels are shown." * (len(self.panels) > kept)
        return replace(self, title=title or self.title, panels=self.panels[:kept], note=self.note + cut)


def chart_plot(
    title: str, charts: Sequence[Chart], note: str, records: list[dict[str, Any]], metrics: int = 1
) -> Plot:
    """``charts`` come metric by metric. Several metrics over a few panels each get a row of their own."""
    shown = [chart for chart in charts if not chart.is_empty]
    per_metric = len(shown) // metrics
    columns = per_metric if metrics > 1 and len(shown) == len(charts) and 1 < per_metric <= 4 else None
    if any(np.isinf(series.y).any() for chart in shown for series in chart.series):
        note += " A marker on the frame stands for an infinite value: most trials failed."
    if any(series.published is not None for chart in shown for series in chart.series):
        note += " Black crosses: the published values."
    return Plot(title, shown, note, records, columns)


def titles(metrics: Iterable[MetricInfo]) -> str:
    return ", ".join(metric.title for metric in metrics)


def estimate_record(found: Estimate) -> dict[str, float]:
    return dict(zip(("value", "low", "high", "trials"), found, strict=True))
