"""Groups, channels, complex data and bounds, against planted signals, brute force and SciPy."""

from functools import cache

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.linalg import aslinearoperator

from sparsebench import InputError, solve
from sparsebench.losses import AbsoluteError, LeastSquares, Logistic, QuadraticMeasurements, ResidualNorm
from sparsebench.penalties import L1, MCP, Bounded, Cardinality, Grouped, L1OverL2, Lq
from sparsebench.problems.fourier_cs import FourierCS
from sparsebench.solvers import Iterate, Solver
from sparsebench.solvers.greedy.omp import OMP
from sparsebench.solvers.registry import SOLVERS
from sparsebench.solvers.structure import check_unknown
from tests.solvers.structured_problems import KINDS, NEEDS, Planted

pytestmark = pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
SUBSET = ("omp", "sp", "cosamp", "htp", "iht", "gpnp", "spgl1", "sbl", "vamp", "auto")
PEERS = ("abess", "spgl1_package", "sklearn_lars", "nnls")


def takes(name, kind, penalty):
    problem, solver = Planted(kind, 8, 8, 1), SOLVERS.load(name)()
    try:
        solver.check(LeastSquares, problem.wrap(penalty))
        check_unknown(solver, problem.wrap(penalty), problem.x)
    except InputError:
        return False
    return True


def pairs(names, penalty):
    return [(name, kind) for name in names for kind in KINDS if takes(name, kind, penalty)]


def test_the_solvers_take_the_structures_that_the_manual_promises():
    assert set(pairs(SUBSET, Cardinality(1))) >= {(s, k) for s in SUBSET for k in KINDS if k != "bounds"}
    assert len(pairs(("fista", "psnp", "iht", "auto"), L1(1))) == 4 * len(KINDS)


@pytest.mark.parametrize(("name", "kind"), pairs(SUBSET + PEERS, Cardinality(1)))
def test_a_planted_signal_is_recovered_in_its_own_shape(name, kind):
    problem = Planted(kind, 48, 64, 3)
    result = solve(problem.loss, problem.wrap(Cardinality(3)), name)
    assert (result.x.shape, result.x.dtype) == (problem.x.shape, problem.x.dtype)
    np.testing.assert_allclose(result.x, problem.x, atol=1e-4)
    assert result.objective == pytest.approx(problem.misfit(result.x), abs=1e-15)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "bounds"])
def test_omp_takes_the_steps_of_the_textbook(kind):
    problem, chosen = Planted(kind, 20, 40, 4, noise=0.3), []
    x = np.zeros_like(problem.x)
    for _ in range(5):
        pull = (problem.A.conj().T @ (problem.b - problem.A @ x)).T
        pull = pull if np.iscomplexobj(pull) else np.clip(pull, problem.lower, problem.upper)
        chosen.append(problem.lengths(pull.T).argmax())
        x = problem.fit(chosen)
    np.testing.assert_allclose(solve(problem.loss, problem.wrap(Cardinality(5)), "omp").x, x, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_auto_finds_the_best_subset_and_the_best_count(kind, seed):
    problem = Planted(kind, 9, 16 if "groups" in NEEDS[kind] else 10, 3, seed, noise=0.5)
    best = [problem.misfit(0 * problem.x), *map(problem.best_subset, range(1, 5))]
    assert solve(problem.loss, problem.wrap(Cardinality(3))).objective == pytest.approx(best[3], rel=1e-8)
    lam = 0.1 * best[0]
    least = min(value + lam * size for size, value in enumerate(best))
    assert solve(problem.loss, problem.wrap(Lq(0, lam))).objective <= least * (1 + 1e-8)


@cache
def lasso(kind):
    problem = Planted(kind, 20, 24, 3, noise=0.3)
    return problem, problem.lasso_optimum(0.3)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *pairs(("auto", "fista", "psnp", "iht", "sklearn_lasso", "sklearn_lars"), L1(1)),
        *(pytest.param(*pair, marks=pytest.mark.slow) for pair in pairs(["skglm"], L1(1))),
    ],
)
def test_the_lasso_reaches_scipys_optimum(name, kind):
    problem, optimum = lasso(kind)
    result = solve(problem.loss, problem.wrap(L1(0.3)), name)
    assert result.objective == pytest.approx(problem.misfit(result.x) + 0.3 * problem.lengths(result.x).sum())
    assert (result.objective, result.status) == (pytest.approx(optimum, rel=2e-6), "converged")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("penalty", [MCP(0.3), Lq(0.5, 0.15)], ids=lambda each: each.name)
def test_a_nonconvex_answer_has_the_planted_support_and_no_better_neighbour(kind, penalty):
    problem = Planted(kind, 48, 64, 3, noise=0.01)
    wrapped, rng = problem.wrap(penalty), np.random.default_rng(0)
    results = [solve(problem.loss, wrapped, name) for name in ("auto", "psnp")]
    assert results[0].objective <= results[1].objective * (1 + 1e-9)
    for result in results:
        assert np.array_equal(problem.lengths(result.x) > 0, problem.lengths(problem.x) > 0)
        for _ in range(20):
            near = result.x * (1 + 1e-3 * rng.standard_normal(result.x.shape))
            assert problem.misfit(near) + wrapped.value(near) >= result.objective - 1e-10


@pytest.mark.parametrize("kind", ["unequal", "channels", "complex", "complex_b", "all_real", "all_complex"])
@pytest.mark.parametrize("store", [sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("penalty", [Cardinality(3), L1(0.3)], ids=lambda each: each.name)
def test_sparse_and_matrix_free_matrices_give_the_same_answer(kind, store, penalty):
    problem = Planted(kind, 30, 24, 3, noise=0.05)
    dense = solve(problem.loss, problem.wrap(penalty)).x
    np.testing.assert_allclose(
        solve(LeastSquares(store(problem.A), problem.b), problem.wrap(penalty)).x, dense, atol=1e-5
    )


@pytest.mark.parametrize("penalty", [Cardinality(20), L1(1e-3)], ids=lambda each: each.name)
def test_a_complex_operator_that_is_too_large_to_form(penalty):
    instance = FourierCS(m=400, n=2048, s=20, signal="uniform").generate(np.random.default_rng(0))
    result = solve(instance.loss, penalty)
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, instance.truth, atol=1e-9 if penalty.limits_size else 3e-3)


def logistic(problem, **keywords):
    noise = 0.3 * np.random.default_rng(5).standard_normal(len(problem.b))
    return Logistic(10 * problem.A, problem.b + noise > 0.1, **keywords)


@pytest.mark.parametrize("kind", ["unequal", "signs", "bounds"])
@pytest.mark.parametrize("intercept", [False, True])
def test_auto_finds_the_best_logistic_subset(kind, intercept):
    problem = Planted(kind, 60, 16 if kind == "unequal" else 8, 4)
    loss = logistic(problem, ridge=1e-3, intercept=intercept)

    def least(blocks):
        columns = np.isin(problem.labels, blocks)
        matrix = np.c_[loss.A[:, columns], np.full(60, float(intercept))]
        bounds = [*zip(problem.lower[columns], problem.upper[columns], strict=True), (None, None)]

        def value(v):
            return np.logaddexp(0, -loss.b * (matrix @ v)).mean() + 0.5e-3 * v[:-1] @ v[:-1]

        return minimize(value, np.zeros(matrix.shape[1]), bounds=bounds, tol=1e-12).fun

    best = min(map(least, problem.supports(2)))
    assert solve(loss, problem.wrap(Cardinality(2))).objective == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("name", ["auto", "psnp", pytest.param("skglm", marks=pytest.mark.slow)])
@pytest.mark.parametrize("positive", [False, True])
def test_the_weighted_logistic_group_lasso_meets_its_optimality_conditions(name, positive):
    problem = Planted("unequal", 80, 24, 3)
    loss, weights = logistic(problem), np.linspace(0.5, 2, 12)
    penalty = Grouped(L1(0.03), problem.labels, weights)
    x = solve(loss, Bounded(penalty, lower=0) if positive else penalty, name).x
    pull = loss.A.T @ (loss.b / (1 + np.exp(loss.b * (loss.A @ x)))) / 80
    pull, lengths = np.maximum(pull, 0) if positive else pull, problem.lengths(x)
    assert 0 < np.count_nonzero(lengths) < 12
    assert (problem.lengths(pull) <= 0.03 * weights + 1e-5).all()
    inside = lengths[problem.labels] > 0
    wanted = 0.03 * weights[problem.labels][inside] * x[inside] / lengths[problem.labels][inside]
    np.testing.assert_allclose(pull[inside], wanted, atol=1e-5)


@pytest.mark.parametrize("kind", ["channels", "complex_b", "groups"])
def test_weights_a_ridge_and_an_intercept_equal_the_rows_that_they_stand_for(kind):
    problem, counts = Planted(kind, 30, 12, 2, noise=0.1), np.resize([1, 2, 0], 30)
    ridge, b = np.linspace(0.1, 1, 12), problem.b + 3
    loss = LeastSquares(problem.A, b, ridge, sample_weight=counts, intercept=True)
    rows, targets = problem.A.repeat(counts, axis=0), b.repeat(counts, axis=0)
    stacked = LeastSquares(
        np.r_[rows - rows.mean(axis=0), np.diag(ridge**0.5)],
        np.r_[targets - targets.mean(axis=0), 0 * problem.x],
    )
    for penalty in map(problem.wrap, (Cardinality(2), L1(0.2))):
        result, expected = solve(loss, penalty), solve(stacked, penalty)
        np.testing.assert_allclose(result.x, expected.x, atol=1e-6)
        np.testing.assert_allclose(result.intercept, (targets - rows @ result.x).mean(axis=0))
        assert result.objective == pytest.approx(expected.objective)


@pytest.mark.parametrize("kind", ["groups", "signs"])
@pytest.mark.parametrize("make", [AbsoluteError, ResidualNorm, QuadraticMeasurements])
@pytest.mark.slow
def test_auto_takes_a_structure_under_the_other_losses(kind, make):
    problem = Planted(kind, 60, 16, 2)
    loss = make(problem.A, problem.b**2 if make.phaseless else problem.b)
    x = solve(loss, problem.wrap(Cardinality(2))).x
    np.testing.assert_allclose(np.abs(x), np.abs(problem.x), atol=1e-4)
    penalty = problem.wrap(L1(0.01 * loss.value(0 * x)))
    assert solve(loss, penalty).objective <= loss.value(problem.x) + penalty.value(problem.x) + 1e-6


@pytest.mark.parametrize("kind", ["groups", "channels", "complex"])
def test_a_penalty_that_is_not_separable_acts_on_the_lengths(kind):
    problem = Planted(kind, 40, 24, 2)
    result = solve(problem.loss, problem.wrap(L1OverL2(1e-3)))
    lengths = problem.lengths(result.x)
    assert result.objective == pytest.approx(
        problem.misfit(result.x) + 1e-3 * lengths.sum() / np.linalg.norm(lengths)
    )
    np.testing.assert_allclose(result.x, problem.x, atol=1e-2)


@pytest.mark.parametrize("kind", KINDS)
def test_continuation_and_a_start_keep_the_structure(kind):
    problem, optimum = lasso(kind)
    penalty = problem.wrap(L1(0.3))
    assert solve(problem.loss, penalty, "fista", continuation=True).objective == pytest.approx(
        optimum, rel=2e-6
    )
    assert solve(problem.loss, penalty, x0=-3 * problem.x).objective == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize("kind", ["groups", "channels", "complex", "signs", "bounds"])
def test_every_other_solver_refuses(kind):
    problem = Planted(kind, 12, 8, 1)
    for name in SOLVERS.names():
        if kind not in SOLVERS.load(name).structures:
            for penalty in (Cardinality(1), L1(0.1), Lq(0.5, 0.1), L1OverL2(0.1)):
                with pytest.raises(InputError):
                    solve(problem.loss, problem.wrap(penalty), name)


def test_a_subclass_must_opt_in_again():
    class Mine(OMP):
        pass

    problem = Planted("channels", 12, 8, 1)
    with pytest.raises(InputError, match="cannot take a b with several columns"):
        solve(problem.loss, Cardinality(1), Mine)


@pytest.mark.parametrize("kind", KINDS)
def test_a_users_solver_sees_the_natural_shape(kind):
    class Gradient(Solver):
        name, losses, penalties = "gradient", (LeastSquares,), (L1,)
        structures = tuple(NEEDS[kind])

        def iterate(self, loss, penalty, x, rng):
            yield Iterate(proximal_gradient(loss, penalty, x), stop="converged")

    def proximal_gradient(loss, penalty, x0):
        step = 1 / loss.lipschitz()
        for _ in range(400):
            x0 = penalty.prox(x0 - step * loss.gradient(x0), step)
        return x0

    problem, optimum = lasso(kind)
    for solver in (proximal_gradient, Gradient):
        assert solve(problem.loss, problem.wrap(L1(0.3)), solver).objective == pytest.approx(
            optimum, rel=1e-5
        )


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda p: solve(p.loss, Bounded(L1(1), lower=0)), "complex x cannot have bounds"),
        (lambda p: solve(p.loss, Grouped(L1(1), 3)), "8 columns do not divide into groups of 3"),
        (lambda p: solve(p.loss, Grouped(L1(1), [0, 1])), "has 2 labels, but A has 8 columns"),
        (lambda p: solve(p.loss, L1(1), x0=np.zeros((8, 2))), r"x0 has shape \(8, 2\), not \(8,\)"),
        (lambda p: solve(p.loss, L1OverL2(1, nonnegative=True)), "use Bounded"),
        (lambda p: solve(p.loss, Cardinality(1), average=True), "can average only"),
        (lambda p: solve(LeastSquares(p.A.real, p.b.real), L1(1), lambda *_: p.x), "must be real"),
        (lambda p: LeastSquares(p.A, p.b, intercept=True), "needs a real A"),
        (lambda p: AbsoluteError(p.A, p.b), "A is complex, which AbsoluteError does not take"),
        (lambda p: LeastSquares(p.A, p.b[1:]), r"b has shape \(11,\), but A has 12 rows"),
    ],
)
def test_what_makes_no_sense_is_refused_with_its_cause(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt(Planted("complex", 12, 8, 1))
