"""The scorecard as Markdown: a page of cards, and the cells that each experiment's own page holds."""

from collections.abc import Iterable, Mapping, Sequence

from sparsebench.report.claims import OUTCOMES, Verdict, tally, tally_text
from sparsebench.report.claims.scorecard import RULE, ClaimGroup, PaperCard
from sparsebench.report.text import escape_markdown

_SQUARES = dict(zip(OUTCOMES, "🟦🟥🟨⬜", strict=True))
"""Markdown has no colours of its own."""
_LOOSE = "🔹"
_KEY = ", ".join(
    [*(f"{square} {outcome}" for outcome, square in _SQUARES.items()), f"{_LOOSE} loosely reproduced"]
)


def scorecard_page(
    cards: Sequence[PaperCard], stems: Mapping[str, str], figures: Mapping[str, str], others: Iterable[str]
) -> str:
    """``stems`` names each experiment's page, ``figures`` has each card's image, ``others`` has no claims."""
    totals = [
        [
            escape_markdown(card.name),
            "".join(_square(each.outcome, each.label) for each in card.headlines),
            *map(str, tally(card.verdicts).values()),
            str(sum(verdict.loose for verdict in card.verdicts)),
            str(sum(verdict.unexplained for verdict in card.verdicts)),
        ]
        for card in cards
    ]
    heads = ["Paper", "Headlines", *OUTCOMES, "reproduced only loosely", "differs, unexplained"]
    blocks = ["# Scorecard", *([_table(heads, totals), f"{_KEY}. {RULE}"] if cards else [])]
    for card in cards:
        blocks += _card(card, stems, figures.get(card.name, ""))
    if links := [f"[{escape_markdown(name)}]({stems[name]}.md)" for name in others]:
        blocks += ["## Experiments without claims", ", ".join(links)]
    return "\n\n".join(blocks) + "\n"


def _card(card: PaperCard, stems: Mapping[str, str], figure: str) -> list[str]:
    blocks = [f"## {escape_markdown(card.name)}"]
    if paper := card.paper:
        link = f"[arXiv:{paper.arxiv}]({paper.link})" if paper.link else "No link is confirmed"
        blocks.append(f"*{escape_markdown(paper.title)}.* {escape_markdown(paper.authors)}. {link}.")
    headlines = [
        f"- {_square(each.outcome, each.label)} **{each.label}**: "
        f"{escape_markdown(each.text)} ({escape_markdown(each.detail)})"
        for each in card.headlines
    ]
    omissions = f"**What the text omits.** {escape_markdown(' '.join(paper.omissions))}" if paper else ""
    rows = [
        [
            f"[{escape_markdown(part.source)}]({stems[part.experiment]}.md#claims)"
            if part.experiment in stems
            else escape_markdown(part.source),
            escape_markdown(part.title),
            _squared_tally(part.verdicts),
            escape_markdown(part.gist),
        ]
        for part in card.parts
    ]
    share = f"{card.share_run}: {tally_text(card.verdicts, zeros=True)}."
    blocks += [
        "\n".join(headlines),
        omissions,
        share,
        figure,
        _table(["Source", "Subject", "Claims", "Remark"], rows),
    ]
    return list(filter(None, blocks))


def claims_section(parts: Sequence[ClaimGroup]) -> str:
    blocks = ["## Claims", f"{_KEY}. Brackets hold our 99% interval."]
    for part in parts:
        blocks += [f"### {escape_markdown(part.source)}", f"{tally_text(part.verdicts)}."]
        marks = part.footnotes
        for grid in part.grids:
            rows = [
                [escape_markdown(name), *(_cell(cell, marks) for cell in cells)]
                for name, cells in grid.rows.items()
            ]
            heads = [
                f"{escape_markdown(grid.metric)}: ours / **the paper's**",
                *map(escape_markdown, grid.columns),
            ]
            blocks.append(_table(heads, rows))
        blocks.append("\n".join(f"- ({mark}) {escape_markdown(comment)}" for comment, mark in marks.items()))
        rows = [
            [f"{_square(v.outcome, v.label)} {v.label}", *map(escape_markdown, _statement(v))]
            for v in part.statements
        ]
        blocks += [_table(["Verdict", "Claim", "Published", "Ours", "Trials", "Remark"], rows)] * bool(rows)
    return "\n\n".join(filter(None, blocks)) + "\n"


def _statement(verdict: Verdict) -> list[str]:
    published = verdict.published + f" (margin {verdict.margin})" * bool(verdict.margin)
    return [verdict.claim, published, verdict.ours, verdict.trials, verdict.comment]


def _cell(verdict: Verdict | None, marks: Mapping[str, str]) -> str:
    if verdict is None:
        return ""
    ours, published = escape_markdown(verdict.estimate or "–"), escape_markdown(verdict.published.split()[0])
    mark = f" ({marks[verdict.comment]})" if verdict.comment else ""
    return f"{_square(verdict.outcome, verdict.label)} {ours} / **{published}**{mark}"


def _square(outcome: str, label: str) -> str:
    return _SQUARES[outcome] if label == outcome else _LOOSE


def _squared_tally(verdicts: Sequence[Verdict]) -> str:
    squares = [_square(verdict.outcome, verdict.label) for verdict in verdicts]
    first, *rest = _SQUARES.values()
    return " ".join(
        f"{square}\u00a0{squares.count(square)}" for square in (first, _LOOSE, *rest) if square in squares
    )


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in (heads, ["---"] * len(heads), *rows))
