"""The statistical test behind each form of claim. Each test yields a ``Finding`` for every comparison."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sparsebench.report.analysis.cut_off import holds_however_it_ends
from sparsebench.report.analysis.measurements import Measurements, PointTrials, group_by, split_along
from sparsebench.report.analysis.statistics import (
    Estimate,
    clopper_pearson_interval,
    conservative_estimate,
    paired_differences,
    unpaired_difference,
)
from sparsebench.report.claims import rules, wording
from sparsebench.report.claims.convergence_order import ORDERS, final_order
from sparsebench.report.claims.evidence import TOO_NOISY, Evidence, rescaled
from sparsebench.report.claims.orders import order_findings
from sparsebench.report.claims.verdict import INCONCLUSIVE, TOO_FEW_TRIALS, Finding, Reason
from sparsebench.report.text import format_number, format_point
from sparsebench.spec.claims import BoundClaim, Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.store.records import FAILED


def findings_of(
    claim: Claim, results: Measurements, level: float, *, strict: bool = False, at_face_value: bool = False
) -> list[Finding]:
    """Test the claim at each point, or on all points together if it is pooled, or along each trend.

    ``strict`` leaves the allowance out of margins. ``at_face_value`` takes our estimates to have no error.
    """
    if isinstance(claim, TrendClaim):
        groups = split_along(results, [claim.over])
    elif claim.pooled:
        groups = [("", results.points)]
    else:
        groups = [(label, [point]) for label, point in results.labelled_points()]
    tests = (
        Evidence(claim, replace(results, points=points), where, level, strict, at_face_value)
        for where, points in groups
    )
    return [_allowing_for_cut_offs(each, finding) for each in tests for finding in _test(each)]


def _test(evidence: Evidence) -> Iterator[Finding]:
    match evidence.claim:
        case OrderClaim():
            return order_findings(evidence, evidence.claim)
        case TrendClaim():
            return _trend_findings(evidence, evidence.claim)
        case ConvergenceClaim():
            return _convergence_findings(evidence, evidence.claim)
    return _value_findings(evidence, evidence.claim)


def _allowing_for_cut_offs(evidence: Evidence, finding: Finding) -> Finding:
    """Return the finding, made inconclusive unless it holds however a cut-off trial would end."""
    cut_off = [s for s in finding.solvers if any(t.cut_off for t in evidence.results.trials_of(s))]
    if finding.outcome == INCONCLUSIVE or not cut_off:
        return finding

    def has_same_outcome(points: list[PointTrials]) -> bool:
        return [each.outcome for each in _test(evidence.at(points))] == [finding.outcome]

    own = evidence.results.select({}, finding.solvers)
    # A trace has no extreme values to try.
    is_traced = isinstance(evidence.claim, ConvergenceClaim)
    if not is_traced and holds_however_it_ends(own.points, own.solvers, evidence.metric, has_same_outcome):
        return finding
    reason = Reason(TOO_FEW_TRIALS, f"A slow trial of {cut_off[0]} was cut off, and could change the verdict")
    return replace(finding, outcome=INCONCLUSIVE, reason=reason)


def _value_findings(evidence: Evidence, claim: ValueClaim | BoundClaim) -> Iterator[Finding]:
    """Test whether our interval lies within a printed value's margin, or within the claimed bounds."""
    found = evidence.measure()
    if not found.n:
        return
    # A paper that ran one fixed problem has no sampling error, and so no number of trials.
    is_sample = evidence.n_in_paper > 1 or evidence.results.experiment.paper_trials > 1
    margin = rules.margin_of(
        claim, evidence.kind, evidence.n_in_paper if is_sample else None, strict=evidence.strict
    )
    outcome, ours = rules.margin_outcome(found, margin), wording.estimate_text(found, claim.printed)
    side = int(found.value > margin.high) - int(found.value < margin.low)
    finding = replace(evidence.finding(outcome, ours, found, claim.solvers), side=side)
    if outcome == INCONCLUSIVE and not side and not claim.ratio:
        text = wording.inside_margin_text(evidence.values(), margin, evidence.statistic)
        finding = replace(finding, reason=finding.reason._replace(text=text or finding.reason.text))
    if isinstance(claim, ValueClaim):
        finding = replace(
            finding,
            estimate=wording.format_like(claim.printed, found.value),
            margin=wording.margin_text(margin, claim.printed),
            loose=rules.is_loose(claim, margin, evidence.kind),
        )
    yield finding


def _trend_findings(evidence: Evidence, claim: TrendClaim) -> Iterator[Finding]:
    """Test the change from the first to the last value of ``over``, and each step between them."""
    over = claim.over
    groups = sorted(group_by(evidence.results.points, [over]), key=lambda points: points[0].parameters[over])
    groups = [points for points in groups if evidence.at(points).measure().n]
    if len(groups) < 2:
        return
    rising = groups if claim.trend == "increasing" else groups[::-1]
    # Any one step may reverse by chance, so the steps share the risk.
    stricter = replace(evidence, level=1 - (1 - evidence.level) / (len(groups) - 1))
    steps = [_change(stricter, *pair) for pair in pairwise(rising)]
    outcome, reversal = rules.trend_outcome(_change(evidence, rising[0], rising[-1]), steps)
    ends = [rising[0], rising[-1]] if reversal is None else rising[reversal : reversal + 2]
    ours = ", ".join(
        f"{format_number(evidence.at(end).measure().value)} at {format_point(end[0].parameters, [over])}"
        for end in sorted(ends, key=lambda points: points[0].parameters[over])
    )
    measured = _change(evidence, groups[0], groups[-1])._replace(n=min(step.n for step in steps))
    yield evidence.finding(outcome, ours, measured, claim.solvers, steps=len(groups))


def _change(evidence: Evidence, start_points: list[PointTrials], end_points: list[PointTrials]) -> Estimate:
    """Estimate the quantity at the end points minus the quantity at the start points."""
    start, end = evidence.at(start_points), evidence.at(end_points)
    before, after = start.measure(), end.measure()
    if evidence.statistic == "mean" and not evidence.claim.ratio and not start.is_exact(before.n):
        # Pairing the trials narrows the interval if the points share instances, and is valid if not.
        first, last = start.values(), end.values()
        if first.size == last.size and np.isfinite([first, last]).all():
            size = max(abs(before.value), abs(after.value))
            return evidence.estimate(paired_differences(last, first), "mean", size)
    return unpaired_difference(before, after)


def _convergence_findings(evidence: Evidence, claim: ConvergenceClaim) -> Iterator[Finding]:
    """Test whether most trials end with the claimed order. Single estimates of it scatter widely."""
    (low, high), solvers = ORDERS[claim.convergence], tuple(claim.solvers)
    cells = evidence.results.all_trials()
    rows = [row for trials in cells for row in evidence.results.rows(trials) if row.status != "skipped"]
    traces = [(row.trace or {}).get(claim.metric, []) for row in rows if row.status not in FAILED]
    orders = np.array([order for order in map(final_order, traces) if not math.isnan(order)])
    if not orders.size:
        reason = Reason("too few iterations", "No trace has three values above rounding level")
        nothing = Estimate(math.nan, -math.inf, math.inf, len(rows))
        yield Finding(
            INCONCLUSIVE, "–", nothing, "error", solvers, evidence.results.points, evidence.where, reason
        )
        return
    failed = len(rows) - len(traces)
    agreeing, n = int(np.sum((low <= orders) & (orders < high))), orders.size + failed
    share = clopper_pearson_interval(agreeing, n, evidence.level)
    median = conservative_estimate(orders, "median", evidence.level)._replace(n=n)
    if evidence.is_exact(len(rows)):
        share, median = evidence.exact_estimate(share.value, n), evidence.exact_estimate(median.value, n)
    outcome = rules.lead_outcome(rescaled(share, factor=1.0, offset=-0.5))
    ours = wording.order_text(median.value) + (f"; as claimed in {agreeing} of {n}" if n > 1 else "")
    yield Finding(outcome, ours, median, "error", solvers, evidence.results.points, evidence.where, TOO_NOISY)
