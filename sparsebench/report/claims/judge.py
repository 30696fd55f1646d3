"""From a claim's findings to its verdict, and the claim in words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sparsebench.report.claims.evidence import Evidence
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, NOT_RUN, REPRODUCED, Finding, Verdict
from sparsebench.report.measurements import Measurements, PointTrials
from sparsebench.report.text import count, value_text
from sparsebench.spec.claims import BoundClaim, Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.spec.selection import matches

_RISK = 0.01
"""The chance that sampling error alone makes a claim differ."""


def judge_claims(results: Measurements) -> list[Verdict]:
    return [_judge(claim, results) for claim in results.experiment.claims]


def _judge(claim: Claim, results: Measurements) -> Verdict:
    experiment = results.experiment
    source = claim.source or experiment.source.partition(",")[2].strip()
    verdict = Verdict(experiment.name, source, _subject(claim, results), _published(claim), outcome=NOT_RUN)
    planned = results.select(claim.at, claim.solvers)
    counted = _at_paper_setting(planned)
    recorded = experiment.traced if isinstance(claim, ConvergenceClaim) else experiment.metrics
    measurable = counted.points and any(metric.name == claim.metric for metric in recorded)
    evidence = Evidence(claim, counted, 1 - _RISK)
    findings = evidence.findings() if measurable else []
    if not findings:
        return replace(verdict, remark=_why_not_run(claim, planned, counted))
    if len(findings) > 1:
        # One comparison among many may differ by chance; to count, it must do so at a stricter level.
        strict = replace(evidence, level=1 - _RISK / len(findings)).findings()
        findings = [
            replace(finding, outcome=INCONCLUSIVE) if finding.outcome == DIFFERS != check.outcome else finding
            for finding, check in zip(findings, strict, strict=True)
        ]
    shown = min(findings, key=lambda finding: (DIFFERS, INCONCLUSIVE, REPRODUCED).index(finding.outcome))
    remarks = [
        shown.reason if shown.outcome == INCONCLUSIVE else "",
        _share(findings, shown),
        _coverage(claim, counted),
    ]
    fewest, most = min(finding.trials for finding in findings), max(finding.trials for finding in findings)
    return replace(
        verdict,
        outcome=shown.outcome,
        ours=f"{shown.ours} at {shown.where}" if shown.where and len(counted.points) > 1 else shown.ours,
        trials=str(most) if fewest == most else f"{fewest}–{most}",
        remark=". ".join(filter(None, remarks)),
        cause=claim.cause if shown.outcome == DIFFERS else "",
    )


def _at_paper_setting(results: Measurements) -> Measurements:
    points = [
        PointTrials(
            point.parameters, {s: t for s, t in point.by_solver.items() if t.cell.paper_setting and t.ran}
        )
        for point in results.points
    ]
    return replace(results, points=[point for point in points if point.by_solver])


def _paper_cells(claim: Claim, results: Measurements) -> int:
    cells = results.experiment.paper_cells
    return sum(solver in claim.solvers and matches(point, claim.at) for point, solver in cells)


def _why_not_run(claim: Claim, planned: Measurements, counted: Measurements) -> str:
    cells = [trials for trials in planned.all_trials() if trials.cell.paper_setting]
    for trials in cells:
        if not trials.ran:
            return f"Skipped: {trials.skip_reason}" if trials.statuses["skipped"] else "The run is unfinished"
    wanted = _paper_cells(claim, planned)
    if not wanted:
        return "The config does not run this solver at these points"
    if len(counted.all_trials()) == wanted:
        return f"No trial has a value of {claim.metric} to compare"
    if planned.experiment.scale == "paper":
        return "This run left out a solver that the claim needs"
    return f"This run, at {planned.experiment.scale} scale, lacks the paper's setting"


def _share(findings: Sequence[Finding], shown: Finding) -> str:
    if len(findings) == 1:
        return ""
    if shown.outcome == REPRODUCED:
        return f"Holds in all {len(findings)} comparisons"
    holding, differing = (sum(finding.outcome == o for finding in findings) for o in (REPRODUCED, DIFFERS))
    return f"Of {len(findings)} comparisons, {holding} hold and {differing} differ"


def _coverage(claim: Claim, counted: Measurements) -> str:
    ran, wanted = len(counted.all_trials()), _paper_cells(claim, counted)
    unit = "point" if len(claim.solvers) == 1 else "solver-point pair"
    return (
        f"Judged on {ran} of the claim's {count(wanted, unit)}; the rest was not run" if ran < wanted else ""
    )


def _telling_filter(claim: Claim, results: Measurements) -> Mapping[str, list[Any]]:
    """The claim's ``at``, or just a word in it, such as a data set's name, that implies the rest."""
    for name, values in claim.at.items():
        word = {name: values}
        if isinstance(values[0], str) and _paper_cells(replace(claim, at=word), results) == _paper_cells(
            claim, results
        ):
            return word
    return dict(claim.at)


def _subject(claim: Claim, results: Measurements) -> str:
    """What the claim is about."""
    titles = {
        metric.name: metric.title for metric in (*results.experiment.traced, *results.experiment.metrics)
    }
    subject = titles.get(claim.metric, claim.metric)
    if claim.statistic:
        subject += f" ({claim.statistic})"
    if not isinstance(claim, OrderClaim):
        subject += f" of {' over '.join(claim.solvers)}"
    if claim.text:
        subject = f"{claim.text.rstrip('.')}: {subject}"
    places = [
        f"{name}={' or '.join(map(value_text, values))}"
        for name, values in _telling_filter(claim, results).items()
    ]
    return subject + (f" at {', '.join(places)}" if places else "") + ", pooled" * claim.pooled


def _published(claim: Claim) -> str:
    """What the paper says of it."""
    match claim:
        case OrderClaim():
            return (" no worse than " if claim.ties else " ahead of ").join(map(", ".join, claim.order))
        case TrendClaim():
            return f"{claim.trend} in {claim.over}"
        case ConvergenceClaim():
            return f"{claim.convergence} convergence"
        case ValueClaim():
            return f"{claim.printed} {claim.stated}".strip()
        case BoundClaim():
            return claim.printed
