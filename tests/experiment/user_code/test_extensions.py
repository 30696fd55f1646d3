"""Users' generators, installed plugins, tuning and traces, through whole runs."""

import os
from contextlib import closing

import numpy as np
import pytest

from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.backlog import Backlog, RunOptions
from sparsebench.experiment.planning.plan import make_plan
from sparsebench.experiment.workers.pool import Pool
from tests.experiment.paths import python_path_with
from tests.project import SMALL

GENERATOR = """
    import os
    import numpy as np
    from sparsebench.losses import LeastSquares

    def identity(rng, n, s, fault=None):
        if fault == "raise":
            raise RuntimeError("no instance")
        if fault == "crash":
            os.abort()
        truth = np.zeros(n)
        truth[:s] = 1 + rng.random(s)
        return LeastSquares(np.eye(n), truth), truth
"""


def test_a_generator_from_a_file_relative_to_the_config(project):
    project.write("sub/g.py", GENERATOR)
    project.write(
        "sub/c.yaml",
        """
        problem: {generator: "g.py:identity", n: 6}
        cases: [{s: 1}, {s: 2, fault: raise}, {s: 3, fault: crash}]
        solvers: [iht, {name: iht, label: twin}]
        metrics: success
        """,
    )
    project.call("run", "sub/c.yaml", "--out", "out", "--no-report", "--jobs", 1, status=1)
    rows = project.rows()
    assert [row.status for row in rows.values()] == [
        s for s in ("converged", "error", "crashed") for _ in "ab"
    ]
    assert rows["iht", 1, 0].metrics == {"success": 1}
    assert "while generating" in rows["twin", 3, 0].message


@pytest.mark.slow
def test_entry_points_register_solvers_penalties_and_generators(project):
    project.write(
        "site/plug.py",
        GENERATOR,
        """
        from dataclasses import dataclass
        from sparsebench.penalties import Penalty

        @dataclass(frozen=True)
        class Ridge(Penalty):
            lam: float
            def value(self, x): return 0.5 * self.lam * x @ x
            def prox(self, v, step): return v / (1 + step * self.lam)

        def one_step(loss, penalty):
            return penalty.prox(loss.b, 1)
        """,
    )
    project.write("site/plug-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: plug\nVersion: 1\n")
    project.write(
        "site/plug-1.dist-info/entry_points.txt",
        """
        [sparsebench.solvers]
        one_step = plug:one_step
        [sparsebench.penalties]
        ridge = plug:Ridge
        [sparsebench.generators]
        identity = plug:identity
        """,
    )
    config = "problem: {generator: identity, n: 5, s: 2}\nsolvers: one_step\npenalty: {name: ridge, lam: 3}"
    project.write("c.yaml", config, "\nmetrics: reerr")
    environment = {**os.environ, "PYTHONPATH": python_path_with(project.folder / "site")}
    project.run(env=environment)
    assert project.rows()["one_step", 2, 0].metrics["reerr"] == pytest.approx(0.75)
    assert "ridge" in project.call("list", "penalties", env=environment).stdout


@pytest.mark.slow
def test_rules_cross_validation_and_traces(project):
    project.write(
        "c.yaml",
        """
        problem: {generator: gaussian_cs, m: 60, n: 20, s: 3, signal: signs}
        solvers:
          - {name: iht, label: silent, penalty: {name: l1, lam: {rule: lam_max, scale: 1.001}}}
          - {name: iht, label: barely, penalty: {name: l1, lam: {rule: lam_max, scale: 0.999}}}
          - {name: iht, label: tuned, penalty: {name: cardinality, s: {rule: cv, folds: 3, grid: [1, 3]}}}
        metrics: [nonzeros, reerr]
        trace: reerr
        """,
    )
    project.run()
    rows = project.rows()
    assert [row.metrics["nonzeros"] for row in rows.values()] == [0, 1, 3]
    tuned = rows["tuned", 3, 0]
    assert tuned.trace["iteration"] == list(range(1, tuned.iterations + 1))
    assert tuned.trace["reerr"][0] > tuned.trace["reerr"][-1] == tuned.metrics["reerr"]


@pytest.mark.slow
def test_absent_data_is_skipped_with_the_remedy(project):
    environment = {
        **os.environ,
        "SPARSEBENCH_DATA": "none",
        "SPARSEBENCH_CACHE": str(project.folder / "cache"),
    }
    config = "problem: {generator: dataset}\npenalty: {name: cardinality, s: 1}\nsolvers: iht\n"
    project.write("c.yaml", config, "sweep: {data: [a9a]}")
    assert "sparsebench data fetch a9a" in project.run(status=2, env=environment).stderr
    project.write("c.yaml", config, "sweep: {data: [a9a, diabetes]}")
    project.run(env=environment)
    assert "skipped" in project.call("export", "out").stdout


def test_workers_use_one_blas_thread_whatever_the_environment_says(project):
    solver = """
        from threadpoolctl import threadpool_info

        def solve(loss, penalty):
            assert {library["num_threads"] for library in threadpool_info()} == {1}
            return [0] * loss.n
        """
    project.write("s.py", solver)
    project.write("c.yaml", SMALL, "solvers: s.py:solve")
    project.run(env={**os.environ, "OPENBLAS_NUM_THREADS": "2"})
    assert project.statuses() == {"s.py:solve": {"converged"}}


def test_a_worker_needs_none_of_the_users_files(project):
    for folder, entry in (("a", 1), ("b", 2)):
        project.write(f"{folder}/helper.py", f"ENTRY = {entry}")
        project.write(
            f"{folder}/s.py", "import helper\ndef solve(loss, penalty): return [helper.ENTRY] * loss.n"
        )
    config = "solvers: [a/s.py:solve, b/s.py:solve]\npenalty: {name: l1, lam: 1e9}\nmetrics: objective"
    plan = make_plan(Config.load(project.write("c.yaml", SMALL, config)))
    for file in project.folder.glob("*/*.py"):
        file.unlink()
    rows = []
    with closing(Pool()) as pool:
        pool.run([Backlog.of(plan, None, RunOptions()).task(plan.work, 0, None)], rows.append)
    assert [value for row in rows for value in row.metrics.values()] == pytest.approx([20e9, 40e9])


def test_users_code_as_people_write_it(project):
    """Namesake helpers imported late, a decorator, draws at import, and code reached through sys.path."""
    solver = """
        import functools, sys
        import numpy as np
        sys.path.insert(0, "lib")
        import core

        DRAW = np.random.rand()

        def logged(function):
            return functools.wraps(function)(lambda *args, **keywords: function(*args, **keywords))

        @logged
        def solve(loss, penalty, steps, x0=None):
            import utils
            return x0 * (utils.ENTRY * core.FACTOR * len(range(steps)) + DRAW / 1e3)
        """
    for folder, entry in (("a", 1), ("b", 2)):
        project.write(f"{folder}/utils.py", f"ENTRY = {entry}")
        project.write(f"{folder}/s.py", solver)
    entries = ", ".join(f"{{name: '{folder}/s.py:solve', x0: bias, steps: 1e1}}" for folder in "ab")
    project.write(
        "c.yaml",
        SMALL,
        f"trials: 2\nsolvers: [{entries}]\npenalty: {{name: l1, lam: 1e12}}\nmetrics: objective",
    )
    for factor in (1, 3):
        project.write("lib/core.py", f"FACTOR = {factor}")
        project.run("--jobs", 1)
        found = [row.metrics["objective"] / 1e12 for row in project.rows().values()]
        expected = [10 * factor * entry + np.random.RandomState(0).rand() / 1e3 for entry in (1, 1, 2, 2)]
        assert found == pytest.approx(expected, rel=1e-8)
