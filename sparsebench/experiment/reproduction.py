"""One call of ``reproduce``: a run of the papers' experiments, planned from the shipped reference."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sparsebench._core.errors import command
from sparsebench._core.progress import say
from sparsebench.experiment import forecast
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.job import Job
from sparsebench.experiment.planning.description import paper_configs
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.scheduling.agenda import (
    CellCost,
    CellName,
    Goal,
    Stage,
    make_agenda,
    reached_within,
)
from sparsebench.experiment.scheduling.policies import ByAgenda, PolicyFactory
from sparsebench.experiment.workers.backends import Backend
from sparsebench.experiment.workers.process import Worker
from sparsebench.spec.papers import PAPERS, ClaimFilter
from sparsebench.store.reference import reference_experiments

_LONGER = 3
"""A dry run also says what this many times the budget would decide."""


class Reproduction(Job):
    """A job whose budget goes first to the trials that decided each claim in the reference run."""

    def __init__(
        self, arguments: Mapping[str, Any], first_worker: Worker, began: float, wanted: ClaimFilter
    ) -> None:
        """``arguments`` are as for ``Job``, with a budget and without configs."""
        super().__init__({**arguments, "configs": _configs_with(wanted)}, first_worker, began)
        self._options = replace(self._options, counts_rows=False)
        self._budget: float = self._request.budget or 0.0
        self._goals = _goals(wanted)
        self._planned: Sequence[Plan] = []
        self._workers = 1

    def preview(self) -> Iterator[str]:
        with self._prepared(None) as (plans, backend):
            self._adopt(plans, backend)
        costs = self._costs()
        agenda = self._agenda(costs, self._budget)
        yield from self._describe_plan(agenda)
        if len(self._reached(agenda, self._budget)) < len(agenda):
            longer = _LONGER * self._budget
            reached = self._reached(self._agenda(costs, longer), longer)
            yield f"{forecast.format_duration(longer)} would decide about {_count_goals(reached)}."
            yield f"All of them would take about {self._duration(agenda)}."

    def outlook(self, decided: Container[tuple[str, str]]) -> Iterator[str]:
        """Yield what more time would add to the goals that are ``decided``, given by paper and name."""
        costs = self._costs()
        goals = [g for g in self._goals if (g.paper, g.name) not in decided and _lacks_trials(g, costs)]
        if agenda := self._agenda(costs, self._budget, goals):
            if reached := self._reached(agenda, self._budget):
                more = forecast.format_duration(self._budget)
                yield f"Run it again to go on: another {more} would add about {_count_goals(reached)}."
            if len(reached) < len(agenda):
                rest = _count_goals([stage.goal for stage in agenda])
                yield f"A budget of about {self._duration(agenda)} would add all the remaining {rest}."

    def _trials(self, config: Config) -> int | None:
        """Return the reference's number of trials, since some claims need more than the paper ran."""
        listed = reference_experiments().get(config.name)
        return listed.trials if listed else None

    def _start(self, plans: Sequence[Plan], backend: Backend) -> PolicyFactory:
        self._adopt(plans, backend)
        agenda = self._agenda(self._costs(), self._budget)
        for line in self._describe_plan(agenda):
            say(line)
        return lambda queues, *_: ByAgenda(agenda, queues)

    def _adopt(self, plans: Sequence[Plan], backend: Backend) -> None:
        """Keep the plans. If cells share a solve, only one is planned, and the goals must name that one."""
        self._planned, self._workers = plans, backend.concurrency(1)
        planned = {}
        for plan in plans:
            name, by_key = plan.experiment.name, {each.cell.key: each.cell for each in plan.work}
            for cell in plan.cells:
                planned[name, cell.settings_hash] = name, by_key.get(cell.key, cell).settings_hash
        self._goals = [goal.renamed(planned) for goal in self._goals]

    def _costs(self) -> dict[CellName, CellCost]:
        """Return the stored trials and the costs of each cell that can run here."""
        found = {}
        for plan in self._planned:
            backlog, costs = forecast.read_backlog(plan, *self._folders(plan), self._options)
            for each in (planned for planned in plan.work if not planned.skip_reason):
                stored = (backlog.waiting_flags(each) + b"\1").index(True)
                cost = CellCost(stored, costs.solving(each), costs.generating(each), id(each.point))
                found[plan.experiment.name, each.cell.settings_hash] = cost
        return found

    def _agenda(
        self, costs: Mapping[CellName, CellCost], budget: float, goals: Sequence[Goal] | None = None
    ) -> list[Stage]:
        """Return the agenda of those goals whose cells can run here."""
        possible = [
            replace(goal, ways=ways)
            for goal in (self._goals if goals is None else goals)
            if (ways := [way for way in goal.ways if way.keys() <= costs.keys()])
        ]
        return make_agenda(possible, costs, self._worker_seconds(budget))

    def _reached(self, agenda: Sequence[Stage], budget: float) -> list[Goal]:
        return reached_within(agenda, self._worker_seconds(budget))

    def _worker_seconds(self, budget: float) -> float:
        return self._workers * (budget - self._report_seconds(budget, len(self._planned)))

    def _duration(self, agenda: Sequence[Stage]) -> str:
        return forecast.format_duration(sum(stage.seconds for stage in agenda) / self._workers)

    def _describe_plan(self, agenda: Sequence[Stage]) -> Iterator[str]:
        """Yield what the budget is expected to decide, and what cannot run here."""
        reached = self._reached(agenda, self._budget)
        yield f"The reference run decides {_count_goals(self._goals)}."
        budget, workers = forecast.format_duration(self._budget), forecast.counted(self._workers, "worker")
        if len(reached) == len(self._goals):
            yield f"They should take about {self._duration(agenda)} on {workers}."
            yield f"What is left of the {budget} goes to further trials of the same experiments."
        else:
            claims = Counter(goal.paper for goal in reached if not goal.is_headline)
            by_paper = ", ".join(f"{paper} {claims[paper]:,}" for paper in PAPERS if claims[paper])
            spread = f" ({by_paper})" if len(claims) > 1 else ""
            yield f"{budget} on {workers} should decide about {_count_goals(reached)}{spread}."
        possible = {(stage.goal.paper, stage.goal.name) for stage in agenda}
        if impossible := [goal for goal in self._goals if (goal.paper, goal.name) not in possible]:
            cells = {cell for goal in impossible for way in goal.ways for cell in way}
            work = ((plan.experiment.name, each) for plan in self._planned for each in plan.work)
            reasons = (w.skip_reason for name, w in work if (name, w.cell.settings_hash) in cells)
            lacking = f"{_count_goals(impossible)} cannot be decided here"
            if reason := next(filter(None, reasons), None):
                yield f"{lacking}. For one of them, {reason}"
                yield f"`{command('data', 'fetch')}` downloads all the data sets that are missing."
            else:
                yield f"{lacking}, since a config has changed after the reference run."


def _configs_with(wanted: ClaimFilter) -> list[Path]:
    """Return the shipped configs of the wanted papers. For one source, return only those that claim it."""
    files = [file for paper in PAPERS if wanted.paper in (None, paper) for file in paper_configs(paper)]
    citing = {
        name
        for name, experiment in reference_experiments().items()
        if any(wanted.accepts(experiment.paper, claim.source) for claim in experiment.claims.values())
    }
    return [file for file in files if wanted.source is None or file.stem in citing]


def _goals(wanted: ClaimFilter) -> list[Goal]:
    """Return the wanted claims and headlines that the reference decides."""
    ways: dict[tuple[str, str], list[dict[CellName, int]]] = {}
    headlines: dict[tuple[str, str], list[tuple[str, dict[CellName, int]]]] = {}
    for name, experiment in reference_experiments().items():
        for identity, claim in experiment.claims.items():
            if wanted.accepts(experiment.paper, claim.source):
                trials = {(name, cell): count for cell, count in claim.needs.items()}
                if trials:
                    ways.setdefault((experiment.paper, identity), []).append(trials)
                if claim.headline:
                    headlines.setdefault((experiment.paper, claim.headline), []).append(
                        (claim.outcome, trials)
                    )
    goals = [Goal(paper, identity, False, each) for (paper, identity), each in ways.items()]
    for (paper, text), claims in headlines.items():
        # One differing claim refutes a headline, and only all of its claims together reproduce it.
        if refutations := [trials for outcome, trials in claims if outcome == "differs"]:
            goals.append(Goal(paper, text, True, refutations))
        elif all(trials for _, trials in claims):
            most = {cell: max(each.get(cell, 0) for _, each in claims) for _, own in claims for cell in own}
            goals.append(Goal(paper, text, True, [most]))
    return goals


def _lacks_trials(goal: Goal, costs: Mapping[CellName, CellCost]) -> bool:
    """Return False for a goal that has had the trials which the reference needed, so no plan helps it."""
    return all(any(c not in costs or costs[c].stored < n for c, n in way.items()) for way in goal.ways)


def _count_goals(goals: Sequence[Goal]) -> str:
    headlines = sum(goal.is_headline for goal in goals)
    claims = forecast.counted(len(goals) - headlines, "claim")
    return f"{forecast.counted(headlines, 'headline')} and {claims}" if headlines else claims
