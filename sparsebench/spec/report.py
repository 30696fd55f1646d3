"""The tables and figures that a config can ask for. ``docs/report.md`` describes each key."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field

from sparsebench._options import Count, Options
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


class SummarySpec(Summarised):
    kind: Literal["summary"] = "summary"
    rows: Literal["solver", "point"] | None = None
    published: bool = False


class RankingSpec(Item):
    kind: Literal["ranking"] = "ranking"


class DifferencesSpec(Compared):
    kind: Literal["differences"] = "differences"


class CurveSpec(Summarised, Swept):
    kind: Literal["curve"] = "curve"


class BarsSpec(Summarised):
    kind: Literal["bars"] = "bars"
    log_y: bool | None = None


class TraceSpec(Item):
    kind: Literal["trace"] = "trace"
    x: Literal["iteration", "seconds"] = "iteration"
    last: Count | None = None
    trial: Annotated[int, Field(ge=0)] = 0
    log_x: bool | None = None
    log_y: bool | None = None


class HeatmapSpec(Summarised):
    kind: Literal["heatmap"] = "heatmap"
    x: Parameter
    y: Parameter
    overlay: Literal["l1"] | None = None


class ProfileSpec(Item):
    kind: Literal["profile"] = "profile"
    solved: Text | None = None


class ImagesSpec(Item):
    kind: Literal["images"] = "images"


class TradeoffSpec(Summarised):
    kind: Literal["tradeoff"] = "tradeoff"
    log_y: bool | None = None


class RatioSpec(Compared, Swept):
    kind: Literal["ratio"] = "ratio"


# The first of each is the kind that a config need not name.
TableSpec = SummarySpec | RankingSpec | DifferencesSpec
FigureSpec = (
    CurveSpec | BarsSpec | TraceSpec | HeatmapSpec | ProfileSpec | ImagesSpec | TradeoffSpec | RatioSpec
)


class ReportSpec(Options):
    """None stands for the default tables, or figures."""

    tables: list[Annotated[TableSpec, Field(discriminator="kind")]] | None = None
    figures: list[Annotated[FigureSpec, Field(discriminator="kind")]] | None = None

    def joined_by(self, labels: Sequence[str]) -> "ReportSpec":
        """With these solvers in every table and figure."""
        return ReportSpec(
            tables=self.tables and [table.joined_by(labels) for table in self.tables],
            figures=self.figures and [figure.joined_by(labels) for figure in self.figures],
        )
