"""The test behind each form of claim. Each yields a finding for every comparison that it makes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from sparsebench.report.claims.convergence import ORDERS, final_order
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, REPRODUCED, Finding
from sparsebench.report.measurements import Measurements, PointTrials, group_by, paired, split_along
from sparsebench.report.statistics import (
    Estimate,
    Vector,
    compare,
    differences,
    direction,
    estimate,
    ratio,
    statistic_for,
    wilson,
)
from sparsebench.report.text import number, value_text
from sparsebench.spec.claims import BoundClaim, Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.store.records import FAILED, MetricInfo

_TIMING_NOISE = 1.25
"""The factor by which a single timing may be off."""
_RATE_SLACK, _LOG_SLACK, _SLACK = 0.15, 0.25, 0.1
"""How close and how sharp an estimate must be to confirm anything: absolute for a rate, else relative."""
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

    def _groups(self) -> list[tuple[str, list[PointTrials]]]:
        if self.claim.pooled:
            return [("", self.results.points)]
        labels = self.results.point_labels()
        return [(label, [point]) for label, point in zip(labels, self.results.points, strict=True)]

    def _paper_trials(self, points: Sequence[PointTrials]) -> int:
        return int(self.claim.paper_trials or self.results.experiment.paper_trials) * len(points)

    def _is_complete(self, n: int, points: Sequence[PointTrials]) -> bool:
        """Whether these are as many trials as the config's top level has."""
        return n >= self.results.experiment.paper_trials * len(points)

    def _is_exact(self, values: Vector, points: Sequence[PointTrials]) -> bool:
        """Whether there is no sampling error: the experiment has one trial, or all its trials agree."""
        single = self.results.experiment.paper_trials == 1 and values.size == len(points)
        constant = values.size > 0 and values.min() == values.max() and self.statistic != "rate"
        return single or bool(constant and self._is_complete(values.size, points))

    def _slack(self, size: float) -> float:
        if self.statistic == "rate":
            return _RATE_SLACK
        return abs(size) * (_LOG_SLACK if self.metric.log or self.claim.ratio else _SLACK)

    def _measure(self, points: Sequence[PointTrials]) -> Estimate:
        """The claim's quantity: one solver's statistic, or the ratio between two."""
        solvers, name = self.claim.solvers, self.metric.name
        if self.claim.ratio:
            values, others = paired(points, solvers[0], solvers[1], name)
            found = ratio(values, others, self.level)
            exact = self._is_exact(values, points) and self._is_exact(others, points)
        else:
            values = replace(self.results, points=list(points)).pooled(solvers[0], name)
            values = values[~np.isnan(values)]
            found, exact = self._statistic_of(values, points), self._is_exact(values, points)
        if exact:
            noise = _TIMING_NOISE if name == "seconds" else 1.0
            return found._replace(low=found.value / noise, high=found.value * noise)
        return found

    def _statistic_of(self, values: Vector, points: Sequence[PointTrials]) -> Estimate:
        if self.statistic not in ("min", "max"):
            return estimate(values, self.statistic, self.level)
        median, least, greatest, n = estimate(values, "range")
        extreme = least if self.statistic == "min" else greatest
        # An extreme has no distribution-free interval; its distance from the median stands in for one.
        reach = abs(extreme - median) if math.isfinite(extreme) else 0.0
        low, high = (extreme - reach, extreme + reach) if math.isfinite(extreme) else (extreme, extreme)
        if not self._is_complete(n, points):
            low, high = (-math.inf, high) if self.statistic == "min" else (low, math.inf)
        return Estimate(extreme, low, high, n)

    def _band(self, claim: ValueClaim | BoundClaim) -> Iterator[Finding]:
        """A value with its tolerance, or bounds."""
        for where, points in self._groups():
            found = self._measure(points)
            if found.n:
                outcome = self._against_band(claim, found, self._paper_trials(points))
                finding = Finding(outcome, _shown(found, claim.printed), found.n, where, _TOO_NOISY)
                yield self._unless_broken(finding, points, self.claim.solvers)

    def _against_band(self, claim: ValueClaim | BoundClaim, found: Estimate, paper_trials: int) -> str:
        low = -math.inf if claim.low is None else claim.low
        high = math.inf if claim.high is None else claim.high
        if math.isinf(found.value):
            sure = found.low == found.high
            return INCONCLUSIVE if not sure else REPRODUCED if low <= found.value <= high else DIFFERS
        nearest = min(max(found.value, low), high)
        gap = 0.0 if math.isclose(found.value, nearest) else abs(found.value - nearest)
        if gap > self._joint_error(found, nearest, paper_trials):
            return DIFFERS
        if isinstance(claim, BoundClaim):
            sharp = low - self._slack(low) <= found.low and found.high <= high + self._slack(high)
            return REPRODUCED if sharp and gap == 0 else INCONCLUSIVE
        slack = self._slack(claim.value)
        reach = max(found.high - found.value, found.value - found.low)
        inside = low <= found.low and found.high <= high
        return (
            REPRODUCED if inside or (gap <= slack and reach <= max(slack, (high - low) / 2)) else INCONCLUSIVE
        )

    def _joint_error(self, found: Estimate, published: float, paper_trials: int) -> float:
        """How far our estimate and the paper's may lie apart by the sampling error of both."""
        above = published > found.value
        ours = found.high - found.value if above else found.value - found.low
        if self.statistic == "rate" and found.low < found.high:
            # Newcombe's interval for the difference of two proportions.
            theirs = wilson(min(max(published, 0), 1), paper_trials, self.level)
            return math.hypot(ours, theirs.value - theirs.low if above else theirs.high - theirs.value)
        widening = math.sqrt(1 + found.n / paper_trials)  # The paper's trials are taken to spread as ours do.
        if not above and found.low > 0 and (self.metric.log or self.claim.ratio):
            return found.value * (1 - (found.low / found.value) ** widening)
        return ours * widening

    def _order(self, claim: OrderClaim) -> Iterator[Finding]:
        for where, points in self._groups():
            present = {solver for point in points for solver in point.by_solver}
            ranks = [kept for rank in claim.order if (kept := [s for s in rank if s in present])]
            for ahead, behind in (pair for upper, lower in pairwise(ranks) for pair in product(upper, lower)):
                first, second = paired(points, ahead, behind, self.metric.name)
                if first.size:
                    finding = self._pair(first, second, points, claim.ties)
                    finding = replace(finding, ours=f"{ahead} against {behind}: {finding.ours}", where=where)
                    yield self._unless_broken(finding, points, [ahead, behind])

    def _pair(self, first: Vector, second: Vector, points: Sequence[PointTrials], ties: bool) -> Finding:
        statistic = self.statistic if self.statistic in ("rate", "mean") else "median"
        outcome = compare(first, second, self.metric, statistic, self.level)
        a, b = (estimate(values, statistic).value for values in (first, second))
        side, winner, gap = direction(self.metric), outcome.winner, outcome.difference
        exact = self._is_exact(differences(first, second), points)
        if exact:
            timed = self.metric.name == "seconds"
            if timed and 1 / _TIMING_NOISE < ratio(first, second).value < _TIMING_NOISE:
                exact = False
            else:
                winner = int(np.sign(side * gap.value))
        # A tie needs a narrow interval; a rate that ties in every trial may still differ in rare ones.
        shortfall = -(gap.low if side > 0 else -gap.high)
        no_worse = exact or (math.isfinite(b) and shortfall <= self._slack(b))
        always_tied = no_worse and not outcome.wins and not outcome.losses
        if winner:
            result = REPRODUCED if winner > 0 else DIFFERS
        elif ties:
            result = REPRODUCED if no_worse else INCONCLUSIVE
        else:
            result = DIFFERS if always_tied and self._is_complete(gap.n, points) else INCONCLUSIVE
        tally = f"won {outcome.wins}, tied {outcome.ties}, lost {outcome.losses}"
        digits = 3 if self.metric.log else 6 if abs(b) >= 100 else 4
        return Finding(
            result, f"{number(a, digits)} to {number(b, digits)} ({tally})", gap.n, reason=_TOO_NOISY
        )

    def _trend(self, claim: TrendClaim) -> Iterator[Finding]:
        over, side = claim.over, 1 if claim.trend == "increasing" else -1
        for where, points in split_along(self.results, [over]):
            groups = sorted(group_by(points, [over]), key=lambda group: group[0].parameters[over])
            steps = [(group[0].parameters[over], self._measure(group)) for group in groups]
            steps = [(at, found) for at, found in steps if found.n]
            if len(steps) < 2:
                continue
            reversals = [(a, b) for a, b in pairwise(steps) if side * _movement(a[1], b[1]) < 0]
            start, end = reversals[0] if reversals else (steps[0], steps[-1])
            moved = side * _movement(start[1], end[1])
            flat = start[1].low == start[1].high == end[1].low == end[1].high
            outcome = REPRODUCED if moved > 0 else DIFFERS if moved < 0 or flat else INCONCLUSIVE
            ours = ", ".join(
                f"{number(found.value)} at {over}={value_text(at)}" for at, found in (start, end)
            )
            finding = Finding(outcome, ours, min(found.n for _, found in steps), where, _TOO_NOISY)
            yield self._unless_broken(finding, points, self.claim.solvers)

    def _convergence(self, claim: ConvergenceClaim) -> Iterator[Finding]:
        name, (low, high) = self.claim.metric, ORDERS[claim.convergence]
        for where, points in self._groups():
            cells = [trials for point in points for trials in point.by_solver.values()]
            rows = [row for trials in cells for row in self.results.rows(trials) if row.status != "skipped"]
            traces = [None if row.status in FAILED else (row.trace or {}).get(name, []) for row in rows]
            orders = np.array([math.nan if trace is None else final_order(trace) for trace in traces])
            known = orders[~np.isnan(orders)]
            if not known.size:
                yield Finding(
                    INCONCLUSIVE, "–", len(rows), where, "No trace has three values above rounding level"
                )
                continue
            # Orders scatter widely, so the test is whether most trials show the claimed one.
            agree, failed = int(np.sum((low <= known) & (known < high))), traces.count(None)
            share = wilson(agree / (known.size + failed), known.size + failed, self.level)
            unanimous = share.value in (0, 1) and self._is_complete(len(rows), points)
            clear = unanimous or not share.low <= 0.5 <= share.high
            outcome = INCONCLUSIVE if not clear else REPRODUCED if share.value > 0.5 else DIFFERS
            ours = f"order {np.median(known):.2f}" + (f"; as claimed in {agree} of {share.n}" * (share.n > 1))
            yield Finding(outcome, ours, share.n, where, _TOO_NOISY)

    def _unless_broken(
        self, finding: Finding, points: Sequence[PointTrials], solvers: Sequence[str]
    ) -> Finding:
        """Nothing is confirmed by beating a solver that crashed, or by a mean that leaves failures out."""
        for solver in solvers if finding.outcome == REPRODUCED else ():
            cells = [point.by_solver[solver] for point in points if solver in point.by_solver]
            broken = sum(trials.statuses["error"] + trials.statuses["crashed"] for trials in cells)
            failed, ran = sum(trials.failed for trials in cells), sum(trials.ran for trials in cells)
            if 2 * broken >= ran or (
                failed and self.statistic == "mean" and not isinstance(self.claim, OrderClaim)
            ):
                return replace(
                    finding, outcome=INCONCLUSIVE, reason=f"{solver} failed in {failed} of {ran} trials"
                )
        return finding


def _shown(found: Estimate, printed: str) -> str:
    """In the paper's unit, and to a digit more than it printed."""
    scale, unit = (100, "%") if printed.endswith("%") else (1, "")
    mantissa = printed.split()[-1].lower().split("e")[0]
    digits = min(8, max(3, 1 + len("".join(filter(str.isdigit, mantissa)).lstrip("0"))))
    value, low, high = (number(round(scale * x, 12) if unit else x, digits) + unit for x in found[:3])
    return value if found.low == found.high or found.n == 1 else f"{value} [{low}, {high}]"


def _movement(start: Estimate, end: Estimate) -> int:
    """1 for a significant rise between two estimates, -1 for a significant fall, else 0."""
    if math.isinf(start.value) or math.isinf(end.value):
        return int(end.low > start.high) - int(end.high < start.low)
    change = float(differences(np.array(end.value), np.array(start.value)))
    rise = change > math.hypot(start.high - start.value, end.value - end.low)
    fall = -change > math.hypot(start.value - start.low, end.high - end.value)
    return int(rise) - int(fall)
