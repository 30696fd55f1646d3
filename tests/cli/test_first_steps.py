"""What a newcomer is told when a first attempt goes wrong."""

import re

import pytest

from sparsebench.spec.papers import Citation, ClaimFilter
from tests.project import SMALL, Project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def printed(project, *options, status=0):
    done = project.call("run", "c.yaml", "--jobs", 1, "--tables-only", *options, status=status)
    return " ".join((done.stdout + done.stderr).split())


def test_an_answer_that_breaks_the_constraint_or_is_a_tuple_is_explained(project):
    project.write("m.py", "def dense(loss, penalty): return loss.x_zeros() + 1\n")
    project.write("p.py", "def pair(loss, penalty): return loss.x_zeros(), 5\n")
    project.write("c.yaml", SMALL, "trials: 2\nsolvers: [m.py:dense, p.py:pair]\n")
    text = printed(project, status=1)
    assert "stalled: 2 trials of m.py:dense. In the first: its x, with 20 non-zeros, breaks" in text
    assert "return x alone" in text


def test_a_column_may_still_come_as_a_tuple(project):
    project.write("m.py", "def column(loss, penalty): return ([0.0],) * loss.n\n")
    project.write("c.yaml", SMALL, "trials: 1\nsolvers: [m.py:column]\n")
    project.run("--jobs", 1)
    assert [row.status for row in project.rows().values()] == ["converged"]


def test_a_solvers_option_in_the_sweep_is_pointed_to_its_place(project):
    project.write("c.yaml", SMALL, "sweep: {step: [1, 2]}\nsolvers: [iht]\n")
    assert "list them under that solver" in printed(project, status=2)


@pytest.mark.slow
def test_exact_says_why_it_proves_nothing(project):
    problem = "problem: {generator: gaussian_cs, m: 20, n: 60, s: 8, noise: 0.3}\n"
    project.write("c.yaml", problem, "trials: 1\nsolvers: [exact]\n")
    assert "a proof needs a ridge" in printed(project)


@pytest.mark.slow
def test_everything_that_the_starter_suggests_runs(project):
    project.call("new", "c")
    starter = (project.folder / "c.yaml").read_text()
    steps, noise, metrics, signs, penalty = re.findall(r":   +(\w+: .*)", starter)
    starter = starter.replace("n: 256", f"n: 256, {noise}, {signs}").replace("steps: 100", steps)
    project.write("c.yaml", starter.replace("metrics: [success, reerr]", f"{metrics}\n{penalty}"))
    project.run("--trials", 1, "--jobs", 1)
    rows = project.rows()
    assert len(rows) == 4 * 5
    assert {row.status for row in rows.values()} <= {"converged", "max_iterations", "stalled"}


@pytest.mark.parametrize("typed", ["Fig. 1", "fig 1", "FIGURE I"])
def test_a_source_may_be_abbreviated(typed):
    wanted = ClaimFilter.parse("gpnp", typed, [Citation("GPNP", "Figure 1a"), Citation("GPNP", "Table 1")])
    assert wanted.accepts("GPNP", "Figure 1a")
    assert not wanted.accepts("GPNP", "Table 1")
