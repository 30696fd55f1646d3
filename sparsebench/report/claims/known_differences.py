"""Whether a difference is a known one: recorded for that very cell, at about the value that we now find."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sparsebench.report.analysis.measurements import Measurements
from sparsebench.report.claims.margins import Margin, margin_around
from sparsebench.report.claims.rules import against
from sparsebench.report.claims.verdict import DIFFERS, Finding, Verdict
from sparsebench.report.text import format_number
from sparsebench.spec.claims import Claim, KnownDifference, OrderClaim, ValueClaim
from sparsebench.spec.selection import matches

_OTHER_MACHINE = 2.0
"""The factor by which a ratio of times may move on another machine."""
_NO_CAUSE = re.compile(r"no cause (was |is )?(found|known)|found no cause", re.IGNORECASE)


def explain_difference(
    verdict: Verdict, claim: Claim, differing: Sequence[Finding], results: Measurements
) -> Verdict:
    if claim.cause:  # Words alone are tied to no value, and so cover any.
        if _NO_CAUSE.search(claim.cause):
            rest = claim.cause.removeprefix("No cause found").lstrip(".;:, ")
            return replace(verdict, account="no cause", remark=_join_sentences([rest, verdict.remark]))
        return replace(verdict, account="guess", cause=claim.cause)
    records, new, drifts = [], [], []
    for finding in differing:
        known = next((known for known in claim.known if _is_about(known, finding)), None)
        if (
            known is None
            or against(finding.measured, _drift_margin(known, claim, finding, results)) == DIFFERS
        ):
            new.append(finding)
            if known is not None:
                drifts.append(
                    f"It was recorded as {known.ours:g}, and is now {format_number(finding.measured.value, 4)}"
                )
        else:
            records.append(known)
    if new:
        cells = tuple(
            _cell_as_yaml(each, claim, results) for each in new if math.isfinite(each.measured.value)
        )
        return replace(
            verdict, account="new", remark=_join_sentences([*drifts[:1], verdict.remark]), to_record=cells
        )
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
    """As the claim's own margin, about our recorded value in place of the paper's."""
    if finding.kind == "time":
        return Margin(*sorted((known.ours / _OTHER_MACHINE, known.ours * _OTHER_MACHINE)))
    trials = known.trials or results.experiment.paper_trials
    if finding.kind == "rate" and not isinstance(claim, ValueClaim):  # It may be a difference of two rates.
        reach = margin_around(0.5, "rate", trials).high - 0.5
        return Margin(known.ours - reach, known.ours + reach)
    if isinstance(claim, ValueClaim) and claim.stated and finding.kind != "rate":
        if claim.stated.startswith("±"):
            return Margin(known.ours + claim.low - claim.value, known.ours + claim.high - claim.value)
        if claim.value:
            return Margin(*sorted(known.ours * end / claim.value for end in (claim.low, claim.high)))
    margin = margin_around(known.ours, finding.kind, trials if trials > 1 else None)
    return margin.joined(Margin(-1e-12, 1e-12)) if abs(known.ours) < 1e-12 else margin  # rounding


def _cell_as_yaml(finding: Finding, claim: Claim, results: Measurements) -> str:
    """In YAML, with the fewest parameters that tell its point from the others of the config's top level."""
    points, at = [point for point, _ in results.experiment.paper_cells], {}

    def sharing(name: str) -> list[dict[str, Any]]:
        return [point for point in points if matches(point, {name: [finding.place[name]]})]

    names = [name for name in results.experiment.axes if name in finding.place and not claim.pooled]
    for name in sorted(
        names, key=lambda name: (len(sharing(name)), not isinstance(finding.place[name], str))
    ):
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
