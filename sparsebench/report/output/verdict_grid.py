"""Prints the verdicts on one of a paper's tables or figures, with our numbers beside the printed ones."""

from collections.abc import Iterator, Mapping, Sequence
from string import ascii_lowercase

from rich.text import Text

from sparsebench.report.claims import OUTCOMES, Verdict, tally_text
from sparsebench.report.claims.scorecard import ClaimGroup, VerdictTable
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, LOOSE, NOT_RUN, REPRODUCED
from sparsebench.report.output.console import print_line, print_wrapped, screen_width
from sparsebench.report.text import one_line

COLOURS = dict(zip(OUTCOMES, ("green", "red", "yellow", "dim"), strict=True))
_MARKS = {REPRODUCED: "", LOOSE: "~", DIFFERS: "!", INCONCLUSIVE: "?", NOT_RUN: "-"}
_GAP = 2


def outcome_label(outcome: str) -> Text:
    return Text(f"  {outcome:<13}", COLOURS[outcome])


def print_grid(paper: str, group: ClaimGroup) -> None:
    """Print the group's tables and its other claims, and then why some differ or are undecided."""
    title = ", ".join(filter(None, [paper, group.source]))
    print_wrapped("", f"{title}: {tally_text(group.verdicts)}. The experiment is {group.experiment}.", "bold")
    causes = dict.fromkeys(filter(None, map(_footnote, group.verdicts)))
    letters = {cause: ascii_lowercase[i % 26] * (1 + i // 26) for i, cause in enumerate(causes)}
    if labels := {verdict.label for verdict in group.verdicts if verdict.position}:
        legend = (f"{mark or 'no mark'} {label}" for label, mark in _MARKS.items() if label in labels)
        print_wrapped("", f"Each cell is ours / the paper's: {', '.join(legend)}.", "dim")
    for table in group.tables:
        for line in _table_lines(table, letters):
            print_line(line)
    for verdict in group.statements:
        print_wrapped(outcome_label(verdict.outcome), _statement(verdict, letters))
    for cause, letter in letters.items():
        print_wrapped(f"({letter}) ", cause)


def _statement(verdict: Verdict, letters: Mapping[str, str]) -> str:
    """Return the claim, with our result unless it merely confirms an order or a trend."""
    text = f"{verdict.claim}: {verdict.published}"
    if verdict.ours and (verdict.printed or verdict.outcome != REPRODUCED):
        text += f". Ours: {verdict.ours}"
    return f"{text} ({letters[_footnote(verdict)]})" if _footnote(verdict) else text


def _footnote(verdict: Verdict) -> str:
    """Return the cause of a difference, or the reason why a claim is inconclusive."""
    if verdict.outcome == DIFFERS:
        return verdict.short_cause
    return verdict.short_reason if verdict.outcome == INCONCLUSIVE else ""


def _table_lines(table: VerdictTable, letters: Mapping[str, str]) -> Iterator[Text]:
    """Yield the table's lines, in blocks of as many columns as fit the screen."""
    names = [Text(one_line(table.metric), "bold"), *(Text(one_line(name)) for name in table.rows)]
    columns = [
        [Text(one_line(head), "bold"), *_cells([row[number] for row in table.rows.values()], letters)]
        for number, head in enumerate(table.columns)
    ]
    blocks = [[names]]
    for column in columns:
        if len(blocks[-1]) > 1 and sum(map(_width, [*blocks[-1], column])) - _GAP > screen_width():
            blocks.append([names])
        blocks[-1].append(column)
    for block in blocks:
        widths = [_width(column) for column in block]
        yield Text()
        for cells in zip(*block, strict=True):
            line = Text.assemble(*(c + " " * (w - c.cell_len) for c, w in zip(cells, widths, strict=True)))
            line.rstrip()
            yield line


def _cells(verdicts: Sequence[Verdict | None], letters: Mapping[str, str]) -> Iterator[Text]:
    """Yield the cells of one column, with their slashes in line."""
    width = max(len(verdict.estimate) for verdict in verdicts if verdict)
    for verdict in verdicts:
        if verdict is None:
            yield Text()
            continue
        cause = f"({letters[_footnote(verdict)]})" if _footnote(verdict) else ""
        text = f"{verdict.estimate:>{width}} / {one_line(verdict.printed)} {_MARKS[verdict.label]}{cause}"
        yield Text(text.rstrip(), "" if verdict.outcome == REPRODUCED else COLOURS[verdict.outcome])


def _width(column: Sequence[Text]) -> int:
    return _GAP + max(cell.cell_len for cell in column)
