"""Tests a claim that some solvers are ahead of others, by comparing them on the same instances."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from sparsebench.report.analysis.statistics import (
    Estimate,
    Vector,
    better_sign,
    compare_paired,
    count_wins,
    estimate,
    median_ratio,
    paired_differences,
    unpaired_difference,
)
from sparsebench.report.claims import rules, wording
from sparsebench.report.claims.evidence import Evidence, rescaled
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, TIED, Finding, Reason
from sparsebench.spec.claims import OrderClaim


def order_findings(evidence: Evidence, claim: OrderClaim) -> Iterator[Finding]:
    """Compare each solver with each one of the next rank, on the same instances."""
    present = {solver for point in evidence.results.points for solver in point.by_solver}
    ranks = [kept for rank in claim.order if (kept := [s for s in rank if s in present])]
    for pair in (pair for upper, lower in pairwise(ranks) for pair in product(upper, lower)):
        first, second = evidence.paired(pair)
        if not first.size:
            continue
        if evidence.statistic in ("min", "max"):
            outcome, measured, values = _test_extremes(evidence, pair, claim.ties)
        else:
            outcome, measured = _test_pair(evidence, first, second, claim.ties)
            values = [estimate(each, evidence.statistic).value for each in (first, second)]
        wins, losses = count_wins(first, second, evidence.metric)
        ours = wording.pair_text(
            pair, values, (wins, losses, first.size), evidence.metric, evidence.statistic
        )
        finding = evidence.finding(outcome, ours, measured, pair)
        if outcome == INCONCLUSIVE and 2 * (equal := first.size - wins - losses) > first.size:
            share = "every trial so far" if equal == first.size else f"{equal} of {first.size} trials"
            finding = replace(finding, reason=Reason(TIED, f"The two solvers are equal in {share}"))
        yield finding


def _test_extremes(evidence: Evidence, pair: Sequence[str], ties: bool) -> tuple[str, Estimate, list[float]]:
    """Compare two solvers' minima or maxima. Return the outcome, their ratio, and the two values."""
    first, second = (replace(evidence, claim=replace(evidence.claim, solvers=[s])).measure() for s in pair)
    gap, size = unpaired_difference(second, first), abs(second.value)
    lead = rescaled(gap, better_sign(evidence.metric), 0.0)
    outcome = _no_worse(evidence, lead, size) if ties else rules.lead_outcome(lead)
    return outcome, rescaled(gap, 1 / (size or 1.0), 1.0), [first.value, second.value]


def _no_worse(evidence: Evidence, lead: Estimate, size: float) -> str:
    """Return the outcome of the claim that a lead falls short of zero by no more than the allowance."""
    unit = 1.0 if evidence.statistic == "rate" or math.isinf(size) else size
    allowance = 0.0 if evidence.strict else rules.ALLOWANCES[evidence.kind] * unit
    return rules.margin_outcome(lead, rules.Margin(-allowance, math.inf))


def _test_pair(evidence: Evidence, first: Vector, second: Vector, ties: bool) -> tuple[str, Estimate]:
    """Test whether the first solver is better, or with ``ties`` no worse.

    Return the outcome, and the ratio of the first solver to the second (for a rate, the difference).
    """
    statistic, is_exact = evidence.statistic, evidence.is_exact(first.size)
    if statistic == "mean" and not np.isfinite(paired_differences(first, second)).all():
        statistic = "median"  # A median can count a failure as the worst value.
    comparison = compare_paired(first, second, evidence.metric, statistic, evidence.level)
    size = abs(estimate(second, statistic).value)
    if statistic == "rate":
        gap = measured = comparison.difference
    else:
        gap, measured = _difference_and_ratio(evidence, first, second, statistic, size)
    if is_exact:
        measured = evidence.exact_estimate(measured.value, gap.n)
        gap = gap._replace(low=gap.value, high=gap.value)
        if evidence.kind == "time" and size < math.inf:
            gap = rescaled(measured, size, -size)
    lead = rescaled(gap, better_sign(evidence.metric), 0.0)
    if ties:
        return _no_worse(evidence, lead, size), measured
    by_signs = rules.sign_test_outcome(comparison.wins, comparison.losses, evidence.level)
    if not is_exact and (statistic == "rate" or (statistic == "median" and by_signs == DIFFERS)):
        return by_signs, measured
    if not gap.value and comparison.wins:
        return INCONCLUSIVE, measured  # Most trials tie, so there is no lead, but nothing refutes one.
    return rules.lead_outcome(lead), measured


def _difference_and_ratio(
    evidence: Evidence, first: Vector, second: Vector, statistic: str, size: float
) -> tuple[Estimate, Estimate]:
    """Estimate ``first - second`` and ``first / second``. ``size`` is the magnitude of ``second``."""
    gaps = paired_differences(first, second)
    gap = evidence.estimate(gaps, statistic, size)
    if statistic == "mean" and size:
        return gap, rescaled(gap, 1 / size, 1.0)
    ratio = median_ratio(first, second, evidence.level, conservative=True)
    if evidence.metric.log and gaps.all() and min(first.min(), second.min()) > 0 and size < math.inf:
        gap = rescaled(ratio, size, -size)  # Errors spread by factors, so their ratio decides.
    return gap, ratio
