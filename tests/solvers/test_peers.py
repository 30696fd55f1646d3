"""An adapter's answer must be optimal for our statement of the problem: that tests the conversion of lam."""

import numpy as np
import pytest

from sparsebench import InputError, solve
from sparsebench.losses import AbsoluteError, LeastSquares, Logistic, Quantile
from sparsebench.penalties import L1, Cardinality, Lq
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.solvers import base
from sparsebench.solvers.registry import make_solver

RNG = np.random.default_rng(0)
A = RNG.standard_normal((50, 15)) * RNG.uniform(0.5, 2, 15)
TRUTH = np.r_[2.0, -1.5, 1.0, np.zeros(12)]
B = A @ TRUTH + RNG.standard_normal(50)


def run(loss, penalty, name, **options):
    for package in make_solver(name, {}).requires:
        pytest.importorskip(package, reason="needs the peers extra")
    return solve(loss, penalty, name, **options)


@pytest.mark.parametrize(
    ("name", "loss", "penalty"),
    [
        ("sklearn_lasso", LeastSquares(A, B), L1(8.0)),
        ("skglm", LeastSquares(A, B), L1(8.0)),
        ("skglm", LeastSquares(A, B), Lq(0.5, 4.0)),
        ("skglm", Logistic(A, B > 0), L1(0.05)),
        ("skglm", Logistic(A, B > 0, "sum"), Lq(0.5, 2.0)),
    ],
    ids=str,
)
def test_smooth_problems_are_stationary(name, loss, penalty):
    x = run(loss, penalty, name, tolerance=1e-10, **({"rounds": 40} if name == "skglm" else {})).x
    assert 0 < np.count_nonzero(x) < 15
    np.testing.assert_allclose(penalty.support_gradient(x, loss.gradient(x)), 0, atol=1e-5 * penalty.lam)


@pytest.mark.parametrize("loss", [AbsoluteError(A, B), Quantile(A, B, 0.2)], ids=str)
def test_quantile_fits_reach_our_optimum(loss):
    theirs = run(loss, L1(0.1), "sklearn_quantile")
    assert theirs.objective == pytest.approx(solve(loss, L1(0.1), "pmmsn").objective, rel=1e-7)


@pytest.mark.parametrize("name", ["sklearn_omp", "abess", "spgl1_package"])
def test_a_planted_signal_is_recovered_in_any_units(name):
    instance = GaussianCS(m=60, n=100, s=9).generate(np.random.default_rng(0))
    x = run(LeastSquares(instance.loss.A, 1e-9 * instance.loss.b), Cardinality(9), name).x
    np.testing.assert_allclose(1e9 * x, instance.truth, atol=1e-5)


def test_abess_fits_no_intercept():
    loss = Logistic(A + 1, B > 0)
    x = run(loss, Cardinality(3), "abess").x
    np.testing.assert_allclose(loss.gradient(x)[x != 0], 0, atol=1e-3)


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setattr(base, "find_spec", lambda package: None)
    with pytest.raises(InputError, match="abess: install sparsebench with its 'peers' extra"):
        solve(LeastSquares(A, B), Cardinality(3), "abess")
