"""Tables, verdicts and regressions on standard output."""

import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from sparsebench.report.claims import OUTCOMES, Verdict, tally
from sparsebench.report.measurements import load_measurements
from sparsebench.report.outcomes import problems, unfinished
from sparsebench.report.regression import Findings
from sparsebench.report.standings import standings
from sparsebench.report.tables import Entry, Table, build_tables
from sparsebench.report.text import count, one_line
from sparsebench.spec.report import SummarySpec
from sparsebench.store.snapshot import Snapshot

_MOST_ROWS = 100
_MOST_PROBLEMS = 10
_GAP = 3
_ADDED = "bold italic red"
_COLOURS = dict(zip(OUTCOMES, ("green", "red", "yellow", "dim"), strict=True))


def print_experiment(folder: Path) -> None:
    results, console = load_measurements(Snapshot.read(folder)), Console(highlight=False)
    names = [metric.name for metric in results.experiment.metrics if metric.name != "iterations"]
    for table in build_tables(results, [SummarySpec(metrics=names)]):
        # The notices below account for the rows that have nothing to show.
        rows = [row for row in table.rows if any(not math.isnan(e.value) for e in row[table.labels :])]
        if not rows:
            continue
        table = replace(table, rows=rows)
        console.print(Text(one_line(f"{results.experiment.name}: {table.title}"), style="bold"))
        for columns in _blocks(table, console.width):
            console.print(_block(table, columns), "")
        if len(table.rows) > _MOST_ROWS:
            console.print(f"{len(table.rows) - _MOST_ROWS} more rows are in the report.")
        intervals = " The report has the intervals." * any(e.spread for row in table.rows for e in row)
        console.print(Text(f"{one_line(table.note.split('. ')[0]).rstrip('.')}.{intervals}\n", style="dim"))
    notices = [problem.summary for problem in problems(results)[:_MOST_PROBLEMS]] + [unfinished(results)]
    for notice in filter(None, notices):
        console.print(Text(one_line(notice), style="yellow"), soft_wrap=True)


def print_verdicts(verdicts: Sequence[Verdict]) -> None:
    console = Console(highlight=False, soft_wrap=True)
    for experiment, group in groupby(verdicts, lambda verdict: verdict.experiment):
        console.print(Text(one_line(experiment), style="bold"))
        not_run: Counter[str] = Counter()
        for verdict in group:
            if not verdict.ours:
                not_run[verdict.comment] += 1
                continue
            claim = ", ".join(filter(None, [verdict.source, verdict.claim]))
            ours = f"{verdict.ours}, n={verdict.trials}"
            line = f"{claim}. Paper: {verdict.published}. Ours: {ours}. {verdict.comment}"
            console.print(_judged(verdict.outcome, line))
        for reason, amount in not_run.items():
            console.print(_judged("not run", f"{count(amount, 'claim')}. {reason}"))
    totals = ", ".join(f"{amount} {outcome}" for outcome, amount in tally(verdicts).items())
    console.print(f"{count(len(verdicts), 'claim')}: {totals}." if verdicts else "No claims to check.")
    if unexplained := sum(verdict.unexplained for verdict in verdicts):
        console.print(
            f"FAILED: {count(unexplained, 'difference')} with no cause under `differs:`.", style="red"
        )


def print_findings(findings: Findings) -> None:
    console = Console(highlight=False, soft_wrap=True)
    if findings.time_ratios:
        console.print("Time, as a ratio to the baseline's", style="bold")
    for experiment, group in groupby(findings.time_ratios, lambda entry: entry[0]):
        ratios = ", ".join(f"{solver} {ratio:.2f}" for _, solver, ratio in group)
        console.print(Text(one_line(f"  {experiment}: {ratios}")))
    for note in findings.notes:
        console.print(Text(one_line(f"Note: {note}"), style="yellow"))
    for regression in findings.regressions:
        console.print(Text(one_line(f"REGRESSION {regression}"), style="red"))
    console.print(
        f"{count(len(findings.regressions), 'regression')} in {count(findings.pairs, 'paired trial')}."
    )


def _judged(outcome: str, line: str) -> Text:
    return Text.assemble((f"  {outcome:<13}", _COLOURS[outcome]), one_line(line).strip())


def _text(entry: Entry) -> str:
    return one_line(f"{entry.text} ({entry.remark})" if entry.remark else entry.text)


def _blocks(table: Table, width: int) -> Iterator[list[int]]:
    """Sets of columns that fit the terminal, each led by the row labels; groups stay whole if they can."""
    widths = [
        _GAP + max(map(cell_len, [*heads, *(_text(row[position]) for row in table.rows[:_MOST_ROWS])]))
        for position, heads in enumerate(table.columns)
    ]
    labels = list(range(table.labels))
    block = labels
    for position in range(table.labels, len(widths)):
        group = table.columns[position][0]
        starts_group = group and (position == 0 or group != table.columns[position - 1][0])
        coming = (
            [i for i, (other, _) in enumerate(table.columns) if other == group]
            if starts_group
            else [position]
        )
        if block != labels and sum(widths[i] for i in block + coming) > width:
            yield block
            block = labels
        block = [*block, position]
    yield block


def _block(table: Table, columns: list[int]) -> RichTable:
    block = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    previous = None
    for position in columns:
        group, head = map(one_line, table.columns[position])
        heading = f"{group if group != previous else ''}\n{head}" if table.groups else head
        block.add_column(
            Text(heading, style=_ADDED * (head in table.emphasised)),
            justify="left" if position < table.labels else "right",
            overflow="fold",
        )
        previous = group
    for row in table.rows[:_MOST_ROWS]:
        block.add_row(
            *(
                Text(_text(row[i]), style=_ADDED if table.stands_out(row, i) else "bold" * row[i].best)
                for i in columns
            )
        )
    return block


def print_standings(folder: Path, *, to_stderr: bool = False) -> None:
    if (snapshot := Snapshot.read(folder)).experiment.added:
        for line in standings(load_measurements(snapshot)):
            print(line, file=sys.stderr if to_stderr else sys.stdout)
