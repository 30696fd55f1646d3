"""Gives each claim its verdict, from the ``Finding`` of each comparison that the claim makes.

A claim may compare at several points, or several pairs of solvers. Only cells with ``paper_setting`` count:
those whose parameters and solver options no scale, such as ``smoke``, has changed from the paper's.

The comparisons of one claim share the 1% risk of a false ``differs``. An experiment with ``trials: 1`` counts
as deterministic, apart from a factor of 1.25 in its times, but ten or more pooled points count as a sample.
Whatever its interval, a claim is inconclusive if:

- it would be reproduced on fewer than 6 trials, and is not about a rate;
- it is about an error or a count, and has fewer than 6 trials where the paper had more;
- it is about the mean of an error or a count, and has fewer trials than the paper, as rare failures decide
  it;
- it holds, but only some of its points ran. One point can refute a claim, but a trend or a pool needs all;
- a budget cut off a trial whose result could change the verdict;
- it holds against a solver that mostly crashed, or by a mean that leaves failures out.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sparsebench.report.analysis.measurements import Measurements, PointTrials
from sparsebench.report.claims import rules, wording
from sparsebench.report.claims.findings import findings_of
from sparsebench.report.claims.known_differences import explain_difference
from sparsebench.report.claims.unprinted import SettingSearches, settings_of
from sparsebench.report.claims.verdict import (
    DIFFERS,
    INCONCLUSIVE,
    NO_DATA,
    NOT_REACHED,
    NOT_RUN,
    NOT_SPECIFIED,
    REPRODUCED,
    Finding,
    Reason,
    Verdict,
)
from sparsebench.spec.claims import Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.spec.papers import Citation
from sparsebench.spec.selection import matches
from sparsebench.store.records import Experiment

ALPHA = 0.01
"""The significance level: the chance that our interval misses the true value."""


def judge_claims(results: Measurements) -> list[Verdict]:
    """Return a verdict on each of the experiment's claims, except the ``fitted`` ones.

    For those we chose the config's parameters to match the paper's value, so a verdict would be circular.
    """
    searches = SettingSearches(results)
    return [_judge(claim, results, searches) for claim in results.experiment.claims if not claim.fitted]


def unjudged(experiment: Experiment) -> list[Verdict]:
    """Return "not run" verdicts for an experiment that has no results."""
    reason = Reason(NOT_REACHED, f"The experiment {experiment.name} is not in this folder")
    return [_blank_verdict(claim, experiment, reason) for claim in experiment.claims if not claim.fitted]


def citations(experiment: Experiment) -> set[Citation]:
    """Return the tables, figures and sections that the experiment's verdicts are about."""
    return {Citation(experiment.paper, _source(c, experiment)) for c in experiment.claims if not c.fitted}


def _source(claim: Claim, experiment: Experiment) -> str:
    return claim.source.removeprefix(f"{experiment.paper}, ") or experiment.citation.part


def _blank_verdict(claim: Claim, experiment: Experiment, reason: Reason) -> Verdict:
    """Return a verdict that only states the claim. It says "not run" until ``_judge`` fills in a result."""
    source = _source(claim, experiment)
    at, published = wording.shortest_filter(claim, experiment), wording.published_text(claim)
    # Configs that extend each other repeat a claim, and the scorecard counts it once by this identity.
    identity: tuple[object, ...] = (
        source,
        claim.metric,
        claim.solvers,
        sorted(claim.at.items()),
        claim.pooled,
        published,
    )
    identity += (claim.statistic,) if claim.statistic else ()
    points = (
        [point for point, _ in experiment.paper_cells if matches(point, claim.at)]
        if experiment.unprinted
        else []
    )
    settings = settings_of(claim, experiment, claim.solvers, points)
    return Verdict(
        experiment.name,
        source,
        wording.subject_text(claim, experiment, at),
        published,
        NOT_RUN,
        printed=claim.printed if isinstance(claim, ValueClaim) else "",
        reason=reason.text,
        reason_kind=reason.kind,
        strict=NOT_RUN,
        remark=reason.text,
        unprinted="; ".join(dict.fromkeys(setting.name for setting in settings)),
        headline=claim.headline,
        position=wording.table_position(claim, experiment, at),
        identity=ascii(identity),
    )


def _judge(claim: Claim, results: Measurements, searches: SettingSearches) -> Verdict:
    experiment, planned = results.experiment, results.select(claim.at, claim.solvers)
    ran = at_paper_setting(planned)
    recorded = experiment.traced if isinstance(claim, ConvergenceClaim) else experiment.metrics
    measurable = ran.points and any(metric.name == claim.metric for metric in recorded)
    findings = final_findings(claim, ran, searches) if measurable else []
    if not findings:
        return _blank_verdict(claim, experiment, _why_not_run(claim, planned, ran))
    worst, missing = _deciding_finding(claim, findings, planned, ran), _missing_text(claim, ran)
    outcome, reason = worst.outcome, worst.reason if worst.outcome == INCONCLUSIVE else Reason()
    strict = worst
    if rules.has_allowance(claim):
        strict = _deciding_finding(claim, final_findings(claim, ran, searches, strict=True), planned, ran)
    fewest, most = (extreme(finding.measured.n for finding in findings) for extreme in (min, max))
    remarks = [
        reason.text,
        worst.note,
        _tally_text(claim, findings),
        "" if missing in reason.text else missing,
    ]
    verdict = replace(
        _blank_verdict(claim, experiment, reason),
        outcome=outcome,
        strict=strict.outcome,
        ours=f"{worst.ours} at {worst.where}" if worst.where and len(ran.points) > 1 else worst.ours,
        estimate=worst.estimate,
        trials=str(most) if fewest == most else f"{fewest}–{most}",
        comparisons=len(findings),
        remark=". ".join(filter(None, remarks)),
        margin=worst.margin,
        loose=worst.loose and outcome == REPRODUCED,
    )
    if outcome != DIFFERS:
        return verdict
    return explain_difference(verdict, claim, [each for each in findings if each.outcome == DIFFERS], ran)


def final_findings(
    claim: Claim, ran: Measurements, searches: SettingSearches, *, strict: bool = False
) -> list[Finding]:
    """Return the claim's findings. A miss that chance, or a choice of ours, may explain is inconclusive."""
    findings = findings_of(claim, ran, 1 - ALPHA, strict=strict)
    if len(findings) > 1 and any(finding.outcome == DIFFERS for finding in findings):
        # One comparison among many may differ by chance, so it must also differ at a higher confidence
        # level (Bonferroni's correction).
        corrected = findings_of(claim, ran, 1 - ALPHA / len(findings), strict=strict)
        findings = [
            replace(each, outcome=INCONCLUSIVE) if each.outcome == DIFFERS != check.outcome else each
            for each, check in zip(findings, corrected, strict=True)
        ]
    return [searches.reconsider(claim, finding, 1 - ALPHA, strict=strict) for finding in findings]


def _deciding_finding(
    claim: Claim, findings: Sequence[Finding], planned: Measurements, ran: Measurements
) -> Finding:
    """Return the worst finding, made inconclusive if the cells that did not run could change the outcome."""
    order = DIFFERS, INCONCLUSIVE, REPRODUCED
    worst = min(findings, key=lambda each: (order.index(each.outcome), each.reason.kind != NOT_SPECIFIED))
    missing = _missing_text(claim, ran)
    if not missing or worst.outcome == INCONCLUSIVE or _is_refuted(claim, worst, ran):
        return worst
    so_far = "holds" if worst.outcome == REPRODUCED else "differs"
    reason = Reason(_why_not_run(claim, planned, ran).kind, f"The claim {so_far} so far, but {missing}")
    return replace(worst, outcome=INCONCLUSIVE, reason=reason)


def _is_refuted(claim: Claim, finding: Finding, ran: Measurements) -> bool:
    """Return whether the finding refutes a claim that ran only in part.

    One point can refute a claim about each point. A trend or a pooled comparison needs all of its points.
    """
    if finding.outcome != DIFFERS or isinstance(claim, TrendClaim):
        return False
    own = replace(claim, solvers=list(finding.solvers))
    cells = len(ran.select({}, own.solvers).all_trials())
    return not claim.pooled or cells >= wording.count_paper_cells(own, ran.experiment)


def at_paper_setting(results: Measurements) -> Measurements:
    """Return only the cells that have the paper's setting and at least one trial."""
    points = []
    for point in results.points:
        if kept := {s: t for s, t in point.by_solver.items() if t.cell.paper_setting and t.ran}:
            points.append(PointTrials(point.parameters, kept))
    return replace(results, points=points)


def _why_not_run(claim: Claim, planned: Measurements, ran: Measurements) -> Reason:
    for trials in planned.all_trials():
        if trials.cell.paper_setting and not trials.ran:
            skips = [message for status, message in trials.problems if status == "skipped"]
            return (
                Reason(NO_DATA, f"Skipped: {skips[0]}")
                if skips
                else Reason(NOT_REACHED, "The run is unfinished")
            )
    wanted = wording.count_paper_cells(claim, planned.experiment)
    if not wanted:
        return Reason(NOT_REACHED, "The config does not run this solver at these points")
    if len(ran.all_trials()) == wanted:
        return Reason("not measured", f"No trial has a value of {claim.metric} to compare")
    if planned.experiment.scale == "paper":
        return Reason(NOT_REACHED, "This run left out a solver that the claim needs")
    return Reason(NOT_REACHED, f"This run, at {planned.experiment.scale} scale, lacks the paper's setting")


def _missing_text(claim: Claim, ran: Measurements) -> str:
    """Say how many of the claim's cells (to the reader, "settings") were not run. Return "" if all were."""
    wanted = wording.count_paper_cells(claim, ran.experiment)
    missing = wanted - len(ran.all_trials())
    verb = "was" if missing == 1 else "were"
    return f"{missing} of the {wanted} settings {verb} not run" if missing > 0 else ""


def _tally_text(claim: Claim, findings: Sequence[Finding]) -> str:
    """Say how many of several comparisons hold, differ and are undecided. Return "" for a single one."""
    total, counts = len(findings), Counter(finding.outcome for finding in findings)
    if total == 1:
        return ""
    subject = "The claim holds"
    if isinstance(claim, OrderClaim) and len(claim.order) == 2 and len(claim.order[0]) == 1:
        subject = f"{claim.order[0][0]} is {'no worse' if claim.ties else 'ahead'}"
    if counts[REPRODUCED] == total:
        return f"{subject} in all {total} comparisons"
    if len(counts) == 1:
        return f"All {total} comparisons {'differ from the paper' if counts[DIFFERS] else 'are undecided'}"
    others = []
    if amount := counts[DIFFERS]:
        others.append(f"{amount} {'differs' if amount == 1 else 'differ'} from the paper")
    if amount := counts[INCONCLUSIVE]:
        others.append(f"{amount} {'is' if amount == 1 else 'are'} undecided")
    if not counts[REPRODUCED]:
        return f"Of the {total} comparisons, {' and '.join(others)}"
    return f"{subject} in {counts[REPRODUCED]} of {total} comparisons, while {' and '.join(others)}"
