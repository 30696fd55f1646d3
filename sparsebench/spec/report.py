"""The tables and figures that a config can ask for. ``docs/report.md`` describes each key."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field

from sparsebench._core.options import Count, Options
from sparsebench.spec.looks import FontSize, SolverLook, Width
from sparsebench.spec.selection import Filter, Names, Parameter, Text

Statistic = Literal["median", "mean", "range"]


class Item(Options):
    """What every table and figure takes."""

    title: Text = ""
    solvers: Names | None = None
    at: Filter = Field(default_factory=dict)
    metrics: Annotated[Names, Field(min_length=1)]

    def joined_by(self, labels: Sequence[str]) -> Self:
        if self.solvers is None:
            return self
        return self.model_copy(update={"solvers": list(dict.fromkeys([*self.solvers, *labels]))})


class TableItem(Item):
    """The keys of a table's LaTeX file. None stands for the whole report's setting."""

    latex: Literal["table", "tabular"] | None = None
    intervals: bool | None = None
    shrink: bool | None = None
    label: Annotated[str, Field(pattern=r"^[A-Za-z0-9:._/ -]+$")] | None = None
    caption: Text | None = None


class FigureItem(Item):
    """None stands for the whole report's setting."""

    width: Width | None = None
    font_size: FontSize | None = None
    note: Text = ""
    groups: dict[Text, Annotated[Names, Field(min_length=1)]] = Field(default_factory=dict)
    """Splits each chart into panels: each one's title, and its solvers."""


class Summarised(Item):
    """An item that shows one statistic of each cell's trials."""

    statistic: Statistic | dict[str, Statistic] | None = None


class Compared(Item):
    """An item that sets each solver against one of them."""

    reference: Text


class Swept(Item):
    """A figure with a parameter along its horizontal axis."""

    x: Parameter | None = None
    panels: Parameter | None = None
    log_x: bool | None = None
    log_y: bool | None = None


class SummarySpec(TableItem, Summarised):
    kind: Literal["summary"] = "summary"
    rows: Literal["solver", "point"] | None = None
    published: bool = False


class RankingSpec(TableItem):
    kind: Literal["ranking"] = "ranking"


class DifferencesSpec(TableItem, Compared):
    kind: Literal["differences"] = "differences"


class CurveSpec(FigureItem, Summarised, Swept):
    kind: Literal["curve"] = "curve"


class BarsSpec(FigureItem, Summarised):
    kind: Literal["bars"] = "bars"
    log_y: bool | None = None


class TraceSpec(FigureItem):
    kind: Literal["trace"] = "trace"
    x: Literal["iteration", "seconds"] = "iteration"
    last: Count | None = None
    trial: Annotated[int, Field(ge=0)] = 0
    log_x: bool | None = None
    log_y: bool | None = None


class ConvergenceSpec(FigureItem):
    kind: Literal["convergence"] = "convergence"
    x: Literal["iteration", "seconds"] = "iteration"
    gap: bool = False
    statistic: Literal["median", "mean"] = "median"
    first: Count | None = None
    last: Count | None = None
    log_x: bool | None = None
    log_y: bool | None = None


class Plane(FigureItem, Summarised):
    """A figure over two parameters."""

    x: Parameter
    y: Parameter
    overlay: Literal["l1"] | None = None


class HeatmapSpec(Plane):
    kind: Literal["heatmap"] = "heatmap"


class ContoursSpec(Plane):
    kind: Literal["contours"] = "contours"
    level: float = 0.5


class ProfileSpec(FigureItem):
    kind: Literal["profile"] = "profile"
    solved: Text | None = None


class ImagesSpec(FigureItem):
    kind: Literal["images"] = "images"


class TradeoffSpec(FigureItem, Summarised):
    kind: Literal["tradeoff"] = "tradeoff"
    front: bool = False
    log_y: bool | None = None


class RatioSpec(FigureItem, Compared, Swept):
    kind: Literal["ratio"] = "ratio"


# The first of each is the kind that a config need not name.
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


class Appearance(Options):
    """What a report sets for all of its figures and tables."""

    width: Width | None = None
    font_size: FontSize | None = None
    styles: dict[Text, SolverLook] = Field(default_factory=dict)
    emphasis: Names = Field(default_factory=list)
    latex: Literal["table", "tabular"] = "table"
    intervals: bool = True
    shrink: bool = False


class ReportSpec(Appearance):
    """None stands for the default tables, or figures."""

    tables: list[Annotated[TableSpec, Field(discriminator="kind")]] | None = None
    figures: list[Annotated[FigureSpec, Field(discriminator="kind")]] | None = None

    def joined_by(self, labels: Sequence[str]) -> Self:
        """With these solvers in every table and figure."""
        tables = self.tables and [table.joined_by(labels) for table in self.tables]
        figures = self.figures and [figure.joined_by(labels) for figure in self.figures]
        return self.model_copy(update={"tables": tables, "figures": figures})
