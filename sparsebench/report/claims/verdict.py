"""What is said about a claim, and about each comparison that it rests on."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from sparsebench.report.analysis.statistics import Estimate
from sparsebench.report.claims.margins import MetricKind

OUTCOMES = REPRODUCED, DIFFERS, INCONCLUSIVE, NOT_RUN = ("reproduced", "differs", "inconclusive", "not run")

DifferenceStatus = Literal["", "supported", "guess", "no cause", "new"]
"""How a difference is accounted for. A new one is not recorded, or has drifted from its record."""


@dataclass(frozen=True)
class Finding:
    """One comparison: a value at one point, or one pair of solvers."""

    outcome: str
    ours: str
    measured: Estimate
    """What the record of a known difference holds."""
    kind: MetricKind
    solvers: tuple[str, ...]
    place: Mapping[str, Any] = field(default_factory=dict)
    """The parameters that all of its points share."""
    where: str = ""
    reason: str = ""
    margin: str = ""
    loose: bool = False


@dataclass(frozen=True)
class TablePosition:
    """Where a printed value stands in its paper's table."""

    metric: str
    row: str
    column: str


@dataclass(frozen=True)
class Verdict:
    experiment: str
    source: str
    claim: str
    published: str
    outcome: str
    ours: str = ""
    trials: str = ""
    remark: str = ""
    """Why there is no clear verdict, and what part of the claim was not run."""
    cause: str = ""
    evidence: str = ""
    account: DifferenceStatus = ""
    margin: str = ""
    loose: bool = False
    """Whether it is reproduced only within a factor of 2 or more."""
    headline: str = ""
    position: TablePosition | None = None
    identity: str = ""
    """The same in every experiment that makes this claim."""
    to_record: tuple[str, ...] = ()
    """Each new difference, as a config would list it under ``cells``."""

    @property
    def unexplained(self) -> bool:
        return self.account in ("no cause", "new")

    @property
    def estimate(self) -> str:
        """``ours`` without its interval."""
        return self.ours.partition(" [")[0]

    @property
    def label(self) -> str:
        return "loosely reproduced" if self.loose else self.outcome

    @property
    def explanation(self) -> str:
        cause, evidence = self.cause.rstrip("."), self.evidence.rstrip(".")
        return {
            "": "",
            "supported": f"Cause: {cause}. Evidence: {evidence}.",
            "guess": f"Cause (a guess): {cause}.",
            "no cause": "No cause found.",
            "new": "New: No cause is recorded.",
        }[self.account]

    @property
    def comment(self) -> str:
        return f"{self.explanation} {self.remark and self.remark.rstrip('.') + '.'}".strip()


def tally(verdicts: Iterable[Verdict]) -> dict[str, int]:
    counts = Counter(verdict.outcome for verdict in verdicts)
    return {outcome: counts[outcome] for outcome in OUTCOMES}


def tally_text(verdicts: Iterable[Verdict], *, zeros: bool = False) -> str:
    """As ``12 reproduced (3 loosely), 2 differs (1 unexplained)``."""
    verdicts = list(verdicts)
    asides = {
        REPRODUCED: (sum(verdict.loose for verdict in verdicts), "loosely"),
        DIFFERS: (sum(verdict.unexplained for verdict in verdicts), "unexplained"),
    }
    parts = []
    for outcome, amount in tally(verdicts).items():
        some, word = asides.get(outcome, (0, ""))
        if amount or zeros:
            parts.append(f"{amount} {outcome}" + (f" ({some} {word})" if some else ""))
    return ", ".join(parts)


def overall_outcome(verdicts: Iterable[Verdict]) -> str:
    """Of a statement that holds only if all of these do."""
    outcomes = {verdict.outcome for verdict in verdicts}
    return DIFFERS if DIFFERS in outcomes else outcomes.pop() if len(outcomes) == 1 else INCONCLUSIVE
