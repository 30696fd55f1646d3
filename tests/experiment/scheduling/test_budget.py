"""The order of work with and without ``--budget``: first on a simulated clock, and then in real runs."""

import math
import re
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sparsebench
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.forecast import CellForecast, trials_within
from sparsebench.experiment.planning.backlog import Backlog, RunOptions
from sparsebench.experiment.planning.plan import make_plan
from sparsebench.experiment.scheduling import costs
from sparsebench.experiment.scheduling.cell_queue import CellQueue
from sparsebench.experiment.scheduling.policies import choose_policy
from sparsebench.experiment.scheduling.schedule import Schedule
from sparsebench.report.analysis.outcomes import describe_unfinished
from sparsebench.store.database import open_store
from sparsebench.store.records import Cost
from tests.project import SMALL, measurements_in

PROBLEM = {"generator": "gaussian_cs", "m": 12, "n": 20, "s": 2}


def simulate(monkeypatch, experiments, budget, *, foreseen=True, trials=100):
    """From each experiment's {label: seconds a trial} to the labels in the order in which they ran."""
    solvers = [
        [{"name": "omp", "label": label, "tolerance": t} for label, t in own.items()] for own in experiments
    ]
    plans = [make_plan(Config.of({"problem": PROBLEM, "solvers": own, "trials": trials})) for own in solvers]
    seconds = {label: t for own in experiments for label, t in own.items()}
    known = {cell.settings_hash: Cost(1, seconds[cell.solver], 0.0) for plan in plans for cell in plan.cells}
    monkeypatch.setattr(costs, "_reference_costs", lambda: known if foreseen else {})
    schedule, order = schedule_of(plans, budget), []
    while first := schedule.peek(budget):
        batch, took = schedule.start_batch(first, budget), {}
        for trial in batch.trials:
            for cell in (queue.planned.cell for queue in batch.queues):
                if (budget := budget - seconds[cell.solver]) < 0:
                    return order
                assert trial == order.count(cell.solver)
                order.append(cell.solver)
                took[cell.key, trial] = Cost(1, seconds[cell.solver], 0.0)
        schedule.finish_batch(batch, sum(cost.solve_seconds for cost in took.values()), took, budget)
    return order


def schedule_of(plans, budget, workers=1):
    queues = []
    for plan in plans:
        backlog = Backlog.of(plan, None, RunOptions())
        model = costs.CostModel(backlog, None)
        queues += [CellQueue(backlog, model, planned) for planned in plan.work]
    return Schedule(queues, choose_policy(queues, budget, workers))


def batches_without_a_budget(config, workers=1):
    """Return the (s, trials, labels) of every batch, started while all earlier ones are still running."""
    plan = make_plan(Config.of({"problem": PROBLEM, "solvers": ["omp", "sp"]} | config))
    schedule, batches = schedule_of([plan], math.inf, workers), []
    while first := schedule.peek(math.inf):
        batch = schedule.start_batch(first, math.inf)
        assert batch.cutoff is None
        labels = [queue.planned.cell.solver for queue in batch.queues]
        batches.append((first.planned.cell.point["s"], batch.trials, labels))
    return batches


def test_without_a_budget_all_points_advance_together_and_solvers_share_instances():
    assert batches_without_a_budget({"sweep": {"s": [1, 2]}, "trials": 3}) == [
        (s, [trial], ["omp", "sp"]) for trial in range(3) for s in (1, 2)
    ]


def test_the_solvers_of_a_single_instance_run_on_separate_workers():
    assert batches_without_a_budget({}, workers=2) == [(2, [0], ["omp"]), (2, [0], ["sp"])]


@given(st.lists(st.floats(1e-4, 5), min_size=1, max_size=4, unique=True), st.sampled_from([1e6, math.inf]))
def test_with_time_enough_every_trial_runs_once(seconds, budget):
    solvers = {f"s{k}": t for k, t in enumerate(seconds)}
    with pytest.MonkeyPatch.context() as patch:
        assert Counter(simulate(patch, [solvers], budget, trials=30)) == dict.fromkeys(solvers, 30)


def test_every_cell_of_every_config_gets_a_trial_first_and_the_cheapest_first(monkeypatch):
    order = simulate(monkeypatch, [{"slow": 30, "quick": 1}, {"middling": 5, "quicker": 0.5}], 100)
    assert order[:4] == ["quicker", "quick", "middling", "slow"]


@pytest.mark.parametrize("foreseen", [True, False])
def test_cells_get_equal_time_so_a_slow_one_starves_no_other(monkeypatch, foreseen):
    order = simulate(monkeypatch, [{"slow": 20, "quick": 2}, {"instant": 0.01}], 201, foreseen=foreseen)
    assert Counter(order) == {"slow": 5, "quick": 50, "instant": 100}


def test_a_trial_that_cannot_end_in_time_waits_for_all_others(monkeypatch):
    assert Counter(simulate(monkeypatch, [{"endless": 1000, "quick": 1}], 150)) == {"quick": 100}


@given(st.lists(st.floats(0.1, 5), min_size=1, max_size=5, unique=True), st.floats(30, 300))
def test_the_forecast_is_what_the_schedule_does(seconds, budget):
    with pytest.MonkeyPatch.context() as patch:
        ran = Counter(simulate(patch, [{f"s{k}": t} for k, t in enumerate(seconds)], budget, trials=40))
    forecast = trials_within([CellForecast(0, 40, t) for t in seconds], budget)
    for k, count in enumerate(forecast):  # a cell may run a quarter ahead, to share an instance
        assert abs(ran[f"s{k}"] - count) * seconds[k] <= 0.25 * count * seconds[k] + max(seconds)


STUCK = """
    import os, time
    import numpy as np

    def solve(loss, penalty):
        time.sleep(300 if os.path.exists("stuck") else 0)
        return np.zeros(loss.n)
"""


@pytest.mark.slow
def test_a_solver_that_hangs_is_cut_off_leaves_no_row_and_goes_on_later(project):
    project.write("mine.py", STUCK)
    project.write("quick.py", "def solve(loss, penalty):\n    return [0.0] * loss.n\n")
    solvers = "[{name: 'quick.py:solve', label: quick}, {name: 'mine.py:solve', label: mine}]"
    project.write("c.yaml", SMALL, f"trials: 3\nsolvers: {solvers}\n")
    marker = project.write("stuck")
    stderr = project.run("--budget", "16s", "--jobs", "1").stderr
    assert sorted(project.rows()) == [("quick", 2, trial) for trial in range(3)]
    assert "3 rows left for a later run" in stderr
    assert "cut off a long trial of mine" in describe_unfinished(measurements_in(project.folder / "out/c"))
    marker.unlink()
    assert "3 rows to run" in project.run("--budget", "1h").stderr
    assert project.statuses() == {"mine": {"converged"}, "quick": {"converged"}}
    project.run(out="whole")
    assert project.outcomes() == project.outcomes("whole")


@pytest.mark.slow
def test_a_metric_that_hangs_is_no_failure_and_is_measured_later(project):
    project.write(
        "m.py", STUCK.replace("solve(loss, penalty)", "score(x, instance)").replace("np.zeros(loss.n)", "1")
    )
    project.write("c.yaml", SMALL, "trials: 1\nsolvers: [omp, sp]\nmetrics: m.py:score\n")
    marker = project.write("stuck")
    project.run("--budget", "12s", "--jobs", "1")
    stored = sparsebench.load(project.folder / "out").frame()
    assert len(stored) and stored.message.isna().all()
    marker.unlink()
    project.run()
    assert sparsebench.load(project.folder / "out").frame().score.tolist() == [1, 1]


def test_a_users_metric_counts_as_cost_and_an_extension_takes_over_rows(project):
    project.write("m.py", "import time\ndef slow(x, instance):\n    time.sleep(0.2)\n    return 1.0\n")
    project.write("c.yaml", SMALL, "trials: 2\nsolvers: omp\nmetrics: m.py:slow\n")
    project.write("more.yaml", "extends: c.yaml\nadd_solvers: sp\n")
    assert "more: 2 rows are taken over" in project.run("more.yaml", "--budget", "1h").stderr
    assert len(project.rows(name="more")) == 4
    with open_store(project.folder / "out/c") as store:
        assert [cost.mean >= 0.2 for cost in store.costs().values()] == [True]


@pytest.mark.slow
def test_tuned_solvers_join_once_their_tuning_is_complete(tmp_path):
    config = {
        "problem": PROBLEM,
        "trials": 3,
        "solvers": ["omp", {"name": "samp", "step_size": {"tune": [1, 2]}}],
    }
    whole = sparsebench.run(config, tmp_path / "whole", jobs=1).frame()
    for force in (False, True):
        spent = sparsebench.run(config, tmp_path / "spent", jobs=2, budget="1h", force=force).frame()
        assert spent[["solver", "trial", "reerr"]].equals(whole[["solver", "trial", "reerr"]])


@pytest.mark.slow
def test_a_dry_run_estimates_from_stored_trials_with_their_cross_validation(project):
    project.write("mine.py", STUCK.replace('300 if os.path.exists("stuck") else 0', "0.05"))
    penalty = "penalty: {name: l1, lam: {rule: cv, folds: 3, count: 3}}\n"
    project.write("c.yaml", SMALL, penalty, "trials: 21\nsolvers: mine.py:solve\n")
    assert "time: unknown for 21 rows" in project.run("--dry-run").stdout
    project.run("--trials", "1")
    lines = project.run("--dry-run", "--jobs", "1", "--budget", "2s").stdout.splitlines()
    assert float(lines[-2].removeprefix("time: about ").split()[0]) >= 20 * 10 * 0.05
    assert lines[-1].startswith("budget: about ")


@pytest.mark.parametrize(("budget", "ended_first"), [([], True), (["--budget", "1h"], False)])
def test_an_experiment_ends_before_the_next_begins_unless_they_share_a_budget(project, budget, ended_first):
    project.write("c.yaml", SMALL, "solvers: omp\n")
    project.write("next.yaml", SMALL, "solvers: omp\n")
    said = project.run("next.yaml", "--jobs", 1, *budget).stderr
    assert (said.index("c: 1 rows: 1 converged") < said.index("next: 1 rows to run")) == ended_first


@pytest.mark.slow
@pytest.mark.parametrize("budget", [[], ["--budget", "100s"]])
def test_a_failure_in_tuning_or_in_a_parent_is_retried_once_in_a_run(project, budget):
    source = """
        def solve(loss, penalty, fails):
            with open("calls", "a") as log:
                log.write(f"{fails}\\n")
            return [float("nan") if fails else 0.0] * loss.n
        """
    project.write("s.py", source)
    tuned = "{name: 's.py:solve', label: tuned, fails: {tune: [0, 1], trials: 2}}"
    project.write("c.yaml", SMALL, f"solvers: [{tuned}, {{name: 's.py:solve', fails: 2}}]\n")
    project.write("more.yaml", "extends: c.yaml\nadd_solvers: omp\n")
    project.run("more.yaml", "--jobs", 1)
    calls = project.write("calls")
    said = project.run("more.yaml", "--jobs", 1, "--retry-failed", *budget).stderr
    assert re.findall(r"(\w+): \d rows: ", said) == ["c", "more"]
    # Each experiment has 2 failures in tuning and 1 outside it. A new worker may confirm each of them.
    counts = Counter(calls.read_text().split())
    assert counts.keys() == {"1", "2"}
    assert (4 <= counts["1"] <= 8, 2 <= counts["2"] <= 4) == (True, True)


@pytest.mark.parametrize("budget", ["soon", "0", "-5m"])
def test_a_budget_must_be_a_duration(project, budget):
    project.write("c.yaml", SMALL, "solvers: omp\n")
    assert "budget: must be" in project.run(f"--budget={budget}", status=2).stderr
