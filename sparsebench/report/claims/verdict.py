"""What is said about a claim, and about each comparison that it rests on."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

OUTCOMES = REPRODUCED, DIFFERS, INCONCLUSIVE, NOT_RUN = ("reproduced", "differs", "inconclusive", "not run")


@dataclass(frozen=True)
class Finding:
    """One comparison: a value at one point, or one pair of solvers."""

    outcome: str
    ours: str
    trials: int
    where: str = ""
    reason: str = ""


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
    """The config's explanation, where the claim differs."""

    @property
    def unexplained(self) -> bool:
        return self.outcome == DIFFERS and not self.cause

    @property
    def comment(self) -> str:
        cause = "No cause is recorded" if self.unexplained else self.cause
        return " ".join(f"{part.rstrip('.')}." for part in (cause, self.remark) if part)


def tally(verdicts: Iterable[Verdict]) -> dict[str, int]:
    counts = Counter(verdict.outcome for verdict in verdicts)
    return {outcome: counts[outcome] for outcome in OUTCOMES}
