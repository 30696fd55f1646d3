import numpy as np
import pytest

from sparsebench import ConvergenceWarning, solve
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import L1, Cardinality, ZeroNormSurrogate
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.problems.robust_regression import RobustRegression

INSTANCE = GaussianCS(m=64, n=256, s=18).generate(np.random.default_rng(0))
LOSS = INSTANCE.loss


@pytest.mark.parametrize(
    ("name", "cap"),
    [
        ("dcl1l2", "linearisations"),
        ("dcl1l2", "inner_iterations"),
        ("irl1", "reweightings"),
        ("irl1", "inner_iterations"),
    ],
)
def test_a_cap_is_not_convergence(name, cap):
    with pytest.warns(ConvergenceWarning):
        assert solve(LOSS, Cardinality(18), name, **{cap: 1}).status == "max_iterations"


def test_fista_solves_the_lasso_sooner_than_plain_thresholding():
    exact = solve(LOSS, L1(0.01), "sklearn_lars").objective
    fast, plain = (solve(LOSS, L1(0.01), name) for name in ("fista", "iht"))
    assert fast.objective == pytest.approx(exact, rel=1e-10)
    assert fast.iterations < plain.iterations


def test_nhtp_recovers_a_signal_and_ends_at_a_stationary_point():
    np.testing.assert_allclose(solve(LOSS, Cardinality(18), "nhtp").x, INSTANCE.truth, atol=1e-10)
    noisy = LOSS.b + np.random.default_rng(1).standard_normal(64)
    for loss in LeastSquares(LOSS.A, noisy), Logistic(LOSS.A, noisy > 0, ridge=1e-3):
        result = solve(loss, Cardinality(5), "nhtp")
        assert (result.status, np.count_nonzero(result.x)) == ("converged", 5)
        np.testing.assert_allclose(loss.gradient(result.x)[result.x != 0], 0, atol=1e-7)


def test_admm_with_separate_weights_recovers_through_outliers():
    instance = RobustRegression(m=120, n=400, s=8, noise="student_t").generate(np.random.default_rng(0))
    result = solve(instance.loss, ZeroNormSurrogate(0.15), "admm", weights="separate", max_iterations=1500)
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, instance.truth, atol=1e-3)
