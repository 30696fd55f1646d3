"""A budget leaves cheap cells with more trials, which must favour no one."""

import pytest

from sparsebench.report.measurements import paired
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
    assert [side.tolist() for side in paired(results.points, "A", "B", "success")] == [[1] * 5 + [0] * 5] * 2


def test_a_rival_with_few_trials_counts_as_much_as_any(store):
    rows = ranking(store, {"best": [1] * 2, "middle": [2] * 50, "worst": [3] * 50}, "reerr")
    assert {name: row["win_share"] for name, row in rows.items()} == pytest.approx(
        {"best": 1, "middle": 0.5, "worst": 0}
    )
