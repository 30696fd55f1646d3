"""The verdict on each of a config's claims."""

from sparsebench.report.claims.judge import judge_claims
from sparsebench.report.claims.verdict import OUTCOMES, Verdict, tally

__all__ = ["OUTCOMES", "Verdict", "judge_claims", "tally"]
