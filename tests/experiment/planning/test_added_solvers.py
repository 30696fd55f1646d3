"""Adding solvers to an experiment that was designed without them: `--with`, `extends` and `tune`."""

import re

import numpy as np
import pytest

import sparsebench
from sparsebench import InputError
from sparsebench.experiment.config.inheritance import shipped_configs
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.plan import make_plan
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Cardinality
from sparsebench.store.snapshot import Snapshot
from tests.project import SMALL

MINE = """
    import numpy as np

    def solve(loss, penalty, step=0.5):
        with open("seen", "a") as log:
            log.write(f"{step} {loss.b[0]}\\n")
        x = np.zeros(loss.n)
        for _ in range(100):
            x = penalty.prox(x - step * loss.gradient(x), step)
        return x[:, None]

    def idle(loss, penalty):
        return np.zeros(loss.n) * penalty.s
"""
PAPER = """
    trials: 8
    solvers: [gpnp, omp]
    metrics: [reerr]
    report:
      tables: {title: T, metric: reerr, solvers: [gpnp]}
      figures: {title: F, metric: reerr, solvers: [gpnp]}
    claims: {metric: reerr, at_most: 0.01}
"""


def plan_of(project, *parts, scale="paper"):
    return make_plan(Config.load(project.write("c.yaml", *parts)), scale)


@pytest.mark.slow
def test_an_added_solver_reuses_the_rows_joins_the_report_and_leaves_the_claims(project):
    project.write("mine.py", MINE)
    project.write("papers/c.yaml", SMALL, PAPER)
    alone = sparsebench.run(project.folder / "papers/c.yaml", project.folder / "out", jobs=1)
    claims, baselines = alone.claims(), project.rows()
    done = project.call("run", "papers/c.yaml", "--out", "out", "--with", "mine.py:idle", "--jobs", 1)
    assert "c: 8 rows to run" in done.stderr
    assert "mine against the best rival, by ReErr: won 0, tied 0, lost 1 of 1 point" in done.stdout
    assert baselines.items() <= project.rows().items()
    assert project.rows()["mine", 2, 0].iterations is None
    for file in ("tables/t.csv", "figures/f.csv"):
        assert "mine" in (project.folder / "out/c" / file).read_text()
    assert sparsebench.load(project.folder / "out").claims().equals(claims)

    race = (
        "extends: papers/c.yaml\nadd_solvers: {name: 'mine.py:solve', step: {tune: [1e-3, 0.5], trials: 3}}"
    )
    project.write("race.yaml", race)
    ahead = project.call("run", "race.yaml", "--out", "out", "--dry-run").stdout
    assert re.findall(r"(\d+) rows to run, (\d+) stored", ahead) == [("6", "0"), ("8", "16")]
    project.call("run", "race.yaml", "--out", "out", "--no-report", "--jobs", 1)
    calls = [line.split() for line in (project.folder / "seen").read_text().splitlines()]
    assert [step for step, _ in calls[6:]] == ["0.5"] * 8
    assert not {b for _, b in calls[:6]} & {b for _, b in calls[6:]}, "tuning saw a reported instance"
    assert baselines.items() <= project.rows(name="race").items()
    (tuned,) = Snapshot.read(project.folder / "out/race").experiment.tuned
    assert (tuned.chosen, tuned.candidates, tuned.trials) == ({"step": 0.5}, 2, 3)

    project.write("race.yaml", race, "\nreport: {figures: [], tables: {title: New, metric: reerr}}")
    sparsebench.load(project.folder / "out/race").report()
    assert (project.folder / "out/race/tables/new.tex").is_file()
    assert "step=1/2" in (project.folder / "out/race/tables/tuning.md").read_text().replace("0.5", "1/2")


def test_every_shipped_config_takes_an_added_solver_and_keeps_its_keys_and_claims(project):
    file = project.write("mine.py", MINE)
    for name in list(shipped_configs())[::4]:
        config = Config.load(shipped_configs()[name])
        alone, joined = (
            make_plan(each, "smoke") for each in (config, config.with_added_solvers([f"{file}:solve"]))
        )
        assert [cell for cell in joined.cells if cell.solver not in joined.experiment.added] == alone.cells, (
            name
        )
        assert len(joined.cells) > len(alone.cells)
        assert joined.experiment.claims == alone.experiment.claims


@pytest.mark.slow
def test_an_added_solver_runs_under_each_penalty_that_it_can_take(project):
    project.write("mine.py", MINE)
    solvers = "solvers: [omp, {name: psnp, penalty: {name: lq, q: [0, 1/2], lam: 0.01}}]\n"
    project.write("c.yaml", SMALL, solvers, "add_solvers: [sp, {name: 'mine.py:solve', label: any}]")
    assert "leaving out mine lq q=0: idle uses penalty.s" in project.run("--with", "mine.py:idle").stderr
    added = {"sp cardinality", "mine cardinality", "any cardinality", "any lq q=0", "any lq q=1/2"}
    assert project.statuses().keys() == {"omp", "psnp q=0", "psnp q=1/2", *added}


def test_files_give_losses_penalties_rules_and_metrics(project):
    source = """
        from dataclasses import dataclass
        import numpy as np
        from sparsebench.losses import LeastSquares
        from sparsebench.penalties import Penalty

        class Twice(LeastSquares):
            def __init__(self, A, b, by=2):
                super().__init__(A, by * b)

        @dataclass(frozen=True)
        class Ridge(Penalty):
            lam: float
            def value(self, x):
                return self.lam * float(x @ x) / 2
            def prox(self, v, step):
                return v / (1 + step * self.lam)

        def rule(loss, penalty):
            return float(np.abs(loss.b).max())

        def solve(loss, penalty):
            assert isinstance(loss, Twice) and isinstance(penalty, Ridge)
            return np.linalg.solve(loss.A.T @ loss.A + penalty.lam * np.eye(loss.n), loss.A.T @ loss.b)
        """
    project.write("my.py", source)
    config = """
        problem: {generator: gaussian_cs, m: 12, n: 20, s: 2, loss: {name: "my.py:Twice", by: 3}}
        solvers: {name: "my.py:solve", label: mine, penalty: {name: "my.py:Ridge", lam: "my.py:rule"}}
        metrics: [objective, success, {name: success, threshold: 1e3, label: loose}]
        """
    results = sparsebench.run(project.write("c.yaml", config), project.folder / "out")
    instance, x, penalty = results.instance(), results.solution("mine"), results.penalty("mine")
    A, b = instance.loss.A, instance.loss.b
    assert b == pytest.approx(3 * A @ instance.truth)
    assert (type(penalty).__name__, penalty.lam) == ("Ridge", np.abs(b).max())
    expected = (np.sum((A @ x - b) ** 2) + penalty.lam * x @ x) / 2
    assert project.rows()["mine", 2, 0].metrics == {
        "objective": pytest.approx(expected),
        "success": 0,
        "loose": 1,
    }
    assert re.search(r"loose +1 +1", project.call("replay", "out", "--solver", "mine").stdout)


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
def test_a_function_that_yields_is_counted_and_capped():
    def halving(loss, penalty, steps=5):
        x = np.ones(loss.n)
        for _ in range(steps):
            x /= 2
            yield x

    problem = LeastSquares(np.eye(3), np.zeros(3)), Cardinality(3)
    whole, capped = (sparsebench.solve(*problem, halving, **cap) for cap in ({}, {"max_iterations": 2}))
    assert (whole.iterations, whole.status, whole.x[0]) == (5, "converged", 1 / 32)
    assert (capped.iterations, capped.status, capped.x[0]) == (2, "max_iterations", 1 / 4)
    assert sparsebench.solve(*problem, lambda loss, penalty: np.zeros((3, 1))).iterations is None


def test_a_range_stands_for_a_grid(project):
    solvers = """
        solvers:
          - {name: iht, max_iterations: {from: 10, to: 20, step: 10}}
          - {name: psnp, penalty: {name: lq, q: 0, lam: {from: 0.01, to: 1, count: 3, log: true}}}
          - {name: htp, max_iterations: {tune: {from: 1, to: 4}}}
        """
    plan = plan_of(project, SMALL, solvers)
    assert [cell.settings["penalty"].get("lam") for cell in plan.cells] == [None, None, 0.01, 0.1, 1, None]
    assert len(plan.tuning.cells) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: c.yaml", "is this config, or extends it"),
        ("extends: cs_sucess_vs_s", "Did you mean 'cs_success_vs_s'"),
        ("extends: cs_success_vs_s\nadd_solvers: {name: iht, label: IHT}", "c.yaml:2: .* used twice"),
        (SMALL + "solvers: {name: iht, max_iterations: {tune: [5, -1]}}", "max_iterations"),
        (SMALL + "solvers: {name: iht, max_iterations: {tune: []}}", "tune"),
        (SMALL + "solvers: iht\nmetrics: {name: success, threshold: -1}", "positive number"),
        (SMALL + "solvers: absent.m", "no file"),
    ],
)
def test_mistakes_are_refused_before_the_run(project, text, message):
    with pytest.raises(InputError, match=message):
        plan_of(project, text)
