"""The GPNP paper's baselines, each against something independent."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import linprog, minimize_scalar
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from sklearn.linear_model import Lasso, LogisticRegression, orthogonal_mp

from sparsebench import InputError, solve
from sparsebench.linalg import keep_largest
from sparsebench.losses import LeastSquares, Logistic, QuadraticMeasurements
from sparsebench.penalties import L1, Cardinality
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.problems.quadratic_cs import QuadraticCS
from sparsebench.solvers.greedy._simplex import minimise_quartic

pytestmark = pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")

ACCURACY = {
    **dict.fromkeys(["gpnp", "sp", "omp", "cosamp", "grasp", "htp", "samp"], 1e-11),
    **dict.fromkeys(["gp", "aiht", "niht", "alps", "fhtp"], 1e-7),
    **dict.fromkeys(["yall1", "l1magic", "spgl1", "irl1", "amp", "pss", "gss"], 1e-5),
    **dict.fromkeys(["dcl1l2", "irlslq"], 1e-4),
    "gpsr": 1e-2,
}


def draw(m, n, s, seed=0, **parameters):
    return GaussianCS(m=m, n=n, s=s, **parameters).generate(np.random.default_rng(seed))


def error(x, truth):
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


def basis_pursuit(loss, weights=1.0):
    costs = np.tile(weights * np.ones(loss.n), 2)
    parts = linprog(costs, A_eq=np.hstack([loss.A, -loss.A]), b_eq=loss.b).x
    return parts[: loss.n] - parts[loss.n :]


EASY = draw(60, 150, 6)


@pytest.mark.parametrize("form", [np.asarray, np.ascontiguousarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("name", ACCURACY)
def test_easy_recovery(name, form):
    result = solve(LeastSquares(form(EASY.loss.A), EASY.loss.b), Cardinality(6), name)
    assert result.status == "converged"
    assert np.isfinite(result.objective)
    assert error(result.x, EASY.truth) < ACCURACY[name]


@pytest.mark.parametrize("name", [name for name in ACCURACY if name != "irlslq"])
def test_the_units_of_the_data_do_not_matter(name):
    result = solve(LeastSquares(1e3 * EASY.loss.A, 1e-3 * EASY.loss.b), Cardinality(6), name)
    assert error(1e6 * result.x, EASY.truth) < ACCURACY[name]


@pytest.mark.parametrize("name", ACCURACY)
def test_zero_and_repeated_columns_and_rows(name):
    matrix = np.array(EASY.loss.A)
    unused = np.flatnonzero(EASY.truth == 0)
    matrix[:, unused[0]], matrix[:, unused[1]] = 0.0, matrix[:, unused[2]]
    matrix[0], matrix[1] = 0.0, matrix[2]
    x = solve(LeastSquares(matrix, matrix @ EASY.truth), Cardinality(6), name).x
    assert error(x, EASY.truth) < 10 * ACCURACY[name]


@pytest.mark.parametrize("name", ACCURACY)
def test_extreme_shapes_stay_finite_and_feasible(name):
    rng = np.random.default_rng(0)
    for m, n, s in [(1, 1, 1), (1, 5, 2), (5, 1, 3), (4, 9, 7), (4, 9, 20), (4, 9, 0)]:
        matrix, b = rng.standard_normal((m, n)), rng.standard_normal(m)
        for loss in (LeastSquares(matrix, b), LeastSquares(0 * matrix, b), LeastSquares(matrix, 0 * b)):
            result = solve(loss, Cardinality(s), name, max_iterations=30)
            assert result.status != "diverged"
            assert np.isfinite(result.objective)


def test_no_two_names_hide_one_method():
    loss = draw(40, 120, 18, noise=0.05, correlation=0.5).loss
    results = (solve(loss, Cardinality(18), name, max_iterations=100) for name in ACCURACY)
    answers = {(result.x.round(9).tobytes(), result.iterations) for result in results}
    assert len(answers) == len(ACCURACY)


@pytest.mark.parametrize("seed", range(3))
def test_omp_is_scikit_learns(seed):
    loss = draw(40, 120, 20, seed, noise=0.1, correlation=0.5).loss
    assert_allclose(solve(loss, Cardinality(20), "omp").x, orthogonal_mp(loss.A, loss.b, n_nonzero_coefs=20))


@pytest.mark.parametrize("name", ["yall1", "l1magic", "spgl1"])
def test_basis_pursuit_is_the_linear_program_where_that_is_not_the_signal(name):
    instance = draw(12, 30, 9)
    expected = basis_pursuit(instance.loss)
    assert error(expected, instance.truth) > 0.1
    assert error(solve(instance.loss, Cardinality(30), name).x, expected) < 1e-3
    assert error(solve(instance.loss, Cardinality(4), name).x, keep_largest(expected, 4)) < 1e-3


@pytest.mark.parametrize("name", ["yall1", "l1magic", "irl1", "dcl1l2"])
def test_a_matrix_too_large_to_factor(name, monkeypatch):
    monkeypatch.setattr("sparsebench.linalg.pseudoinverse.DIRECT_LIMIT", 0)
    loss = LeastSquares(aslinearoperator(EASY.loss.A), EASY.loss.b)
    assert error(solve(loss, Cardinality(6), name).x, EASY.truth) < 1e-4


def test_irl1_is_a_sequence_of_linear_programs():
    loss = draw(20, 50, 12).loss
    first = basis_pursuit(loss)
    second = basis_pursuit(loss, 1 / (np.abs(first) + 0.1 * np.abs(first).max()))
    assert error(first, second) > 0.01
    x = solve(loss, Cardinality(50), "irl1", reweightings=1, inner_iterations=20_000).x
    assert error(x, second) < 1e-3


@pytest.mark.parametrize("name", ["irl1", "dcl1l2", "irlslq", "samp"])
def test_the_nonconvex_models_recover_more_than_basis_pursuit(name):
    instances = [draw(32, 100, 11, seed) for seed in range(12)]
    found, convex = (
        sum(error(solve(i.loss, Cardinality(11), solver).x, i.truth) < 1e-4 for i in instances)
        for solver in (name, "l1magic")
    )
    assert found > convex


@pytest.mark.parametrize("name", ["gpsr", "yall1"])
@pytest.mark.parametrize("shape", [(40, 100), (60, 20)])
@pytest.mark.parametrize("lam", [0.02, 0.3, 100])
def test_the_lasso_is_scikit_learns(name, shape, lam):
    loss = draw(*shape, 8, noise=0.1).loss
    peer = Lasso(lam / loss.m, fit_intercept=False, tol=1e-12, max_iter=10**5).fit(loss.A, loss.b)
    x = solve(loss, L1(lam), name).x
    assert_allclose(x, peer.coef_, atol=1e-4)
    assert_array_equal(np.abs(x) > 1e-12, peer.coef_ != 0)


@pytest.mark.parametrize("cap", [30, 10_000])
def test_gpsr_debiases_by_a_fit_on_the_lassos_support(cap):
    loss = draw(40, 100, 8, noise=0.1).loss
    support = np.flatnonzero(solve(loss, L1(0.3), "gpsr", max_iterations=cap - 1).x)
    x = solve(loss, L1(0.3), "gpsr", debias=True, max_iterations=cap).x
    assert_array_equal(np.flatnonzero(x), support)
    assert_allclose(x[support], np.linalg.lstsq(loss.A[:, support], loss.b, rcond=None)[0], atol=1e-10)


def test_a_fit_by_conjugate_gradients_is_exact_to_rounding():
    instance = draw(200, 400, 20)
    free = LeastSquares(aslinearoperator(instance.loss.A), instance.loss.b)
    assert np.linalg.norm(solve(free, Cardinality(20), "cosamp").x - instance.truth) < 1e-13


def test_spgl1_meets_its_residual_with_the_lasso_of_that_residual():
    loss = draw(40, 100, 8, noise=0.1).loss
    lasso = Lasso(0.2 / loss.m, fit_intercept=False, tol=1e-12).fit(loss.A, loss.b).coef_
    sigma = np.linalg.norm(loss.A @ lasso - loss.b)
    assert error(solve(loss, Cardinality(100), "spgl1", sigma=sigma).x, lasso) < 1e-3


@pytest.mark.parametrize(("sparsity", "recovered"), [(0.32, True), (0.45, False)])
def test_amp_has_the_l1_phase_transition(sparsity, recovered):
    # At m/n = 1/2, Donoho and Tanner's transition is at s/m = 0.386.
    s = round(400 * sparsity)
    for seed in range(2):
        instance = draw(400, 800, s, seed, signal="signs")
        x = solve(instance.loss, Cardinality(s), "amp", max_iterations=400).x
        assert (error(x, instance.truth) < 1e-3) == recovered


def test_amp_stalls_on_correlated_columns():
    result = solve(draw(40, 100, 5, correlation=0.9).loss, Cardinality(5), "amp")
    assert result.status == "stalled"
    assert np.isfinite(result.objective)


def test_grasp_without_debiasing_is_cosamp():
    loss = draw(60, 150, 12, noise=0.1).loss
    assert_allclose(
        solve(loss, Cardinality(12), "grasp", debias=False).x, solve(loss, Cardinality(12), "cosamp").x
    )


def test_grasp_fits_logistic_regression():
    rng = np.random.default_rng(0)
    features = rng.standard_normal((400, 40))
    labels = features[:, :3] @ [2, -2, 1.5] + rng.logistic(size=400) > 0
    peer = LogisticRegression(C=1e12, fit_intercept=False, tol=1e-10).fit(features[:, :3], labels)
    assert_allclose(
        solve(Logistic(features, labels), Cardinality(3), "grasp").x[:3], peer.coef_[0], rtol=1e-5
    )


@given(*[st.integers(-80, 80).map(lambda k: k / 8)] * 3)
def test_the_quartic_minimum_is_global(cubic, square, linear):
    polynomial = np.polynomial.Polynomial([0, linear, square, cubic, 1])
    [t], [value] = minimise_quartic(*np.array([[cubic], [square], [linear]]))
    assert value == pytest.approx(polynomial(t), abs=1e-9)
    assert value <= polynomial(np.linspace(-12, 12, 4001)).min() + 1e-9


def line_minimum(loss, x, j):
    def along(t):
        return loss.value(x + t * np.eye(loss.n)[j])

    return min(minimize_scalar(along, bounds=(low, low + 3)).fun for low in (-6, -3, 0, 3))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("name", ["pss", "gss"])
def test_a_sparse_simplex_move_is_the_best_of_its_candidates(name, form):
    dense = QuadraticCS(m=15, n=6, s=3).generate(np.random.default_rng(0)).loss
    loss = QuadraticMeasurements(form(dense.A), dense.b)
    for seed in range(3):
        x = keep_largest(np.random.default_rng(seed).standard_normal(6), 2)
        support = x.nonzero()[0]
        pairs = [(i, j) for i in support for j in range(6)]
        if name == "pss":
            swap = support[np.abs(x[support]).argmin()], (np.abs(dense.gradient(x)) * (x == 0)).argmax()
            pairs = [*zip(support, support, strict=True), swap]
        expected = min(line_minimum(dense, x * (np.arange(6) != i), j) for i, j in pairs)
        assert solve(loss, Cardinality(2), name, x0=x, max_iterations=1).objective == pytest.approx(expected)


def test_sparse_simplex_refuses_an_operator_too_large_to_form():
    operator = LinearOperator((5000, 5000), matvec=lambda v: v, rmatvec=lambda v: v, dtype=float)
    with pytest.raises(InputError, match="need the entries of A"):
        solve(LeastSquares(operator, np.ones(5000)), Cardinality(2), "gss")
