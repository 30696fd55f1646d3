"""The order in which a reproduction decides the papers' claims. It rests on costs, and never on results.

A *goal* is a claim or a headline, with the trials that decided it in the reference run. The *agenda* lists
the goals in the order of their work: the headlines first, and then the claims, each time the cheapest.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

_HEADLINE_SHARE = 0.75
"""Headlines may take this share of the time. One that does not fit waits until after the claims."""

CellName = tuple[str, str]
"""An experiment's name, and a ``Cell.settings_hash``."""


class CellCost(NamedTuple):
    """A cell's stored trials and the cost of another. Cells with the same ``point`` share each instance."""

    stored: int
    solve_seconds: float
    generate_seconds: float
    point: int


@dataclass(frozen=True, eq=False)
class Goal:
    """A claim or a headline, which is decided once the cells have the trials of any one of its ``ways``."""

    paper: str
    name: str
    """The headline's text, or the claim's ``Verdict.identity``."""
    is_headline: bool
    ways: Sequence[Mapping[CellName, int]]

    def renamed(self, names: Mapping[CellName, CellName]) -> "Goal":
        """Return the goal with its cells renamed. Cells that get one name need the most of their trials."""
        ascending = (sorted(way.items(), key=lambda item: item[1]) for way in self.ways)
        return replace(self, ways=[{names.get(cell, cell): n for cell, n in way} for way in ascending])


class Stage(NamedTuple):
    """The work for one goal: the number of trials that each of some cells must reach."""

    goal: Goal
    trials: Mapping[CellName, int]
    seconds: float
    """The time on one worker that the stage adds to those before it."""


def make_agenda(goals: Sequence[Goal], costs: Mapping[CellName, CellCost], seconds: float) -> list[Stage]:
    """Return a stage for each goal, in order. ``seconds`` is the time of all workers together."""
    planner = _Planner(costs)
    headlines = [goal for goal in goals if goal.is_headline]
    early = list(planner.stages(headlines, _HEADLINE_SHARE * seconds))
    claims = planner.stages([goal for goal in goals if not goal.is_headline])
    late = [goal for goal in headlines if all(stage.goal is not goal for stage in early)]
    return [*early, *claims, *planner.stages(late)]


def reached_within(agenda: Sequence[Stage], seconds: float) -> list[Goal]:
    """Return the goals whose stages end within this time of all workers together."""
    ends = accumulate(stage.seconds for stage in agenda)
    return [stage.goal for stage, end in zip(agenda, ends, strict=True) if end <= seconds]


class _Planner:
    """Counts the trials that the stages so far give each cell, since a trial serves every later goal too."""

    def __init__(self, costs: Mapping[CellName, CellCost]) -> None:
        self._costs = costs
        self._trials = {cell: cost.stored for cell, cost in costs.items()}

    def stages(self, goals: Sequence[Goal], seconds: float = math.inf) -> Iterator[Stage]:
        """Yield the cheapest stage again and again, as long as ``seconds`` last.

        A cost counts once more for each goal that its paper already has, which spreads the work over papers.
        """
        waiting = {goal: self._cheapest_stage(goal) for goal in goals}
        goals_of: dict[CellName, list[Goal]] = {}
        for goal in goals:
            for cell in {cell for way in goal.ways for cell in way}:
                goals_of.setdefault(cell, []).append(goal)
        done: Counter[str] = Counter()
        while affordable := [stage for stage in waiting.values() if stage.seconds <= seconds]:
            stage = min(affordable, key=lambda each: each.seconds * (1 + done[each.goal.paper]))
            del waiting[stage.goal]
            done[stage.goal.paper] += 1
            seconds -= stage.seconds
            grown = {cell: count for cell, count in stage.trials.items() if count > self._trials[cell]}
            self._trials |= grown
            for goal in {goal for cell in grown for goal in goals_of[cell]} & waiting.keys():
                waiting[goal] = self._cheapest_stage(goal)
            yield stage

    def _cheapest_stage(self, goal: Goal) -> Stage:
        return min((Stage(goal, way, self._seconds(way)) for way in goal.ways), key=lambda s: s.seconds)

    def _seconds(self, trials: Mapping[CellName, int]) -> float:
        solving, generating = 0.0, dict[int, float]()
        for cell, count in trials.items():
            cost, more = self._costs[cell], max(count - self._trials[cell], 0)
            solving += more * cost.solve_seconds
            generating[cost.point] = max(generating.get(cost.point, 0.0), more * cost.generate_seconds)
        return solving + sum(generating.values())
