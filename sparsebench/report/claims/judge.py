"""From a claim's findings to its verdict."""

from collections.abc import Sequence
from dataclasses import replace

from sparsebench.report.analysis.measurements import Measurements, PointTrials
from sparsebench.report.claims import wording
from sparsebench.report.claims.evidence import Evidence
from sparsebench.report.claims.known_differences import explain_difference
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, NOT_RUN, REPRODUCED, Finding, Verdict
from sparsebench.report.text import pluralise
from sparsebench.spec.claims import Claim, ConvergenceClaim, TrendClaim
from sparsebench.store.records import Experiment

_RISK = 0.01
"""The chance that our interval misses the true value."""


def judge_claims(results: Measurements) -> list[Verdict]:
    return [_judge(claim, results) for claim in results.experiment.claims if not claim.fitted]


def unjudged(experiment: Experiment) -> list[Verdict]:
    """The verdicts of an experiment that has not been run."""
    remark = f"The experiment {experiment.name} is not in this folder"
    return [replace(_blank(c, experiment), remark=remark) for c in experiment.claims if not c.fitted]


def _blank(claim: Claim, experiment: Experiment) -> Verdict:
    source = claim.source.removeprefix(f"{experiment.paper}, ") or experiment.source.partition(",")[2].strip()
    at, published = wording.telling_filter(claim, experiment), wording.published(claim)
    return Verdict(
        experiment.name,
        source,
        wording.subject(claim, experiment, at),
        published,
        NOT_RUN,
        headline=claim.headline,
        position=wording.position(claim, experiment, at),
        identity=ascii(
            (source, claim.metric, claim.solvers, sorted(claim.at.items()), claim.pooled, published)
        ),
    )


def _judge(claim: Claim, results: Measurements) -> Verdict:
    experiment = results.experiment
    verdict, planned = _blank(claim, experiment), results.select(claim.at, claim.solvers)
    counted = _at_paper_setting(planned)
    recorded = experiment.traced if isinstance(claim, ConvergenceClaim) else experiment.metrics
    measurable = counted.points and any(metric.name == claim.metric for metric in recorded)
    findings = _findings(claim, counted) if measurable else []
    if not findings:
        return replace(verdict, remark=_why_not_run(claim, planned, counted))
    shown = min(findings, key=lambda finding: (DIFFERS, INCONCLUSIVE, REPRODUCED).index(finding.outcome))
    outcome, reason = shown.outcome, shown.reason if shown.outcome == INCONCLUSIVE else ""
    remarks = [reason, _share(findings, shown)]
    if (ran := len(counted.all_trials())) < (wanted := wording.paper_cells(claim, experiment)):
        # One point can refute a claim about each point. All else could change with the points that are left.
        refuted = (
            outcome == DIFFERS and not isinstance(claim, TrendClaim) and _whole_pool(claim, shown, counted)
        )
        unit = "point" if len(claim.solvers) == 1 else "solver-point pair"
        so_far = "It holds on" if outcome == REPRODUCED else "Judged on"
        remarks.insert(1, f"{so_far} {ran} of the claim's {pluralise(wanted, unit)}; the rest was not run")
        outcome = DIFFERS if refuted else INCONCLUSIVE
    fewest, most = (extreme(finding.measured.n for finding in findings) for extreme in (min, max))
    verdict = replace(
        verdict,
        outcome=outcome,
        ours=f"{shown.ours} at {shown.where}" if shown.where and len(counted.points) > 1 else shown.ours,
        trials=str(most) if fewest == most else f"{fewest}–{most}",
        remark=". ".join(filter(None, remarks)),
        margin=shown.margin,
        loose=shown.loose and outcome == REPRODUCED,
    )
    if outcome != DIFFERS:
        return verdict
    return explain_difference(verdict, claim, [each for each in findings if each.outcome == DIFFERS], counted)


def _findings(claim: Claim, counted: Measurements) -> list[Finding]:
    evidence = Evidence(claim, counted, 1 - _RISK)
    findings = evidence.findings()
    if len(findings) < 2 or all(finding.outcome != DIFFERS for finding in findings):
        return findings
    # One comparison among many may differ by chance; to count, it must do so at a stricter level.
    strict = replace(evidence, level=1 - _RISK / len(findings)).findings()
    return [
        replace(finding, outcome=INCONCLUSIVE) if finding.outcome == DIFFERS != check.outcome else finding
        for finding, check in zip(findings, strict, strict=True)
    ]


def _whole_pool(claim: Claim, finding: Finding, counted: Measurements) -> bool:
    """Whether a pooled comparison has all of its points."""
    own = replace(claim, solvers=list(finding.solvers))
    ran = len(counted.select({}, own.solvers).all_trials())
    return not claim.pooled or ran >= wording.paper_cells(own, counted.experiment)


def _at_paper_setting(results: Measurements) -> Measurements:
    points = [
        PointTrials(
            point.parameters, {s: t for s, t in point.by_solver.items() if t.cell.paper_setting and t.ran}
        )
        for point in results.points
    ]
    return replace(results, points=[point for point in points if point.by_solver])


def _why_not_run(claim: Claim, planned: Measurements, counted: Measurements) -> str:
    cells = [trials for trials in planned.all_trials() if trials.cell.paper_setting]
    for trials in cells:
        if not trials.ran:
            return f"Skipped: {trials.skip_reason}" if trials.statuses["skipped"] else "The run is unfinished"
    wanted = wording.paper_cells(claim, planned.experiment)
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
