import time
from typing import ClassVar

import numpy as np
import pytest

from sparsebench import ConvergenceWarning, InputError, solve
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import L1, Cardinality
from sparsebench.solvers import Iterate, Solver
from sparsebench.solvers._steps.line_search import backtrack
from sparsebench.solvers.driver import drive
from sparsebench.solvers.registry import SOLVERS

LOSS, PENALTY = LeastSquares(np.eye(2), [3.0, 0.0]), L1(1.0)


class Scripted(Solver):
    name: ClassVar[str] = "scripted"
    losses = (LeastSquares,)
    penalties = (L1,)

    values: tuple = (1.0, 2.0)
    end: str = "converged"

    def iterate(self, loss, penalty, x, rng):
        for value in self.values:
            yield Iterate(x + np.array([value, 0.0]), {"latest": value})
        return self.end


def test_the_result_is_judged_by_the_driver():
    result = solve(LOSS, PENALTY, Scripted)
    assert (result.x.tolist(), result.objective, result.status) == ([2, 0], 2.5, "converged")
    assert (result.iterations, result.info) == (2, {"latest": 2.0})


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"max_iterations": 1}, "max_iterations"),
        ({"values": (1.0,), "end": "stalled"}, "stalled"),
        ({"values": (1.0, np.nan, 2.0)}, "diverged"),
    ],
)
def test_other_ends_warn_and_keep_the_last_finite_iterate(options, status):
    with pytest.warns(ConvergenceWarning, match=status):
        result = solve(LOSS, PENALTY, Scripted, **options)
    assert (result.status, result.x.tolist()) == (status, [1, 0])


def test_a_time_limit_ends_the_solve():
    result = drive(Scripted(), LOSS, PENALTY, None, np.random.default_rng(0), time_limit=0.0)
    assert (result.status, result.iterations) == ("timeout", 1)


def test_the_clock_is_paused_for_the_observer(monkeypatch):
    clock = [time.perf_counter()]
    monkeypatch.setattr("sparsebench.solvers.driver.perf_counter", lambda: clock[0])
    seen = []

    def observe(iteration, seconds, x):
        seen.append((iteration, x[0]))
        clock[0] += 100.0

    result = drive(Scripted(), LOSS, PENALTY, None, np.random.default_rng(0), observe=observe)
    assert seen == [(1, 1.0), (2, 2.0)]
    assert result.seconds == pytest.approx(0, abs=1e-6)


def test_a_function_gets_its_options_and_a_copy_of_the_start():
    def mine(loss, penalty, x0, gain):
        x0 *= gain
        return x0

    start = np.ones(2)
    assert solve(LOSS, PENALTY, mine, x0=start, gain=2).x.tolist() == [2, 2]
    assert start.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: solve(LOSS, PENALTY, "psnpp"), "Did you mean 'psnp'"),
        (lambda: solve(LOSS, PENALTY, Scripted, valeus=()), "Did you mean 'values'"),
        (lambda: solve(LOSS, PENALTY, Scripted, max_iterations=0), "max_iterations"),
        (lambda: solve(LOSS, PENALTY, Scripted, x0=[1.0]), "x0"),
        (lambda: solve(LOSS, Cardinality(1), Scripted), "cannot take the penalty Cardinality"),
        (lambda: solve(Logistic(np.eye(2), [0, 1]), PENALTY, Scripted), "cannot take the loss Logistic"),
        (lambda: solve(np.eye(2), PENALTY, Scripted), "sparsebench.losses"),
        (lambda: solve(LOSS, 3, Scripted), "sparsebench.penalties"),
        (lambda: solve(LOSS, PENALTY, lambda loss, penalty: None), "returned None"),
        (lambda: solve(LOSS, PENALTY, lambda loss, penalty: [1.0]), "shape"),
    ],
)
def test_a_bad_call_is_refused_with_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(("alias", "name"), [("tfpc", "iht"), ("iruclq", "irls_lq"), ("irlslq", "irls_lq")])
def test_other_published_names_find_the_one_solver(alias, name):
    assert SOLVERS.load(alias).name == name
    assert SOLVERS.is_built_in(alias)
    assert alias not in SOLVERS.names()


def test_backtracking_takes_the_first_accepted_step_or_else_the_last():
    assert backtrack(str, lambda trial, step: step < 1, first=4.0) == ("0.5", 0.5, True)
    assert backtrack(str, lambda trial, step: False, trials=3) == ("0.25", 0.25, False)


def test_a_function_may_return_x_with_its_counters():
    result = solve(LOSS, PENALTY, lambda loss, penalty: {"x": np.zeros(loss.n), "iterations": 7, "swaps": 2})
    assert (result.status, result.iterations, result.info) == ("converged", 7, {"swaps": 2})
    with pytest.raises(InputError, match="no key 'x'"):
        solve(LOSS, PENALTY, lambda loss, penalty: {"solution": np.zeros(loss.n)})
