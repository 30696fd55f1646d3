"""The test behind each form of claim. Each yields a finding for every comparison that it makes."""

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
    Estimate,
    Vector,
    better_sign,
    clip_to_range,
    compare_paired,
    estimate,
    paired_differences,
    statistic_for,
)
from sparsebench.report.claims.convergence import ORDERS, final_order
from sparsebench.report.claims.intervals import FEWEST, difference, interval, rate_interval, ratio_interval
from sparsebench.report.claims.margins import ALLOWANCES, Margin, MetricKind, is_loose, kind_of, margin_of
from sparsebench.report.claims.rules import against, count_outcome, lead_outcome, trend_outcome
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, REPRODUCED, Finding
from sparsebench.report.claims.wording import estimate_text, margin_text, order_text, pair_text
from sparsebench.report.text import format_number, format_value
from sparsebench.spec.claims import BoundClaim, Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.store.records import FAILED, MetricInfo

_TIMING_NOISE = 1.25
"""The factor by which a single timing may be off."""
_SAMPLE_OF_POINTS = 10
"""So many pooled points are a sample of problems, even with one trial each."""
_TOO_NOISY = "The sampling error is too large to tell"


@dataclass(frozen=True)
class Evidence:
    """A claim with the trials that bear on it."""

    claim: Claim
    results: Measurements
    level: float

    def findings(self) -> list[Finding]:
        match self.claim:
            case OrderClaim():
                return list(self._order(self.claim))
            case TrendClaim():
                return list(self._trend(self.claim))
            case ConvergenceClaim():
                return list(self._convergence(self.claim))
        return list(self._band(self.claim))

    @property
    def metric(self) -> MetricInfo:
        return self.results.metric(self.claim.metric)

    @property
    def statistic(self) -> str:
        return "median" if self.claim.ratio else statistic_for(self.metric, self.claim.statistic)

    @property
    def kind(self) -> MetricKind:
        kind = kind_of(self.metric, self.statistic)
        return "error" if self.claim.ratio and kind != "time" else kind

    def _groups(self) -> list[tuple[str, list[PointTrials]]]:
        if self.claim.pooled:
            return [("", self.results.points)]
        labels = self.results.point_labels()
        return [(label, [point]) for label, point in zip(labels, self.results.points, strict=True)]

    def _paper_trials(self, points: Sequence[PointTrials]) -> int:
        return int(self.claim.paper_trials or self.results.experiment.paper_trials) * len(points)

    def _is_exact(self, n: int, points: Sequence[PointTrials]) -> bool:
        """Whether there is no sampling error: the experiment is one trial of each of a few problems."""
        return self.results.experiment.paper_trials == 1 and n <= len(points) < _SAMPLE_OF_POINTS

    def _exactly(self, value: float, n: int) -> Estimate:
        noise = _TIMING_NOISE if self.claim.metric == "seconds" else 1.0
        return Estimate(value, value / noise, value * noise, n)

    def _measure(self, points: Sequence[PointTrials]) -> Estimate:
        """The claim's quantity: one solver's statistic, or the ratio between two."""
        solvers, name = self.claim.solvers, self.metric.name
        if self.claim.ratio:
            found = ratio_interval(*paired_values(points, solvers[0], solvers[1], name), self.level)
        elif self.statistic in ("min", "max"):
            found = self._extreme(points)
        else:
            values = replace(self.results, points=list(points)).pooled(solvers[0], name)
            found = interval(values, self.statistic, self.level, unit=float(self.kind == "count"))
            found = clip_to_range(found, values, self.metric)
        return self._exactly(found.value, found.n) if self._is_exact(found.n, points) else found

    def _extreme(self, points: Sequence[PointTrials]) -> Estimate:
        """Of as many trials as the config's top level has: more of them would push it ever further out."""
        solver, most = self.claim.solvers[0], self.results.experiment.paper_trials
        cells = [point.by_solver[solver] for point in points]
        values = np.concatenate([trials.values[self.metric.name][:most] for trials in cells])
        median, least, greatest, n = estimate(values, "range")
        extreme = least if self.statistic == "min" else greatest
        # An extreme has no distribution-free interval; its distance from the median stands in for one.
        reach = abs(extreme - median) if math.isfinite(extreme) else 0.0
        low, high = extreme - reach, extreme + reach
        if n < most * len(points):
            low, high = (-math.inf, extreme) if self.statistic == "min" else (extreme, math.inf)
        elif self.statistic == "min":
            high = extreme
        else:
            low = extreme
        return clip_to_range(Estimate(extreme, low, high, n), values, self.metric)

    def _band(self, claim: ValueClaim | BoundClaim) -> Iterator[Finding]:
        """A value with its margin, or bounds."""
        for where, points in self._groups():
            if (found := self._measure(points)).n:
                trials = self._paper_trials(points)
                is_sampled = trials > 1 or self.results.experiment.paper_trials > 1
                margin = margin_of(claim, self.kind, trials if is_sampled else None)
                ours = estimate_text(found, claim.printed)
                finding = self._finding(against(found, margin), ours, found, where, points, claim.solvers)
                if isinstance(claim, ValueClaim):
                    loose = is_loose(claim, margin, self.kind)
                    finding = replace(finding, margin=margin_text(margin, claim.printed), loose=loose)
                yield finding

    def _order(self, claim: OrderClaim) -> Iterator[Finding]:
        for where, points in self._groups():
            present = {solver for point in points for solver in point.by_solver}
            ranks = [kept for rank in claim.order if (kept := [s for s in rank if s in present])]
            for pair in (pair for upper, lower in pairwise(ranks) for pair in product(upper, lower)):
                first, second = paired_values(points, *pair, self.metric.name)
                if first.size:
                    outcome, measured = self._pair(first, second, points, claim.ties)
                    ours = pair_text(pair, first, second, self.metric, self._paired_statistic)
                    finding = self._finding(outcome, ours, measured, where, points, pair)
                    if finding.reason == _TOO_NOISY and not paired_differences(first, second).any():
                        finding = replace(finding, reason="They are equal in every trial so far")
                    yield finding

    @property
    def _paired_statistic(self) -> str:
        return self.statistic if self.statistic in ("rate", "mean") else "median"

    def _pair(
        self, first: Vector, second: Vector, points: Sequence[PointTrials], ties: bool
    ) -> tuple[str, Estimate]:
        """The outcome, and the first solver over the second; for a rate, the first minus the second."""
        statistic, is_exact = self._paired_statistic, self._is_exact(first.size, points)
        if statistic == "mean" and not np.isfinite(paired_differences(first, second)).all():
            statistic = "median"  # in which a failure counts as the worst value
        tally = compare_paired(first, second, self.metric, statistic, self.level)
        by_count = count_outcome(tally.wins, tally.losses, self.level)
        size = abs(estimate(second, statistic).value)
        gap, measured = (
            (tally.difference,) * 2 if statistic == "rate" else self._gap(first, second, statistic)
        )
        if is_exact:
            measured, gap = self._exactly(measured.value, gap.n), gap._replace(low=gap.value, high=gap.value)
            if self.kind == "time" and size < math.inf:
                gap = _rescaled(measured, size, -size)
        lead = _rescaled(gap, better_sign(self.metric), 0.0)
        if ties:
            allowance = ALLOWANCES[self.kind] * (1.0 if statistic == "rate" or math.isinf(size) else size)
            return against(lead, Margin(-allowance, math.inf)), measured
        if not is_exact and (statistic == "rate" or (statistic == "median" and by_count == DIFFERS)):
            return by_count, measured
        if not gap.value and tally.wins > tally.losses:
            return INCONCLUSIVE, measured  # Mostly ties: no lead in the median, and no sign of the opposite.
        return lead_outcome(lead), measured

    def _gap(self, first: Vector, second: Vector, statistic: str) -> tuple[Estimate, Estimate]:
        """The first minus the second, and the first over the second."""
        gaps, size = paired_differences(first, second), abs(estimate(second, statistic).value)
        gap = interval(gaps, statistic, self.level, unit=float(self.kind == "count"), size=size)
        if statistic == "mean" and size:
            return gap, _rescaled(gap, 1 / size, 1.0)
        ratio = ratio_interval(first, second, self.level)
        spreads_by_factors = self.metric.log and gaps.all() and min(first.min(), second.min()) > 0
        return _rescaled(ratio, size, -size) if spreads_by_factors and size < math.inf else gap, ratio

    def _trend(self, claim: TrendClaim) -> Iterator[Finding]:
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
            outcome, reversal = trend_outcome(self._change(rising[0], rising[-1]), steps)
            ends = [rising[0], rising[-1]] if reversal is None else rising[reversal : reversal + 2]
            ours = ", ".join(
                f"{format_number(self._measure(group).value)} at {over}={format_value(group[0].parameters[over])}"
                for group in sorted(ends, key=lambda group: group[0].parameters[over])
            )
            measured = self._change(groups[0], groups[-1])._replace(n=min(step.n for step in steps))
            yield self._finding(outcome, ours, measured, where, points, claim.solvers, len(groups))

    def _change(self, start: Sequence[PointTrials], end: Sequence[PointTrials]) -> Estimate:
        before, after = self._measure(start), self._measure(end)
        if self.statistic == "mean" and not self._is_exact(before.n, start):
            # Trial by trial, which is sharper where the points share their instances, and as sound elsewhere.
            solver, name = self.claim.solvers[0], self.metric.name
            first, last = (replace(self.results, points=list(p)).pooled(solver, name) for p in (start, end))
            if first.size == last.size and np.isfinite([first, last]).all():
                size = max(abs(before.value), abs(after.value))
                unit = float(self.kind == "count")
                return interval(paired_differences(last, first), "mean", self.level, unit=unit, size=size)
        return difference(before, after)

    def _convergence(self, claim: ConvergenceClaim) -> Iterator[Finding]:
        name, (low, high) = self.claim.metric, ORDERS[claim.convergence]
        for where, points in self._groups():
            cells = [trials for point in points for trials in point.by_solver.values()]
            rows = [row for trials in cells for row in self.results.rows(trials) if row.status != "skipped"]
            traces = [None if row.status in FAILED else (row.trace or {}).get(name, []) for row in rows]
            orders = np.array([math.nan if trace is None else final_order(trace) for trace in traces])
            known, solvers = orders[~np.isnan(orders)], tuple(claim.solvers)
            if not known.size:
                reason = "No trace has three values above rounding level"
                nothing = Estimate(math.nan, -math.inf, math.inf, len(rows))
                yield Finding(INCONCLUSIVE, "–", nothing, "error", solvers, {}, where, reason)
                continue
            # Orders scatter widely, so the test is whether most trials show the claimed one.
            agree, n = int(np.sum((low <= known) & (known < high))), known.size + traces.count(None)
            share, typical = rate_interval(agree, n, self.level), interval(known, "median", self.level)
            if self._is_exact(len(rows), points):
                share, typical = self._exactly(share.value, n), self._exactly(typical.value, n)
            outcome = lead_outcome(share._replace(low=share.low - 0.5, high=share.high - 0.5))
            ours = order_text(typical.value) + f"; as claimed in {agree} of {n}" * (n > 1)
            yield Finding(
                outcome, ours, typical._replace(n=n), "error", solvers, _shared(points), where, _TOO_NOISY
            )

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
        """``points`` are those of one comparison, or of all the ``steps`` of a trend."""
        doubt = self._too_few(outcome, measured, points[: max(len(points) // steps, 1)])
        doubt = doubt or self._broken(outcome, points, solvers)
        kind = "error" if isinstance(self.claim, OrderClaim) and self.kind == "count" else self.kind
        return Finding(
            INCONCLUSIVE if doubt else outcome,
            ours,
            measured,
            kind,
            tuple(solvers),
            _shared(points),
            where,
            doubt or _TOO_NOISY,
        )

    def _too_few(self, outcome: str, measured: Estimate, points: Sequence[PointTrials]) -> str:
        """No interval allows for a kind of trial that has not been seen, such as a failed recovery."""
        if outcome == INCONCLUSIVE or self.kind == "rate" or self._is_exact(measured.n, points):
            return ""
        if self.statistic in ("min", "max") and not isinstance(self.claim, OrderClaim):
            return ""
        whole = self.results.experiment.paper_trials * len(points)
        may_miss_failures = self.kind in ("error", "count") and measured.n < whole
        if measured.n < FEWEST and (outcome == REPRODUCED or may_miss_failures):
            return f"This verdict takes at least {FEWEST} trials"
        if may_miss_failures and self.statistic == "mean":
            return f"Rare failures set a mean of {self.kind}s, so a verdict takes all {whole} trials"
        return ""

    def _broken(self, outcome: str, points: Sequence[PointTrials], solvers: Sequence[str]) -> str:
        """Nothing is confirmed by beating a solver that crashed, or by a mean that leaves failures out."""
        for solver in solvers if outcome == REPRODUCED else ():
            cells = [point.by_solver[solver] for point in points if solver in point.by_solver]
            broken = sum(trials.statuses["error"] + trials.statuses["crashed"] for trials in cells)
            failed, ran = sum(trials.failed for trials in cells), sum(trials.ran for trials in cells)
            leaves_out = failed and self.statistic == "mean" and not isinstance(self.claim, OrderClaim)
            if 2 * broken >= ran or leaves_out:
                return f"{solver} failed in {failed} of {ran} trials"
        return ""


def _rescaled(found: Estimate, factor: float, offset: float) -> Estimate:
    low, high = sorted((factor * found.low + offset, factor * found.high + offset))
    return Estimate(factor * found.value + offset, low, high, found.n)


def _shared(points: Sequence[PointTrials]) -> dict[str, Any]:
    first = points[0].parameters
    return {name: v for name, v in first.items() if all(p.parameters.get(name) == v for p in points)}
