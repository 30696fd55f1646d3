"""Reports where an added solver won, tied and lost against the best of the experiment's own solvers."""

import re
from collections.abc import Iterator

import numpy as np

from sparsebench.report.analysis.cut_off import compare_solvers
from sparsebench.report.analysis.measurements import Measurements, PointTrials, paired_values, worst_value
from sparsebench.report.analysis.statistics import (
    CONFIDENCE_LEVEL,
    MIN_TRIALS,
    better_sign,
    estimate,
)
from sparsebench.report.analysis.worsening import STOPPING_LEVEL, metric_change
from sparsebench.report.text import format_number, format_rate, one_line, pluralise
from sparsebench.store.records import ALWAYS_RECORDED, MetricInfo

_MOST_POINTS_NAMED = 8
_OUTCOMES = {1: "won", 0: "undecided", -1: "lost"}
_IN_ORDER = ("won", "tied", "undecided", "lost")
_LEVEL_RATES = 0.05
"""Two solvers succeed about as often if their rates are this close."""
_OTHER_LANGUAGE = re.compile(r"\.[mr](:[^/\\]*)?$", re.IGNORECASE)
"""Matches a solver in MATLAB or R, whose time says as much about its interpreter as about its method."""


def standings(results: Measurements) -> list[str]:
    """Describe where each solver from ``--with`` won or lost, in each metric that can rank solvers.

    ``exact`` gets none, since it is added to measure the others' gaps, which the tables show.
    """
    points, lines = results.labelled_points(), list[str]()
    racing = {t.cell.solver for t in results.all_trials() if t.cell.settings.get("name") != "exact"}
    for solver in (label for label in results.solvers if label in racing & set(results.experiment.added)):
        for metric in (metric for metric in results.experiment.metrics if metric.better):
            by_outcome: dict[str, list[str]] = {outcome: [] for outcome in _IN_ORDER}
            for label, point in points:
                if compared := _compare_at(results, point, solver, metric):
                    outcome, values = compared
                    at = f" at {label}" if label else ""
                    by_outcome[outcome].append(f"  {outcome}{at}: {values}")
            if any(by_outcome.values()):
                lines += _summary(solver, metric, by_outcome)
    if lines:
        lines.append(
            f"A difference is undecided if a paired test of these trials does not show it with "
            f"{CONFIDENCE_LEVEL:.0%} confidence. "
            f"It is a tie if the two are equal in every trial, of at least {MIN_TRIALS}. "
            "Time is compared only with rivals that do about as well, "
            "and never for a solver in Octave, MATLAB or R."
        )
    return list(map(one_line, lines))


def _compare_at(
    results: Measurements, point: PointTrials, solver: str, metric: MetricInfo
) -> tuple[str, str] | None:
    """Return the outcome against the best rival, and both values.

    Only rivals with the same penalty count, unless there are none.
    """
    if solver not in point.by_solver:
        return None
    rivals = {s: t for s, t in point.by_solver.items() if s not in results.experiment.added and t.ran}
    penalty = point.by_solver[solver].cell.settings.get("penalty")
    same_problem = [
        rival for rival, trials in rivals.items() if trials.cell.settings.get("penalty") == penalty
    ]
    comparable = [
        rival
        for rival in same_problem or rivals
        if metric not in ALWAYS_RECORDED or _are_times_comparable(results, point, solver, rival)
    ]
    scores = {rival: _score(rivals[rival].values[metric.name], metric) for rival in comparable}
    known = [rival for rival, score in scores.items() if not np.isnan(score)]
    if not known:
        return None
    best = max(known, key=lambda rival: better_sign(metric) * scores[rival])
    own, theirs = paired_values([point], solver, best, metric.name)
    if not own.size:
        return None
    found = compare_solvers([point], solver, best, metric)
    # An experiment designed with one trial has no sampling error but in its times, so that trial decides.
    is_exact = results.experiment.paper_trials == 1 and own.size == 1 and metric.name != "seconds"
    outcome = _OUTCOMES[found.wins - found.losses if is_exact else found.winner]
    ours, rivals_value = (format_number(_score(each, metric)) for each in (own, theirs))
    if not found.wins and not found.losses and (is_exact or own.size >= MIN_TRIALS):
        outcome = "tied"
    if metric.statistic == "rate":
        ours, rivals_value = (format_rate(_score(each, metric), each.size) for each in (own, theirs))
    values = f"{ours} against {rivals_value} for {best}"
    if outcome in ("tied", "undecided") and own.size < MIN_TRIALS:
        values += f", in only {pluralise(own.size, 'trial')}"
    return outcome, values


def _are_times_comparable(results: Measurements, point: PointTrials, solver: str, rival: str) -> bool:
    """Return whether both solvers ran in Python and did about equally well. To fail sooner is no merit."""
    cells = [point.by_solver[label] for label in (solver, rival)]
    if any(trials.failed or _OTHER_LANGUAGE.search(trials.cell.settings.get("name", "")) for trials in cells):
        return False
    qualities = [metric for metric in results.experiment.measured if metric.better]
    rates = [metric for metric in qualities if metric.statistic == "rate"]
    for metric in rates or qualities[:1]:
        first, second = (_score(each, metric) for each in paired_values([point], solver, rival, metric.name))
        if not rates:
            is_level = np.isnan(first) or _have_like_size(first, second, metric)
        else:
            both_fail = first == second == worst_value(metric)
            is_level = not (both_fail or abs(first - second) > _LEVEL_RATES + 1e-9)
        if not is_level:
            return False
    return True


def _have_like_size(first: float, second: float, metric: MetricInfo) -> bool:
    both_solve = metric.log and metric.better == "lower" and max(first, second) < STOPPING_LEVEL
    return both_solve or abs(metric_change(first, second, metric, stopped_sooner=False).grade) < 2


def _score(values: np.ndarray, metric: MetricInfo) -> float:
    return estimate(values, metric.statistic).value


def _summary(solver: str, metric: MetricInfo, by_outcome: dict[str, list[str]]) -> Iterator[str]:
    """Yield the number of points with each outcome, and then the first few lines of each outcome."""
    shown = {outcome: lines for outcome, lines in by_outcome.items() if lines or outcome != "undecided"}
    tally = ", ".join(f"{outcome} {len(lines)}" for outcome, lines in shown.items())
    points = pluralise(sum(map(len, by_outcome.values())), "point")
    yield f"{solver} against the best rival, by {metric.title}: {tally} of {points}"
    for outcome, lines in by_outcome.items():
        yield from lines[:_MOST_POINTS_NAMED]
        if len(lines) > _MOST_POINTS_NAMED:
            yield f"  {outcome} at {pluralise(len(lines) - _MOST_POINTS_NAMED, 'more point')}"
