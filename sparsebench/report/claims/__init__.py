"""Judges a config's claims against our trials.

``evidence`` makes a claim's comparisons, each of which sets our interval against a margin from ``rules``.
``unprinted`` asks whether a setting that we chose explains a miss. ``judge`` combines them into one
``Verdict``, and ``scorecard`` groups the verdicts by paper.
"""

from sparsebench.report.claims.judge import judge_claims, unjudged
from sparsebench.report.claims.verdict import OUTCOMES, Verdict, tally, tally_by_group, tally_text

__all__ = ["OUTCOMES", "Verdict", "judge_claims", "tally", "tally_by_group", "tally_text", "unjudged"]
