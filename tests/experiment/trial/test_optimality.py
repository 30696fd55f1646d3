"""The metrics that rest on a proved bound, a solver's counters, and time limits in a config."""

import itertools

import numpy as np
import pytest

import sparsebench

PROBLEM = {"generator": "correlated_features", "m": 40, "n": 25, "s": 5, "correlation": 0.9, "snr": 0.5}
CONFIG = {
    "problem": PROBLEM,
    "solvers": ["omp"],
    "trials": 6,
    "metrics": ["objective", "optimality_gap", "optimal"],
}


def test_a_later_proof_fills_in_the_gaps_of_stored_rows_with_the_same_penalty(tmp_path):
    solvers = ["omp", {"name": "omp", "label": "fewer", "penalty": {"name": "cardinality", "s": 2}}]
    before = sparsebench.run(CONFIG | {"solvers": solvers}, out=tmp_path, jobs=1).frame()
    assert before[["optimality_gap", "optimal"]].isna().all(axis=None)
    config = CONFIG | {"solvers": [*solvers, "exact"], "metrics": [*CONFIG["metrics"], "info.nodes"]}
    after = sparsebench.run(config, out=tmp_path, jobs=1).frame().set_index(["solver", "trial"])
    omp, exact = after.loc["omp"], after.loc["exact"]
    assert list(omp.seconds) == list(before.query("solver == 'omp'").seconds)
    assert np.allclose(omp.optimality_gap, 1 - exact.objective / omp.objective, rtol=0, atol=2e-6)
    assert list(omp.optimal) == list(np.isclose(omp.objective, exact.objective))
    assert omp.optimal.mean() < exact.optimal.mean() == 1
    assert after.loc["fewer"].optimality_gap.isna().all()
    assert (exact["info.nodes"] > 0).all() and omp["info.nodes"].isna().all()


def test_with_exact_adds_the_gaps_to_any_experiment_and_a_trace_has_them_too(tmp_path):
    config = CONFIG | {"metrics": ["reerr"], "trace": ["optimality_gap"], "report": {"tables": "summary"}}
    results = sparsebench.run(config, out=tmp_path, jobs=1, add_solvers=["exact"])
    final = results.frame().query("solver == 'omp'").optimality_gap
    traced = results.traces().query("solver == 'omp'").groupby("trial").optimality_gap
    assert np.allclose(traced.last(), final) and (traced.first() > traced.last()).all()
    assert "Solved to optimality" in results.report().read_text()


def endless(loss, penalty):
    for _ in itertools.count():
        yield np.zeros(loss.n)


def test_a_time_limit_gives_a_row_with_metrics_and_is_part_of_the_key(tmp_path):
    def run(limit):
        solvers = [{"name": endless, "time_limit": limit, "max_iterations": 10**9}]
        return (
            sparsebench.run(CONFIG | {"solvers": solvers, "trials": 1}, out=tmp_path, jobs=1).frame().iloc[0]
        )

    assert (run(0.01).status, run(0.01).objective) == ("time_limit", pytest.approx(0.5))
    assert run(0.2).seconds >= 0.2


@pytest.mark.slow
def test_a_timeout_keeps_the_bound_of_exact_until_it_is_given_longer(tmp_path):
    problem = PROBLEM | {"n": 400, "s": 12, "ridge": 0.02}
    config = CONFIG | {"problem": problem, "solvers": ["exact"], "trials": 1}
    short, same, longer = (
        sparsebench.run(config, out=tmp_path, jobs=1, timeout=each).frame().iloc[0]
        for each in (0.2, 0.2, 0.5)
    )
    assert (short.status, short.optimal, 0 < short.optimality_gap < 1) == ("time_limit", 0, True)
    assert (same.iterations, same.seconds, longer.seconds) == (short.iterations, 0.2, 0.5)


def test_a_search_that_proves_nothing_gives_no_gap_and_no_standings(tmp_path, capfd):
    config = CONFIG | {"problem": PROBLEM | {"n": 200}, "trials": 2}
    frame = sparsebench.run(config, out=tmp_path, jobs=1, add_solvers=["exact", "sp"]).frame()
    assert set(frame.query("solver == 'exact'").status) == {"stalled"}
    assert frame[["optimality_gap", "optimal"]].isna().all(axis=None)
    said = capfd.readouterr().err
    assert "sp against the best rival" in said and "exact against" not in said
