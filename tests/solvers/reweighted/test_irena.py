"""IReNA and the baselines of its paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.linalg import aslinearoperator

from sparsebench import InputError, solve
from sparsebench._core.errors import Unavailable
from sparsebench.losses import LeastSquares, Logistic, SquaredHinge
from sparsebench.penalties import L1, MCP, SCAD, CappedL1, Exp, Fra, Log, Lq, Tan
from sparsebench.problems.base import GENERATORS
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.solvers.driver import drive
from sparsebench.solvers.registry import make_solver

PLANTED = GaussianCS(m=80, n=160, s=6, noise=0.01, signal="uniform").generate(np.random.default_rng(0))
A, B, TRUTH = PLANTED.loss.A, PLANTED.loss.b, PLANTED.truth
rng = np.random.default_rng(1)
FEATURES = rng.standard_normal((200, 30))
LABELS = FEATURES[:, :5].sum(axis=1) + 2 * rng.standard_normal(200) > 0
LOGISTIC = Logistic(FEATURES, LABELS, "sum")
METHODS = {
    "quadratic": make_solver("irena", {}),
    "trust region": make_solver("irena", {"subproblem": "trust_region"}),
    "hpgsrn": make_solver("hpgsrn", {}),
    "epirl1": make_solver("epirl1", {"tolerance": 1e-10}),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def r_opt(loss, q, x):
    """The paper's residual for Lq with lam = 1."""
    return np.abs(x * loss.gradient(x) + q * np.abs(x) ** q).max()


@pytest.mark.parametrize("method", [*METHODS.values(), "psnp"], ids=[*METHODS, "psnp"])
@pytest.mark.parametrize(
    "penalty",
    [Lq(0.3, 0.03), Log(0.02), Fra(0.02), Tan(0.02), Exp(0.02), SCAD(0.1), MCP(0.1), CappedL1(0.1, 0.2)],
    ids=repr,
)
def test_every_penalty_leads_to_the_minimiser_on_the_planted_support(method, penalty):
    support = TRUTH != 0
    part = LeastSquares(A[:, support], B)
    expected = minimize(lambda v: part.value(v) + penalty.value(v), TRUTH[support], tol=1e-9).x
    x = solve(PLANTED.loss, penalty, method).x
    assert_array_equal(x != 0, support)
    assert_allclose(x[support], expected, atol=1e-5)


@each_method
def test_the_convex_case_matches_a_bound_constrained_solver(method):
    loss = Logistic(FEATURES, LABELS, "sum", ridge=0.5)

    def split(v):
        gradient = loss.gradient(v[:30] - v[30:])
        return loss.value(v[:30] - v[30:]) + 5 * v.sum(), np.concatenate([5 + gradient, 5 - gradient])

    best = minimize(split, np.zeros(60), jac=True, bounds=[(0, None)] * 60, tol=1e-14).x
    assert_allclose(solve(loss, L1(5), method).x, best[:30] - best[30:], atol=1e-5)


@each_method
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("kind", [Logistic, SquaredHinge])
def test_a_stationary_point_is_reached_for_any_loss_and_matrix(method, form, kind):
    loss = kind(form(FEATURES), LABELS, "sum")
    result = solve(loss, Lq(0.5, 1), method)
    assert result.status == "converged"
    assert result.x[:5].all()
    assert r_opt(loss, 0.5, result.x) < 1e-4


@each_method
@pytest.mark.parametrize("scale", [1e-5, 1e5])
def test_defaults_cope_with_the_scale_of_the_loss(method, scale):
    x = solve(LeastSquares(scale * A, scale * B), Lq(0.5, 0.03 * scale**2), method).x
    assert_allclose(x, solve(PLANTED.loss, Lq(0.5, 0.03), "psnp").x, atol=1e-5)


@each_method
@pytest.mark.parametrize("loss", [PLANTED.loss, LeastSquares(A, 0 * B), LeastSquares(0 * A, B)])
@pytest.mark.parametrize("start", [None, np.ones(160)], ids=["zeros", "ones"])
def test_zero_is_returned_where_nothing_is_worth_its_cost(method, loss, start):
    result = solve(loss, Lq(0.5, 1e3), method, x0=start)
    assert (result.status, np.count_nonzero(result.x)) == ("converged", 0)


def last_residuals(shift):
    seen = []
    method = make_solver("irena", {"shift": shift, "tolerance": 1e-11})
    drive(
        method, LOGISTIC, Lq(0.5, 1), None, rng, observe=lambda k, t, x: seen.append(r_opt(LOGISTIC, 0.5, x))
    )
    return np.array([residual for residual in seen if residual > 1e-12][-3:])


def test_the_tail_is_quadratic_only_with_the_vanishing_shift():
    def order(residuals):
        first, second = np.diff(np.log(residuals))
        return second / first

    assert order(last_residuals("vanishing")) > 1.5
    assert order(last_residuals("printed")) < 1.2


@pytest.mark.parametrize("name", ["irena", "hpgsrn"])
def test_only_jitter_makes_the_seed_matter(name):
    def path(seed, **options):
        seen = []
        method, random = make_solver(name, options), np.random.default_rng(seed)
        drive(method, LOGISTIC, Lq(0.5, 1), None, random, observe=lambda k, t, x: seen.append(x.sum()))
        return seen

    assert path(1) == path(2)
    assert path(1, jitter=True) == path(1, jitter=True) != path(2, jitter=True)


@pytest.mark.parametrize("name", ["irena", "epirl1"])
def test_the_count_of_non_zeros_cannot_be_reweighted(name):
    with pytest.raises(InputError, match="q > 0"):
        solve(PLANTED.loss, Lq(0, 1), name)


def test_irena_reaches_the_published_objective_on_a9a():
    try:
        loss = GENERATORS.load("dataset").parse({"data": "a9a", "reduction": "sum"}).generate(rng).loss
    except Unavailable as reason:
        pytest.skip(str(reason))
    result = solve(loss, Lq(0.5, 1), "irena", tolerance=1e-6)
    assert result.objective <= 1.001 * 10579.4
    assert r_opt(loss, 0.5, result.x) < 1e-4
