"""``replay``, and what a run says about failures and about files that have changed."""

import json
import shlex
import shutil
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import loadmat

import sparsebench
from sparsebench.cli import main
from tests.project import Project

SOLVERS = """\
import ctypes
import numpy as np

def good(loss, penalty, rng):
    return penalty.prox(loss.A.T @ loss.b + rng.random(loss.n) + np.random.rand(loss.n), 1)

def raises(loss, penalty):
    secret = 41 + 1
    return np.linalg.inv(np.zeros((2, 2))) if penalty.s == 3 else np.zeros(loss.n)

def nan(loss, penalty):
    return np.full(loss.n, np.nan)

def segfault(loss, penalty):
    if penalty.s == 3:
        ctypes.string_at(0)
    return np.zeros(loss.n)

def hangs(loss, penalty):
    while penalty.s == 3: pass
    return np.zeros(loss.n)
"""
CONFIG = """
problem: {generator: gaussian_cs, m: 12, n: 20, density: 0.5}
sweep: {s: [2, 3]}
solvers: [{name: "s.py:good", label: my good}, s.py:raises, s.py:nan, s.py:segfault, s.py:hangs]
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("replay"))
    project.write("s.py", SOLVERS)
    project.write("c.yaml", CONFIG)
    return project, project.run("--jobs", 1, "--timeout", 0.5, status=1).stderr


@pytest.fixture
def project(finished, tmp_path):
    """A copy elsewhere, which must use its own files."""
    shutil.copytree(finished[0].folder, tmp_path, dirs_exist_ok=True)
    return Project(tmp_path)


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    ("name", "line", "s"), [("raises", 9, 3), ("nan", 11, 2), ("segfault", 16, 3), ("hangs", 20, 3)]
)
def test_each_failure_has_its_line_and_its_command(finished, name, line, s):
    _, where, command = finished[1].partition(f"  s.py:{name}: ")[2].splitlines()[:3]
    assert f's.py", line {line}' in where
    assert (
        shlex.split(command) == f"sparsebench replay out/c --solver s.py:{name} --trial 0 --at s={s}".split()
    )


@pytest.mark.slow
def test_a_failure_comes_with_its_traceback_a_debugger_and_its_data(project):
    command = ("replay", "out", "--solver", "s.py:raises", "--trial", 0, "--at", "s=3")
    replay = project.start(*command, "--pdb", "--save", "trial.npz", stdin=subprocess.PIPE)
    stdout, stderr = replay.communicate("up\nup\np secret\nq\n", timeout=120)
    assert replay.returncode == 1
    assert f'File "{project.folder / "s.py"}", line 9, in raises' in stderr
    assert "42" in stdout
    assert sorted(np.load(project.folder / "trial.npz")) == ["A", "b", "truth"]
    project.write("s.py", SOLVERS.replace("np.zeros((2, 2))) if penalty.s == 3", "0) if False"))
    assert project.call(*command).stdout.splitlines()[1].split() == ["status", "converged", "error"]


@pytest.mark.parametrize("name", ["trial.npz", "trial.mat"])
def test_a_replay_gives_the_stored_solution(project, name):
    store = (project.folder / "out/c/results.sqlite").read_bytes()
    project.call("replay", "out/c", "--solver", "my good", "--trial", 0, "--at", "s=2.0", "--save", name)
    saved = (np.load if name.endswith("npz") else loadmat)(project.folder / name)
    assert np.array_equal(
        saved["x"].ravel(), sparsebench.load(project.folder / "out").solution("my good", s=2)
    )
    assert np.allclose(saved["A"] @ saved["truth"], saved["b"])
    assert (project.folder / "out/c/results.sqlite").read_bytes() == store


def test_a_point_must_be_picked(project):
    refused = invoke("replay", project.folder / "out", "--solver", "s.py:nan", "--trial", 0)
    assert (refused.exit_code, "giving s (2, 3)" in refused.stderr) == (2, True)


@pytest.mark.slow
def test_check_and_report_say_what_has_changed_since_the_run(project):
    def check():
        return invoke("check", out, "--baseline", project.folder / "base.csv")

    out = project.folder / "out"
    invoke("export", out, "--output", project.folder / "base.csv")
    project.write("s.py", SOLVERS, "# A comment.")
    project.write("c.yaml", CONFIG, "# A comment.")
    assert (check().exit_code, check().stderr) == (0, "")
    project.write("c.yaml", CONFIG, "title: Other")
    assert (check().exit_code, "the config c.yaml has changed" in check().stderr) == (0, True)
    project.write("c.yaml", CONFIG)
    project.write("s.py", SOLVERS.replace("loss.A.T @", "-loss.A.T @"))
    assert (check().exit_code, "s.py has changed since this run" in check().stdout) == (1, True)
    before = sorted(out.rglob("*"))
    assert "s.py has changed" in invoke("report", out, "--out", project.folder / "site").stderr
    assert "s.py has changed" in (project.folder / "site/index.html").read_text(encoding="utf-8")
    assert list(project.folder.glob("site/c/figures/*.png"))
    assert sorted(out.rglob("*")) == before


@pytest.mark.slow
def test_superseded_rows_stay_reachable_until_they_are_replaced(project):
    def exported():
        rows = json.loads(invoke("export", project.folder / "out", "--format", "json").stdout)
        return [(row["reerr"], row.get("superseded")) for row in rows if row["solver"] == "my good"]

    before, x = exported(), sparsebench.load(project.folder / "out").solution("my good", s=2)
    project.write("s.py", SOLVERS.replace("loss.A.T @", "-loss.A.T @"))
    project.run("--solver", "s.py:nan")
    assert exported() == [(value, True) for value, _ in before]
    assert np.array_equal(sparsebench.load(project.folder / "out").solution("my good", s=2), x)
    assert "2 rows of my good must run again: s.py changed" in project.run("--solver", "my good").stderr
    assert [mark for _, mark in exported()] == [None, None]
    assert exported() != before
