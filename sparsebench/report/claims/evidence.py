"""The statistical test behind each form of claim. Each test yields a ``Finding`` for every comparison."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any

import numpy as np

from sparsebench.report.analysis.measurements import (
    Measurements,
    PointTrials,
    group_by,
    paired_values,
    split_along,
)
from sparsebench.report.analysis.statistics import (
    MIN_TRIALS,
    Estimate,
    Vector,
    better_sign,
    clip_to_range,
    clopper_pearson_interval,
    compare_paired,
    conservative_estimate,
    estimate,
    median_ratio,
    paired_differences,
    statistic_for,
    unpaired_difference,
)
from sparsebench.report.claims import rules, wording
from sparsebench.report.claims.convergence_order import ORDERS, final_order
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, REPRODUCED, Finding, MetricKind
from sparsebench.report.text import format_number, format_point
from sparsebench.spec.claims import BoundClaim, Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.store.records import FAILED, MetricInfo

_TIMING_NOISE = 1.25
"""The factor by which a single timing may be off."""
_SAMPLE_OF_POINTS = 10
"""This many pooled points count as a random sample of problems, even with one trial each."""
_TOO_NOISY = "The sampling error is too large to tell"


@dataclass(frozen=True)
class Evidence:
    """A claim, the trials that it is about, and the confidence ``level`` at which to test it."""

    claim: Claim
    results: Measurements
    level: float

    def findings(self) -> list[Finding]:
        match self.claim:
            case OrderClaim():
                return list(self._test_order(self.claim))
            case TrendClaim():
                return list(self._test_trend(self.claim))
            case ConvergenceClaim():
                return list(self._test_convergence(self.claim))
        return list(self._test_value(self.claim))

    @property
    def metric(self) -> MetricInfo:
        return self.results.metric(self.claim.metric)

    @property
    def statistic(self) -> str:
        return "median" if self.claim.ratio else statistic_for(self.metric, self.claim.statistic)

    @property
    def kind(self) -> MetricKind:
        kind = rules.kind_of(self.metric, self.statistic)
        return "error" if self.claim.ratio and kind != "time" else kind

    def _groups(self) -> list[tuple[str, list[PointTrials]]]:
        """Return the labelled groups to judge: each point alone, or for a pooled claim all together."""
        if self.claim.pooled:
            return [("", self.results.points)]
        return [(label, [point]) for label, point in self.results.labelled_points()]

    def _estimate(self, values: Vector, statistic: str, size: float | None = None) -> Estimate:
        unit = 1.0 if self.kind == "count" else 0.0
        return conservative_estimate(values, statistic, self.level, unit=unit, size=size)

    def _pooled(self, points: Sequence[PointTrials]) -> Vector:
        return replace(self.results, points=list(points)).pooled(self.claim.solvers[0], self.metric.name)

    def _is_exact(self, n: int, points: Sequence[PointTrials]) -> bool:
        """Return whether there is no sampling error, as the paper ran a few fixed problems once each."""
        return self.results.experiment.paper_trials == 1 and n <= len(points) < _SAMPLE_OF_POINTS

    def _exact_estimate(self, value: float, n: int) -> Estimate:
        """Return the estimate of a deterministic value. Only a time has an interval then."""
        noise = _TIMING_NOISE if self.claim.metric == "seconds" else 1.0
        return Estimate(value, value / noise, value * noise, n)

    def _measure(self, points: Sequence[PointTrials]) -> Estimate:
        """Estimate the claim's quantity at these points: one solver's statistic, or the ratio of two."""
        if self.claim.ratio:
            numerator, denominator = self.claim.solvers
            values_of_both = paired_values(points, numerator, denominator, self.metric.name)
            found = median_ratio(*values_of_both, self.level, conservative=True)
        elif self.statistic in ("min", "max"):
            found = self._extreme(points)
        else:
            values = self._pooled(points)
            found = clip_to_range(self._estimate(values, self.statistic), values, self.metric)
        return self._exact_estimate(found.value, found.n) if self._is_exact(found.n, points) else found

    def _extreme(self, points: Sequence[PointTrials]) -> Estimate:
        """Estimate a minimum or maximum. Use no more trials than the paper, as each makes it more extreme."""
        solver, most = self.claim.solvers[0], self.results.experiment.paper_trials
        cells = [point.by_solver[solver] for point in points]
        values = np.concatenate([trials.values[self.metric.name][:most] for trials in cells])
        median, least, greatest, n = estimate(values, "range")
        is_min, is_complete = self.statistic == "min", n == most * len(points)
        extreme = least if is_min else greatest
        # An extreme has no distribution-free interval; its distance from the median stands in for one.
        distance = abs(extreme - median) if math.isfinite(extreme) else 0.0
        if is_min:
            low, high = extreme - distance if is_complete else -math.inf, extreme
        else:
            low, high = extreme, extreme + distance if is_complete else math.inf
        return clip_to_range(Estimate(extreme, low, high, n), values, self.metric)

    def _test_value(self, claim: ValueClaim | BoundClaim) -> Iterator[Finding]:
        """Test whether our interval lies within a printed value's margin, or within the claimed bounds."""
        paper_trials = self.results.experiment.paper_trials
        for where, points in self._groups():
            found = self._measure(points)
            if not found.n:
                continue
            trials = (claim.paper_trials or paper_trials) * len(points)
            margin = rules.margin_of(claim, self.kind, trials if trials > 1 or paper_trials > 1 else None)
            outcome, ours = rules.margin_outcome(found, margin), wording.estimate_text(found, claim.printed)
            finding = self._finding(outcome, ours, found, where, points, claim.solvers)
            if isinstance(claim, ValueClaim):
                finding = replace(
                    finding,
                    estimate=wording.format_like(claim.printed, found.value),
                    margin=wording.margin_text(margin, claim.printed),
                    loose=rules.is_loose(claim, margin, self.kind),
                )
            yield finding

    def _test_order(self, claim: OrderClaim) -> Iterator[Finding]:
        """Compare each solver with each one of the next rank, on the same instances."""
        statistic = self.statistic if self.statistic in ("rate", "mean") else "median"
        for where, points in self._groups():
            present = {solver for point in points for solver in point.by_solver}
            ranks = [kept for rank in claim.order if (kept := [s for s in rank if s in present])]
            for pair in (pair for upper, lower in pairwise(ranks) for pair in product(upper, lower)):
                first, second = paired_values(points, *pair, self.metric.name)
                if not first.size:
                    continue
                is_exact = self._is_exact(first.size, points)
                outcome, measured = self._test_pair(first, second, statistic, is_exact, claim.ties)
                ours = wording.pair_text(pair, first, second, self.metric, statistic)
                finding = self._finding(outcome, ours, measured, where, points, pair)
                if finding.reason == _TOO_NOISY and not paired_differences(first, second).any():
                    finding = replace(finding, reason="The two solvers are equal in every trial so far")
                yield finding

    def _test_pair(
        self, first: Vector, second: Vector, statistic: str, is_exact: bool, ties: bool
    ) -> tuple[str, Estimate]:
        """Test whether the first solver is better, or with ``ties`` no worse.

        Return the outcome, and the ratio of the first solver to the second (for a rate, the difference).
        """
        if statistic == "mean" and not np.isfinite(paired_differences(first, second)).all():
            statistic = "median"  # A median can count a failure as the worst value.
        comparison = compare_paired(first, second, self.metric, statistic, self.level)
        size = abs(estimate(second, statistic).value)
        if statistic == "rate":
            gap = measured = comparison.difference
        else:
            gap, measured = self._difference_and_ratio(first, second, statistic, size)
        if is_exact:
            measured = self._exact_estimate(measured.value, gap.n)
            gap = gap._replace(low=gap.value, high=gap.value)
            if self.kind == "time" and size < math.inf:
                gap = _rescaled(measured, size, -size)
        lead = _rescaled(gap, better_sign(self.metric), 0.0)
        if ties:
            allowance = rules.ALLOWANCES[self.kind] * (
                1.0 if statistic == "rate" or math.isinf(size) else size
            )
            return rules.margin_outcome(lead, rules.Margin(-allowance, math.inf)), measured
        by_signs = rules.sign_test_outcome(comparison.wins, comparison.losses, self.level)
        if not is_exact and (statistic == "rate" or (statistic == "median" and by_signs == DIFFERS)):
            return by_signs, measured
        if not gap.value and comparison.wins > comparison.losses:
            return INCONCLUSIVE, measured  # Most trials tie, so there is no lead, but nothing refutes one.
        return rules.lead_outcome(lead), measured

    def _difference_and_ratio(
        self, first: Vector, second: Vector, statistic: str, size: float
    ) -> tuple[Estimate, Estimate]:
        """Estimate ``first - second`` and ``first / second``. ``size`` is the magnitude of ``second``."""
        gaps = paired_differences(first, second)
        gap = self._estimate(gaps, statistic, size)
        if statistic == "mean" and size:
            return gap, _rescaled(gap, 1 / size, 1.0)
        ratio = median_ratio(first, second, self.level, conservative=True)
        if self.metric.log and gaps.all() and min(first.min(), second.min()) > 0 and size < math.inf:
            gap = _rescaled(ratio, size, -size)  # Errors spread by factors, so their ratio decides.
        return gap, ratio

    def _test_trend(self, claim: TrendClaim) -> Iterator[Finding]:
        """Test the change from the first to the last value of ``over``, and each step between them."""
        over = claim.over
        for where, points in split_along(self.results, [over]):
            groups = sorted(group_by(points, [over]), key=lambda group: group[0].parameters[over])
            groups = [group for group in groups if self._measure(group).n]
            if len(groups) < 2:
                continue
            rising = groups if claim.trend == "increasing" else groups[::-1]
            # Any one step may reverse by chance, so the steps share the risk.
            stricter = replace(self, level=1 - (1 - self.level) / (len(groups) - 1))
            steps = [stricter._change(*pair) for pair in pairwise(rising)]
            outcome, reversal = rules.trend_outcome(self._change(rising[0], rising[-1]), steps)
            ends = [rising[0], rising[-1]] if reversal is None else rising[reversal : reversal + 2]
            ours = ", ".join(
                f"{format_number(self._measure(group).value)} at {format_point(group[0].parameters, [over])}"
                for group in sorted(ends, key=lambda group: group[0].parameters[over])
            )
            measured = self._change(groups[0], groups[-1])._replace(n=min(step.n for step in steps))
            yield self._finding(outcome, ours, measured, where, points, claim.solvers, len(groups))

    def _change(self, start: Sequence[PointTrials], end: Sequence[PointTrials]) -> Estimate:
        """Estimate the quantity at ``end`` minus the quantity at ``start``."""
        before, after = self._measure(start), self._measure(end)
        if self.statistic == "mean" and not self._is_exact(before.n, start):
            # Pairing the trials narrows the interval if the points share instances, and is valid if not.
            first, last = self._pooled(start), self._pooled(end)
            if first.size == last.size and np.isfinite([first, last]).all():
                size = max(abs(before.value), abs(after.value))
                return self._estimate(paired_differences(last, first), "mean", size)
        return unpaired_difference(before, after)

    def _test_convergence(self, claim: ConvergenceClaim) -> Iterator[Finding]:
        """Test whether most trials end with the claimed order. Single estimates of it scatter widely."""
        (low, high), solvers = ORDERS[claim.convergence], tuple(claim.solvers)
        for where, points in self._groups():
            cells = [trials for point in points for trials in point.by_solver.values()]
            rows = [row for trials in cells for row in self.results.rows(trials) if row.status != "skipped"]
            traces = [(row.trace or {}).get(claim.metric, []) for row in rows if row.status not in FAILED]
            orders = np.array([order for order in map(final_order, traces) if not math.isnan(order)])
            if not orders.size:
                reason = "No trace has three values above rounding level"
                nothing = Estimate(math.nan, -math.inf, math.inf, len(rows))
                yield Finding(INCONCLUSIVE, "–", nothing, "error", solvers, {}, where, reason)
                continue
            failed = len(rows) - len(traces)
            agreeing, n = int(np.sum((low <= orders) & (orders < high))), orders.size + failed
            share = clopper_pearson_interval(agreeing, n, self.level)
            median = conservative_estimate(orders, "median", self.level)._replace(n=n)
            if self._is_exact(len(rows), points):
                share, median = self._exact_estimate(share.value, n), self._exact_estimate(median.value, n)
            outcome = rules.lead_outcome(_rescaled(share, 1.0, -0.5))
            ours = wording.order_text(median.value) + (f"; as claimed in {agreeing} of {n}" if n > 1 else "")
            yield Finding(outcome, ours, median, "error", solvers, _shared(points), where, _TOO_NOISY)

    def _finding(
        self,
        outcome: str,
        ours: str,
        measured: Estimate,
        where: str,
        points: Sequence[PointTrials],
        solvers: Sequence[str],
        steps: int = 1,
    ) -> Finding:
        """Return the finding, made inconclusive if trials are too few or solvers failed.

        For a trend, ``points`` holds the points of all its ``steps``.
        """
        doubt = self._too_few_trials(outcome, measured, points[: max(len(points) // steps, 1)])
        doubt = doubt or self._too_many_failures(outcome, points, solvers)
        outcome, reason = (INCONCLUSIVE, doubt) if doubt else (outcome, _TOO_NOISY)
        kind = "error" if isinstance(self.claim, OrderClaim) and self.kind == "count" else self.kind
        return Finding(outcome, ours, measured, kind, tuple(solvers), _shared(points), where, reason)

    def _too_few_trials(self, outcome: str, measured: Estimate, points: Sequence[PointTrials]) -> str:
        """Say why the outcome needs more trials, or return "" if it does not.

        No interval allows for a kind of trial that has not been seen yet, such as a failed recovery.
        """
        if outcome == INCONCLUSIVE or self.kind == "rate" or self._is_exact(measured.n, points):
            return ""
        if self.statistic in ("min", "max") and not isinstance(self.claim, OrderClaim):
            return ""
        in_paper = self.results.experiment.paper_trials * len(points)
        may_miss_failures = self.kind in ("error", "count") and measured.n < in_paper
        if measured.n < MIN_TRIALS and (outcome == REPRODUCED or may_miss_failures):
            return f"A verdict needs at least {MIN_TRIALS} trials"
        if may_miss_failures and self.statistic == "mean":
            return (
                f"A rare failure can decide a mean of {self.kind}s, so a verdict needs all {in_paper} trials"
            )
        return ""

    def _too_many_failures(self, outcome: str, points: Sequence[PointTrials], solvers: Sequence[str]) -> str:
        """Say which solver's failures cast doubt on a ``reproduced`` outcome, or return "".

        Nothing is confirmed by beating a solver that mostly crashed, or by a mean that leaves failures out.
        """
        for solver in solvers if outcome == REPRODUCED else ():
            cells = [point.by_solver[solver] for point in points if solver in point.by_solver]
            crashed = sum(trials.statuses["error"] + trials.statuses["crashed"] for trials in cells)
            failed, ran = sum(trials.failed for trials in cells), sum(trials.ran for trials in cells)
            leaves_out = failed and self.statistic == "mean" and not isinstance(self.claim, OrderClaim)
            if 2 * crashed >= ran or leaves_out:
                return f"{solver} failed in {failed} of {ran} trials"
        return ""


def _rescaled(found: Estimate, factor: float, offset: float) -> Estimate:
    """Return the estimate of factor·value + offset."""
    low, high = sorted((factor * found.low + offset, factor * found.high + offset))
    return Estimate(factor * found.value + offset, low, high, found.n)


def _shared(points: Sequence[PointTrials]) -> dict[str, Any]:
    """Return the parameters that have the same value at all of the points."""
    first = points[0].parameters
    return {name: v for name, v in first.items() if all(p.parameters.get(name) == v for p in points)}
