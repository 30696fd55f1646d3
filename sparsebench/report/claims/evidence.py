"""The statistical test behind each form of claim. Each test yields a ``Finding`` for every comparison."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Self

import numpy as np

from sparsebench.report.analysis.cut_off import holds_however_it_ends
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
    count_wins,
    estimate,
    median_ratio,
    paired_differences,
    ratio_of_means,
    ratios_of,
    statistic_for,
    unpaired_difference,
)
from sparsebench.report.claims import rules, wording
from sparsebench.report.claims.convergence_order import ORDERS, final_order
from sparsebench.report.claims.verdict import (
    DIFFERS,
    FAILED_TRIALS,
    INCONCLUSIVE,
    ON_THE_MARGIN,
    REPRODUCED,
    TIED,
    TOO_FEW_TRIALS,
    Finding,
    MetricKind,
    Reason,
)
from sparsebench.report.text import format_number, format_point
from sparsebench.spec.claims import BoundClaim, Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.store.records import FAILED, MetricInfo

_TIMING_NOISE = 1.25
"""The factor by which a single timing may be off."""
_SAMPLE_OF_POINTS = 10
"""This many pooled points count as a random sample of problems, even with one trial each."""
_TOO_NOISY = Reason(TOO_FEW_TRIALS, "The sampling error is too large to tell")
_AT_THE_EDGE = Reason(
    ON_THE_MARGIN, "Our value lies so near the edge of the claim that its interval crosses it"
)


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
        _Evidence(claim, replace(results, points=points), where, level, strict, at_face_value)
        for where, points in groups
    )
    return [evidence.allowing_for_cut_offs(finding) for evidence in tests for finding in evidence.findings()]


@dataclass(frozen=True)
class _Evidence:
    """A claim, the trials of one group of points labelled ``where``, and the test's confidence ``level``."""

    claim: Claim
    results: Measurements
    where: str
    level: float
    strict: bool
    at_face_value: bool

    def findings(self) -> Iterator[Finding]:
        match self.claim:
            case OrderClaim():
                return self._test_order(self.claim)
            case TrendClaim():
                return self._test_trend(self.claim)
            case ConvergenceClaim():
                return self._test_convergence(self.claim)
        return self._test_value(self.claim)

    def allowing_for_cut_offs(self, finding: Finding) -> Finding:
        """Return the finding, made inconclusive unless it holds however a cut-off trial would end."""
        cut_off = [s for s in finding.solvers if any(t.cut_off for t in self.results.trials_of(s))]
        if finding.outcome == INCONCLUSIVE or not cut_off:
            return finding

        def has_same_outcome(points: list[PointTrials]) -> bool:
            return [each.outcome for each in self._at(points).findings()] == [finding.outcome]

        own = self.results.select({}, finding.solvers)
        # A trace has no extreme values to try.
        is_traced = isinstance(self.claim, ConvergenceClaim)
        if not is_traced and holds_however_it_ends(own.points, own.solvers, self.metric, has_same_outcome):
            return finding
        reason = Reason(
            TOO_FEW_TRIALS, f"A slow trial of {cut_off[0]} was cut off, and could change the verdict"
        )
        return replace(finding, outcome=INCONCLUSIVE, reason=reason)

    @property
    def metric(self) -> MetricInfo:
        return self.results.metric(self.claim.metric)

    @property
    def statistic(self) -> str:
        is_usual_ratio = self.claim.ratio and not self.claim.statistic and self.metric.statistic != "rate"
        return "median" if is_usual_ratio else statistic_for(self.metric, self.claim.statistic)

    @property
    def kind(self) -> MetricKind:
        kind = rules.kind_of(self.metric, self.statistic)
        return "error" if self.claim.ratio and kind != "time" else kind

    @property
    def paper_trials(self) -> int:
        return self.claim.paper_trials or self.results.experiment.paper_trials

    @property
    def n_in_paper(self) -> int:
        """The number of trials that the paper ran at all of these points together."""
        return self.paper_trials * len(self.results.points)

    def _at(self, points: list[PointTrials]) -> Self:
        return replace(self, results=replace(self.results, points=points))

    def _estimate(self, values: Vector, statistic: str, size: float | None = None) -> Estimate:
        unit = 1.0 if self.kind == "count" else 0.0
        return conservative_estimate(values, statistic, self.level, unit=unit, size=size)

    def _is_exact(self, n: int) -> bool:
        """Return whether there is no sampling error, as the paper ran a few fixed problems once each."""
        is_fixed = (
            self.results.experiment.paper_trials == 1 and n <= len(self.results.points) < _SAMPLE_OF_POINTS
        )
        return is_fixed or self.at_face_value

    def _exact_estimate(self, value: float, n: int) -> Estimate:
        """Return the estimate of a deterministic value. Only a time has an interval then."""
        noise = _TIMING_NOISE if self.claim.metric == "seconds" and not self.at_face_value else 1.0
        return Estimate(value, value / noise, value * noise, n)

    def _values(self) -> Vector:
        """Return the claim's quantity in each trial: one solver's metric, or the ratio of two solvers'."""
        if self.claim.ratio:
            return ratios_of(*self._paired(self.claim.solvers))
        return self.results.pooled(self.claim.solvers[0], self.metric.name)

    def _paired(self, solvers: Sequence[str]) -> tuple[Vector, Vector]:
        return paired_values(self.results.points, solvers[0], solvers[1], self.metric.name)

    def _measure(self) -> Estimate:
        """Estimate the claim's statistic at these points."""
        if self.statistic in ("min", "max"):
            found = self._extreme()
        elif not self.claim.ratio:
            values = self._values()
            found = clip_to_range(self._estimate(values, self.statistic), values, self.metric)
        elif self.statistic == "median":
            found = median_ratio(*self._paired(self.claim.solvers), self.level, conservative=True)
        else:
            found = ratio_of_means(*self._paired(self.claim.solvers), self.level)
        return self._exact_estimate(found.value, found.n) if self._is_exact(found.n) else found

    def _extreme(self) -> Estimate:
        """Estimate a minimum or maximum. Use no more trials than the paper, as each makes it more extreme."""
        by_point = (self._at([point])._values()[: self.paper_trials] for point in self.results.points)
        values = np.concatenate(list(by_point))
        median, least, greatest, n = estimate(values, "range")
        is_min, is_complete = self.statistic == "min", n == self.n_in_paper
        extreme = least if is_min else greatest
        # An extreme has no distribution-free interval; its distance from the median stands in for one.
        distance = abs(extreme - median) if math.isfinite(extreme) else 0.0
        if is_min:
            low, high = extreme - distance if is_complete else -math.inf, extreme
        else:
            low, high = extreme, extreme + distance if is_complete else math.inf
        return clip_to_range(
            Estimate(extreme, low, high, n), values, None if self.claim.ratio else self.metric
        )

    def _test_value(self, claim: ValueClaim | BoundClaim) -> Iterator[Finding]:
        """Test whether our interval lies within a printed value's margin, or within the claimed bounds."""
        found = self._measure()
        if not found.n:
            return
        # A paper that ran one fixed problem has no sampling error, and so no number of trials.
        is_sample = self.n_in_paper > 1 or self.results.experiment.paper_trials > 1
        margin = rules.margin_of(claim, self.kind, self.n_in_paper if is_sample else None, strict=self.strict)
        outcome, ours = rules.margin_outcome(found, margin), wording.estimate_text(found, claim.printed)
        side = int(found.value > margin.high) - int(found.value < margin.low)
        finding = replace(self._finding(outcome, ours, found, claim.solvers), side=side)
        if outcome == INCONCLUSIVE and not side and not claim.ratio:
            text = wording.inside_margin_text(self._values(), margin, self.statistic)
            finding = replace(finding, reason=finding.reason._replace(text=text or finding.reason.text))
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
        present = {solver for point in self.results.points for solver in point.by_solver}
        ranks = [kept for rank in claim.order if (kept := [s for s in rank if s in present])]
        for pair in (pair for upper, lower in pairwise(ranks) for pair in product(upper, lower)):
            first, second = self._paired(pair)
            if not first.size:
                continue
            if self.statistic in ("min", "max"):
                outcome, measured, values = self._test_extremes(pair, claim.ties)
            else:
                outcome, measured = self._test_pair(first, second, claim.ties)
                values = [estimate(each, self.statistic).value for each in (first, second)]
            wins, losses = count_wins(first, second, self.metric)
            ours = wording.pair_text(pair, values, (wins, losses, first.size), self.metric, self.statistic)
            finding = self._finding(outcome, ours, measured, pair)
            if outcome == INCONCLUSIVE and 2 * (equal := first.size - wins - losses) > first.size:
                share = "every trial so far" if equal == first.size else f"{equal} of {first.size} trials"
                finding = replace(finding, reason=Reason(TIED, f"The two solvers are equal in {share}"))
            yield finding

    def _test_extremes(self, pair: Sequence[str], ties: bool) -> tuple[str, Estimate, list[float]]:
        """Compare two solvers' minima or maxima. Return the outcome, their ratio, and the two values."""
        first, second = (replace(self, claim=replace(self.claim, solvers=[s]))._measure() for s in pair)
        gap, size = unpaired_difference(second, first), abs(second.value)
        lead = _rescaled(gap, better_sign(self.metric), 0.0)
        outcome = self._no_worse(lead, size) if ties else rules.lead_outcome(lead)
        return outcome, _rescaled(gap, 1 / (size or 1.0), 1.0), [first.value, second.value]

    def _no_worse(self, lead: Estimate, size: float) -> str:
        """Return the outcome of the claim that a lead falls short of zero by no more than the allowance."""
        unit = 1.0 if self.statistic == "rate" or math.isinf(size) else size
        allowance = 0.0 if self.strict else rules.ALLOWANCES[self.kind] * unit
        return rules.margin_outcome(lead, rules.Margin(-allowance, math.inf))

    def _test_pair(self, first: Vector, second: Vector, ties: bool) -> tuple[str, Estimate]:
        """Test whether the first solver is better, or with ``ties`` no worse.

        Return the outcome, and the ratio of the first solver to the second (for a rate, the difference).
        """
        statistic, is_exact = self.statistic, self._is_exact(first.size)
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
            return self._no_worse(lead, size), measured
        by_signs = rules.sign_test_outcome(comparison.wins, comparison.losses, self.level)
        if not is_exact and (statistic == "rate" or (statistic == "median" and by_signs == DIFFERS)):
            return by_signs, measured
        if not gap.value and comparison.wins:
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
        groups = sorted(group_by(self.results.points, [over]), key=lambda points: points[0].parameters[over])
        groups = [points for points in groups if self._at(points)._measure().n]
        if len(groups) < 2:
            return
        rising = groups if claim.trend == "increasing" else groups[::-1]
        # Any one step may reverse by chance, so the steps share the risk.
        stricter = replace(self, level=1 - (1 - self.level) / (len(groups) - 1))
        steps = [stricter._change(*pair) for pair in pairwise(rising)]
        outcome, reversal = rules.trend_outcome(self._change(rising[0], rising[-1]), steps)
        ends = [rising[0], rising[-1]] if reversal is None else rising[reversal : reversal + 2]
        ours = ", ".join(
            f"{format_number(self._at(end)._measure().value)} at {format_point(end[0].parameters, [over])}"
            for end in sorted(ends, key=lambda points: points[0].parameters[over])
        )
        measured = self._change(groups[0], groups[-1])._replace(n=min(step.n for step in steps))
        yield self._finding(outcome, ours, measured, claim.solvers, steps=len(groups))

    def _change(self, start_points: list[PointTrials], end_points: list[PointTrials]) -> Estimate:
        """Estimate the quantity at the end points minus the quantity at the start points."""
        start, end = self._at(start_points), self._at(end_points)
        before, after = start._measure(), end._measure()
        if self.statistic == "mean" and not self.claim.ratio and not start._is_exact(before.n):
            # Pairing the trials narrows the interval if the points share instances, and is valid if not.
            first, last = start._values(), end._values()
            if first.size == last.size and np.isfinite([first, last]).all():
                size = max(abs(before.value), abs(after.value))
                return self._estimate(paired_differences(last, first), "mean", size)
        return unpaired_difference(before, after)

    def _test_convergence(self, claim: ConvergenceClaim) -> Iterator[Finding]:
        """Test whether most trials end with the claimed order. Single estimates of it scatter widely."""
        (low, high), solvers = ORDERS[claim.convergence], tuple(claim.solvers)
        cells = self.results.all_trials()
        rows = [row for trials in cells for row in self.results.rows(trials) if row.status != "skipped"]
        traces = [(row.trace or {}).get(claim.metric, []) for row in rows if row.status not in FAILED]
        orders = np.array([order for order in map(final_order, traces) if not math.isnan(order)])
        if not orders.size:
            reason = Reason("too few iterations", "No trace has three values above rounding level")
            nothing = Estimate(math.nan, -math.inf, math.inf, len(rows))
            yield Finding(
                INCONCLUSIVE, "–", nothing, "error", solvers, self.results.points, self.where, reason
            )
            return
        failed = len(rows) - len(traces)
        agreeing, n = int(np.sum((low <= orders) & (orders < high))), orders.size + failed
        share = clopper_pearson_interval(agreeing, n, self.level)
        median = conservative_estimate(orders, "median", self.level)._replace(n=n)
        if self._is_exact(len(rows)):
            share, median = self._exact_estimate(share.value, n), self._exact_estimate(median.value, n)
        outcome = rules.lead_outcome(_rescaled(share, factor=1.0, offset=-0.5))
        ours = wording.order_text(median.value) + (f"; as claimed in {agreeing} of {n}" if n > 1 else "")
        yield Finding(outcome, ours, median, "error", solvers, self.results.points, self.where, _TOO_NOISY)

    def _finding(
        self, outcome: str, ours: str, measured: Estimate, solvers: Sequence[str], steps: int = 1
    ) -> Finding:
        """Return the finding, made inconclusive if trials are too few or solvers failed."""
        points = self.results.points
        one_step = self._at(points[: max(len(points) // steps, 1)])  # Each step of a trend needs enough.
        if doubt := one_step._too_few_trials(outcome, measured):
            outcome, reason = INCONCLUSIVE, Reason(TOO_FEW_TRIALS, doubt)
        elif doubt := self._too_many_failures(outcome, solvers):
            outcome, reason = INCONCLUSIVE, Reason(FAILED_TRIALS, doubt)
        else:
            is_settled = self._is_exact(measured.n) or rules.is_precise(measured, self.kind)
            reason = _AT_THE_EDGE if is_settled else _TOO_NOISY
        kind = "error" if isinstance(self.claim, OrderClaim) and self.kind == "count" else self.kind
        return Finding(outcome, ours, measured, kind, tuple(solvers), points, self.where, reason)

    def _too_few_trials(self, outcome: str, measured: Estimate) -> str:
        """Say why the outcome needs more trials, or return "" if it does not.

        No interval allows for a kind of trial that has not been seen yet, such as a failed recovery.
        """
        if outcome == INCONCLUSIVE or self.kind == "rate" or self._is_exact(measured.n):
            return ""
        if self.statistic in ("min", "max") and not isinstance(self.claim, OrderClaim):
            return ""
        may_miss_failures = self.kind in ("error", "count") and measured.n < self.n_in_paper
        if measured.n < MIN_TRIALS and (outcome == REPRODUCED or may_miss_failures):
            return f"A verdict needs at least {MIN_TRIALS} trials"
        if may_miss_failures and self.statistic == "mean":
            needed = f"all {self.n_in_paper} trials"
            return f"A rare failure can decide a mean of {self.kind}s, so a verdict needs {needed}"
        return ""

    def _too_many_failures(self, outcome: str, solvers: Sequence[str]) -> str:
        """Say which solver's failures cast doubt on a ``reproduced`` outcome, or return "".

        Nothing is confirmed by beating a solver that mostly crashed, or by a mean that leaves failures out.
        """
        for solver in solvers if outcome == REPRODUCED else ():
            cells = self.results.trials_of(solver)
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
