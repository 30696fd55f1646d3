"""The plan of a reproduction, and the order in which a schedule then works."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.backlog import Backlog, RunOptions
from sparsebench.experiment.planning.plan import make_plan
from sparsebench.experiment.scheduling.agenda import CellCost, Goal, make_agenda, reached_within
from sparsebench.experiment.scheduling.cell_queue import CellQueue
from sparsebench.experiment.scheduling.costs import CostModel
from sparsebench.experiment.scheduling.policies import ByAgenda
from sparsebench.experiment.scheduling.schedule import Schedule
from sparsebench.store.records import Cost


def costs_of(stored=0, **seconds):
    return {cell: CellCost(stored, each, 0.0, k) for k, (cell, each) in enumerate(seconds.items())}


def goal(name, *ways, paper="P"):
    return Goal(paper, name, name.isupper(), ways)


def names(goals):
    return [each.name for each in goals]


def test_headlines_come_first_unless_they_would_take_the_whole_budget():
    goals = [goal("claim", {"a": 1}), goal("CHEAP", {"b": 10}), goal("DEAR", {"c": 95})]
    costs = costs_of(a=1, b=1, c=1)
    assert names(stage.goal for stage in make_agenda(goals, costs, 100)) == ["CHEAP", "claim", "DEAR"]
    assert names(stage.goal for stage in make_agenda(goals, costs, 1000)) == ["CHEAP", "DEAR", "claim"]


def test_a_trial_is_paid_for_once_and_a_goal_takes_its_cheapest_way():
    goals = [goal("few", {"a": 6}), goal("more", {"b": 50}, {"a": 8}), goal("other", {"b": 7})]
    agenda = make_agenda(goals, costs_of(stored=2, a=1, b=1), 100)
    assert [(stage.goal.name, stage.seconds) for stage in agenda] == [("few", 4), ("more", 2), ("other", 5)]


def test_a_paper_with_dearer_claims_still_gets_some():
    goals = [goal(f"{paper}{k}", {f"{paper}{k}": 1}, paper=paper) for paper in "pq" for k in range(50)]
    costs = costs_of(**{each.name: 1 if each.paper == "p" else 3 for each in goals})
    reached = Counter(each.paper for each in reached_within(make_agenda(goals, costs, 48), 48))
    assert reached == {"p": 24, "q": 8}


@given(st.lists(st.dictionaries(st.sampled_from("abcd"), st.integers(1, 30), min_size=1), max_size=8))
def test_the_stages_cost_what_their_trials_cost(ways):
    seconds = {"a": 1, "b": 2, "c": 5, "d": 0.25}
    agenda = make_agenda([goal(f"g{k}", way) for k, way in enumerate(ways)], costs_of(**seconds), 100)
    total = sum(each * max((way.get(cell, 0) for way in ways), default=0) for cell, each in seconds.items())
    assert len(agenda) == len(ways)
    assert sum(stage.seconds for stage in agenda) == pytest.approx(total)


def test_a_schedule_finishes_each_stage_before_the_next_and_then_runs_the_rest():
    problem = {"generator": "gaussian_cs", "m": 12, "n": 20, "s": 2}
    plan = make_plan(Config.of({"problem": problem, "solvers": ["omp", "sp", "iht"], "trials": 4}))
    backlog = Backlog.of(plan, None, RunOptions())
    model = CostModel(backlog, None)
    queues = {each.cell.solver: CellQueue(backlog, model, each) for each in plan.work}
    goals = [goal("claim", {queues["omp"].name: 2}), goal("HEADLINE", {queues["iht"].name: 3})]
    agenda = make_agenda(goals, {each.name: CellCost(0, 1, 0, 0) for each in queues.values()}, 100)
    schedule, order = Schedule(list(queues.values()), ByAgenda(agenda, list(queues.values()))), []
    while first := schedule.peek(100):
        batch = schedule.start_batch(first, 100)
        solves = [(queue.planned.cell, trial) for trial in batch.trials for queue in batch.queues]
        order += [cell.solver for cell, _ in solves]
        schedule.finish_batch(batch, len(solves), {(c.key, t): Cost(1, 1.0, 0.0) for c, t in solves}, 100)
    assert order[:5] == ["iht"] * 3 + ["omp"] * 2
    assert Counter(order) == dict.fromkeys(queues, 4)
