"""Stores written by earlier releases open whole."""

import json
import pickle
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import sparsebench
from sparsebench.cli import main
from tests.project import SMALL


def thaw(folder, number):
    with closing(sqlite3.connect(folder / "results.sqlite")) as database:
        database.executescript((Path(__file__).parent / f"format_{number}.sql").read_text(encoding="utf-8"))
    return folder / "results.sqlite"


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_read_only_store_opens_whole(tmp_path, tmp_path_factory, monkeypatch, number):
    content, site, connect = (
        thaw(tmp_path, number).read_bytes(),
        tmp_path_factory.mktemp("site"),
        sqlite3.connect,
    )
    # As SQLite opens a file without write permission, which tests that run as root cannot arrange.
    monkeypatch.setattr(
        sqlite3, "connect", lambda to, **options: connect(to.replace("=rw", "=ro"), **options)
    )
    exported = json.loads(invoke("export", tmp_path, "--format", "json").stdout)
    rows = [(row["solver"], row["status"], row["success"], row["host"]) for row in exported]
    assert sorted(rows) == 2 * [("broken.py:solve", "diverged", None, "example")] + 2 * [
        ("omp", "converged", 1, "example")
    ]
    assert "1 claim" in invoke("check", tmp_path).stdout
    assert invoke("report", tmp_path, "--out", site).exit_code == 0
    assert list(site.glob("figures/*.png"))
    results = sparsebench.load(tmp_path)
    assert results.traces().reerr.round(4).tolist() == [0.1542, 0, 0.0979, 0]
    truth = results.instance(trial=1).truth
    if number == 1:
        with pytest.raises(sparsebench.InputError, match="format 1"):
            results.solution("omp", trial=1)
    else:
        assert np.allclose(results.solution("omp", trial=1), truth)
        assert results.penalty("omp").s == 2
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content]


def test_a_run_migrates_format_1_and_keeps_its_rows_until_they_are_replaced(project):
    folder = project.folder / "out/frozen"
    folder.mkdir(parents=True)
    thaw(folder, 1)
    before = sparsebench.load(folder).frame().set_index(["solver", "trial"])
    project.write("broken.py", "def solve(loss, penalty):\n    return [0] * loss.n")
    project.write("c.yaml", SMALL, "name: frozen\ntrials: 2\nsolvers: [omp, broken.py:solve]\nmetrics: reerr")
    assert (
        "2 rows of broken.py:solve must run again: they are from format 1"
        in project.run("--solver", "broken.py:solve").stderr
    )
    after = sparsebench.load(folder).frame().set_index(["solver", "trial"])
    assert after.superseded.tolist() == [True, True, False, False]
    assert after.loc["omp", ["seconds", "reerr"]].equals(before.loc["omp", ["seconds", "reerr"]])
    with closing(sqlite3.connect(folder / "results.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (4,)
        assert database.execute("SELECT count(*) FROM results WHERE host = 'example'").fetchone() == (4,)


def test_a_point_is_the_same_after_its_generator_has_gained_a_parameter(project):
    folder = project.folder / "out/frozen"
    folder.mkdir(parents=True)
    thaw(folder, 1)
    with closing(sqlite3.connect(folder / "results.sqlite")) as database, database:
        database.execute("UPDATE cells SET point = json_remove(point, '$.noise')")
    project.write("c.yaml", SMALL, "name: frozen\ntrials: 2\nsolvers: omp")
    assert "2 rows of omp must run again" in project.run("--dry-run").stdout


@pytest.mark.slow
@pytest.mark.parametrize("release", ["ca49e79"], indirect=True)
def test_its_reference_reads_as_it_did_in_that_release(release, tmp_path):
    reference = tmp_path / "reference"
    # Between them these hold traces, images, real data and each kind of claim.
    for name in ("cs_convergence", "image_recovery", "cs_effect_of_s", "robust_real_data"):
        shutil.copytree(release.folder / "results/reference" / name, reference / name)
    release.run("read_store.py", reference, "read.pickle", cwd=tmp_path)
    rows, traces, claims = pickle.loads((tmp_path / "read.pickle").read_bytes())
    results = sparsebench.load(reference)
    assert len(rows) > 1000
    pd.testing.assert_frame_equal(results.frame()[rows.columns], rows)
    pd.testing.assert_frame_equal(results.traces()[traces.columns], traces)
    identifying = ["experiment", "paper", "source", "published"]
    pd.testing.assert_frame_equal(results.claims()[identifying], claims[identifying])


@pytest.mark.slow
@pytest.mark.parametrize("release", ["ca49e79"], indirect=True)
def test_the_functions_and_classes_that_it_stored_as_pickles_run_again(release, project):
    release.run("write_live_store.py", "out", cwd=project.folder)
    results = sparsebench.load(project.folder / "out")
    instance = results.instance(trial=0)
    assert instance.truth.tolist() == [0, 0, 0, 0, 4, 5]
    assert results.solution("mine", trial=0)[4:] == pytest.approx(instance.loss.b[4:] / 2)
    assert "converged" in project.call("replay", "out/live", "--solver", "mine", "--trial", 0).stdout
