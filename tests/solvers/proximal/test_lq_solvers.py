"""PSNP, PCSNP and the baselines of their paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import Lasso

from sparsebench import ConvergenceWarning, InputError, solve
from sparsebench.losses import LeastSquares, Logistic, SquaredHinge
from sparsebench.penalties import L1, Cardinality, Lq
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.solvers.driver import drive
from sparsebench.solvers.registry import make_solver
from sparsebench.tuning.rules import lam_max, psnp_cs

PLANTED = GaussianCS(m=80, n=200, s=6, signal="uniform").generate(np.random.default_rng(0))
A, B, TRUTH = PLANTED.loss.A, PLANTED.loss.b, PLANTED.truth
DESCENT = ["psnp", "pcsnp", "iht"]


def lq(q, loss=PLANTED.loss):
    return Lq(q, psnp_cs(loss, Lq(q, 1)))


def iterates(name, loss, penalty, **options):
    seen = []
    rng = np.random.default_rng(0)
    drive(make_solver(name, options), loss, penalty, None, rng, observe=lambda k, t, x: seen.append(x))
    return seen


def residual(loss, penalty, x):
    kept = x[x != 0]
    pull = penalty.lam * penalty.q * np.sign(kept) * np.abs(kept) ** (penalty.q - 1)
    return np.abs(loss.gradient(x)[x != 0] + pull).max()


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize(
    ("name", "penalty"),
    [*((name, lq(0)) for name in [*DESCENT, "nl0r"]), ("iht", Cardinality(6)), ("irls_lq", Lq(0.5, 1e-6))],
)
def test_a_planted_signal_is_recovered(form, name, penalty):
    x = solve(LeastSquares(form(A), B), penalty, name).x
    assert_array_equal(x != 0, TRUTH != 0)
    assert_allclose(x, TRUTH, atol=1e-5)


def test_median_errors_at_the_papers_size():
    errors = []
    for seed in range(15):
        instance = GaussianCS(m=500, n=2000, s=50, signal="uniform").generate(np.random.default_rng(seed))
        answers = np.array([solve(instance.loss, lq(q, instance.loss), "psnp").x for q in (0, 1 / 2, 2 / 3)])
        assert ((answers != 0) == (instance.truth != 0)).all()
        errors.append(np.linalg.norm(answers - instance.truth, axis=1) / np.linalg.norm(instance.truth))
    exact, *biased = np.median(errors, axis=0)
    assert exact < 1e-10
    assert_allclose(biased, [0.047, 0.067], atol=0.005)


@pytest.mark.parametrize("name", DESCENT)
def test_the_lasso_matches_scikit_learn(name):
    expected = Lasso(0.05 / 80, fit_intercept=False, tol=1e-12, max_iter=10_000).fit(A, B).coef_
    assert_allclose(solve(PLANTED.loss, L1(0.05), name).x, expected, atol=1e-4)


@pytest.mark.parametrize(("name", "q"), [("psnp", 0.5), ("pcsnp", 0.5), ("iht", 0.5), ("nl0r", 0)])
@pytest.mark.parametrize(("columns", "target"), [(1e4, 1e-3), (1e-4, 1e5)])
def test_the_answer_does_not_depend_on_units(name, q, columns, target):
    gain = target / columns
    scaled = solve(LeastSquares(columns * A, target * B), Lq(q, 0.03 * target**2 / gain**q), name)
    assert_allclose(scaled.x / gain, solve(PLANTED.loss, Lq(q, 0.03), name).x, atol=1e-8)


def uneven_losses():
    rng = np.random.default_rng(1)
    features = rng.standard_normal((120, 30))
    response = features[:, :4].sum(axis=1) + rng.standard_normal(120)
    features = features * np.geomspace(300, 30, 30)
    features[:, -1] = 0
    return {
        "least squares": LeastSquares(features, response),
        "mean logistic": Logistic(features, response > 0),
        "summed logistic": Logistic(sparse.csr_array(features), response > 0, "sum"),
        "squared hinge": SquaredHinge(aslinearoperator(features), response > 0, weight=20.0),
    }


@pytest.mark.parametrize("kind", uneven_losses())
@pytest.mark.parametrize(
    ("name", "q"), [("psnp", 0), ("psnp", 0.5), ("pcsnp", 0.8), ("iht", 0.5), ("nl0r", 0)]
)
def test_defaults_reach_a_stationary_point_on_any_loss(kind, name, q):
    loss = uneven_losses()[kind]
    empty = loss.value(np.zeros(loss.n))
    penalty = Lq(q, 0.01 * empty * 200**q)
    result = solve(loss, penalty, name)
    assert result.status == "converged"
    assert result.objective < 0.6 * empty
    assert residual(loss, penalty, result.x) < 2e-6 * lam_max(loss, penalty)


@pytest.mark.parametrize("name", DESCENT)
def test_the_objective_never_rises(name):
    loss, penalty = Logistic(A, B > 0, ridge=1e-4), Lq(0.5, 1e-3)
    values = [loss.value(x) + penalty.value(x) for x in iterates(name, loss, penalty, step=1e4)]
    assert len(values) > 5
    assert np.diff(values).max() <= 1e-14


def test_pcsnp_is_thresholding_until_the_support_repeats():
    plain, conditional = iterates("iht", PLANTED.loss, lq(0.5)), iterates("pcsnp", PLANTED.loss, lq(0.5))
    repeat = next(k for k in range(1, len(plain)) if np.array_equal(plain[k] != 0, plain[k - 1] != 0))
    assert_array_equal(conditional[:repeat], plain[:repeat])
    assert residual(PLANTED.loss, lq(0.5), conditional[repeat]) < residual(
        PLANTED.loss, lq(0.5), plain[repeat]
    )


def test_psnp_ends_quadratically():
    loss, penalty = Logistic(A, B > 0, ridge=1e-2), Lq(0.5, 2e-3)
    scale = lam_max(loss, penalty)
    errors = [residual(loss, penalty, x) / scale for x in iterates("psnp", loss, penalty, tolerance=1e-14)]
    before, after = [error for error in errors if error > 1e-13][-2:]
    assert after < before**1.7


def test_newton_steps_are_counted():
    always = solve(PLANTED.loss, lq(0), "psnp", newton_share=1)
    conditional = solve(PLANTED.loss, lq(0), "pcsnp")
    assert always.info["newton_steps"] == always.iterations
    assert 0 < conditional.info["newton_steps"] < conditional.iterations


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array, aslinearoperator])
@pytest.mark.parametrize("q", [1 / 2, 2 / 3])
def test_reweighting_ends_where_the_printed_iteration_does_with_its_small_entries(q, form):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((100, 300)) / 10
    b = A[:, :10].sum(axis=1) + 0.2 * rng.standard_normal(100)
    penalty, x, smoothing = Lq(q, 0.1), np.zeros(300), 1.0
    for _ in range(1000):
        spread = (smoothing**2 + x**2) ** (1 - q / 2) / (0.1 * q)
        x = spread * (A.T @ np.linalg.solve(A * spread @ A.T + np.eye(100), b))
        smoothing = min(smoothing, 0.9 * np.sort(abs(x))[-51])
    assert abs(x[x != 0]).min() < penalty.smallest_nonzero(1.0)
    result = solve(LeastSquares(form(A), b), penalty, "irls_lq", gradient_tolerance=1e-8, smoothing=1)
    assert result.status == "converged"
    assert np.array_equal(result.x != 0, x != 0)
    assert result.x == pytest.approx(x, abs=1e-6)


@pytest.mark.parametrize(("name", "q"), [*((name, 0) for name in [*DESCENT, "nl0r"]), ("irls_lq", 0.5)])
@pytest.mark.parametrize("loss", [PLANTED.loss, LeastSquares(A, 0 * B), LeastSquares(0 * A, B)])
def test_zero_is_returned_where_nothing_is_worth_its_cost(name, q, loss):
    result = solve(loss, Lq(q, 1e3), name)
    assert (result.status, np.count_nonzero(result.x)) == ("converged", 0)


@pytest.mark.parametrize("name", DESCENT)
def test_an_unreachable_tolerance_is_not_called_converged(name):
    with pytest.warns(ConvergenceWarning):
        solve(PLANTED.loss, lq(0.5), name, tolerance=0, max_iterations=200)


@pytest.mark.parametrize(
    ("name", "penalty"), [("nl0r", Lq(0.5, 1)), ("irls_lq", Lq(0, 1)), ("irls_lq", Lq(0.5, 0))]
)
def test_an_exponent_or_weight_outside_the_method_is_refused(name, penalty):
    with pytest.raises(InputError, match=f"{name} needs"):
        solve(PLANTED.loss, penalty, name)
