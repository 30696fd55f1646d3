"""What the trials say about a claim: the estimate of its statistic, and any reason to doubt a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, PointTrials, paired_values
from sparsebench.report.analysis.statistics import (
    MIN_TRIALS,
    Estimate,
    Vector,
    clip_to_range,
    conservative_estimate,
    estimate,
    median_ratio,
    ratio_of_means,
    ratios_of,
    statistic_for,
)
from sparsebench.report.claims import rules
from sparsebench.report.claims.verdict import (
    FAILED_TRIALS,
    INCONCLUSIVE,
    ON_THE_MARGIN,
    REPRODUCED,
    TOO_FEW_TRIALS,
    Finding,
    MetricKind,
    Reason,
)
from sparsebench.spec.claims import Claim, OrderClaim
from sparsebench.store.records import MetricInfo

_TIMING_NOISE = 1.25
"""The factor by which a single timing may be off."""
_SAMPLE_OF_POINTS = 10
"""This many pooled points count as a random sample of problems, even with one trial each."""
TOO_NOISY = Reason(TOO_FEW_TRIALS, "The sampling error is too large to tell")
_AT_THE_EDGE = Reason(
    ON_THE_MARGIN, "Our value lies so near the edge of the claim that its interval crosses it"
)


@dataclass(frozen=True)
class Evidence:
    """A claim, the trials of one group of points labelled ``where``, and the test's confidence ``level``."""

    claim: Claim
    results: Measurements
    where: str
    level: float
    strict: bool
    at_face_value: bool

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

    def at(self, points: list[PointTrials]) -> Self:
        return replace(self, results=replace(self.results, points=points))

    def estimate(self, values: Vector, statistic: str, size: float | None = None) -> Estimate:
        unit = 1.0 if self.kind == "count" else 0.0
        return conservative_estimate(values, statistic, self.level, unit=unit, size=size)

    def is_exact(self, n: int) -> bool:
        """Return whether there is no sampling error, as the paper ran a few fixed problems once each."""
        is_fixed = (
            self.results.experiment.paper_trials == 1 and n <= len(self.results.points) < _SAMPLE_OF_POINTS
        )
        return is_fixed or self.at_face_value

    def exact_estimate(self, value: float, n: int) -> Estimate:
        """Return the estimate of a deterministic value. Only a time has an interval then."""
        noise = _TIMING_NOISE if self.claim.metric == "seconds" and not self.at_face_value else 1.0
        return Estimate(value, value / noise, value * noise, n)

    def values(self) -> Vector:
        """Return the claim's quantity in each trial: one solver's metric, or the ratio of two solvers'."""
        if self.claim.ratio:
            return ratios_of(*self.paired(self.claim.solvers))
        return self.results.pooled(self.claim.solvers[0], self.metric.name)

    def paired(self, solvers: Sequence[str]) -> tuple[Vector, Vector]:
        return paired_values(self.results.points, solvers[0], solvers[1], self.metric.name)

    def measure(self) -> Estimate:
        """Estimate the claim's statistic at these points."""
        if self.statistic in ("min", "max"):
            found = self._extreme()
        elif not self.claim.ratio:
            values = self.values()
            found = clip_to_range(self.estimate(values, self.statistic), values, self.metric)
        elif self.statistic == "median":
            found = median_ratio(*self.paired(self.claim.solvers), self.level, conservative=True)
        else:
            found = ratio_of_means(*self.paired(self.claim.solvers), self.level)
        return self.exact_estimate(found.value, found.n) if self.is_exact(found.n) else found

    def _extreme(self) -> Estimate:
        """Estimate a minimum or maximum. Use no more trials than the paper, as each makes it more extreme."""
        by_point = (self.at([point]).values()[: self.paper_trials] for point in self.results.points)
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

    def finding(
        self, outcome: str, ours: str, measured: Estimate, solvers: Sequence[str], steps: int = 1
    ) -> Finding:
        """Return the finding, made inconclusive if trials are too few or solvers failed."""
        points = self.results.points
        one_step = self.at(points[: max(len(points) // steps, 1)])  # Each step of a trend needs enough.
        if doubt := one_step._too_few_trials(outcome, measured):
            outcome, reason = INCONCLUSIVE, Reason(TOO_FEW_TRIALS, doubt)
        elif doubt := self._too_many_failures(outcome, solvers):
            outcome, reason = INCONCLUSIVE, Reason(FAILED_TRIALS, doubt)
        else:
            is_settled = self.is_exact(measured.n) or rules.is_precise(measured, self.kind)
            reason = _AT_THE_EDGE if is_settled else TOO_NOISY
        kind = "error" if isinstance(self.claim, OrderClaim) and self.kind == "count" else self.kind
        return Finding(outcome, ours, measured, kind, tuple(solvers), points, self.where, reason)

    def _too_few_trials(self, outcome: str, measured: Estimate) -> str:
        """Say why the outcome needs more trials, or return "" if it does not.

        No interval allows for a kind of trial that has not been seen yet, such as a failed recovery.
        """
        if outcome == INCONCLUSIVE or self.kind == "rate" or self.is_exact(measured.n):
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


def rescaled(found: Estimate, factor: float, offset: float) -> Estimate:
    """Return the estimate of factor·value + offset."""
    low, high = sorted((factor * found.low + offset, factor * found.high + offset))
    return Estimate(factor * found.value + offset, low, high, found.n)
