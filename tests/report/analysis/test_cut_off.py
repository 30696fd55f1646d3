"""Samples that end just before a trial which a budget cut off."""

import pytest

from sparsebench.report.claims import judge_claims
from sparsebench.report.tables import build_tables
from sparsebench.report.tables.formats import TABLE_FORMATS
from sparsebench.store.database import open_store
from sparsebench.store.records import Cost
from tests.project import measurements_in


@pytest.fixture
def results(store):
    def measure(data, metric, cut_off, **options):
        folder = store(data, [metric], planned=1000, paper_trials=20, **options)
        with open_store(folder, write=True) as opened:
            opened.add_costs(
                (c.key, Cost(0, 0.0, cut_off=9.0)) for c in opened.cells() if c.solver in cut_off
            )
        return measurements_in(folder)

    return measure


def spread(centre, count):
    return [centre * (1 + 0.001 * k) for k in range(count)]


@pytest.mark.parametrize(
    ("metric", "trials", "claim", "outcome"),
    [
        ("success", [1] * 24, {"at_least": 0.8}, "inconclusive"),
        ("success", [1] * 200, {"at_least": 0.8}, "reproduced"),
        ("success", [0] * 200, {"at_least": 0.8}, "differs"),
        ("tmse", spread(1, 200), {"at_most": 2}, "inconclusive"),
        ("reerr", spread(1, 200), {"at_most": 2}, "reproduced"),
    ],
)
def test_a_verdict_stands_only_if_no_ending_of_the_trial_would_change_it(
    results, metric, trials, claim, outcome
):
    def verdict(cut_off):
        (only,) = judge_claims(results({"A": trials}, metric, cut_off, claims=[{"metric": metric} | claim]))
        return only.outcome

    assert verdict([]) != "inconclusive"
    assert verdict(["A"]) == outcome


@pytest.mark.parametrize(("metric", "stays_bold"), [("tmse", False), ("reerr", True)])
def test_one_unknown_trial_can_overturn_the_best_mean_but_not_the_best_median(results, metric, stays_bold):
    def is_bold(cut_off):
        table = build_tables(results({"A": spread(1, 30), "B": spread(2, 30)}, metric, cut_off))[0]
        return table.rows[0][1].best

    assert is_bold([])
    assert is_bold(["A"]) == stays_bold


@pytest.mark.parametrize("kind", [{}, {"kind": "ranking"}, {"kind": "differences", "reference": "B"}])
@pytest.mark.parametrize("extension", TABLE_FORMATS)
def test_every_table_and_format_marks_the_cell(results, kind, extension):
    def text(cut_off):
        data = {"A": spread(1, 8), "B": spread(2, 8)}
        table = build_tables(results(data, "reerr", cut_off, report={"tables": kind | {"metric": "reerr"}}))[
            0
        ]
        return TABLE_FORMATS[extension](table)

    assert text(["A"]).replace("cut_off", "cut off").count("cut off") > text([]).count("cut off")
