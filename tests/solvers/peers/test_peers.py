"""An adapter's answer must be optimal for our statement of the problem: that tests the conversion of lam."""

import numpy as np
import pytest

from sparsebench import InputError, solve
from sparsebench.losses import AbsoluteError, LeastSquares, Logistic, Quantile
from sparsebench.penalties import L1, MCP, SCAD, Cardinality, Lq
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
        ("skglm", LeastSquares(A, B), MCP(8.0, 0.3)),
        ("skglm", LeastSquares(A, B), SCAD(8.0)),
        ("sklearn_lars", LeastSquares(A, B), L1(8.0)),
        ("skglm", Logistic(A, B > 0), L1(0.05)),
        ("skglm", Logistic(A, B > 0, "sum"), Lq(0.5, 2.0)),
    ],
    ids=str,
)
@pytest.mark.slow
def test_smooth_problems_are_stationary(name, loss, penalty):
    tight = {} if name == "sklearn_lars" else {"tolerance": 1e-10}
    x = run(loss, penalty, name, **tight, **({"rounds": 40} if isinstance(loss, Logistic) else {})).x
    assert 0 < np.count_nonzero(x) < 15
    np.testing.assert_allclose(penalty.support_gradient(x, loss.gradient(x)), 0, atol=1e-5 * penalty.lam)


@pytest.mark.parametrize("loss", [AbsoluteError(A, B), Quantile(A, B, 0.2)], ids=str)
def test_quantile_fits_reach_our_optimum(loss):
    theirs = run(loss, L1(0.1), "sklearn_quantile")
    assert theirs.objective == pytest.approx(solve(loss, L1(0.1), "pmmsn").objective, rel=1e-7)


@pytest.mark.parametrize("name", ["sklearn_omp", "abess", "spgl1_package", "sklearn_lars", "l0learn"])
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


@pytest.mark.parametrize("penalty", [L1, Lq], ids=lambda kind: kind.name)
@pytest.mark.parametrize(("a", "c"), [(1, 1e-4), (1e3, 1), (1e-3, 1e6)])
def test_skglm_finds_the_same_in_any_units(penalty, a, c):
    def weighted(a, c):
        return L1(8 * a * c) if penalty is L1 else Lq(0.5, 4 * c**1.5 * a**0.5)

    usual = run(LeastSquares(A, B), weighted(1, 1), "skglm").x
    scaled = run(LeastSquares(a * A, c * B), weighted(a, c), "skglm").x
    assert usual.any()
    np.testing.assert_allclose(scaled * a / c, usual, atol=1e-4)


def test_skglms_direct_solver_leaves_zero_and_reaches_psnps_objective():
    loss, penalty = LeastSquares(A, A @ TRUTH), Lq(0.5, 4.0)
    theirs = run(loss, penalty, "skglm", tolerance=1e-10)
    assert theirs.objective == pytest.approx(solve(loss, penalty, "psnp").objective, rel=1e-11)


@pytest.mark.parametrize("loss", [LeastSquares(A, B), Logistic(A, B > 0), Logistic(A, B > 0, "sum")], ids=str)
def test_l0learn_gets_our_weight(loss):
    penalty = Lq(0, 0.1 * loss.value(np.zeros(15)))
    ours = solve(loss, penalty, effort=0.1).objective
    assert run(loss, penalty, "l0learn").objective == pytest.approx(ours, rel=0.05)


def test_a_package_counts_its_own_iterations():
    assert not make_solver("sklearn_omp", {}).counts_iterations
    assert run(LeastSquares(A, B), Cardinality(4), "sklearn_omp").iterations == 4
    assert run(LeastSquares(A, B), Cardinality(4), "abess").iterations is None


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
def test_the_cap_reaches_skglm():
    pytest.importorskip("skglm")
    loss = GaussianCS(m=60, n=120, s=20).generate(np.random.default_rng(0)).loss
    capped, free = solve(loss, L1(0.01), "skglm", max_iterations=1), solve(loss, L1(0.01), "skglm")
    assert (capped.status, capped.iterations) == ("max_iterations", 1)
    assert capped.objective > 1.01 * free.objective
