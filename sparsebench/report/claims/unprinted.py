"""Decides whether a miss can be held against a paper, or may come from a setting that we had to choose.

A miss stands only if every candidate for each such setting misses too, and on the same side. Between two
candidates that miss on opposite sides there may be a value that hits.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from sparsebench.report.analysis.measurements import Measurements, PointTrials, Trials, load_trials
from sparsebench.report.analysis.statistics import estimate
from sparsebench.report.claims.findings import findings_of
from sparsebench.report.claims.verdict import (
    DIFFERS,
    INCONCLUSIVE,
    NOT_SPECIFIED,
    REPRODUCED,
    Finding,
    Reason,
)
from sparsebench.spec.claims import Claim, UnprintedSetting, ValueClaim, search_label
from sparsebench.spec.selection import matches
from sparsebench.store.records import Experiment, Place


class _Variant(NamedTuple):
    """A comparison's points, with a candidate's trials in place of those of our own choice."""

    candidate: str
    points: list[PointTrials]


def settings_of(
    claim: Claim, experiment: Experiment, solvers: Sequence[str], points: Sequence[Mapping[str, Any]]
) -> list[UnprintedSetting]:
    """Return the unprinted settings on which these solvers' results depend, at any of these points."""
    return [
        setting
        for setting in experiment.unprinted
        if claim.metric in (setting.metrics or [claim.metric])
        and not set(solvers).isdisjoint(setting.solvers)
        and any(matches(point, setting.at) for point in points)
    ]


class SettingSearches:
    """The searches of one experiment's unprinted settings. Their rows are read when a verdict needs them."""

    def __init__(self, results: Measurements) -> None:
        self._results = results
        self._loaded: dict[Place, Trials] = {}
        self._row_values: dict[tuple[str, Place], str] = {}

    def reconsider(self, claim: Claim, finding: Finding, level: float, *, strict: bool) -> Finding:
        """Return the finding, made inconclusive if it misses and another setting might not."""
        if finding.outcome == REPRODUCED:
            return finding
        points = [point.parameters for point in finding.points]
        settings = settings_of(claim, self._results.experiment, finding.solvers, points)
        if unbounded := [setting for setting in settings if not (setting.candidates or setting.factor)]:
            return _not_specified(finding, f"The paper does not print {unbounded[0].name}")
        if finding.outcome != DIFFERS:
            return finding
        retrial = _Retrial(claim, finding, self._results, level, strict)
        for setting in settings:
            if doubt := self._doubt(setting, retrial):
                return _not_specified(finding, f"The paper does not print {setting.name}. {doubt}")
        extents = "; or ".join(dict.fromkeys(setting.extent for setting in settings if setting.extent))
        return replace(finding, note=extents and f"Nor do we get it with {extents}")

    def trials_behind(self, claim: Claim, finding: Finding) -> Iterator[Trials]:
        """Yield the trials of every value that was tried. A verdict of ``differs`` needs them all."""
        points = [point.parameters for point in finding.points]
        for setting in settings_of(claim, self._results.experiment, finding.solvers, points):
            for solver in set(finding.solvers).intersection(setting.solvers):
                for own in (self._searched(setting, solver, finding.points) or {}).values():
                    yield from own

    def _doubt(self, setting: UnprintedSetting, retrial: "_Retrial") -> str:
        """Say why another value of the setting might give the paper's number. Return "" if none can."""
        if setting.factor:
            is_beyond = retrial.all_miss(_scaled(retrial.finding, retrial.claim.metric, setting.factor))
            return (
                "" if is_beyond else f"That may explain a factor of {setting.factor:g}, and we miss by less"
            )
        variants = self._variants(setting, retrial.claim, retrial.finding)
        if variants is None:
            return "These rows do not hold a whole search of it"
        if (hit := next(filter(retrial.holds, variants), None)) is not None:
            if candidate := self._value_for_row(setting, retrial, variants):
                return f"With {candidate} we get all of this solver's printed numbers here"
            return f"With {hit.candidate} we get this"
        if retrial.all_miss(variants):
            return ""
        return f"Trying {setting.extent} neither gives this nor rules it out"

    def _variants(self, setting: UnprintedSetting, claim: Claim, finding: Finding) -> list[_Variant] | None:
        """Return the variants to judge, or None if the search lacks rows."""
        by_solver = {}
        for solver in (solver for solver in finding.solvers if solver in setting.solvers):
            if (searched := self._searched(setting, solver, finding.points)) is None:
                return None
            by_solver[solver] = searched
        if len(by_solver) > 1:  # All pairs would be too many, and those of the extremes span the others.
            by_solver = {solver: _extremes(each, claim.metric) for solver, each in by_solver.items()}
        variants = []
        for chosen in product(*(each.items() for each in by_solver.values())):
            points = [replace(point, by_solver=dict(point.by_solver)) for point in finding.points]
            for solver, (_, own) in zip(by_solver, chosen, strict=True):
                for point, trials in zip(points, own, strict=True):
                    point.by_solver[solver] = trials
            named = [f"{candidate} for {s}" for s, (candidate, _) in zip(by_solver, chosen, strict=True)]
            variants.append(_Variant(" and ".join(named) if len(named) > 1 else chosen[0][0], points))
        return variants

    def _searched(
        self, setting: UnprintedSetting, solver: str, points: Sequence[PointTrials]
    ) -> dict[str, list[Trials]] | None:
        """Return each candidate's trials at each of the points, or None if one has none."""
        snapshot = self._results.snapshot
        places = {
            candidate: [Place.of(point.parameters, search_label(solver, candidate)) for point in points]
            for candidate in setting.candidates
        }
        unread = [place for own in places.values() for place in own if place not in self._loaded]
        if not all(place in snapshot.search_cells for place in unread):
            return None
        if unread:
            cells = [snapshot.search_cells[place] for place in unread]
            self._loaded |= zip(unread, load_trials(snapshot, cells), strict=True)
        searched = {candidate: [self._loaded[place] for place in own] for candidate, own in places.items()}
        return searched if all(trials.ran for own in searched.values() for trials in own) else None

    def _value_for_row(
        self, setting: UnprintedSetting, retrial: "_Retrial", variants: Sequence[_Variant]
    ) -> str:
        """Return a candidate that gives each of several printed numbers of one solver at one point, or ""."""
        finding = retrial.finding
        if not isinstance(retrial.claim, ValueClaim) or len(finding.points) > 1 or len(finding.solvers) > 1:
            return ""
        key = setting.name, Place.of(point := finding.points[0].parameters, finding.solvers[0])
        if key not in self._row_values:
            row = [
                replace(retrial, claim=claim)
                for claim in self._results.experiment.claims
                if isinstance(claim, ValueClaim)
                and not claim.pooled
                and tuple(claim.solvers) == finding.solvers
                and matches(point, claim.at)
            ]
            fitting = [variant.candidate for variant in variants if all(each.holds(variant) for each in row)]
            self._row_values[key] = fitting[len(fitting) // 2] if fitting and len(row) > 1 else ""
        return self._row_values[key]


@dataclass(frozen=True)
class _Retrial:
    """A comparison that missed, to be judged again on other trials."""

    claim: Claim
    finding: Finding
    results: Measurements
    level: float
    strict: bool

    def holds(self, variant: _Variant) -> bool:
        """Return whether the claim holds with this candidate's trials, if sampling error is ignored."""
        return [each.outcome for each in self._findings(variant, at_face_value=True)] == [REPRODUCED]

    def all_miss(self, variants: Sequence[_Variant]) -> bool:
        findings = (each for variant in variants for each in self._findings(variant, at_face_value=False))
        return all(each.outcome == DIFFERS and each.side == self.finding.side for each in findings)

    def _findings(self, variant: _Variant, *, at_face_value: bool) -> list[Finding]:
        own = replace(self.results, points=variant.points).select({}, self.finding.solvers)
        return findings_of(self.claim, own, self.level, strict=self.strict, at_face_value=at_face_value)


def _not_specified(finding: Finding, text: str) -> Finding:
    return replace(finding, outcome=INCONCLUSIVE, reason=Reason(NOT_SPECIFIED, text))


def _extremes(searched: dict[str, list[Trials]], metric: str) -> dict[str, list[Trials]]:
    """Keep the two candidates with the least and the greatest value of the metric."""
    sizes = {
        candidate: sum(estimate(trials.values[metric], "median").value for trials in own)
        for candidate, own in searched.items()
    }
    known = [candidate for candidate, size in sizes.items() if not math.isnan(size)] or list(sizes)
    return {
        candidate: searched[candidate]
        for candidate in (min(known, key=sizes.__getitem__), max(known, key=sizes.__getitem__))
    }


def _scaled(finding: Finding, metric: str, factor: float) -> list[_Variant]:
    """Return two copies of the trials: the first solver's metric times the factor, and over it."""
    solver = finding.solvers[0]

    def scaled(point: PointTrials, by: float) -> PointTrials:
        if (trials := point.by_solver.get(solver)) is None:
            return point
        values = trials.values | {metric: by * trials.values[metric]}
        return replace(point, by_solver=point.by_solver | {solver: replace(trials, values=values)})

    return [_Variant("", [scaled(point, by) for point in finding.points]) for by in (factor, 1 / factor)]
