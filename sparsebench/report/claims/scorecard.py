"""The verdicts by paper, as plain data: its headlines, then its tables and figures, then their cells."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

from sparsebench.report.claims import Verdict, overall_outcome, tally_text, unjudged
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, NOT_RUN, REPRODUCED
from sparsebench.spec.papers import PAPERS, Paper
from sparsebench.store.records import Experiment

ShippedExperiments = Callable[[str], Sequence[Experiment]]
"""Gives the shipped experiments of a paper. The caller supplies it, since a report reads no config."""

RULE = (
    "Each printed value has a margin, fixed before any run. A claim is reproduced if our 99% interval lies "
    "inside it, differs if the interval lies wholly outside, and is otherwise inconclusive. It is reproduced "
    "loosely if half or twice the printed value would pass too. Only runs at the paper's setting count."
)
_PRIORITY = (DIFFERS, REPRODUCED, INCONCLUSIVE, NOT_RUN)
_ROMAN = {numeral: value for value, numeral in enumerate(["I", "II", "III", "IV", "V", "VI", "VII"], 1)}


@dataclass(frozen=True)
class Headline:
    text: str
    verdicts: list[Verdict]

    @property
    def outcome(self) -> str:
        return overall_outcome(self.verdicts)

    @property
    def label(self) -> str:
        loose = self.outcome == REPRODUCED and any(verdict.loose for verdict in self.verdicts)
        return "loosely reproduced" if loose else self.outcome

    @property
    def detail(self) -> str:
        """Where the paper says it, and what we found."""
        sources = ", ".join(sorted({v.source for v in self.verdicts if v.source}, key=_source_order))
        if self.outcome == INCONCLUSIVE:
            found = f"{tally_text(self.verdicts)}. " * (len(self.verdicts) > 1) + _why_undecided(
                self.verdicts
            )
        elif len(self.verdicts) > 1:
            found = tally_text(self.verdicts)
        elif self.verdicts[0].remark.startswith("Holds in all"):
            found = self.verdicts[0].remark.replace("Holds", "holds")
        else:
            found = self.verdicts[0].ours and f"ours {self.verdicts[0].ours}"
        return ": ".join(filter(None, [sources, found]))


@dataclass(frozen=True)
class VerdictTable:
    """One metric of a printed table."""

    metric: str
    columns: list[str]
    rows: dict[str, list[Verdict | None]]


@dataclass(frozen=True)
class ClaimGroup:
    """A table or figure of the paper."""

    source: str
    experiment: str
    title: str
    verdicts: list[Verdict]

    @property
    def grids(self) -> list[VerdictTable]:
        tables: dict[str, dict[str, dict[str, Verdict]]] = {}
        for verdict in self.verdicts:
            if at := verdict.position:
                tables.setdefault(at.metric, {}).setdefault(at.row, {}).setdefault(at.column, verdict)
        grids = []
        for metric, rows in tables.items():
            fullest = sorted(rows.values(), key=len, reverse=True)
            columns = _in_order([column for row in fullest for column in row])
            cells = {name: [rows[name].get(column) for column in columns] for name in _in_order(list(rows))}
            grids.append(VerdictTable(metric, columns, cells))
        return grids

    @property
    def statements(self) -> list[Verdict]:
        """The claims that are no cell of a grid, the differences first."""
        placed = {id(cell) for grid in self.grids for row in grid.rows.values() for cell in row}
        others = [verdict for verdict in self.verdicts if id(verdict) not in placed]
        return sorted(others, key=lambda verdict: _PRIORITY.index(verdict.outcome))

    @property
    def footnotes(self) -> dict[str, str]:
        """A mark for each comment on a cell, by that comment."""
        comments = dict.fromkeys(v.comment for v in self.verdicts if v.position and v.comment)
        return {text: ascii_lowercase[i % 26] * (1 + i // 26) for i, text in enumerate(comments)}

    @property
    def gist(self) -> str:
        """The commonest cause of its differences, or else why most of it has no verdict."""
        causes = Counter(
            f"Cause: {verdict.cause.rstrip('.')}{' (a guess)' * (verdict.account == 'guess')}."
            if verdict.cause
            else verdict.explanation
            for verdict in self.verdicts
            if verdict.outcome == DIFFERS
        )
        if causes:
            return causes.most_common(1)[0][0]
        undecided = sum(verdict.outcome in (INCONCLUSIVE, NOT_RUN) for verdict in self.verdicts)
        return _why_undecided(self.verdicts) if 2 * undecided > len(self.verdicts) else ""


@dataclass(frozen=True)
class PaperCard:
    name: str
    paper: Paper | None
    parts: list[ClaimGroup]

    @property
    def verdicts(self) -> list[Verdict]:
        return [verdict for part in self.parts for verdict in part.verdicts]

    @property
    def headlines(self) -> list[Headline]:
        """Those of the key figure's experiment come first, and those from running text last."""
        key = self.paper and self.paper.key_figure[0]
        ordered = sorted(self.verdicts, key=lambda v: (v.experiment != key, v.source.startswith("Section")))
        texts = dict.fromkeys(verdict.headline for verdict in ordered if verdict.headline)
        return [Headline(text, [v for v in self.verdicts if v.headline == text]) for text in texts]

    @property
    def share_run(self) -> str:
        ran, total = sum(verdict.outcome != NOT_RUN for verdict in self.verdicts), len(self.verdicts)
        return f"{ran} of {total} claims were run ({ran / total:.0%})"


def _why_undecided(verdicts: Sequence[Verdict]) -> str:
    """The commonest reason."""
    remarks = (verdict.remark for verdict in verdicts if verdict.outcome in (INCONCLUSIVE, NOT_RUN))
    reasons = Counter(re.split(r"(?<=\w)\. ", remark)[0].rstrip(".") + "." for remark in remarks)
    return reasons.most_common(1)[0][0] if reasons else ""


def build_cards(
    parts: Iterable[tuple[str, str, Sequence[Verdict]]], shipped: ShippedExperiments
) -> list[PaperCard]:
    """From each experiment's paper, title and verdicts. A shipped claim that none has counts as not run."""
    papers: dict[str, list[Verdict]] = {}
    titles: dict[str, str] = {}
    for paper, title, verdicts in parts:
        for verdict in verdicts:
            papers.setdefault(paper, []).append(verdict)
            titles[verdict.experiment] = title
    cards = []
    for paper, verdicts in papers.items():
        experiments = shipped(paper) if paper in PAPERS else []
        titles = {each.name: each.title for each in experiments} | titles
        whole = _counted_once(verdicts, [verdict for each in experiments for verdict in unjudged(each)])
        cards.append(PaperCard(paper, PAPERS.get(paper), _parts(whole, titles)))
    return sorted(cards, key=lambda card: card.paper is None)


def group_claims(verdicts: Sequence[Verdict], title: str = "") -> list[ClaimGroup]:
    """Of one experiment."""
    return _parts(verdicts, {verdict.experiment: title for verdict in verdicts})


def _counted_once(judged: Sequence[Verdict], shipped: Sequence[Verdict]) -> list[Verdict]:
    """Experiments that extend a shipped one repeat its claims; the most telling verdict stands for all."""
    best = {verdict.identity: verdict for verdict in shipped}
    for verdict in sorted(judged, key=lambda verdict: -_PRIORITY.index(verdict.outcome)):
        if verdict.identity in best:
            best[verdict.identity] = replace(verdict, headline=best[verdict.identity].headline)
    return [*best.values(), *(verdict for verdict in judged if verdict.identity not in best)]


def _parts(verdicts: Iterable[Verdict], titles: Mapping[str, str]) -> list[ClaimGroup]:
    groups: dict[tuple[str, str], list[Verdict]] = {}
    for verdict in verdicts:
        groups.setdefault((verdict.source, verdict.experiment), []).append(verdict)
    parts = [ClaimGroup(source or name, name, titles[name], own) for (source, name), own in groups.items()]
    return sorted(parts, key=lambda part: _source_order(part.source))


def _source_order(source: str) -> list[tuple[float, str]]:
    """Figures, sections and tables, each by its number."""
    pieces = re.findall(r"\d+|[^\W\d]+", source)
    return [(float(p), "") if p.isdecimal() else (_ROMAN.get(p, 0), p) for p in pieces]


def _in_order(labels: Sequence[str]) -> list[str]:
    """As they first appear; but points that differ in one number, by that number."""
    distinct = list(dict.fromkeys(labels))
    numbered = [re.fullmatch(r"(\w+)=([\d.]+)", label) for label in distinct]
    if all(numbered) and len({match[1] for match in numbered if match}) == 1:
        return sorted(distinct, key=lambda label: float(label.partition("=")[2]))
    return distinct
