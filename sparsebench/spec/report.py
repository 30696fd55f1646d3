"""The tables and figures that a config can ask for. ``docs/report.md`` describes each key.

Each ``Spec`` class is one ``kind``. The ``Options`` classes hold the keys that several kinds share.
"""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field

from sparsebench._core.options import Count, Options
from sparsebench.spec.appearance import Font, FontSize, Limits, StyleOptions, Width
from sparsebench.spec.selection import Filter, Names, Parameter, Text

Statistic = Literal["median", "mean", "range"]
Digits = Annotated[int, Field(ge=1, le=15, strict=True)]


class ItemOptions(Options):
    """The keys that every table and figure takes."""

    title: Text = ""
    solvers: Names | None = None
    at: Filter = Field(default_factory=dict)
    metrics: Annotated[Names, Field(min_length=1)]

    def with_solvers(self, labels: Sequence[str]) -> Self:
        """Return a copy that also shows the solvers with these labels."""
        if self.solvers is None:
            return self
        return self.model_copy(update={"solvers": list(dict.fromkeys([*self.solvers, *labels]))})


class TableOptions(ItemOptions):
    """The keys for a table's digits and its LaTeX file. None stands for the whole report's setting."""

    latex: Literal["table", "tabular"] | None = None
    intervals: bool | None = None
    shrink: bool | None = None
    label: Annotated[str, Field(pattern=r"^[A-Za-z0-9:._/ -]+$")] | None = None
    caption: Text | None = None
    digits: Digits | None = None


class FigureOptions(ItemOptions):
    """The keys that every figure takes. None stands for the whole report's setting."""

    width: Width | None = None
    font_size: FontSize | None = None
    font: Font | None = None
    x_label: Text | None = None
    y_label: Text | None = None
    x_limits: Limits = (None, None)
    y_limits: Limits = (None, None)
    note: Text = ""
    groups: dict[Text, Annotated[Names, Field(min_length=1)]] = Field(default_factory=dict)
    """Each group, given as a title and its solvers, gets a panel of its own."""


class StatisticOptions(ItemOptions):
    """The key of an item that shows one statistic of each cell's trials."""

    statistic: Statistic | dict[str, Statistic] | None = None


class ReferenceOptions(ItemOptions):
    """The key of an item that compares each solver with a reference solver."""

    reference: Text


class SweepOptions(ItemOptions):
    """The keys of a figure with a parameter along its horizontal axis."""

    x: Parameter | None = None
    panels: Parameter | None = None
    log_x: bool | None = None
    log_y: bool | None = None


class SummarySpec(TableOptions, StatisticOptions):
    kind: Literal["summary"] = "summary"
    rows: Literal["solver", "point"] | None = None
    published: bool = False


class RankingSpec(TableOptions):
    kind: Literal["ranking"] = "ranking"


class DifferencesSpec(TableOptions, ReferenceOptions):
    kind: Literal["differences"] = "differences"


class CurveSpec(FigureOptions, StatisticOptions, SweepOptions):
    kind: Literal["curve"] = "curve"


class BarsSpec(FigureOptions, StatisticOptions):
    kind: Literal["bars"] = "bars"
    log_y: bool | None = None


class TraceSpec(FigureOptions):
    kind: Literal["trace"] = "trace"
    x: Literal["iteration", "seconds"] = "iteration"
    last: Count | None = None
    trial: Annotated[int, Field(ge=0)] = 0
    log_x: bool | None = None
    log_y: bool | None = None


class ConvergenceSpec(FigureOptions):
    kind: Literal["convergence"] = "convergence"
    x: Literal["iteration", "seconds"] = "iteration"
    gap: bool = False
    statistic: Literal["median", "mean"] = "median"
    first: Count | None = None
    last: Count | None = None
    log_x: bool | None = None
    log_y: bool | None = None


class GridOptions(FigureOptions, StatisticOptions):
    """The keys of a figure over a grid of two parameters."""

    x: Parameter
    y: Parameter
    overlay: Literal["l1"] | None = None
    """With "l1", the figure also shows the theoretical phase transition of l1 minimisation."""


class HeatmapSpec(GridOptions):
    kind: Literal["heatmap"] = "heatmap"


class ContoursSpec(GridOptions):
    kind: Literal["contours"] = "contours"
    level: float = 0.5


class ProfileSpec(FigureOptions):
    kind: Literal["profile"] = "profile"
    solved: Text | None = None


class ImagesSpec(FigureOptions):
    kind: Literal["images"] = "images"


class TradeoffSpec(FigureOptions, StatisticOptions):
    kind: Literal["tradeoff"] = "tradeoff"
    front: bool = False
    log_y: bool | None = None


class RatioSpec(FigureOptions, ReferenceOptions, SweepOptions):
    kind: Literal["ratio"] = "ratio"


# The first member of each union is the default kind.
TableSpec = SummarySpec | RankingSpec | DifferencesSpec
FigureSpec = (
    CurveSpec
    | BarsSpec
    | TraceSpec
    | ConvergenceSpec
    | HeatmapSpec
    | ContoursSpec
    | ProfileSpec
    | ImagesSpec
    | TradeoffSpec
    | RatioSpec
)
TracedSpec = TraceSpec | ConvergenceSpec


class ReportSpec(Options):
    """A config's ``report``. If ``tables`` or ``figures`` is None, the report shows the default ones."""

    width: Width | None = None
    font_size: FontSize | None = None
    font: Font | None = None
    digits: Digits | None = None
    styles: dict[Text, StyleOptions] = Field(default_factory=dict)
    emphasis: Names = Field(default_factory=list)
    latex: Literal["table", "tabular"] = "table"
    intervals: bool = True
    shrink: bool = False
    tables: list[Annotated[TableSpec, Field(discriminator="kind")]] | None = None
    figures: list[Annotated[FigureSpec, Field(discriminator="kind")]] | None = None

    def with_solvers(self, labels: Sequence[str]) -> Self:
        """Return a copy in which every table and figure also shows the solvers with these labels."""
        tables = self.tables and [table.with_solvers(labels) for table in self.tables]
        figures = self.figures and [figure.with_solvers(labels) for figure in self.figures]
        return self.model_copy(update={"tables": tables, "figures": figures})
