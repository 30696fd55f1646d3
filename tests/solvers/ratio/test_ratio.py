import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import Lasso

from sparsebench import solve
from sparsebench.losses import LeastSquares, ResidualNorm
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import L1, L1OverL2
from sparsebench.problems.dataset import Dataset
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.problems.odct_cs import OversampledDCT
from sparsebench.solvers.ratio._loss_prox import LossProx


def planted(seed=0, **parameters):
    generator = GaussianCS(
        m=64, n=256, s=5, correlation=0.8, unit_columns=False, signal="dynamic_range", **parameters
    )
    return generator.generate(np.random.default_rng(seed))


def diabetes(loss="least_squares"):
    generator = Dataset(data="diabetes", loss=loss, preprocess="unit_length", split="ordered", scale_on="all")
    return generator.generate(np.random.default_rng(0))


def measure(name, instance, penalty, result):
    return METRICS.load(name).measure(Outcome(instance, penalty, result.x, result.info))


@given(
    st.integers(0, 10**6),
    st.sampled_from([(9, 4), (4, 9)]),
    st.floats(0.01, 100),
    st.sampled_from([LeastSquares, ResidualNorm]),
)
def test_the_prox_of_the_loss_is_optimal(seed, shape, beta, kind):
    rng = np.random.default_rng(seed)
    A, b, v = rng.standard_normal(shape), rng.standard_normal(shape[0]), rng.standard_normal(shape[1])
    A[:, 1] = A[:, 0]
    loss = kind(A, b)
    y = LossProx(loss)(v, beta)
    if loss.value(y) > 1e-7:
        np.testing.assert_allclose(loss.gradient(y), beta * (v - y), atol=1e-6)
    else:  # an exact fit, where the subgradients of the norm fill the unit ball
        assert kind is LeastSquares or np.linalg.norm(np.linalg.lstsq(A.T, beta * (v - y))[0]) <= 1 + 1e-7


@pytest.mark.parametrize("nonnegative", [False, True])
def test_both_recover_without_options_and_newton_is_sharper(nonnegative):
    instance, penalty = planted(nonnegative=nonnegative), L1OverL2(1e-4, nonnegative)
    admm, hafam = (solve(instance.loss, penalty, name) for name in ("admm_p", "hafam"))
    assert measure("reerr", instance, penalty, admm) < 1e-5
    assert measure("kkt", instance, penalty, hafam) < 1e-10 < measure("kkt", instance, penalty, admm)
    assert hafam.iterations < admm.iterations / 2
    assert hafam.info["switch_iteration"] == admm.info["switch_iteration"]
    assert measure("iacc", instance, penalty, hafam) == measure("iacc_switch", instance, penalty, admm) == 1


def test_the_nonnegative_form_keeps_its_constraint_against_the_data():
    assert solve(planted().loss, L1OverL2(1e-2, nonnegative=True), "hafam").x.min() == 0


def test_defaults_follow_the_units():
    loss = planted().loss
    plain = solve(loss, L1OverL2(1e-4), "hafam")
    scaled = solve(LeastSquares(2.0**-10 * loss.A, 2.0**12 * loss.b), L1OverL2(2.0**24 * 1e-4), "hafam")
    np.testing.assert_allclose(scaled.x / 2.0**22, plain.x, atol=1e-10)


@pytest.mark.parametrize("convert", [sparse.csr_array, aslinearoperator])
def test_a_matrix_too_large_to_decompose(convert):
    instance = GaussianCS(m=520, n=700, s=5, density=0.05).generate(np.random.default_rng(0))
    result = solve(LeastSquares(convert(instance.loss.A), instance.loss.b), L1OverL2(1e-6), "hafam")
    np.testing.assert_allclose(result.x, instance.truth, atol=1e-5)


def test_the_l1_baseline_is_the_lasso():
    loss = diabetes().loss
    expected = Lasso(0.01 / loss.m, fit_intercept=False, tol=1e-12, max_iter=10**5).fit(loss.A, loss.b).coef_
    np.testing.assert_allclose(solve(loss, L1(0.01), "admm_p").x, expected, atol=1e-5)


def test_the_two_losses_share_stationary_points():
    norm = solve(diabetes("residual_norm").loss, L1OverL2(3e-3), "hafam", patience=30)
    length = diabetes("residual_norm").loss.value(norm.x)
    squared = solve(diabetes().loss, L1OverL2(3e-3 * length), "hafam", patience=30)
    np.testing.assert_allclose(norm.x, squared.x, atol=1e-8)


@pytest.mark.parametrize(
    ("rule", "tau", "kept"),
    [
        ("absolute", 1.5, [0, 1, 1, 0]),
        ("cumulative", 0.08, [1, 1, 1, 0]),
        ("cumulative", 0.2, [0, 1, 1, 0]),
        ("cumulative_but_one", 0.2, [1, 1, 1, 0]),
        ("cumulative_but_one", 0.01, [1, 1, 1, 1]),
    ],
)
def test_hard_shrinkage(rule, tau, kept):
    result = solve(LeastSquares(np.eye(4), [1, -5, 3, 0.5]), L1OverL2(1e-3), "hafam", shrinkage=rule, tau=tau)
    assert (result.x != 0).tolist() == kept


def test_diabetes_gives_the_published_error():
    instance, penalty = diabetes(), L1OverL2(1.5e-3)
    result = solve(instance.loss, penalty, "admm_p")
    assert measure("tmse", instance, penalty, result) == pytest.approx(1.110e-3, abs=5e-7)
    assert np.count_nonzero(result.x) == 8


def test_oversampling_makes_neighbouring_columns_coherent():
    def coherence(F):
        A = OversampledDCT(m=400, n=50, s=1, F=F).generate(np.random.default_rng(0)).loss.A
        return np.corrcoef(A[:, 30], A[:, 31])[0, 1]

    # For uniform w the correlation is sin(2π/F)/(2π/F).
    assert [coherence(F) for F in (2, 4, 10)] == pytest.approx(np.sinc([1, 0.5, 0.2]), abs=0.1)
