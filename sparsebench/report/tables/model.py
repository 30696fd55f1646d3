"""A table as plain data, before it takes a format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Literal

from sparsebench.report.analysis.statistics import Estimate
from sparsebench.report.text import format_number
from sparsebench.store.records import MetricInfo


@dataclass(frozen=True)
class TableCell:
    text: str
    spread: str = ""
    """The interval, range or deviation."""
    remark: str = ""
    """What no format may drop, such as a count of failures."""
    value: float = math.nan
    """What the entry sorts by, if not its text."""
    best: bool = False


@dataclass(frozen=True)
class LatexOptions:
    """The form of a table's LaTeX file."""

    form: Literal["table", "tabular"] = "table"
    intervals: bool = True
    shrink: bool = False
    label: str | None = None
    caption: str | None = None
    font_size: float | None = None
    spans_columns: bool = False


@dataclass(frozen=True)
class ReportTable:
    title: str
    columns: list[tuple[str, str]]
    """Each column's group, which may be empty, and its own heading."""
    labels: int
    """How many of the columns, from the left, name the row."""
    rows: list[list[TableCell]]
    note: str
    records: list[dict[str, Any]]
    """The numbers in full precision, for the CSV file."""
    emphasised: list[str] = field(default_factory=list)
    """The names of the added solvers, which stand out wherever they head a row or a column."""
    typesetting: LatexOptions = LatexOptions()

    def renamed(self, names: Mapping[str, str]) -> "ReportTable":
        """With other names for some solvers, in its headings and its rows' labels."""
        columns = [(group, names.get(head, head)) for group, head in self.columns]
        rows = [
            [replace(e, text=names.get(e.text, e.text)) if i < self.labels else e for i, e in enumerate(row)]
            for row in self.rows
        ]
        return replace(
            self, columns=columns, rows=rows, emphasised=[names.get(n, n) for n in self.emphasised]
        )

    def is_emphasised(self, row: Sequence[TableCell], position: int) -> bool:
        return position < self.labels and row[position].text in self.emphasised

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The upper heading with its spans; empty where there is none."""
        spans = [(group, len(list(run))) for group, run in groupby(group for group, _ in self.columns)]
        return spans if any(group for group, _ in spans) else []


def digits_for(values: Sequence[float], metric: MetricInfo) -> int:
    """Objectives such as 10570.5 and 10567.8 differ only in late digits."""
    if metric.log or metric.statistic == "rate":
        return 3
    return 6 if any(100 <= abs(value) < 1e7 for value in values) and metric.better else 4


def format_interval(found: Estimate, digits: int = 3) -> str:
    if found.n < 2 or found.low == found.high or (math.isinf(found.low) and math.isinf(found.high)):
        return ""
    return f"[{format_number(found.low, digits)}, {format_number(found.high, digits)}]"
