"""Groups verdicts for display: a card per paper, with its headlines and a group per table or figure."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import Self

from sparsebench.report.claims import Verdict, tally_text, unjudged
from sparsebench.report.claims.verdict import (
    DIFFERS,
    INCONCLUSIVE,
    LOOSE,
    NOT_RUN,
    REPRODUCED,
    UNTESTABLE,
    TablePosition,
)
from sparsebench.spec.papers import PAPERS, ClaimFilter, Paper, source_key
from sparsebench.store.records import Experiment
from sparsebench.store.reference import reference_experiments

ShippedExperiments = Callable[[str], Sequence[Experiment]]
"""A function that returns a paper's shipped experiments. It is passed in, as a report reads no config."""

VERDICT_RULE = (
    "Each printed value has a margin: its rounding, the paper's sampling error, and an allowance of 2% to "
    "25%. A claim is reproduced if our 99% interval lies inside it, differs if the interval lies wholly "
    "outside, and is otherwise inconclusive. It is reproduced loosely if half or twice the printed value "
    "would pass too. If a setting that the paper does not print may explain a miss, the claim cannot be "
    "tested as printed. We chose the allowances after seeing first results, so the strict counts give the "
    "verdicts without them."
)
_PRIORITY = (DIFFERS, REPRODUCED, INCONCLUSIVE, NOT_RUN)
"""The outcomes, from the most informative to the least."""


@dataclass(frozen=True)
class Headline:
    """One of a paper's main statements, with the verdicts on the claims that it rests on."""

    text: str
    verdicts: list[Verdict]

    @property
    def outcome(self) -> str:
        """One differing claim refutes the statement, and only all of them together reproduce it."""
        outcomes = {verdict.outcome for verdict in self.verdicts}
        if DIFFERS in outcomes:
            return DIFFERS
        return outcomes.pop() if len(outcomes) == 1 else INCONCLUSIVE

    @property
    def label(self) -> str:
        loose = self.outcome == REPRODUCED and any(verdict.loose for verdict in self.verdicts)
        return LOOSE if loose else self.outcome

    @property
    def reference(self) -> "Headline | None":
        """The same statement with the reference run's verdicts, if its claims have them."""
        verdicts = [verdict.reference for verdict in self.verdicts if verdict.reference]
        return Headline(self.text, verdicts) if len(verdicts) == len(self.verdicts) else None

    @property
    def detail(self) -> str:
        """Where the paper says it, and what we found."""
        sources = ", ".join(sorted({v.source for v in self.verdicts if v.source}, key=source_key))
        first, several = self.verdicts[0], len(self.verdicts) > 1
        if self.outcome == INCONCLUSIVE:
            untestable = [verdict for verdict in self.verdicts if verdict.group == UNTESTABLE]
            reason = _commonest_reason(untestable or self.verdicts)
            so_far = tally_text(self.verdicts) if several else first.ours and f"ours {first.ours}"
            found = ". ".join(filter(None, [so_far, reason]))
        elif several:
            found = tally_text(self.verdicts)
        elif first.outcome == REPRODUCED and first.comparisons > 1:
            found = f"holds in all {first.comparisons} comparisons"
        else:
            found = f"ours {first.ours}" if first.ours else ""
        return ": ".join(filter(None, [sources, found]))


@dataclass(frozen=True)
class VerdictTable:
    """The verdicts on one metric of a printed table, in that table's rows and columns."""

    metric: str
    columns: list[str]
    rows: dict[str, list[Verdict | None]]


@dataclass(frozen=True)
class ClaimGroup:
    """The verdicts of one experiment on one table, figure or section of the paper."""

    source: str
    experiment: str
    title: str
    verdicts: list[Verdict]

    @property
    def tables(self) -> list[VerdictTable]:
        """The claims that are cells of a printed table, with a table for each metric."""
        by_metric: dict[str, dict[TablePosition, Verdict]] = {}
        for verdict in self.verdicts:
            if verdict.position:
                by_metric.setdefault(verdict.position.metric, {}).setdefault(verdict.position, verdict)
        return [_verdict_table(metric, cells) for metric, cells in by_metric.items()]

    @property
    def statements(self) -> list[Verdict]:
        """The claims that are in none of ``tables``, with the differences first."""
        placed = {id(cell) for table in self.tables for row in table.rows.values() for cell in row}
        others = [verdict for verdict in self.verdicts if id(verdict) not in placed]
        return sorted(others, key=lambda verdict: _PRIORITY.index(verdict.outcome))

    @property
    def footnotes(self) -> dict[str, str]:
        """A footnote's letter for each distinct comment on a table's cell."""
        comments = dict.fromkeys(v.comment for v in self.verdicts if v.position and v.comment)
        return {text: ascii_lowercase[i % 26] * (1 + i // 26) for i, text in enumerate(comments)}

    @property
    def summary(self) -> str:
        """The commonest cause of the differences, or else why most of the claims are undecided."""
        causes = Counter(verdict.short_cause for verdict in self.verdicts if verdict.outcome == DIFFERS)
        if causes:
            return causes.most_common(1)[0][0]
        undecided = sum(verdict.outcome in (INCONCLUSIVE, NOT_RUN) for verdict in self.verdicts)
        return _commonest_reason(self.verdicts) if 2 * undecided > len(self.verdicts) else ""


@dataclass(frozen=True)
class PaperCard:
    """All verdicts on one paper. ``paper`` is None unless it is one of the shipped papers."""

    name: str
    paper: Paper | None
    groups: list[ClaimGroup]

    @property
    def verdicts(self) -> list[Verdict]:
        return [verdict for group in self.groups for verdict in group.verdicts]

    @property
    def headlines(self) -> list[Headline]:
        """The headlines of the key figure's experiment come first, and those from running text last."""
        key = self.paper.key_figure[0] if self.paper else None
        ordered = sorted(self.verdicts, key=lambda v: (v.experiment != key, v.source.startswith("Section")))
        texts = dict.fromkeys(verdict.headline for verdict in ordered if verdict.headline)
        return [Headline(text, [v for v in self.verdicts if v.headline == text]) for text in texts]

    @property
    def strict_counts(self) -> tuple[int, int]:
        """How many claims are reproduced, and how many differ, without the allowances."""
        counts = Counter(verdict.strict for verdict in self.verdicts)
        return counts[REPRODUCED], counts[DIFFERS]

    @property
    def coverage_text(self) -> str:
        ran, total = sum(verdict.outcome != NOT_RUN for verdict in self.verdicts), len(self.verdicts)
        return f"{ran} of {total} claims were run ({ran / total:.0%})"

    def only(self, wanted: ClaimFilter) -> Self:
        return replace(self, groups=[each for each in self.groups if wanted.accepts(self.name, each.source)])

    def with_reference(self) -> Self:
        """Return the card with the reference run's verdict beside each claim that has one."""
        experiments = [each for each in reference_experiments().values() if each.paper == self.name]
        claims = {identity: claim for each in experiments for identity, claim in each.claims.items()}

        def compared(verdict: Verdict) -> Verdict:
            if (c := claims.get(verdict.identity)) is None:
                return verdict
            there = replace(verdict, outcome=c.outcome, loose=c.loose, ours=c.ours, estimate=c.estimate)
            return replace(verdict, reference=there)

        return replace(self, groups=[replace(g, verdicts=[*map(compared, g.verdicts)]) for g in self.groups])


def decided_names(cards: Iterable[PaperCard]) -> set[tuple[str, str]]:
    """Return each decided claim's identity and each decided headline's text, after its paper's name."""
    names = set()
    for card in cards:
        names |= {(card.name, verdict.identity) for verdict in card.verdicts if verdict.is_decided}
        names |= {(card.name, each.text) for each in card.headlines if each.outcome in (REPRODUCED, DIFFERS)}
    return names


def _commonest_reason(verdicts: Sequence[Verdict]) -> str:
    reasons = Counter(verdict.short_reason for verdict in verdicts if verdict.reason)
    return reasons.most_common(1)[0][0] if reasons else ""


def build_cards(
    judged: Iterable[tuple[str, str, Sequence[Verdict]]], shipped: ShippedExperiments
) -> list[PaperCard]:
    """Return a card per paper from each experiment's paper, title and verdicts.

    A shipped claim that none of these experiments has counts as not run, unless there is only one of them.
    """
    papers: dict[str, list[Verdict]] = {}
    titles: dict[str, str] = {}
    for paper, title, verdicts in judged:
        for verdict in verdicts:
            papers.setdefault(paper, []).append(verdict)
            titles[verdict.experiment] = title
    cards, is_single = [], len(titles) == 1
    for paper, verdicts in papers.items():
        experiments = shipped(paper) if paper in PAPERS and not is_single else []
        titles = {each.name: each.title for each in experiments} | titles
        whole = _counted_once(verdicts, [verdict for each in experiments for verdict in unjudged(each)])
        cards.append(PaperCard(paper, PAPERS.get(paper), group_claims(whole, titles)))
    return sorted(cards, key=lambda card: card.paper is None)


def _counted_once(judged: Sequence[Verdict], shipped: Sequence[Verdict]) -> list[Verdict]:
    """Keep each shipped claim once, with its most informative verdict. Extending configs repeat claims."""
    best = {verdict.identity: verdict for verdict in shipped}
    for verdict in sorted(judged, key=lambda verdict: -_PRIORITY.index(verdict.outcome)):
        if verdict.identity in best:
            best[verdict.identity] = replace(verdict, headline=best[verdict.identity].headline)
    return [*best.values(), *(verdict for verdict in judged if verdict.identity not in best)]


def group_claims(verdicts: Iterable[Verdict], titles: Mapping[str, str] | None = None) -> list[ClaimGroup]:
    """Group the verdicts by source and experiment. ``titles`` has the experiments' titles by name."""
    by_source: dict[tuple[str, str], list[Verdict]] = {}
    for verdict in verdicts:
        by_source.setdefault((verdict.source, verdict.experiment), []).append(verdict)
    groups = [
        ClaimGroup(source or name, name, titles[name] if titles else "", own)
        for (source, name), own in by_source.items()
    ]
    return sorted(groups, key=lambda group: source_key(group.source))


def _verdict_table(metric: str, cells: Mapping[TablePosition, Verdict]) -> VerdictTable:
    """Keep the order of the claims, but sort the points if they differ in one number only."""
    row_sizes = Counter(at.row for at in cells)
    rows = list(row_sizes)
    # The fullest row has the columns in their printed order.
    columns = list(dict.fromkeys(at.column for at in sorted(cells, key=lambda at: -row_sizes[at.row])))
    numbers = {at.row if at.rows_are_points else at.column: at.parameter for at in cells if at.parameter}
    points = rows if next(iter(cells)).rows_are_points else columns
    if numbers.keys() == set(points) and len({name for name, _ in numbers.values()}) == 1:
        points.sort(key=numbers.__getitem__)
    verdicts = {(at.row, at.column): verdict for at, verdict in cells.items()}
    return VerdictTable(metric, columns, {row: [verdicts.get((row, c)) for c in columns] for row in rows})
