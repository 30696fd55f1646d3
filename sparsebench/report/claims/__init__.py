"""The verdict on each of a config's claims."""

from sparsebench.report.claims.judge import judge_claims, unjudged
from sparsebench.report.claims.verdict import OUTCOMES, Verdict, overall_outcome, tally, tally_text

__all__ = ["OUTCOMES", "Verdict", "judge_claims", "overall_outcome", "tally", "tally_text", "unjudged"]
