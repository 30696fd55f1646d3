"""Prints an experiment's tables, and regressions, to the terminal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from sparsebench.report.analysis.measurements import Measurements, load_measurements
from sparsebench.report.analysis.outcomes import describe_reused, describe_unfinished, problems
from sparsebench.report.analysis.regression import RegressionReport
from sparsebench.report.analysis.standings import standings
from sparsebench.report.claims import judge_claims
from sparsebench.report.claims.scorecard import PaperCard, group_claims
from sparsebench.report.output.console import print_line
from sparsebench.report.output.verdicts import print_digest
from sparsebench.report.tables import ReportTable, TableCell, build_tables
from sparsebench.report.tables.summary import overall_table, summary_table
from sparsebench.report.text import one_line, pluralise
from sparsebench.spec.report import SummarySpec
from sparsebench.store.snapshot import Snapshot

_MOST_ROWS = 100
_MOST_LINES = 30
_MOST_PROBLEMS = 10
_GAP = 3
_ADDED_SOLVER_STYLE = "bold italic red"


def print_experiment(snapshot: Snapshot, *, in_full: bool = False) -> None:
    """Print the tables, the failed and missing trials, and the main verdicts. Long tables are summarised."""
    results, console = load_measurements(snapshot), Console(highlight=False)
    tables, is_whole = _short_tables(results, console.width, math.inf if in_full else _MOST_LINES)
    for table in tables:
        console.print(Text(one_line(f"{results.experiment.name}: {table.title}"), style="bold"))
        for columns in _column_blocks(table, console.width):
            console.print(_rich_table(table, columns), "")
        if len(table.rows) > _MOST_ROWS:
            console.print(f"{len(table.rows) - _MOST_ROWS} more rows are in the report.")
        note = one_line(table.scope)
        if not is_whole:
            note += " The report has the full tables."
        elif any(cell.spread for row in table.rows for cell in row):
            note += " The report has the intervals."
        console.print(Text(f"{note}\n", style="dim"))
    notices = [problem.summary for problem in problems(results)[:_MOST_PROBLEMS]]
    notices += [describe_unfinished(results), describe_reused(results)]
    for notice in filter(None, notices):
        print_line(notice, "yellow")
    if verdicts := judge_claims(results):
        card = PaperCard(results.experiment.paper, paper=None, groups=group_claims(verdicts))
        print_digest(card, results.experiment.name, counts_only=bool(results.experiment.added))


def _short_tables(results: Measurements, width: int, lines: float) -> tuple[list[ReportTable], bool]:
    """Return the config's tables and True if they are short, or else one shorter table and False."""
    metrics = [metric for metric in results.experiment.metrics if metric.name != "iterations"]
    spec, ran = SummarySpec(metrics=[metric.name for metric in metrics]), results.without_empty_points()

    def fits(tables: Sequence[ReportTable]) -> bool:
        return sum((len(t.rows) + 3) * len(list(_column_blocks(t, width))) for t in tables) <= lines

    tables = _with_numbers(build_tables(results, [spec]))
    if fits(tables) or not ran.points:
        return tables, True
    first = [summary_table(ran, metrics[:1], spec)]
    if len(ran.points) > 1 and fits(first):
        return _with_numbers(first, results.experiment.added), False
    return _with_numbers([overall_table(ran, metrics)], results.experiment.added), False


def _with_numbers(tables: Sequence[ReportTable], emphasised: Sequence[str] = ()) -> list[ReportTable]:
    """Drop the rows that have no number. The notices under the tables account for them."""
    kept = [
        replace(
            table,
            rows=[
                row
                for row in table.rows
                if any(not math.isnan(e.value) for e in row[table.n_label_columns :])
            ],
            emphasised=table.emphasised or list(emphasised),
        )
        for table in tables
    ]
    return [table for table in kept if table.rows]


def print_regressions(report: RegressionReport) -> None:
    if report.time_ratios:
        print_line("Time, as a ratio to the baseline's", "bold")
    for experiment, group in groupby(report.time_ratios, lambda entry: entry[0]):
        print_line(f"  {experiment}: " + ", ".join(f"{solver} {ratio:.2f}" for _, solver, ratio in group))
    for note in report.notes:
        print_line(f"Note: {note}", "yellow")
    for regression in report.regressions:
        print_line(f"REGRESSION {regression}", "red")
    regressions = pluralise(len(report.regressions), "regression")
    print_line(f"{regressions} in {pluralise(report.pairs, 'paired trial')}.")


def _cell_text(cell: TableCell) -> str:
    return one_line(f"{cell.text} ({cell.remark})" if cell.remark else cell.text)


def _column_blocks(table: ReportTable, width: int) -> Iterator[list[int]]:
    """Split the columns into blocks that fit the terminal, each with the row labels. Keep groups whole."""
    widths = [
        _GAP + max(map(cell_len, [*heads, *(_cell_text(row[position]) for row in table.rows[:_MOST_ROWS])]))
        for position, heads in enumerate(table.columns)
    ]
    labels = list(range(table.n_label_columns))
    block = labels
    for position in range(table.n_label_columns, len(widths)):
        group = table.columns[position][0]
        starts_group = group and (position == 0 or group != table.columns[position - 1][0])
        whole_group = [i for i, (other, _) in enumerate(table.columns) if other == group]
        coming = whole_group if starts_group else [position]
        if block != labels and sum(widths[i] for i in block + coming) > width:
            yield block
            block = labels
        block = [*block, position]
    yield block


def _rich_table(table: ReportTable, columns: list[int]) -> RichTable:
    block = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    previous = None
    for position in columns:
        group, head = map(one_line, table.columns[position])
        heading = f"{group if group != previous else ''}\n{head}" if table.groups else head
        text = Text(heading, style=_ADDED_SOLVER_STYLE if head in table.emphasised else "")
        block.add_column(
            text, justify="left" if position < table.n_label_columns else "right", overflow="fold"
        )
        previous = group
    for row in table.rows[:_MOST_ROWS]:
        cells = [Text(_cell_text(row[i]), style="bold" if row[i].best else "") for i in columns]
        for cell, position in zip(cells, columns, strict=True):
            if table.is_emphasised(row, position):
                cell.style = _ADDED_SOLVER_STYLE
        block.add_row(*cells)
    return block


def standings_of(folder: Path) -> list[str]:
    """Return lines on where each added solver won, tied and lost, if the experiment has any."""
    snapshot = Snapshot.read(folder)
    return standings(load_measurements(snapshot)) if snapshot.experiment.added else []
