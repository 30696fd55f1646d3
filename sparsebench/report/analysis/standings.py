"""Reports where an added solver won, tied and lost against the best other solver at each point."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, PointTrials, paired_values
from sparsebench.report.analysis.statistics import LEVEL, MIN_TRIALS, better_sign, compare_paired, estimate
from sparsebench.report.text import format_number, one_line, pluralise
from sparsebench.store.records import MetricInfo

_MOST_POINTS_NAMED = 8
_OUTCOMES = {1: "won", 0: "tied", -1: "lost"}


class _PointResult(NamedTuple):
    """An added solver against its best rival at one point. ``outcome`` is a key of ``_OUTCOMES``."""

    outcome: int
    where: str
    rival: str
    own: float
    theirs: float
    trials: int


def standings(results: Measurements) -> Iterator[str]:
    """Yield lines of text for each added solver and each metric that has a better side."""
    places, lines = list(zip(results.points, results.point_labels(), strict=True)), list[str]()
    for solver in (label for label in results.solvers if label in results.experiment.added):
        for metric in (metric for metric in results.experiment.metrics if metric.better):
            compared = (_compare_at(results, point, where, solver, metric) for point, where in places)
            if outcomes := [each for each in compared if each]:
                lines += _lines(solver, metric, outcomes)
    yield from map(one_line, lines)
    if lines:
        yield f"A tie is a difference that a paired test of these trials does not show at {LEVEL:.0%}."


def _compare_at(
    results: Measurements, point: PointTrials, where: str, solver: str, metric: MetricInfo
) -> _PointResult | None:
    """Compare the solver with its best rival, preferring rivals that have the same penalty."""
    if solver not in point.by_solver:
        return None
    rivals = {s: t for s, t in point.by_solver.items() if s not in results.experiment.added and t.ran}
    penalty = point.by_solver[solver].cell.settings.get("penalty")
    same_problem = [
        rival for rival, trials in rivals.items() if trials.cell.settings.get("penalty") == penalty
    ]
    scores = {rival: _score(rivals[rival].values[metric.name], metric) for rival in same_problem or rivals}
    known = [rival for rival, score in scores.items() if not np.isnan(score)]
    if not known:
        return None
    best = max(known, key=lambda rival: better_sign(metric) * scores[rival])
    own, theirs = paired_values([point], solver, best, metric.name)
    if not own.size:
        return None
    found = compare_paired(own, theirs, metric, metric.statistic)
    # An experiment of one trial has no sampling error to allow for, except in its times.
    is_exact = results.experiment.paper_trials == 1 == own.size and metric.name != "seconds"
    outcome = found.wins - found.losses if is_exact else found.winner
    return _PointResult(outcome, where, best, _score(own, metric), _score(theirs, metric), own.size)


def _score(values: np.ndarray, metric: MetricInfo) -> float:
    return estimate(values, metric.statistic).value


def _lines(solver: str, metric: MetricInfo, outcomes: Sequence[_PointResult]) -> Iterator[str]:
    groups = {word: [each for each in outcomes if each.outcome == key] for key, word in _OUTCOMES.items()}
    tally = ", ".join(f"{word} {len(group)}" for word, group in groups.items())
    points = pluralise(len(outcomes), "point")
    yield f"{solver} against the best rival, by {metric.title}: {tally} of {points}"
    for word, group in groups.items():
        for each in group[:_MOST_POINTS_NAMED]:
            at = f" at {each.where}" if each.where else ""
            line = f"{format_number(each.own)} against {format_number(each.theirs)} for {each.rival}"
            if word == "tied" and each.trials < MIN_TRIALS:
                line += f", in only {pluralise(each.trials, 'trial')}"
            yield f"  {word}{at}: {line}"
        if len(group) > _MOST_POINTS_NAMED:
            yield f"  {word} at {pluralise(len(group) - _MOST_POINTS_NAMED, 'more point')}"
