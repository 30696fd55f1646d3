"""What ``exact`` gives when it cannot finish, and the optima of problems that other exact solvers proved."""

import signal
import threading

import numpy as np
import pytest

from scripts._exact_problems import RECIPES
from sparsebench import ConvergenceWarning, InputError, solve
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import Cardinality, Lq
from sparsebench.solvers.exact import exact


def wide(ridge, noise=1.0):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 400)) / 60**0.5
    return LeastSquares(A, A[:, :10].sum(axis=1) + noise * rng.standard_normal(60), ridge)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("pen_small", 0.178070844),
        ("pen_wide", 0.212072606),
        ("pen_diabetes", 0.253903788),
        ("logit_pen", 117.473076955),
        ("k_tall", 0.251389457),
        ("k_wide", 0.186363977),
        ("subset_40", 0.169448034),
        ("subset_diabetes", 0.232988498),
    ],
)
def test_it_reaches_the_optima_of_el0ps_okridge_and_leaps(name, optimum):
    result = solve(RECIPES[name].loss(seed=0), RECIPES[name].penalty, "exact")
    assert result.objective == pytest.approx(optimum, rel=1e-8)
    assert 0 <= result.gap <= 1e-6


def test_a_time_limit_keeps_the_start_if_that_is_best_and_says_how_far_off_it_may_be():
    loss, penalty = wide(ridge=0.03), Cardinality(10)
    start = solve(loss, penalty)
    with pytest.warns(ConvergenceWarning, match="'time_limit'.*could be up to"):
        result = solve(loss, penalty, "exact", x0=start.x, time_limit=0.1)
    assert 0 < result.lower_bound < result.objective <= start.objective * (1 + 1e-12)
    assert (start.lower_bound, start.gap) == (None, None)


def test_on_a_large_problem_the_first_step_already_gives_a_fit():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((300, 4000))
    loss = LeastSquares(A, A[:, :4].sum(axis=1) + rng.standard_normal(300), ridge=1.0)
    with pytest.warns(ConvergenceWarning):
        result = solve(loss, Cardinality(4), "exact", max_iterations=1)
    assert np.flatnonzero(result.x).tolist() == [0, 1, 2, 3]


def test_ctrl_c_gives_the_best_x_so_far():
    loss, penalty = wide(ridge=0.03), Cardinality(10)
    solve(loss, Cardinality(1), "exact")  # Ctrl-C during compilation would end the program, as usual.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.warns(ConvergenceWarning):
        result = solve(loss, penalty, "exact")
    assert result.status == "interrupted"
    assert 0 < result.lower_bound < result.objective < loss.value(np.zeros(loss.n)) / 2


def test_it_warns_early_of_a_weak_bound(monkeypatch):
    monkeypatch.setattr(exact, "_WORK_BEFORE_HEURISTIC", 4e7)
    monkeypatch.setattr(exact, "_WORK_BEFORE_WARNING", 2e8)
    with pytest.warns(ConvergenceWarning) as caught:
        solve(wide(ridge=1e-3), Cardinality(10), "exact", max_iterations=200)
    assert "may not finish" in str(caught[0].message)
    assert "larger ridge" in str(caught[-1].message)


@pytest.mark.parametrize("two_class", [False, True])
def test_without_a_ridge_it_says_why_it_proves_nothing_and_answers_as_auto_does(two_class):
    loss = wide(ridge=0)
    loss = Logistic(loss.A, loss.b > 0) if two_class else loss
    with pytest.warns(ConvergenceWarning, match="a proof needs a ridge"):
        result = solve(loss, Cardinality(4), "exact")
    assert (result.status, result.lower_bound) == ("stalled", 0)
    assert result.objective <= solve(loss, Cardinality(4)).objective * (1 + 1e-6)


def test_a_perfect_fit_is_its_own_proof():
    result = solve(wide(ridge=0, noise=0), Cardinality(10), "exact")
    assert (result.status, np.flatnonzero(result.x).tolist()) == ("converged", list(range(10)))


def test_only_the_count_of_non_zeros_can_be_penalised():
    with pytest.raises(InputError, match="q = 0"):
        solve(wide(ridge=1), Lq(0.5, 1), "exact")
