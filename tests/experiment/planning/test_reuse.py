"""``--reuse-reference``, against a small reference that these tests publish themselves."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from click.testing import CliRunner

import sparsebench
from sparsebench.cli import main
from sparsebench.experiment.planning import reuse
from sparsebench.experiment.planning.changes import changes_since
from sparsebench.experiment.scheduling import costs
from sparsebench.store import reference
from sparsebench.store.snapshot import Snapshot

CONFIG = {
    "name": "race",
    "problem": {"generator": "gaussian_cs", "m": 16, "n": 40},
    "sweep": {"s": [3, 6]},
    "solvers": ["omp", "sp"],
    "metrics": ["success", "reerr"],
    "trials": 10,
}


def cli(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    sparsebench.run(CONFIG, out=folder / "runs", jobs=1)
    assert cli("report", folder / "runs", "--reference", folder / "reference").exit_code == 0
    return folder


@pytest.fixture
def run(published, tmp_path, monkeypatch):
    """Ship a copy of that reference, and return a function that runs a variation of its config."""
    caches = reference.reference_cells, reference.reference_experiments, costs._reference_costs
    shutil.copytree(published / "reference", tmp_path / "reference")
    monkeypatch.setattr(reference, "_PACKAGE", tmp_path)

    def run(out="out", reuse_reference=True, **changes):
        config = CONFIG | changes
        return sparsebench.run(config, out=tmp_path / out, jobs=1, reuse_reference=reuse_reference).frame()

    for each in caches:
        each.cache_clear()
    yield run
    for each in caches:
        each.cache_clear()


def reused(frame):
    return set(frame.query("host == '(reference)'")[["solver", "trial"]].itertuples(index=False, name=None))


def test_only_what_the_reference_lacks_is_solved_and_the_results_are_those_of_a_whole_run(run, tmp_path):
    solvers = [{"name": "omp", "label": "renamed"}, {"name": "sp", "max_iterations": 1}, "iht"]
    joined, whole = run(solvers=solvers, trials=12), run("whole", False, solvers=solvers, trials=12)
    assert reused(joined) == {("renamed", trial) for trial in range(6, 10)}
    assert joined.seconds.isna().equals(joined.host == "(reference)")
    results = ["solver", "s", "trial", "status", "iterations", "success", "reerr"]
    assert joined[results].equals(whole[results])
    page = sparsebench.load(tmp_path / "out").report()
    written = [page, *page.parent.glob("race/tables/*.md"), *page.parent.glob("race/tables/*.tex")]
    assert len(written) > 2
    assert all("8 of the 24 rows of renamed" in file.read_text() for file in written)


def test_a_run_without_the_flag_solves_the_reused_rows(run):
    assert len(reused(run())) == 8
    assert not reused(run(reuse_reference=False))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"seed": 5}, "it has none with these settings"),
        ({"problem": CONFIG["problem"] | {"noise": 0.1}}, "it has none with these settings"),
        ({"metrics": ["success", "fdr"]}, "it has no fdr"),
    ],
)
def test_rows_of_another_problem_or_without_a_metric_are_not_taken(run, capsys, changes, reason):
    assert not reused(run(**changes))
    assert reason in capsys.readouterr().err


def test_nothing_is_taken_if_this_machine_draws_other_instances(run, tmp_path, capsys):
    file = tmp_path / "reference/race/instances.json"
    file.write_text(
        json.dumps({seed: [a, b + 0.01] for seed, (a, b) in json.loads(file.read_text()).items()})
    )
    assert not reused(run())
    assert "draws other instances" in capsys.readouterr().err


@pytest.mark.parametrize(("threshold", "is_suggested"), [(0.0, True), (60.0, False)])
def test_the_flag_is_suggested_where_it_saves_time(run, monkeypatch, capsys, threshold, is_suggested):
    monkeypatch.setattr(reuse, "_WORTH_SUGGESTING_SECONDS", threshold)
    assert not reused(run(reuse_reference=False))
    assert ("reuse_reference=True" in capsys.readouterr().err) == is_suggested


def test_a_merge_prefers_a_solved_row_to_a_reused_one(run, tmp_path):
    run(), run("whole", False)
    assert cli("merge", tmp_path / "out", tmp_path / "whole", "--out", tmp_path / "all").exit_code == 0
    assert not reused(sparsebench.load(tmp_path / "all").frame())


def test_a_change_to_our_own_code_outdates_a_users_run_but_not_the_reference(
    run, published, tmp_path, monkeypatch
):
    monkeypatch.setattr(
        "sparsebench.experiment.planning.changes.has_changed", lambda source, _: source.kind == "library"
    )
    assert changes_since(Snapshot.read(published / "runs/race")).notice
    assert not changes_since(Snapshot.read(tmp_path / "reference/race")).notice


def test_a_published_run_says_which_times_are_from_separate_machines_without_naming_them(published, tmp_path):
    shutil.copytree(published / "runs", tmp_path / "runs")
    assert "separate runs" not in (published / "reference/race.md").read_text(encoding="utf-8")
    with closing(sqlite3.connect(tmp_path / "runs/race/results.sqlite", isolation_level=None)) as database:
        omp = "SELECT key FROM cells WHERE solver = 'omp'"
        database.execute(f"UPDATE results SET host = 'secret' WHERE key IN ({omp})")
    assert cli("report", tmp_path / "runs", "--reference", tmp_path / "copy").exit_code == 0
    page = (tmp_path / "copy/race.md").read_text(encoding="utf-8")
    assert "2 separate runs" in page
    assert "One timed omp." in page
    assert set(sparsebench.load(tmp_path / "copy").frame().host) == {"run 1", "run 2"}
