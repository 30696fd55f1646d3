"""A rerun answers at once unless something changed, and an edit redraws only what it changes."""

import os
import subprocess
import sys

import pytest

CONFIG = """
extends: base.yaml
report:
  figures:
    - {title: Both, metric: reerr}
    - {title: Rival, metric: reerr, solvers: [omp]}
"""
SOLVER = """
import helper

def solve(loss, penalty):
    return helper.SCALE * penalty.prox(loss.A.T @ loss.b, 1)
"""


@pytest.fixture
def race(project):
    solvers = 'solvers: [omp, {name: "mine.py:solve", label: mine}]\n'
    project.write("base.yaml", "problem: {generator: gaussian_cs, m: 12, n: 20, s: 2}\ntrials: 2\n", solvers)
    project.write("c.yaml", CONFIG)
    project.write("mine.py", SOLVER)
    project.write("helper.py", "SCALE = 1\n")
    return project


def rerun(project, *flags):
    """Return what the run printed, and whether it did any planning, for which it needs NumPy."""
    command = [sys.executable, "-X", "importtime", "-m", "sparsebench", "run", "c.yaml", *flags]
    done = subprocess.run(command, cwd=project.folder, capture_output=True, text=True, check=True)
    said = [line for line in done.stderr.splitlines() if not line.startswith("import time")]
    return done.stdout, said, "| numpy" in done.stderr.replace("  ", "").replace("|numpy", "| numpy")


@pytest.mark.slow
def test_a_rerun_repeats_itself_until_any_input_or_output_changes(race):
    figures = race.folder / "results/runs/c/figures"
    table, said, planned = rerun(race)
    assert planned and "mine" in table
    assert rerun(race) == (table, said[-2:], False)

    drawn = {file.name: file.stat().st_mtime_ns for file in figures.iterdir()}
    race.write("helper.py", "SCALE = 2\n")
    edited, said, _ = rerun(race)
    assert edited != table and "c: 2 rows to run" in said
    redrawn = {file.name for file in figures.iterdir() if file.stat().st_mtime_ns != drawn[file.name]}
    assert redrawn == {"both.png", "both.pdf", "both.csv"}

    (figures / "rival.pdf").unlink()
    assert rerun(race)[2] and (figures / "rival.pdf").exists()
    race.write("base.yaml", (race.folder / "base.yaml").read_text().replace("trials: 2", "trials: 3"))
    assert "c: 2 rows to run" in rerun(race)[1]
    assert "c: 6 rows to run" in rerun(race, "--force")[1]


@pytest.mark.slow
def test_a_run_with_failures_or_a_damaged_record_is_not_repeated(race):
    rerun(race, "--no-report")
    race.write("results/runs/.last_run.json", '{"request": [')
    assert rerun(race, "--no-report")[2] and not rerun(race, "--no-report")[2]
    race.write("helper.py", "SCALE = None\n")
    for _ in range(2):
        assert "TypeError" in race.call("run", "c.yaml", "--no-report", status=1).stderr


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="the stand-in for a browser is a shell script")
def test_the_tables_can_be_printed_without_drawing_and_the_page_opened(race):
    table = race.call("run", "c.yaml", "--tables-only").stdout
    assert "ReErr" in table and not list(race.folder.rglob("*.png")) + list(race.folder.rglob("*.html"))
    assert race.call("report", "--tables-only").stdout == table
    race.write("browser", '#!/bin/sh\necho "$1" > opened\n').chmod(0o755)
    race.call("report", "--open", env=os.environ | {"BROWSER": str(race.folder / "browser")})
    assert (race.folder / "opened").read_text().strip() == (race.folder / "results/runs/index.html").as_uri()
    assert "cannot go together" in race.call("run", "c.yaml", "--open", "--tables-only", status=2).stderr
