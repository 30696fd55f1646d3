"""Finds how few of a run's trials would have decided each claim, so that another run can plan for those.

Each claim is judged again on the first n trials, for falling n. A comparison needs the least n from which on
its outcome never changes, so a short run that agrees by luck does not count.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sparsebench.report.analysis.measurements import Measurements, PointTrials, Trials
from sparsebench.report.claims.findings import findings_of
from sparsebench.report.claims.judge import ALPHA, at_paper_setting, final_findings
from sparsebench.report.claims.unprinted import SettingSearches
from sparsebench.report.claims.verdict import DIFFERS, REPRODUCED, Finding
from sparsebench.spec.claims import Claim, TrendClaim

_GROWTH = 1.25
"""Each number of trials that is tried is about this many times the one before."""
_STRICTER = 4
"""The risk is divided by this, which leaves room for trials that another processor's rounding changes."""
_TIME_FACTOR = 2
"""Times differ in every run, so a claim about them gets this many times the trials."""


def trials_needed(
    claim: Claim, outcome: str, results: Measurements, seconds: Mapping[str, float]
) -> dict[str, int]:
    """Return the trials that give the claim this outcome, by ``Cell.settings_hash``.

    ``seconds`` has the cost of one trial by that hash. Of several refutations the cheapest is chosen, but
    those about time are all kept, since another processor may show only some.
    """
    if outcome not in (REPRODUCED, DIFFERS):
        return {}
    ran = at_paper_setting(results.select(claim.at, claim.solvers))
    searches = SettingSearches(results)
    findings = final_findings(claim, ran, searches)
    level = 1 - ALPHA / _STRICTER / (len(findings) if outcome == DIFFERS else 1)
    deciding = [finding for finding in findings if finding.outcome == outcome]
    is_timed = claim.metric == "seconds"
    factor = _TIME_FACTOR if is_timed else 1
    needs = [
        {trials.cell.settings_hash: min(factor * least, trials.ran) for trials in _cells_of(finding, ran)}
        for finding, least in zip(deciding, _least_trials(claim, deciding, ran, level), strict=True)
    ]
    for finding, need in zip(deciding, needs, strict=True) if outcome == DIFFERS else ():
        need |= {trials.cell.settings_hash: trials.ran for trials in searches.trials_behind(claim, finding)}
    if outcome == DIFFERS and not is_timed:
        needs = [min(needs, key=lambda need: sum(seconds[cell] * count for cell, count in need.items()))]
    if isinstance(claim, TrendClaim):  # A trend gets no verdict until all of its cells have begun.
        needs.append({trials.cell.settings_hash: 1 for trials in ran.all_trials()})
    most: Counter[str] = Counter()
    for need in needs:
        most |= Counter(need)
    return dict(most)


def _least_trials(claim: Claim, findings: Sequence[Finding], ran: Measurements, level: float) -> list[int]:
    """Return for each finding the least number of trials from which on it has its outcome."""
    most = max(trials.ran for trials in ran.all_trials())
    counts = {math.ceil(_GROWTH**power) for power in range(math.ceil(math.log(most, _GROWTH)))}
    counts.add(ran.experiment.paper_trials)  # Some means get no verdict on fewer trials than the paper's.
    unchanged = {_identity(finding) for finding in findings}
    least = dict.fromkeys(unchanged, most)
    for count in sorted((count for count in counts if count < most), reverse=True):
        unchanged &= set(map(_identity, findings_of(claim, _first_trials(ran, count), level)))
        if not unchanged:
            break
        least |= dict.fromkeys(unchanged, count)
    return [least[_identity(finding)] for finding in findings]


def _identity(finding: Finding) -> tuple[object, ...]:
    return finding.where, finding.solvers, finding.outcome


def _cells_of(finding: Finding, ran: Measurements) -> list[Trials]:
    return ran.select({name: [value] for name, value in finding.place.items()}, finding.solvers).all_trials()


def _first_trials(results: Measurements, count: int) -> Measurements:
    def shortened(trials: Trials) -> Trials:
        kept, failed = min(count, trials.ran), int(trials.failures[:count].sum())
        values = {name: column[:count] for name, column in trials.values.items()}
        return replace(trials, values=values, statuses=Counter(converged=kept - failed, diverged=failed))

    points = [
        PointTrials(point.parameters, {solver: shortened(each) for solver, each in point.by_solver.items()})
        for point in results.points
    ]
    return replace(results, points=points)
