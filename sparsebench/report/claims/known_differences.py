"""Decides whether a difference is known: recorded for that very cell, at about the value that we now find.

For an order, the recorded value is ``solver`` over ``against``, or for rates their difference. For a trend it
is the last value minus the first, and for convergence the order. It gets a margin as a printed value does,
and a ratio of times gets a factor of 2.
"""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sparsebench.report.analysis.measurements import Measurements
from sparsebench.report.claims.rules import Margin, margin_around, margin_outcome
from sparsebench.report.claims.verdict import DIFFERS, Finding, Verdict
from sparsebench.report.text import format_number
from sparsebench.spec.claims import Claim, KnownDifference, OrderClaim, ValueClaim
from sparsebench.spec.selection import matches

_OTHER_MACHINE = 2.0
"""The factor by which a ratio of times may move on another machine."""
_NO_CAUSE = re.compile(r"no cause (was |is )?(found|known)|found no cause", re.IGNORECASE)
"""Matches a config's text that admits that there is no cause."""


def explain_difference(
    verdict: Verdict, claim: Claim, differing: Sequence[Finding], results: Measurements
) -> Verdict:
    """Return the verdict with the recorded causes of its ``differing`` findings, or marked as new."""
    if claim.cause:  # A cause that is only text has no recorded value, so it covers any value.
        if _NO_CAUSE.search(claim.cause):
            rest = claim.cause.removeprefix("No cause found").lstrip(".;:, ")
            return replace(verdict, account="no cause", remark=_join_sentences([rest, verdict.remark]))
        return replace(verdict, account="guess", cause=claim.cause)
    records, new, drifts = [], [], []
    for finding in differing:
        known = next((known for known in claim.known if _is_about(known, finding)), None)
        if known is None:
            new.append(finding)
        elif margin_outcome(finding.measured, _drift_margin(known, claim, finding, results)) == DIFFERS:
            new.append(finding)
            now = format_number(finding.measured.value, 4)
            drifts.append(f"Our value was recorded as {known.ours:g}, and is now {now}")
        else:
            records.append(known)
    if new:
        cells = [_cell_as_yaml(each, claim, results) for each in new if math.isfinite(each.measured.value)]
        remark = _join_sentences([*drifts[:1], verdict.remark])
        return replace(verdict, account="new", remark=remark, to_record=tuple(cells))
    if not all(known.cause for known in records):
        return replace(verdict, account="no cause")
    return replace(
        verdict,
        account="supported" if all(known.evidence for known in records) else "guess",
        cause=_join_sentences([known.cause for known in records]),
        evidence=_join_sentences([known.evidence for known in records]),
    )


def _join_sentences(sentences: Sequence[str]) -> str:
    return ". ".join(dict.fromkeys(sentence.rstrip(".") for sentence in sentences if sentence))


def _is_about(known: KnownDifference, finding: Finding) -> bool:
    named = zip((known.solver, known.against), (*finding.solvers, None), strict=False)
    return all(label in (None, solver) for label, solver in named) and matches(finding.place, known.at)


def _drift_margin(known: KnownDifference, claim: Claim, finding: Finding, results: Measurements) -> Margin:
    """Return how far our value may move from the recorded one: the claim's margin, centred on that value."""
    if finding.kind == "time":
        return Margin(*sorted((known.ours / _OTHER_MACHINE, known.ours * _OTHER_MACHINE)))
    trials = known.trials or results.experiment.paper_trials
    if finding.kind == "rate" and not isinstance(claim, ValueClaim):  # It may be a difference of two rates.
        reach = margin_around(0.5, "rate", trials).high - 0.5
        return Margin(known.ours - reach, known.ours + reach)
    if isinstance(claim, ValueClaim) and claim.stated and finding.kind != "rate":
        if claim.has_tolerance:
            return Margin(known.ours + claim.low - claim.value, known.ours + claim.high - claim.value)
        if claim.value:
            return Margin(*sorted(known.ours * end / claim.value for end in (claim.low, claim.high)))
    margin = margin_around(known.ours, finding.kind, trials if trials > 1 else None)
    # A recorded zero may come back as a rounding error.
    return margin.union(Margin(-1e-12, 1e-12)) if abs(known.ours) < 1e-12 else margin


def _cell_as_yaml(finding: Finding, claim: Claim, results: Measurements) -> str:
    """Return the entry for ``cells`` that records the finding, naming its point by few parameters."""
    points, at = [point for point, _ in results.experiment.paper_cells], {}

    def sharing(name: str) -> list[dict[str, Any]]:
        return [point for point in points if matches(point, {name: [finding.place[name]]})]

    names = [name for name in results.experiment.axes if name in finding.place and not claim.pooled]
    names.sort(key=lambda name: (len(sharing(name)), not isinstance(finding.place[name], str)))
    for name in names:
        if len(sharing(name)) < len(points):
            points, at[name] = sharing(name), finding.place[name]
    parts = {"solver": _yaml(finding.solvers[0])}
    if isinstance(claim, OrderClaim):
        parts["against"] = _yaml(finding.solvers[1])
    if at:
        parts["at"] = "{" + ", ".join(f"{name}: {_yaml(value)}" for name, value in at.items()) + "}"
    value = finding.measured.value
    parts["ours"] = f"{value:.{6 if abs(value) >= 100 else 4}g}"
    return "{" + ", ".join(f"{key}: {text}" for key, text in parts.items()) + "}"


def _yaml(value: object) -> str:
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w =/.-]*", value)
    return str(value) if is_plain else json.dumps(value)
