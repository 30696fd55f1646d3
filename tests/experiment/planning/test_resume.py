"""Rows depend on the config alone, and a second run does just what is missing."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from tests.project import SMALL

COUNTING = """
    import numpy as np
    from helper import SCALE

    def solve(loss, penalty, shift=0):
        with open("calls", "a") as log:
            log.write(".")
        return penalty.prox(SCALE * loss.A.T @ loss.b + shift + np.random.rand(loss.n), 1)
"""


def new_calls(project, *arguments):
    project.write("calls", "")
    project.run(*arguments)
    return len((project.folder / "calls").read_text())


@pytest.mark.slow
def test_rows_do_not_depend_on_jobs_order_or_company(project):
    project.write("helper.py", "SCALE = 1")
    project.write("mine.py", COUNTING)
    project.write("c.yaml", SMALL, "trials: 4\nsweep: {s: [2, 3]}\nsolvers: [iht, mine.py:solve]")
    project.run("--jobs", 2)
    project.write("c.yaml", SMALL, "trials: 3\nsweep: {s: [4, 3]}\nsolvers: [mine.py:solve]")
    project.run("--jobs", 1, out="other")
    first, second = project.outcomes(), project.outcomes("other")
    shared = first.keys() & second.keys()
    assert len(shared) == 3
    assert all(first[key] == second[key] for key in shared)
    assert len({first[key][2]["reerr"] for key in shared}) == 3


@pytest.mark.slow
def test_only_what_changed_is_run(project):
    def config(solvers, s="[2]"):
        project.write("c.yaml", SMALL, f"trials: 2\nsweep: {{s: {s}}}\nsolvers: [{solvers}]")

    project.write("helper.py", "SCALE = 1")
    project.write("mine.py", COUNTING)
    config("{name: mine.py:solve, label: a}")
    assert new_calls(project) == 2
    assert new_calls(project, "--trials", 3) == 1
    config("{name: mine.py:solve, label: renamed}, {name: mine.py:solve, label: b, shift: 1}", "[2, 3]")
    assert new_calls(project, "--solver", "renamed") == 2
    assert new_calls(project) == 4
    config("{name: mine.py:solve, label: renamed}, {name: mine.py:solve, label: b, shift: 2}", "[2, 3]")
    assert new_calls(project) == 4
    before = project.outcomes()
    project.write("helper.py", "SCALE = 2")
    assert new_calls(project, "--solver", "b") == 4
    assert {label for label, _, _ in project.rows()} == {"b"}, "stale rows are not shown"
    assert new_calls(project) == 4
    assert project.outcomes().keys() == before.keys()
    assert project.outcomes() != before
    assert new_calls(project, "--force") == 8


@pytest.mark.slow
def test_a_changed_data_file_is_run_again(project):
    project.write(
        "c.yaml", "problem: {generator: dataset, path: d.svm}\npenalty: {name: l1, lam: 0.1}\nsolvers: iht"
    )
    objectives = []
    for target in (3, 4):
        project.write("d.svm", f"{target} 1:1\n1 2:1\n2 1:1 2:2\n")
        project.run()
        objectives += [row.metrics["objective"] for row in project.rows().values()]
    assert len(objectives) == 2
    assert not np.isclose(*objectives)


def test_a_newer_store_is_refused_untouched(project):
    project.write("c.yaml", SMALL, "solvers: iht")
    project.run()
    store = project.folder / "out/c/results.sqlite"
    with closing(sqlite3.connect(store)) as database:
        database.execute("PRAGMA user_version = 99")
    content = store.read_bytes()
    assert "format 99" in project.run("--force", status=2).stderr
    assert "format 99" in project.call("export", "out", status=2).stderr
    assert store.read_bytes() == content


def test_dry_run_counts_and_writes_nothing(project):
    project.write("c.yaml", SMALL, "trials: 3\nsolvers: iht")
    assert "3 rows to run, 0 stored" in project.run("--dry-run").stdout
    assert not (project.folder / "out").exists()
    project.run("--trials", 1)
    assert "2 rows to run, 1 stored" in project.run("--dry-run").stdout


@pytest.mark.slow
def test_retrying_failures_in_the_experiments_own_folder(project):
    project.write("s.py", "def solve(loss, penalty):\n    open('needed').close()\n    return [0] * loss.n")
    project.write("c.yaml", SMALL, "solvers: [iht, s.py:solve]")
    project.run(status=1)
    project.write("needed", "")
    assert "1 rows to run" in project.run("--retry-failed", out="out/c").stderr
    assert project.statuses()["s.py:solve"] == {"converged"}
