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

from sparsebench.report.analysis.measurements import Measurements, load_measurements
from sparsebench.report.analysis.outcomes import problems, unfinished
from sparsebench.report.analysis.regression import RegressionReport
from sparsebench.report.analysis.standings import standings
from sparsebench.report.claims import OUTCOMES, Verdict, judge_claims, tally_text
from sparsebench.report.claims.scorecard import PaperCard, group_claims
from sparsebench.report.tables import ReportTable, TableCell, build_tables
from sparsebench.report.tables.summary import overall_table, summary_table
from sparsebench.report.text import one_line, pluralise
from sparsebench.spec.report import SummarySpec
from sparsebench.store.snapshot import Snapshot

_MOST_ROWS = 100
_MOST_LINES = 30
_MOST_VERDICTS = 5
_MOST_PROBLEMS = 10
_GAP = 3
_ADDED = "bold italic red"
_COLOURS = dict(zip(OUTCOMES, ("green", "red", "yellow", "dim"), strict=True))


def print_experiment(folder: Path) -> None:
    """A short table, what went wrong, and the verdicts."""
    results, console = load_measurements(Snapshot.read(folder)), Console(highlight=False)
    tables, is_whole = _short_tables(results, console.width)
    for table in tables:
        console.print(Text(one_line(f"{results.experiment.name}: {table.title}"), style="bold"))
        for columns in _column_blocks(table, console.width):
            console.print(_rich_table(table, columns), "")
        if len(table.rows) > _MOST_ROWS:
            console.print(f"{len(table.rows) - _MOST_ROWS} more rows are in the report.")
        intervals = " The report has the intervals." * any(e.spread for row in table.rows for e in row)
        rest = intervals if is_whole else " The report has the full tables."
        console.print(Text(f"{one_line(table.note.split('. ')[0]).rstrip('.')}.{rest}\n", style="dim"))
    notices = [problem.summary for problem in problems(results)[:_MOST_PROBLEMS]] + [unfinished(results)]
    for notice in filter(None, notices):
        console.print(Text(one_line(notice), style="yellow"), soft_wrap=True)
    if verdicts := judge_claims(results):
        _print_digest(
            PaperCard(results.experiment.paper, None, group_claims(verdicts)), results.experiment.name
        )


def _short_tables(results: Measurements, width: int) -> tuple[list[ReportTable], bool]:
    """The config's tables if they are short, and whether they are. Else one metric, or a row per solver."""
    metrics = [metric for metric in results.experiment.metrics if metric.name != "iterations"]
    spec, ran = SummarySpec(metrics=[metric.name for metric in metrics]), results.without_empty_points()

    def fits(tables: Sequence[ReportTable]) -> bool:
        return sum((len(t.rows) + 3) * len(list(_column_blocks(t, width))) for t in tables) <= _MOST_LINES

    tables = _with_numbers(build_tables(results, [spec]))
    if fits(tables) or not ran.points:
        return tables, True
    first = [summary_table(ran, metrics[:1], spec)]
    if len(ran.points) > 1 and fits(first):
        return _with_numbers(first, results.experiment.added), False
    return _with_numbers([overall_table(ran, metrics)], results.experiment.added), False


def _with_numbers(tables: Sequence[ReportTable], emphasised: Sequence[str] = ()) -> list[ReportTable]:
    """The notices account for the rows that have nothing to show."""
    kept = [
        replace(
            table,
            rows=[row for row in table.rows if any(not math.isnan(e.value) for e in row[table.labels :])],
            emphasised=table.emphasised or list(emphasised),
        )
        for table in tables
    ]
    return [table for table in kept if table.rows]


def _print_digest(card: PaperCard, experiment: str) -> None:
    """The headlines, the first few differences and the counts."""
    console = Console(highlight=False, soft_wrap=True)
    console.print(Text(one_line(f"{experiment}: verdicts"), style="bold"))
    for headline in card.headlines:
        console.print(_verdict_line(headline.outcome, f"{headline.text} ({headline.detail})"))
    listed = [verdict for verdict in card.verdicts if verdict.ours and not verdict.headline]
    if len(listed) > _MOST_VERDICTS:
        listed = [verdict for verdict in listed if verdict.outcome == "differs"]
    for verdict in sorted(listed, key=lambda verdict: verdict.account != "new")[:_MOST_VERDICTS]:
        console.print(_verdict_line(verdict.outcome, _line(verdict, _short_reason(verdict))))
    totals = f"This experiment has {pluralise(len(card.verdicts), 'claim')}: {tally_text(card.verdicts)}."
    console.print(f"{totals} `sparsebench check` lists them.\n")


def _short_reason(verdict: Verdict) -> str:
    return (
        verdict.remark
        if verdict.outcome == "inconclusive"
        else verdict.explanation * (verdict.account == "new")
    )


def print_verdicts(verdicts: Sequence[Verdict], cards: Sequence[PaperCard]) -> None:
    """Each verdict, then the counts against all the claims of each paper."""
    console = Console(highlight=False, soft_wrap=True)
    for experiment, group in groupby(verdicts, lambda verdict: verdict.experiment):
        console.print(Text(one_line(experiment), style="bold"))
        not_run: Counter[str] = Counter()
        for verdict in group:
            if not verdict.ours:
                not_run[verdict.comment] += 1
                continue
            console.print(_verdict_line(verdict.outcome, _line(verdict, verdict.comment)))
            for cell in verdict.to_record:
                console.print(Text(one_line(f"{'':15}under `differs:` as {cell}"), style="dim"))
        for reason, amount in not_run.items():
            console.print(_verdict_line("not run", f"{pluralise(amount, 'claim')}. {reason}"))
    for card in (card for card in cards if card.paper or card.headlines):
        console.print(
            Text(one_line(f"{card.name}: {card.share_run}: {tally_text(card.verdicts)}."), style="bold")
        )
        for headline in card.headlines:
            console.print(_verdict_line(headline.outcome, f"{headline.text} ({headline.detail})"))
    counted = [verdict for card in cards for verdict in card.verdicts]
    absent = len(counted) - len(verdicts)
    own = f"{pluralise(len(verdicts), 'claim')} here, {absent} in other experiments. " * (absent > 0)
    totals = f"{own}{pluralise(len(counted), 'claim')}: {tally_text(counted, zeros=True)}."
    console.print(totals if counted else "No claims to check.")
    if new := sum(verdict.account == "new" for verdict in verdicts):
        console.print(f"FAILED: {pluralise(new, 'difference')} that `differs:` does not record.", style="red")


def _line(verdict: Verdict, comment: str) -> str:
    claim = ", ".join(filter(None, [verdict.source, verdict.claim]))
    published = verdict.published + f" (margin {verdict.margin})" * bool(verdict.margin)
    loosely = "Loosely: " * verdict.loose
    return f"{loosely}{claim}. Paper: {published}. Ours: {verdict.ours}, n={verdict.trials}. {comment}"


def print_regressions(findings: RegressionReport) -> None:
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
        f"{pluralise(len(findings.regressions), 'regression')} in {pluralise(findings.pairs, 'paired trial')}."
    )


def _verdict_line(outcome: str, line: str) -> Text:
    return Text.assemble((f"  {outcome:<13}", _COLOURS[outcome]), one_line(line).strip())


def _text(entry: TableCell) -> str:
    return one_line(f"{entry.text} ({entry.remark})" if entry.remark else entry.text)


def _column_blocks(table: ReportTable, width: int) -> Iterator[list[int]]:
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


def _rich_table(table: ReportTable, columns: list[int]) -> RichTable:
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
                Text(_text(row[i]), style=_ADDED if table.is_emphasised(row, i) else "bold" * row[i].best)
                for i in columns
            )
        )
    return block


def print_standings(folder: Path, *, to_stderr: bool = False) -> None:
    if (snapshot := Snapshot.read(folder)).experiment.added:
        for line in standings(load_measurements(snapshot)):
            print(line, file=sys.stderr if to_stderr else sys.stdout)
