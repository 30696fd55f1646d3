import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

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


def donoho_tanner(undersampling):
    """The s/m at which the statistical dimension of l1's descent cone is m (Amelunxen and others, 2014)."""
    z = np.linspace(0, 6, 2000)
    tail = 2 * ((1 + z**2) * norm.sf(z) - z * norm.pdf(z))
    share = brentq(lambda share: (share * (1 + z**2) + (1 - share) * tail).min() - undersampling, 1e-6, 1)
    return share / undersampling


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
@pytest.mark.parametrize(("name", "m"), [("l1magic", 100), ("sklearn_lars", 40)])
def test_basis_pursuit_lands_on_the_donoho_tanner_curve(name, m):
    rates = []
    for offset in (-0.1, 0, 0.1):
        s = round((donoho_tanner(m / 200) + offset) * m)
        drawn = [GaussianCS(m=m, n=200, s=s).generate(np.random.default_rng(seed)) for seed in range(24)]
        rates.append(np.mean([recovers(each, s, name) for each in drawn]))
    assert rates[0] > 0.85
    assert rates[1] == pytest.approx(0.5, abs=0.25)  # two and a half standard errors
    assert rates[2] < 0.15


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
@pytest.mark.parametrize("name", ["yall1", "spgl1"])
@pytest.mark.slow
def test_on_that_curve_the_first_order_methods_recover_what_the_linear_program_does(name):
    s = round(donoho_tanner(0.5) * 20)
    drawn = [GaussianCS(m=20, n=40, s=s).generate(np.random.default_rng(seed)) for seed in range(6)]
    exact = [recovers(each, s, "l1magic") for each in drawn]
    assert 0 < sum(exact) < 6
    assert [recovers(each, s, name) for each in drawn] == exact


def recovers(instance, s, name):
    x = solve(instance.loss, Cardinality(s), name).x
    return np.linalg.norm(x - instance.truth) < 1e-4 * np.linalg.norm(instance.truth)


def test_sklearn_omp_goes_on_past_a_constant_column_under_a_centred_target():
    rng = np.random.default_rng(0)
    features = rng.standard_normal((200, 4))
    A = np.column_stack([np.ones(200), features, features**2])
    b = features[:, 0] ** 2 + 0.05 * features[:, 1] - np.mean(features[:, 0] ** 2 + 0.05 * features[:, 1])
    x = solve(LeastSquares(A, b), Cardinality(3), "sklearn_omp").x
    assert np.flatnonzero(x).tolist() == [0, 2, 5]
