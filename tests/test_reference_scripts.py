"""The scripts that keep a published run current, on a small run whose rows are then spoiled."""

import json
import lzma
import sqlite3
import subprocess
import sys
from contextlib import closing
from importlib import import_module
from pathlib import Path

import pytest

from sparsebench.store.snapshot import Snapshot
from tests.project import SMALL, Project

SCRIPTS = Path(__file__).parents[1] / "scripts"

pytestmark = pytest.mark.slow


@pytest.fixture
def published(tmp_path):
    project = Project(tmp_path)
    project.write("c.yaml", SMALL, "trials: 6\nsolvers: [omp, sp]\n")
    project.run("--jobs", 1)
    project.call("report", "out", "--reference", "published")
    return project


def check(project, *options):
    command = [sys.executable, SCRIPTS / "check_reference.py", "--folder", "published", "--jobs", "1"]
    done = subprocess.run([*command, *options], cwd=project.folder, capture_output=True, text=True)
    return done.returncode, [line.split() for line in done.stdout.splitlines()]


def spoil(project, label, change=None):
    """Change this solver's stored rows by an SQL assignment. By default, set their errors to 0.123."""
    packed, plain = project.folder / "published/c/results.sqlite.xz", project.folder / "plain.sqlite"
    plain.write_bytes(lzma.decompress(packed.read_bytes()))
    reerr = next(m for m in Snapshot.read(packed.parent).experiment.metrics if m.name == "reerr")
    change = change or f"metrics = json_patch(metrics, '{json.dumps({reerr.stored_as: 0.123})}')"
    with closing(sqlite3.connect(plain, isolation_level=None)) as database:
        own = "key IN (SELECT key FROM cells WHERE solver = ?)"
        database.execute(f"UPDATE results SET {change} WHERE {own}", (label,))
    packed.write_bytes(lzma.compress(plain.read_bytes()))


def test_only_the_solver_whose_rows_no_longer_agree_fails(published):
    assert check(published) == (0, [["ok", "omp", "6", "agree"], ["ok", "sp", "6", "agree"]])
    spoil(published, "sp")
    status, lines = check(published)
    assert (status, lines[:2]) == (1, [["ok", "omp", "6", "agree"], ["FAILS", "sp", "3", "disagree"]])
    assert "0.123" in lines[2]


def test_one_row_that_disagrees_draws_further_trials_of_its_cell(published):
    spoil(published, "sp")
    assert check(published, "sp", "--effort", "0.03")[1][0] == ["FAILS", "sp", "4", "disagree"]


def test_a_solver_that_takes_far_more_iterations_is_cut_short(published):
    published.write("c.yaml", SMALL, "trials: 6\nsolvers: [{name: fista, penalty: {name: l1, lam: 1e-4}}]\n")
    published.run("--jobs", 1)
    published.call("report", "out", "--reference", "published")
    spoil(published, "fista", "iterations = 1")
    status, lines = check(published)
    assert status == 1
    assert " ".join(lines[1]).endswith("cut short, iterations 1 -> 13")


def test_a_config_that_has_changed_since_its_run_fails(published):
    published.write("c.yaml", SMALL, "trials: 6\nsolvers: [omp, sp]\nseed: 5\n")
    status, lines = check(published)
    assert (status, lines[0][:2]) == (1, ["FAILS", "c:"])


def test_a_solve_that_never_ends_disagrees(published, monkeypatch):
    def spin(*_):
        while True:
            pass

    monkeypatch.syspath_prepend(SCRIPTS)
    sample = import_module("_reference_sample")
    monkeypatch.setattr(sample, "SPARE_SECONDS", 0.1)
    monkeypatch.setattr(sample.Replay, "solve", spin)
    stored = next(sample.stored_cells(published.folder / "published/c"))
    found = sample.compare(sample.StoredRow(stored.folder, stored.cell, trial=0, seconds=0.0))
    assert (found.finding, found.detail[:16]) == (sample.Finding.DISAGREES, "it has not ended")
