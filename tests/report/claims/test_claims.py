from collections import Counter

import numpy as np
import pytest
import yaml

from scripts.simulate_verdicts import FAMILIES, simulate
from sparsebench.report.claims import judge_claims
from sparsebench.report.claims.convergence_order import final_order
from tests.project import measurements_in


def around(centre, n, spread=0.02):
    return list(centre * (1 + spread * np.linspace(-1, 1, n)))


def rate(hits, n):
    return [1] * hits + [0] * (n - hits)


@pytest.fixture
def judge(store):
    def verdict(data, claim, metric="reerr", **options):
        (only,) = judge_claims(
            measurements_in(store(data, [metric], claims=[{"metric": metric} | claim], **options))
        )
        return only

    return verdict


@pytest.mark.parametrize(
    ("trials", "claim", "outcome"),
    [
        (around(0.055, 20), {"value": 0.055}, "reproduced"),
        (around(0.055, 6, 0.005), {"value": 0.055}, "reproduced"),
        (around(0.055, 5, 0.005), {"value": 0.055}, "inconclusive"),
        (around(0.5, 5), {"value": 0.055}, "inconclusive"),
        (around(0.070, 20), {"value": 0.055}, "differs"),
        (around(0.055, 20, spread=0.9), {"value": 0.055}, "inconclusive"),
        ([0.055], {"value": 0.055}, "inconclusive"),
        ([0.5], {"value": 0.055}, "inconclusive"),
        (around(0.07, 20), {"value": 0.055, "factor": 2}, "reproduced"),
        (["error"] * 11 + around(0.055, 9), {"value": 0.055}, "inconclusive"),
        (["diverged"] * 20, {"value": 0.055}, "differs"),
        (around(1e-15, 10), {"at_most": 1e-10}, "reproduced"),
        (list(np.geomspace(0.01, 0.2, 8)), {"at_most": 1e-6}, "differs"),
        ([0, 0], {"at_most": 0}, "inconclusive"),
        ([0] * 10, {"at_most": 0}, "reproduced"),
        (around(1, 20), {"at_least": 2}, "differs"),
        (around(1, 20), {"at_most": 1.2, "statistic": "max"}, "reproduced"),
        (around(1, 5), {"at_most": 1.2, "statistic": "max"}, "inconclusive"),
        (["error", *around(1, 19)], {"value": 1, "statistic": "mean"}, "inconclusive"),
    ],
)
def test_values_and_bounds(judge, trials, claim, outcome):
    assert judge({"A": trials}, claim, paper_trials=20).outcome == outcome


@pytest.mark.parametrize(
    ("trials", "paper_trials", "outcome"),
    [
        (rate(191, 200), 500, "reproduced"),
        (rate(5, 5), 500, "inconclusive"),
        (rate(5, 200), 500, "differs"),
        (rate(400, 500), 500, "differs"),
        (rate(430, 500), 500, "inconclusive"),
        (rate(400, 500), 20, "reproduced"),
        (rate(100, 100) + ["crashed"] * 50, 500, "differs"),
    ],
)
def test_a_rate_is_judged_by_the_error_of_both_samples(judge, trials, paper_trials, outcome):
    assert judge({"A": trials}, {"value": "95%", "paper_trials": paper_trials}, "success").outcome == outcome


@pytest.mark.parametrize(("ours", "outcome"), [(0.6655, "reproduced"), (0.6656, "differs")])
def test_a_deterministic_run_is_held_to_the_printed_digits_and_the_allowance(judge, ours, outcome):
    assert judge({"A": [ours]}, {"value": 0.652}, "tmse").outcome == outcome


@pytest.mark.parametrize(
    ("metric", "claim", "margin"),
    [
        ("tmse", {"value": "1.000"}, "0.97551 to 1.0245"),
        ("reerr", {"value": "1.000"}, "0.89241 to 1.1206"),
        ("reerr", {"value": "1.000", "paper_trials": 1}, "0.76885 to 1.3007"),
        ("success", {"value": "100%"}, "90.39% to 100%"),
        ("tmse", {"value": "1.000", "tolerance": "1%"}, "0.99000 to 1.0100"),
    ],
)
def test_a_margin_owes_nothing_to_our_trials(judge, metric, claim, margin):
    for trials in ([1, 0], [1] * 30):
        assert judge({"A": trials}, claim, metric, paper_trials=100).margin == margin


@pytest.mark.parametrize(("n", "outcome"), [(2, "inconclusive"), (4, "inconclusive"), (21, "reproduced")])
def test_equal_values_are_evidence_that_grows_with_their_number(judge, n, outcome):
    verdict = judge({"A": [1.003] * n}, {"value": 1.003}, "tmse", paper_trials=100)
    assert (verdict.outcome, "∞" in verdict.ours, "[" in verdict.ours) == (outcome, False, True)
    assert judge({"A": [4.0] * n}, {"value": 1.003}, "tmse", paper_trials=100).outcome == "differs"


@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_the_interval_of_an_error_stops_at_zero(judge, statistic):
    assert "[0, " in judge({"A": [0, 0, 0.1]}, {"value": 0.5, "statistic": statistic}, paper_trials=9).ours


def test_a_mean_of_errors_waits_for_the_rare_failure(judge):
    claim = {"value": 1e-4, "factor": 10, "statistic": "mean"}
    assert "all 20 trials" in judge({"A": around(1e-15, 8)}, claim, paper_trials=20).remark


@pytest.mark.parametrize(
    ("false_positives", "outcome"),
    [
        ([0] * 3, "inconclusive"),
        ([0] * 9, "inconclusive"),
        ([0] * 9 + [14], "inconclusive"),
        ([0] * 10, "differs"),
    ],
)
def test_a_mean_count_waits_for_the_rare_failure(judge, false_positives, outcome):
    claim = {"value": "1.4", "statistic": "mean"}
    assert judge({"A": false_positives}, claim, "fp", paper_trials=10).outcome == outcome


def test_loose_and_fitted_values(judge, store):
    labels = [
        judge({"A": [1]}, {"value": 1.01} | more).label for more in ({}, {"factor": 1.5}, {"factor": 2})
    ]
    assert labels == ["reproduced", "reproduced", "loosely reproduced"]
    fitted = store({"A": [1]}, claims=[{"metric": "reerr", "value": 1, "fitted": True}])
    assert judge_claims(measurements_in(fitted)) == []


@pytest.mark.parametrize("family", ["rates", "means", "medians", "orders", "trends"])
def test_more_trials_seldom_overturn_a_verdict(family):
    counts = sum((simulate(draw, 6) for draw in FAMILIES[family].values()), Counter())
    assert counts["decided"] > 5
    assert counts["overturned"] <= 0.01 * counts["decided"]


def test_a_true_claim_rarely_differs(store):
    generator = np.random.default_rng(0)
    data = [({"s": s}, {"A": list(generator.lognormal(0, 0.3, 20))}) for s in range(200)]
    printed = [float(np.median(generator.lognormal(0, 0.3, 20))) for _ in data]
    verdicts = judge_claims(
        measurements_in(store(data, claims=[{"metric": "reerr", "values": {"A": printed}}]))
    )
    assert sum(verdict.outcome == "differs" for verdict in verdicts) <= 4


@pytest.mark.parametrize(
    ("first", "second", "ties", "outcome"),
    [
        (around(1, 20, 0.9), around(1.01, 20, 0.9), False, "reproduced"),
        (around(1.01, 20, 0.9), around(1, 20, 0.9), False, "differs"),
        (around(1.01, 20, 0.9), around(1, 20, 0.9), True, "reproduced"),
        (around(1.3, 20), around(1, 20), True, "differs"),
        ([1] * 5 + [2] * 15, [2] * 20, False, "inconclusive"),
        ([1, 3], [2, 3.1], False, "inconclusive"),
        ([1, 3], [2, 2.9], True, "inconclusive"),
        (around(1, 20), around(1, 20), False, "differs"),
        (around(1, 20), around(1, 20), True, "reproduced"),
        (around(1, 20), ["timeout"] * 20, False, "reproduced"),
        (around(1, 20), ["error"] * 20, False, "inconclusive"),
        (["diverged"] * 20, around(1, 20), False, "differs"),
    ],
)
def test_orders_are_paired(judge, first, second, ties, outcome):
    verdict = judge({"A": first, "B": second}, {"order": ["A", "B"], "ties": ties}, paper_trials=20)
    assert verdict.outcome == outcome


def test_an_order_must_hold_at_each_point_unless_pooled(judge):
    data = [({"s": s}, {"A": rate(30 * (s > 0), 30), "B": rate(30 * (s == 0), 30)}) for s in range(4)]
    verdict = judge(data, {"order": ["A", "B"]}, "success")
    assert verdict.outcome == "differs"
    assert "s=0" in verdict.ours
    assert judge(data, {"order": ["A", "B"], "pooled": True}, "success").outcome == "reproduced"


@pytest.mark.parametrize(
    ("n", "bound", "outcome"),
    [(20, 0.5, "reproduced"), (20, 0.2, "differs"), (1, 0.5, "reproduced"), (1, 0.24, "inconclusive")],
)
def test_time_ratios(judge, n, bound, outcome):
    data = {label: [{"seconds": t} for t in around(time, n)] for label, time in (("A", 1), ("B", 4))}
    assert judge(data, {"metric": "seconds", "ratio": ["A", "B"], "at_most": bound}).outcome == outcome


@pytest.mark.parametrize(
    ("levels", "outcome"),
    [([1, 2, 3], "reproduced"), ([3, 2, 1], "differs"), ([1, 5, 3], "differs"), ([1, 1, 1], "inconclusive")],
)
def test_trends(judge, levels, outcome):
    data = [({"s": s}, {"A": around(level, 10)}) for s, level in enumerate(levels)]
    assert judge(data, {"trend": "increasing", "over": "s"}).outcome == outcome


def test_the_order_of_newtons_method_and_of_a_contraction(judge):
    x, newton = 3.0, []
    for _ in range(8):
        x -= (x * x - 2) / (2 * x)
        newton.append(abs(x * x - 2))
    contraction = [0.05**k for k in range(20)]
    assert final_order(newton) == pytest.approx(2, abs=0.1)
    assert final_order([*contraction[:6], 0.0]) == pytest.approx(1)
    assert np.isnan(final_order([1e-15, 4e-16, 2e-16]))
    for errors, outcome in ((newton, "reproduced"), (contraction, "differs"), ([1.0], "inconclusive")):
        data = {"A": [{"trace": {"reerr": errors}}] * 10}
        assert judge(data, {"convergence": "quadratic"}, traced=["reerr"]).outcome == outcome


def test_what_was_not_run_says_why(judge):
    claim = {"value": 1}
    smoke = judge({"A": [5] * 9}, claim, paper_setting=False, scale="smoke")
    assert (smoke.outcome, "smoke scale" in smoke.remark) == ("not run", True)
    assert "reason for skipped" in judge({"A": ["skipped"]}, claim).remark
    assert "unfinished" in judge({"A": []}, claim, planned=3).remark
    assert "No trial has a value" in judge({"A": [None]}, claim).remark
    part = judge([({"s": 1}, {"A": [1]})], claim, paper_points=[{"s": 1}, {"s": 2}])
    assert (part.outcome, part.remark) == (
        "inconclusive",
        "The claim holds so far, but 1 of the 2 settings was not run",
    )
    for pooled, outcome in ((False, "differs"), (True, "inconclusive")):
        part = judge([({"s": 1}, {"A": [5]})], claim | {"pooled": pooled}, paper_points=[{"s": 1}, {"s": 2}])
        assert (part.outcome, "1 of the 2 settings was not run" in part.remark) == (outcome, True)


def test_check_fails_only_for_a_difference_without_a_cause(store, cli):
    claim = {"metric": "reerr", "value": 1}
    failed = cli("check", store({"A": [2]}, claims=[claim]))
    assert (failed.exit_code, "No cause is recorded" in failed.stdout) == (1, True)
    passed = cli("check", "--all", store({"A": [2]}, claims=[claim | {"differs": "a [bold]misprint"}]).parent)
    assert (passed.exit_code, "a [bold]misprint" in passed.stdout) == (0, True)


@pytest.mark.parametrize(
    ("values", "record", "account", "words"),
    [
        ([1, 2], {"cause": "why"}, "guess", "Cause (a guess): why."),
        ([1, 2.1], {"cause": "why", "evidence": "a test"}, "supported", "Evidence: a test."),
        ([1, 2], {}, "no cause", "No cause found."),
        ([1, 4], {"cause": "why"}, "new", "recorded as 2, and is now 4"),
        ([2, 2], {"cause": "why"}, "new", "{solver: A, at: {s: 0}, ours: 2}"),
    ],
)
def test_a_cause_covers_its_cell_at_its_value_and_no_more(store, cli, values, record, account, words):
    claim = {"metric": "reerr", "value": 1, "differs": [record | {"cells": {"at": {"s": 1}, "ours": 2}}]}
    folder = store([({"s": s}, {"A": [value]}) for s, value in enumerate(values)], claims=[claim])
    (verdict,), checked = judge_claims(measurements_in(folder)), cli("check", folder, "--all")
    assert (verdict.account, checked.exit_code, words in checked.stdout) == (account, account == "new", True)
    assert (verdict.cause == "", "(1 unexplained)" in checked.stdout) == (verdict.unexplained,) * 2


@pytest.mark.parametrize(
    ("metric", "claim"),
    [
        ("tmse", {"order": ["A", "B"]}),
        ("reerr", {"order": ["A", "B"], "pooled": True}),
        ("reerr", {"ratio": ["A", "B"], "at_most": 1}),
        ("tmse", {"solver": "A", "trend": "decreasing", "over": "s"}),
        ("tmse", {"solver": "A", "value": 1, "tolerance": "1%"}),
    ],
)
def test_what_check_offers_to_record_covers_that_difference_and_no_larger_one(judge, metric, claim):
    def data(factor):
        return [({"s": s}, {"A": around(factor * s, 20), "B": around(1, 20)}) for s in (1, 2)]

    cells = [yaml.safe_load(cell) for cell in judge(data(2), claim, metric).to_record]
    recorded = claim | {"differs": {"cause": "why", "cells": cells}}
    assert [judge(data(factor), recorded, metric).account for factor in (2, 6)] == ["guess", "new"]


def test_words_that_give_no_cause_count_as_unexplained(judge):
    verdict = judge({"A": [2]}, {"value": 1, "differs": "No cause found. We tried"})
    assert (verdict.account, verdict.cause, verdict.comment) == ("no cause", "", "No cause found. We tried.")


@pytest.mark.parametrize(
    ("errors", "remark"),
    [
        ([1, 1, 1], "A is ahead in all 3 comparisons"),
        ([1, 1, 3], "A is ahead in 2 of 3 comparisons, while 1 differs from the paper"),
        ([3, 3, 3], "All 3 comparisons differ from the paper"),
    ],
)
def test_the_remark_counts_the_comparisons(judge, errors, remark):
    data = [({"s": s}, {"A": [error], "B": [2]}) for s, error in enumerate(errors)]
    assert judge(data, {"order": ["A", "B"]}).remark == remark


@pytest.mark.parametrize(
    ("centre", "outcome", "strict"), [(1, "reproduced", "reproduced"), (1.1, "reproduced", "differs")]
)
def test_the_strict_verdict_has_no_allowance(judge, centre, outcome, strict):
    verdict = judge({"A": around(centre, 100, 0.005)}, {"value": 1})
    assert (verdict.outcome, verdict.strict) == (outcome, strict)


MOSTLY_BETTER = {"A": [0.1] * 70 + [9.0] * 30, "B": around(1, 100)}
"""A's median is a tenth of B's, its mean 2.8 times B's, and its extremes are 0.1 and 9."""


@pytest.mark.parametrize(
    ("statistic", "outcome"),
    [("median", "reproduced"), ("min", "reproduced"), ("mean", "differs"), ("max", "differs")],
)
@pytest.mark.parametrize(
    "claim",
    [
        {"solver": "A", "at_most": 0.5},
        {"solver": "A", "value": 0.1, "tolerance": 0.2},
        {"ratio": ["A", "B"], "at_most": 0.5},
        {"ratio": ["A", "B"], "value": 0.1, "tolerance": 0.2},
        {"order": ["A", "B"]},
        {"order": ["A", "B"], "ties": True},
    ],
)
def test_each_form_of_claim_judges_the_statistic_that_it_names(judge, claim, statistic, outcome):
    assert judge(MOSTLY_BETTER, claim | {"statistic": statistic}).outcome == outcome


@pytest.mark.parametrize(("statistic", "outcome"), [("median", "reproduced"), ("mean", "differs")])
@pytest.mark.parametrize("subject", [{"solver": "A"}, {"ratio": ["A", "B"]}])
def test_a_trend_judges_the_statistic_that_it_names(judge, subject, statistic, outcome):
    data = [({"s": 1}, MOSTLY_BETTER | {"A": around(1, 100)}), ({"s": 2}, MOSTLY_BETTER)]
    claim = subject | {"trend": "decreasing", "over": "s", "statistic": statistic}
    assert judge(data, claim).outcome == outcome


def test_an_undecided_zero_says_why(judge):
    verdict = judge({"A": [0] * 6}, {"value": 0.0}, "fp", paper_trials=10)
    assert verdict.outcome == "inconclusive"
    assert "too few to rule out a rare one" in verdict.remark
