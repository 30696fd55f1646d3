"""The scorecard as Markdown: a page with a card per paper, and the claims on each experiment's own page."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from sparsebench.report.claims import OUTCOMES, Verdict, tally_by_group, tally_text
from sparsebench.report.claims.scorecard import VERDICT_RULE, ClaimGroup, PaperCard
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, LOOSE, NOT_RUN, REPRODUCED
from sparsebench.report.text import escape_markdown as escape
from sparsebench.report.text import markdown_table

_SQUARES = {REPRODUCED: "🟦", LOOSE: "🔹", DIFFERS: "🟥", INCONCLUSIVE: "🟨", NOT_RUN: "⬜"}
"""Markdown has no colours, so a coloured square stands for each verdict's label."""
_LEGEND = ", ".join(f"{_SQUARES[label]} {label}" for label in (*OUTCOMES, LOOSE))


def scorecard_page(
    cards: Sequence[PaperCard], stems: Mapping[str, str], figures: Mapping[str, str], others: Iterable[str]
) -> str:
    """Return the page of all papers' cards, with links to the ``others``, which have no claims.

    ``stems`` has the file name of each experiment's page, and ``figures`` the Markdown of each card's image.
    """
    totals = [
        [
            escape(card.name),
            "".join(_SQUARES[headline.label] for headline in card.headlines),
            *map(str, tally_by_group(card.verdicts).values()),
            " / ".join(map(str, card.strict_counts)),
            str(sum(verdict.loose for verdict in card.verdicts)),
            str(sum(verdict.unexplained for verdict in card.verdicts)),
        ]
        for card in cards
    ]
    heads = ["Paper", "Headlines", *tally_by_group([]), "strict: reproduced / differs"]
    heads += ["reproduced only loosely", "differs, unexplained"]
    blocks = ["# Scorecard"]
    if cards:
        blocks += [markdown_table(heads, totals), f"{_LEGEND}. {VERDICT_RULE}"]
    for card in cards:
        blocks += _card(card, stems, figures.get(card.name, ""))
    if links := [f"[{escape(name)}]({stems[name]}.md)" for name in others]:
        blocks += ["## Experiments without claims", ", ".join(links)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _card(card: PaperCard, stems: Mapping[str, str], figure: str) -> list[str]:
    blocks = [f"## {escape(card.name)}"]
    if paper := card.paper:
        link = f"[arXiv:{paper.arxiv}]({paper.link})" if paper.link else "No link is confirmed"
        blocks.append(f"*{escape(paper.title)}.* {escape(paper.authors)}. {link}.")
    headlines = "\n".join(
        f"- {_SQUARES[each.label]} **{each.label}**: {escape(each.text)} ({escape(each.detail)})"
        for each in card.headlines
    )
    omissions = f"**What the text omits.** {escape(' '.join(paper.omissions))}" if paper else ""
    totals = f"{card.coverage_text}: {tally_text(card.verdicts, zeros=True)}."
    rows = []
    for group in card.groups:
        source = escape(group.source)
        if group.experiment in stems:
            source = f"[{source}]({stems[group.experiment]}.md#claims)"
        rows.append([source, escape(group.title), _count_squares(group.verdicts), escape(group.summary)])
    table = markdown_table(["Source", "Subject", "Claims", "Remark"], rows)
    return [*blocks, headlines, omissions, totals, figure, table]


def claims_section(groups: Sequence[ClaimGroup]) -> str:
    """Return the "Claims" section of one experiment's page."""
    blocks = ["## Claims", f"{_LEGEND}. Brackets hold our 99% interval."]
    for group in groups:
        blocks += [f"### {escape(group.source)}", f"{tally_text(group.verdicts)}."]
        marks = group.footnotes
        for table in group.tables:
            rows = [[escape(name), *(_cell(cell, marks) for cell in row)] for name, row in table.rows.items()]
            heads = [f"{escape(table.metric)}: ours / **the paper's**", *map(escape, table.columns)]
            blocks.append(markdown_table(heads, rows))
        blocks.append("\n".join(f"- ({mark}) {escape(comment)}" for comment, mark in marks.items()))
        if rows := [_statement_row(verdict) for verdict in group.statements]:
            blocks.append(markdown_table(["Verdict", "Claim", "Published", "Ours", "Trials", "Remark"], rows))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _statement_row(verdict: Verdict) -> list[str]:
    texts = [verdict.claim, verdict.published_with_margin, verdict.ours, verdict.trials, verdict.comment]
    return [f"{_SQUARES[verdict.label]} {verdict.label}", *map(escape, texts)]


def _cell(verdict: Verdict | None, marks: Mapping[str, str]) -> str:
    if verdict is None:
        return ""
    mark = f" ({marks[verdict.comment]})" if verdict.comment else ""
    ours, theirs = escape(verdict.estimate or "–"), escape(verdict.printed)
    return f"{_SQUARES[verdict.label]} {ours} / **{theirs}**{mark}"


def _count_squares(verdicts: Sequence[Verdict]) -> str:
    counts = Counter(verdict.label for verdict in verdicts)
    return " ".join(f"{square}\u00a0{counts[label]}" for label, square in _SQUARES.items() if counts[label])
