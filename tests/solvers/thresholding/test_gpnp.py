"""GPNP on least squares, quadratic measurements and classification."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import LogisticRegression

from sparsebench import solve
from sparsebench.losses import LeastSquares, Logistic, QuadraticMeasurements
from sparsebench.penalties import Cardinality
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.problems.quadratic_cs import QuadraticCS
from sparsebench.solvers.driver import drive
from sparsebench.solvers.registry import make_solver


def error(x, truth):
    return min(np.linalg.norm(x - truth), np.linalg.norm(x + truth)) / np.linalg.norm(truth)


def recoveries(problem, trials, **options):
    instances = (problem.generate(np.random.default_rng(seed)) for seed in range(trials))
    penalty = Cardinality(problem.s)
    return sum(error(solve(i.loss, penalty, "gpnp", **options).x, i.truth) < 1e-4 for i in instances)


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
@pytest.mark.parametrize("problem", [GaussianCS(m=64, n=256, s=25), QuadraticCS(m=80, n=120, s=10)])
@pytest.mark.slow
def test_the_escape_step_makes_the_published_rate(problem):
    assert recoveries(problem, 20) >= 16
    assert recoveries(problem, 20, escape=False, max_iterations=200) <= 4


def test_the_printed_method_is_monotone_and_ends_at_a_least_squares_fit():
    loss = GaussianCS(m=40, n=100, s=12, noise=0.1).generate(np.random.default_rng(0)).loss
    values = []
    solver = make_solver("gpnp", {"escape": False})
    result = drive(
        solver, loss, Cardinality(12), None, None, observe=lambda k, t, x: values.append(loss.value(x))
    )
    assert len(values) > 1
    assert (np.diff(values) <= 1e-14).all()
    assert result.info["escapes"] == 0
    assert_allclose(result.x[result.x != 0], np.linalg.lstsq(loss.A[:, result.x != 0], loss.b)[0])


def test_on_noisy_data_escaping_mostly_finds_the_best_subset():
    hits = {True: 0, False: 0}
    for seed in range(10):
        loss = GaussianCS(m=10, n=14, s=3, noise=0.2).generate(np.random.default_rng(seed)).loss
        best = min(np.linalg.lstsq(loss.A[:, kept], loss.b)[1][0] for kept in combinations(range(14), 3))
        for escape in hits:
            result = solve(loss, Cardinality(3), "gpnp", escape=escape)
            assert result.status == "converged"
            hits[escape] += result.objective == pytest.approx(best / 2)
    assert hits[True] > max(hits[False], 5)


@pytest.mark.parametrize(("rows", "signal"), [(2.0**-20, 2.0**30), (2.0**12, 2.0**-25)])
@pytest.mark.parametrize(
    ("problem", "power"), [(GaussianCS(m=64, n=256, s=20), 1), (QuadraticCS(m=80, n=120, s=8), 2)]
)
def test_the_units_of_the_data_do_not_matter(problem, power, rows, signal):
    loss = problem.generate(np.random.default_rng(0)).loss
    plain = solve(loss, Cardinality(problem.s), "gpnp")
    scaled = solve(
        type(loss)(rows * loss.A, (rows * signal) ** power * loss.b), Cardinality(problem.s), "gpnp"
    )
    assert scaled.iterations == plain.iterations
    assert_allclose(scaled.x / signal, plain.x, atol=1e-9)


@pytest.mark.parametrize("form", [np.ascontiguousarray, sparse.csr_array, aslinearoperator])
def test_quadratic_measurements_in_every_form(form):
    instance = QuadraticCS(m=80, n=60, s=5).generate(np.random.default_rng(0))
    loss = QuadraticMeasurements(form(instance.loss.A), instance.loss.b)
    assert error(solve(loss, Cardinality(5), "gpnp").x, instance.truth) < 1e-7


def test_logistic_regression_matches_scikit_learn_on_the_planted_features():
    rng = np.random.default_rng(0)
    features, planted = rng.standard_normal((400, 60)), [3, 17, 41]
    labels = features[:, planted] @ [2, -2, 1.5] + rng.logistic(size=400) > 0
    x = solve(Logistic(features, labels), Cardinality(3), "gpnp").x
    peer = LogisticRegression(C=1e12, fit_intercept=False, tol=1e-10).fit(features[:, planted], labels)
    assert_array_equal(x.nonzero()[0], planted)
    assert_allclose(x[planted], peer.coef_[0], rtol=1e-5)


def test_separable_classes_end_at_a_finite_point():
    features = np.random.default_rng(0).standard_normal((50, 100))
    result = solve(Logistic(features, features[:, 0] + features[:, 1] > 0), Cardinality(5), "gpnp")
    assert result.status == "converged"
    assert result.objective < 1e-6


@pytest.mark.parametrize("escape", [True, False])
def test_a_dense_start_gives_a_feasible_answer(escape):
    rng = np.random.default_rng(0)
    matrix, dense = rng.standard_normal((30, 10)), rng.standard_normal(10)
    result = solve(LeastSquares(matrix, matrix @ dense), Cardinality(3), "gpnp", x0=dense, escape=escape)
    assert np.count_nonzero(result.x) == 3


def test_a_wider_switch_and_eagerness_take_more_newton_steps():
    loss = GaussianCS(m=200, n=800, s=30).generate(np.random.default_rng(0)).loss
    never, always, eager = (
        solve(loss, Cardinality(30), "gpnp", **options)
        for options in ({"switch": 0}, {"switch": 1e9}, {"eager": True})
    )
    assert never.info["small_gradient"] == 0
    assert never.info["newton_steps"] == never.info["same_support"] < never.iterations
    assert always.info["small_gradient"] == always.info["newton_steps"] == always.iterations
    assert eager.info["newton_steps"] == eager.iterations < never.iterations


@pytest.mark.parametrize("order", ["C", "F"])
def test_the_compiled_search_takes_the_steps_of_the_general_one(order):
    loss = GaussianCS(m=64, n=256, s=25).generate(np.random.default_rng(0)).loss
    compiled, general = (
        drive(
            make_solver("gpnp", {"max_iterations": 40}), LeastSquares(A, loss.b), Cardinality(25), None, None
        )
        for A in (np.asarray(loss.A, order=order), sparse.csr_array(loss.A))
    )
    assert compiled.info["escapes"] == general.info["escapes"] > 0
    assert_allclose(compiled.x, general.x, atol=1e-9)
