"""The records of a judgement: a ``Finding`` for each comparison, and a ``Verdict`` for each claim."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from sparsebench.report.analysis.measurements import PointTrials
from sparsebench.report.analysis.statistics import Estimate

OUTCOMES = REPRODUCED, DIFFERS, INCONCLUSIVE, NOT_RUN = ("reproduced", "differs", "inconclusive", "not run")
LOOSE = "loosely reproduced"
NOT_SPECIFIED, TOO_FEW_TRIALS, ON_THE_MARGIN = "not specified", "too few trials", "on the margin"
NO_DATA, NOT_REACHED, FAILED_TRIALS, TIED = "no data", "not reached", "failed trials", "tied"
"""These are the kinds of reason for which a claim is undecided."""
UNDECIDED_GROUPS = UNTESTABLE, NEEDS_TRIALS, _ = ("cannot be tested as printed", "needs more trials", NO_DATA)
"""A scorecard counts the undecided claims in these groups."""
MetricKind = Literal["rate", "count", "error", "time", "other"]
DifferenceStatus = Literal["", "supported", "guess", "no cause", "new"]
"""How a difference is explained: by a cause with evidence, by a guess, or by a record without a cause.

A "new" difference is not recorded in the config, or has moved away from its record. It fails ``check``.
"""


class Reason(NamedTuple):
    """Why a claim is undecided: a kind, such as "too few trials", and a sentence for the reader."""

    kind: str = ""
    text: str = ""


@dataclass(frozen=True)
class Finding:
    """The outcome of one of a claim's comparisons, such as a value at one point, or one pair of solvers."""

    outcome: str
    ours: str
    """Our result, as it is shown to the reader."""
    measured: Estimate
    """Our result as a number, which a known difference records."""
    kind: MetricKind
    solvers: tuple[str, ...]
    points: list[PointTrials]
    where: str
    """The label of the points."""
    reason: Reason
    """What to tell the reader if the outcome is inconclusive."""
    side: int = 0
    """1 if our value lies above the claimed range, -1 if it lies below, and otherwise 0."""
    note: str = ""
    """A sentence that lists the other values that we tried, if none of them gave the paper's number."""
    estimate: str = ""
    margin: str = ""
    loose: bool = False

    @property
    def place(self) -> dict[str, Any]:
        """The parameters that have the same value at all of the comparison's points."""
        first, *others = (point.parameters for point in self.points)
        return {name: value for name, value in first.items() if all(p.get(name) == value for p in others)}


@dataclass(frozen=True)
class TablePosition:
    """Where a printed value stands in its paper's table."""

    metric: str
    row: str
    column: str
    rows_are_points: bool = False
    parameter: tuple[str, float] | None = None
    """The name and value of the one number that identifies the point, if one does. It orders the points."""


@dataclass(frozen=True)
class Verdict:
    """The outcome of one claim, with the texts that report it. A report caches these fields by name."""

    experiment: str
    source: str
    """The paper's table or figure."""
    claim: str
    published: str
    """What the paper says, with any stated tolerance. ``printed`` is the paper's number alone."""
    outcome: str
    ours: str = ""
    """Our result with its interval. ``estimate`` is our number alone."""
    printed: str = ""
    estimate: str = ""
    trials: str = ""
    comparisons: int = 0
    reason: str = ""
    """Why the claim is inconclusive or was not run, as a sentence. ``reason_kind`` is a short phrase."""
    reason_kind: str = ""
    strict: str = ""
    """The outcome without the allowance for the metric's kind."""
    unprinted: str = ""
    """The settings that the claim depends on and that the paper does not print."""
    remark: str = ""
    """The reason, followed by how many comparisons hold and what part of the claim was not run."""
    cause: str = ""
    evidence: str = ""
    account: DifferenceStatus = ""
    """How a difference is accounted for. It is empty for any other outcome."""
    margin: str = ""
    """The range of values that agree with the printed one."""
    loose: bool = False
    """Whether the claim is reproduced only within a factor of 2 or more."""
    headline: str = ""
    """The paper's main statement that the claim is part of, if any."""
    position: TablePosition | None = None
    identity: str = ""
    """A text that is the same in every experiment that makes this claim."""
    to_record: tuple[str, ...] = ()
    """Each new difference, as a config would list it under ``cells``."""
    reference: "Verdict | None" = None
    """The reference run's verdict on the same claim, where a report shows the two side by side."""

    @property
    def is_decided(self) -> bool:
        return self.outcome in (REPRODUCED, DIFFERS)

    @property
    def group(self) -> str:
        """The outcome of a decided claim, and for any other the one of ``UNDECIDED_GROUPS`` that it is in."""
        if self.is_decided:
            return self.outcome
        return {NOT_SPECIFIED: UNTESTABLE, NO_DATA: NO_DATA}.get(self.reason_kind, NEEDS_TRIALS)

    @property
    def unexplained(self) -> bool:
        return self.account in ("no cause", "new")

    @property
    def label(self) -> str:
        return LOOSE if self.loose else self.outcome

    @property
    def published_with_margin(self) -> str:
        return f"{self.published} (margin {self.margin})" if self.margin else self.published

    @property
    def explanation(self) -> str:
        """The cause of a difference, as sentences. It is empty for any other outcome."""
        cause, evidence = self.cause.rstrip("."), self.evidence.rstrip(".")
        return {
            "": "",
            "supported": f"Cause: {cause}. Evidence: {evidence}.",
            "guess": f"Cause (a guess): {cause}.",
            "no cause": "No cause found.",
            "new": "New: No cause is recorded.",
        }[self.account]

    @property
    def short_cause(self) -> str:
        """The explanation without its evidence."""
        guess = " (a guess)" if self.account == "guess" else ""
        return f"Cause: {self.cause.rstrip('.')}{guess}." if self.cause else self.explanation

    @property
    def short_reason(self) -> str:
        """The reason as a sentence, without what the search of an unprinted setting showed for this claim."""
        text = self.reason.partition(". ")[0] if self.group == UNTESTABLE else self.reason
        return text and f"{text.rstrip('.')}."

    @property
    def comment(self) -> str:
        """The explanation, the remark, and the strict verdict if that is another."""
        remark = f"{self.remark.rstrip('.')}." if self.remark else ""
        strict = f"Without the allowance: {self.strict}." if self.strict not in ("", self.outcome) else ""
        return " ".join(filter(None, [self.explanation, remark, strict]))


def tally(verdicts: Iterable[Verdict]) -> dict[str, int]:
    """Count the verdicts of each outcome, in the order of ``OUTCOMES``."""
    counts = Counter(verdict.outcome for verdict in verdicts)
    return {outcome: counts[outcome] for outcome in OUTCOMES}


def tally_by_group(verdicts: Iterable[Verdict]) -> dict[str, int]:
    """Count the verdicts that are reproduced, that differ, and that are in each of ``UNDECIDED_GROUPS``."""
    counts = Counter(verdict.group for verdict in verdicts)
    return {group: counts[group] for group in (REPRODUCED, DIFFERS, *UNDECIDED_GROUPS)}


def tally_text(verdicts: Iterable[Verdict], *, zeros: bool = False) -> str:
    """Return the counts as in "12 reproduced (3 loosely), 2 differs (1 unexplained)"."""
    verdicts = list(verdicts)
    asides = {
        REPRODUCED: (sum(verdict.loose for verdict in verdicts), "loosely"),
        DIFFERS: (sum(verdict.unexplained for verdict in verdicts), "unexplained"),
        INCONCLUSIVE: (sum(verdict.reason_kind == NOT_SPECIFIED for verdict in verdicts), NOT_SPECIFIED),
    }
    parts = []
    for outcome, amount in tally(verdicts).items():
        some, word = asides.get(outcome, (0, ""))
        if amount or zeros:
            parts.append(f"{amount} {outcome}" + (f" ({some} {word})" if some else ""))
    return ", ".join(parts)
