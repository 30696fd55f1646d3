"""A table as plain data, which the writers in ``formats``, the HTML page and the terminal all read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Literal

from sparsebench.report.analysis.statistics import Estimate
from sparsebench.report.text import format_number, format_rate
from sparsebench.store.records import MetricInfo


@dataclass(frozen=True)
class TableCell:
    """One cell of a table's body. Its ``text`` and ``remark`` may hold users' text, and are not escaped."""

    text: str
    spread: str = ""
    """The interval, range or standard deviation, as in "[0.1, 0.3]" or "± 0.2". It holds no users' text."""
    remark: str = ""
    """A remark that every format must show, such as a count of failures."""
    value: float = math.nan
    """The number by which the cell sorts. It is NaN for a cell that sorts by its text."""
    best: bool = False
    """Whether the solver is significantly better than the others, which formats show in bold."""


@dataclass(frozen=True)
class LatexOptions:
    """The config's options for a table's LaTeX file."""

    form: Literal["table", "tabular"] = "table"
    intervals: bool = True
    shrink: bool = False
    label: str | None = None
    caption: str | None = None
    font_size: float | None = None
    spans_columns: bool = False


@dataclass(frozen=True)
class ReportTable:
    """A table of a report. A report caches these fields by name."""

    title: str
    columns: list[tuple[str, str]]
    """Each column's group, which may be empty, and its own heading."""
    n_label_columns: int
    """How many columns, from the left, hold a row's labels. The other columns hold results."""
    rows: list[list[TableCell]]
    records: list[dict[str, Any]]
    """The numbers in full precision, for the CSV file."""
    note: str = ""
    """The sentences under the table."""
    scope: str = ""
    """The note's first sentence, which says what trials the table covers."""
    note_without_intervals: str = ""
    emphasised: list[str] = field(default_factory=list)
    """The names of the added solvers, which stand out wherever they head a row or a column."""
    typesetting: LatexOptions = LatexOptions()

    def with_note(self, scope: str, *sentences: str | tuple[str, str]) -> "ReportTable":
        """Return a copy with a note. Give a sentence on intervals as a pair: with them, and without them."""
        pairs = [(each, each) if isinstance(each, str) else each for each in (scope, *sentences)]
        note, without = (" ".join(filter(None, version)) for version in zip(*pairs, strict=True))
        return replace(self, note=note, scope=scope, note_without_intervals=without)

    def renamed(self, names: Mapping[str, str]) -> "ReportTable":
        """Return a copy in which ``names`` replaces solvers' labels in the headings and the rows."""
        columns = [(group, names.get(heading, heading)) for group, heading in self.columns]
        rows = [
            [
                replace(c, text=names.get(c.text, c.text)) if i < self.n_label_columns else c
                for i, c in enumerate(row)
            ]
            for row in self.rows
        ]
        emphasised = [names.get(label, label) for label in self.emphasised]
        return replace(self, columns=columns, rows=rows, emphasised=emphasised)

    def is_emphasised(self, row: Sequence[TableCell], column: int) -> bool:
        return column < self.n_label_columns and row[column].text in self.emphasised

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each group of columns with the number that it spans. The list is empty if no column has a group."""
        spans = [(group, len(list(run))) for group, run in groupby(group for group, _ in self.columns)]
        return spans if any(group for group, _ in spans) else []


def digits_for(estimates: Sequence[Estimate], metric: MetricInfo) -> int:
    """Return how many significant digits to show: down to the second digit of the narrowest margin of error.

    There are at most 3 or 4, but up to 6 for objectives such as 10570.5 and 10567.8.
    """
    is_large = any(100 <= abs(each.value) < 1e7 for each in estimates) and metric.better
    most = 3 if metric.log else 6 if is_large else 4
    return max(2, min(most, max((_supported_digits(each) for each in estimates if each.n), default=most)))


def _supported_digits(found: Estimate) -> int:
    margin = (found.high - found.low) / 2
    if not (found.value and math.isfinite(found.value)):
        return 0
    if found.n < 2 or not 0 < margin < math.inf:  # Nothing is known of its error.
        return 15
    return math.floor(math.log10(abs(found.value))) - math.floor(math.log10(margin)) + 2


def format_estimate(
    found: Estimate, statistic: str, digits: int, given: int | None = None
) -> tuple[str, str]:
    """Format a value and its interval. The config's ``given`` digits are decimals for a rate."""
    if statistic != "rate" or not found.n:
        return format_number(found.value, given or digits), format_interval(found, given or digits)
    text = f"{found.value:.{given}f}" if given else format_rate(found.value, found.n)
    return text, f"[{found.low:.{given or 2}f}, {found.high:.{given or 2}f}]"


def format_interval(found: Estimate, digits: int = 3) -> str:
    """Format the interval, or return "" if it says nothing."""
    if found.n < 2 or found.low == found.high or (math.isinf(found.low) and math.isinf(found.high)):
        return ""
    return f"[{format_number(found.low, digits)}, {format_number(found.high, digits)}]"
