"""A budget leaves cheap cells with more trials, which must favour no one."""

import sqlite3
from contextlib import closing

import pytest

from sparsebench.report.analysis.measurements import paired_values
from sparsebench.report.tables import build_tables
from tests.project import measurements_in


def ranking(store, data, metric):
    folder = store(data, [metric], planned=50, report={"tables": "ranking"})
    return {row["solver"]: row for row in next(iter(build_tables(measurements_in(folder)))).records}


def test_a_pool_takes_equally_many_trials_from_each_point(store):
    data = [({"s": 1}, {"A": [1] * 50, "B": [1] * 50}), ({"s": 9}, {"A": [0] * 5, "B": [0] * 50})]
    rows = ranking(store, data, "success")
    assert rows["A"]["success"] == rows["B"]["success"] == 0.5
    results = measurements_in(store(data, ["success"], planned=50))
    assert [side.tolist() for side in paired_values(results.points, "A", "B", "success")] == [
        [1] * 5 + [0] * 5
    ] * 2


def test_a_rival_with_few_trials_counts_as_much_as_any(store):
    rows = ranking(store, {"best": [1] * 2, "middle": [2] * 50, "worst": [3] * 50}, "reerr")
    assert {name: row["win_share"] for name, row in rows.items()} == pytest.approx(
        {"best": 1, "middle": 0.5, "worst": 0}
    )


def test_trials_after_one_that_is_missing_wait_for_it(store):
    folder = store({"A": [1, 0, 1, 1]}, ["success"], planned=50)
    with closing(sqlite3.connect(folder / "results.sqlite")) as database, database:
        database.execute("DELETE FROM results WHERE trial = 1")
    assert [trials.ran for trials in measurements_in(folder).all_trials()] == [1]


def test_a_solver_that_lacks_a_point_has_no_pooled_rate(store):
    rows = ranking(store, [({"s": 1}, {"A": [1], "B": [1]}), ({"s": 9}, {"A": [], "B": [0]})], "success")
    assert rows["B"]["success"] == 0.5
    assert rows["A"]["success"] == pytest.approx(float("nan"), nan_ok=True)
