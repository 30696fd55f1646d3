"""Prints verdicts to the terminal, for ``run``, ``check`` and ``reproduce``."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from rich.text import Text

from sparsebench.report.claims import Verdict, tally_by_group, tally_text
from sparsebench.report.claims.scorecard import VERDICT_RULE, PaperCard
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, NOT_RUN, UNDECIDED_GROUPS
from sparsebench.report.output.console import print_line, print_wrapped
from sparsebench.report.output.verdict_grid import outcome_label, print_grid
from sparsebench.report.text import one_line, pluralise
from sparsebench.spec.papers import ClaimFilter

_MOST_VERDICTS = 5


def print_digest(card: PaperCard, experiment: str, *, counts_only: bool) -> None:
    """Print one experiment's headlines, a few other verdicts with the differences first, and the counts."""
    if not counts_only:
        print_line(f"{experiment}: verdicts", "bold")
        _print_headlines(card, wrap=False)
        _print_main_verdicts(card)
    totals = f"This experiment has {pluralise(len(card.verdicts), 'claim')}: {tally_text(card.verdicts)}."
    print_line(f"{totals} `sparsebench check --all` lists them.")
    print_line("")


def _print_main_verdicts(card: PaperCard) -> None:
    listed = [verdict for verdict in card.verdicts if verdict.ours and not verdict.headline]
    if len(listed) > _MOST_VERDICTS:
        listed = [verdict for verdict in listed if verdict.outcome == DIFFERS]
    for verdict in sorted(listed, key=lambda verdict: verdict.account != "new")[:_MOST_VERDICTS]:
        warning = verdict.explanation if verdict.account == "new" else ""
        _print_verdict(verdict, verdict.remark if verdict.outcome == INCONCLUSIVE else warning)


def print_check(
    verdicts: Sequence[Verdict], cards: Sequence[PaperCard], wanted: ClaimFilter, *, lists_all: bool
) -> None:
    """Print the headlines, or one source's grids, with the counts and the differences that fail the check.

    ``cards`` may have further claims than the folder's ``verdicts``: those of a paper's other experiments.
    """
    new = [verdict for verdict in verdicts if verdict.account == "new"]
    _print_by_experiment(verdicts if lists_all else new)
    if wanted.source is not None and not lists_all:
        _print_grids(cards)
    else:
        for card in (card for card in cards if card.paper or card.headlines):
            print_line(f"{card.name}: {card.coverage_text}: {tally_text(card.verdicts)}.", "bold")
            _print_headlines(card, wrap=not lists_all)
        counted = [verdict for card in cards for verdict in card.verdicts]
        totals = f"{pluralise(len(counted), 'claim')}: {tally_text(counted, zeros=True)}."
        if (absent := len(counted) - len(verdicts)) > 0:
            totals = f"{pluralise(len(verdicts), 'claim')} here, {absent} in other experiments. {totals}"
        print_line(totals if counted else "No claims to check.")
    if wanted.paper is not None and wanted.source is None:
        _print_background(cards)
    if verdicts and not lists_all:
        print_line(_how_to_see_more(cards, wanted), "dim")
    if new:
        print_line(f"FAILED: {pluralise(len(new), 'difference')} that `differs:` does not record.", "red")


def print_reproduction(cards: Sequence[PaperCard], wanted: ClaimFilter) -> None:
    """Print each headline's verdict beside the reference's, and how many claims each paper has decided."""
    verdicts = [verdict for card in cards for verdict in card.verdicts]
    _print_by_experiment([verdict for verdict in verdicts if verdict.account == "new"])
    if wanted.source is not None:
        _print_grids(cards)
    if any(card.headlines for card in cards):
        scope = f", judged on {wanted.source} alone" if wanted.source else ""
        print_line(f"  {'Here':<15}{'Reference':<13}Headline{scope}", "bold")
    for card in cards:
        if len(cards) > 1:
            print_line(f"{card.name}: {_agreement(card.verdicts)}", "bold")
        for headline in card.headlines:
            there = headline.reference.outcome if headline.reference else NOT_RUN
            print_wrapped(outcome_label(headline.outcome) + outcome_label(there), headline.text)
    print_wrapped("", f"In all: {_agreement(verdicts)}", "bold")


def _print_background(cards: Sequence[PaperCard]) -> None:
    """Print what one paper's text omits, its undecided claims by group, and how verdicts are reached."""
    for card in cards:
        if card.paper:
            print_wrapped("What the text omits: ", " ".join(card.paper.omissions))
        counts = tally_by_group(card.verdicts)
        if groups := [f"{group}: {counts[group]}" for group in UNDECIDED_GROUPS if counts[group]]:
            print_wrapped("Undecided: ", f"{'; '.join(groups)}.")
    print_wrapped("", VERDICT_RULE, "dim")


def _agreement(verdicts: Sequence[Verdict]) -> str:
    """Say how many of the claims that the reference decides are decided here, and how many otherwise."""
    pairs = [(here, here.reference) for here in verdicts if here.reference and here.reference.is_decided]
    outcomes = [(here.outcome, there.outcome) for here, there in pairs if here.is_decided]
    otherwise = sum(here != there for here, there in outcomes)
    agreement = f", {otherwise} of them otherwise" if otherwise else ", all alike" if outcomes else ""
    claims = pluralise(len(pairs), "claim")
    return f"decided {len(outcomes)} of the {claims} that the reference decides{agreement}."


def _how_to_see_more(cards: Sequence[PaperCard], wanted: ClaimFilter) -> str:
    tables = [
        (card.name, group.source) for card in cards if card.paper for group in card.groups if group.tables
    ]
    if wanted.source is not None or not tables:
        return "--all lists every claim, with its 99% interval and its margin."
    paper, source = tables[0]
    return f'--all lists every claim, and --paper {paper} --source "{source}" shows one table or figure.'


def _print_grids(cards: Sequence[PaperCard]) -> None:
    for card in cards:
        for group in card.groups:
            print_grid(card.name, group)


def _print_by_experiment(verdicts: Sequence[Verdict]) -> None:
    for experiment, group in groupby(verdicts, lambda verdict: verdict.experiment):
        print_line(experiment, "bold")
        not_run: Counter[str] = Counter()
        for verdict in group:
            if verdict.outcome == NOT_RUN:
                not_run[verdict.comment] += 1
                continue
            _print_verdict(verdict, verdict.comment)
            for cell in verdict.to_record:
                print_line(f"{'':15}under `differs:` as {cell}", "dim")
        for reason, amount in not_run.items():
            _print_outcome(NOT_RUN, f"{pluralise(amount, 'claim')}. {reason}")


def _print_headlines(card: PaperCard, *, wrap: bool) -> None:
    for headline in card.headlines:
        text = f"{headline.text} ({headline.detail})"
        if wrap:
            print_wrapped(outcome_label(headline.outcome), text)
        else:
            _print_outcome(headline.outcome, text)


def _print_verdict(verdict: Verdict, comment: str) -> None:
    claim = ", ".join(filter(None, [verdict.source, verdict.claim]))
    ours = f"{verdict.ours}, n={verdict.trials}"
    line = f"{claim}. Paper: {verdict.published_with_margin}. Ours: {ours}. {comment}"
    _print_outcome(verdict.outcome, f"Loosely: {line}" if verdict.loose else line)


def _print_outcome(outcome: str, line: str) -> None:
    print_line(Text.assemble(outcome_label(outcome), one_line(line).strip()))
