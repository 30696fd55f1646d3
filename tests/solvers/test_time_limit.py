import itertools

import numpy as np
import pytest

from sparsebench import ConvergenceWarning, InputError, solve
from sparsebench.losses import AbsoluteError, LeastSquares
from sparsebench.penalties import L1, Cardinality, Lq
from sparsebench.solvers import time_limit

LOSS = LeastSquares(np.random.default_rng(0).standard_normal((20, 40)), np.arange(20.0))


@pytest.fixture(autouse=True)
def _one_second_an_iteration(monkeypatch):
    monkeypatch.setattr(time_limit, "perf_counter", itertools.count().__next__)


def endless(loss, penalty):
    for step in itertools.count(1):
        yield np.full(loss.n, float(step))


@pytest.mark.parametrize("solver", ["fista", "iht", endless])
def test_the_answer_is_the_iterate_at_which_time_ran_out(solver):
    with pytest.warns(ConvergenceWarning):
        timed, counted = (
            solve(LOSS, L1(1), solver, **each) for each in ({"time_limit": 4.5}, {"max_iterations": 5})
        )
    assert (timed.status, timed.iterations) == ("time_limit", 5)
    assert np.array_equal(timed.x, counted.x)


def test_the_limit_covers_a_whole_continuation_and_leaves_the_cap_on_iterations():
    with pytest.warns(ConvergenceWarning):
        assert (
            solve(LOSS, L1(1e-3), "fista", continuation=True, max_iterations=3, time_limit=7).iterations == 7
        )
    with pytest.warns(ConvergenceWarning):
        assert solve(LOSS, L1(1), "fista", max_iterations=3, time_limit=100).status == "max_iterations"


@pytest.mark.parametrize(
    ("loss", "penalty"),
    [(AbsoluteError(LOSS.A, LOSS.b), L1(0.01)), (LOSS, Lq(0.5, 1))],
    ids=["pmmsn", "irena"],
)
def test_the_limit_reaches_the_solvers_that_auto_calls(loss, penalty):
    with pytest.warns(ConvergenceWarning):
        timed = solve(loss, penalty, "auto", time_limit=1.5)
    whole = solve(loss, penalty, "auto", effort=0.01)
    assert (timed.status, timed.iterations, whole.status) == ("time_limit", 1, "converged")
    assert timed.objective > (1 + 1e-6) * whole.objective


def test_a_solver_that_ends_in_time_is_unchanged():
    assert np.array_equal(
        solve(LOSS, Cardinality(3), "omp", time_limit=50).x, solve(LOSS, Cardinality(3), "omp").x
    )


def test_a_function_with_an_option_of_that_name_keeps_it():
    def mine(loss, penalty, time_limit):
        return np.full(loss.n, time_limit)

    assert solve(LOSS, L1(1), mine, time_limit=0).status == "converged"


@pytest.mark.parametrize("limit", [0, -1, "soon", True, float("nan")])
def test_a_limit_is_a_positive_number(limit):
    with pytest.raises(InputError, match="time_limit"):
        solve(LOSS, L1(1), "fista", time_limit=limit)
