from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import Lasso, LassoLars, QuantileRegressor

from sparsebench import InputError, solve
from sparsebench.linalg import scatter
from sparsebench.losses import LeastSquares, Logistic, QuadraticMeasurements, Quantile, ResidualNorm
from sparsebench.penalties import L1, Cardinality, L1OverL2, Lq
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.solvers.auto._averaging import posterior_mean
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._inference import infer
from sparsebench.solvers.auto._reweighting import reweight
from sparsebench.solvers.auto.search import annealing_kernel
from sparsebench.solvers.auto.search.model import QuadraticModel, Tableau
from sparsebench.solvers.auto.search.neighbours import NOTHING, Neighbours

SEEDS = st.integers(0, 10**6)


def correlated(seed, m=40, n=12):
    rng = np.random.default_rng(seed)
    A = np.cumsum(rng.standard_normal((m, n)), axis=1) * 10 ** rng.uniform(-2, 2, n)
    clean = A[:, ::3] @ (rng.standard_normal(len(range(0, n, 3))) / np.linalg.norm(A[:, ::3], axis=0))
    return A, clean + 0.1 * rng.standard_normal(m)


def residual_on(A, b, support):
    return 0.5 * np.sum((b - A[:, support] @ np.linalg.lstsq(A[:, support], b)[0]) ** 2)


@given(SEEDS)
def test_a_tableau_tracks_least_squares_through_any_moves(seed):
    A, b = correlated(seed)
    A /= np.linalg.norm(A, axis=0)
    tableau = Tableau(A.T @ A, A.T @ b, np.array([7, 2, 5]), 9)
    for change in (lambda: tableau.resize(9), lambda: tableau.resize(4), tableau.exchange):
        change()
        members = tableau.members
        np.testing.assert_allclose(tableau.loads[members], np.linalg.lstsq(A[:, members], b)[0], atol=1e-7)
    reached = 0.5 * (b @ b - tableau.explained)
    swaps = [[*np.delete(members, i), j] for i in range(4) for j in set(range(12)) - set(members)]
    assert reached <= min(residual_on(A, b, support) for support in swaps) + 1e-10


@given(SEEDS)
def test_on_a_quadratic_each_move_changes_the_objective_as_predicted(seed):
    loss, penalty = LeastSquares(*correlated(seed)), Lq(0.5, 0.01)
    x = solve(loss, penalty, "irena").x
    point = loss.at(x)
    model = QuadraticModel.around(point, Budget(1, loss.operator))
    with np.errstate(all="ignore"):
        moves = list(Neighbours(model, x, point.gradient, penalty))
    size = np.count_nonzero(x)
    assert len(moves) == (size + 1) * (loss.n - size + 1) - 1
    for move in moves[::5]:
        change = loss.value(move.x) + penalty.value(move.x) - point.value - penalty.value(x)
        assert move.change == pytest.approx(change, abs=1e-6)
        assert move.leaving == NOTHING or move.x[move.leaving] == 0


@pytest.mark.parametrize("seed", range(8))
def test_best_subsets_equal_exhaustive_search(seed):
    A, b = correlated(seed)
    best = {s: min(residual_on(A, b, list(S)) for S in combinations(range(12), s)) for s in range(1, 7)}
    assert solve(LeastSquares(A, b), Cardinality(4)).objective == pytest.approx(best[4])
    counted = min(0.5 * b @ b, *(value + 0.03 * s for s, value in best.items()))
    assert solve(LeastSquares(A, b), Lq(0, 0.03)).objective == pytest.approx(counted)


@pytest.mark.parametrize("seed", range(3))
def test_logistic_subsets_equal_exhaustive_search(seed):
    A, b = correlated(seed, m=120, n=9)
    A /= A.std(axis=0)
    fits = []
    for support in combinations(range(9), 3):
        part = Logistic(A[:, support], b > 0, ridge=1e-3)
        fits.append(optimize.minimize(part.value, np.zeros(3), jac=part.gradient, tol=1e-9).fun)
    assert solve(Logistic(A, b > 0, ridge=1e-3), Cardinality(3)).objective == pytest.approx(min(fits))


def test_the_search_recovers_what_the_first_solver_misses():
    instances = [GaussianCS(m=64, n=256, s=26).generate(np.random.default_rng(seed)) for seed in range(10)]
    recovered = [
        sum(np.allclose(solve(each.loss, Cardinality(26), effort=effort).x, each.truth) for each in instances)
        for effort in (0, 1)
    ]
    assert recovered[0] <= 5
    assert recovered[1] == 10


@pytest.mark.parametrize(
    "parameters",
    [{"s": 100}, {"s": 100, "condition": 1e4}, {"s": 65, "signal": "signs"}, {"s": 90, "density": 0.04}],
    ids=str,
)
def test_message_passing_recovers_far_beyond_the_greedy_methods(parameters):
    instance = GaussianCS(m=250, n=1000, **parameters).generate(np.random.default_rng(0))
    penalty = Cardinality(parameters["s"])
    assert not np.allclose(solve(instance.loss, penalty, effort=0).x, instance.truth)
    np.testing.assert_allclose(solve(instance.loss, penalty).x, instance.truth, atol=1e-9)


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
def test_correlated_columns_and_noise_defeat_vamp_alone():
    rng = np.random.default_rng(0)
    A = signal.lfilter([1], [1, -0.95], rng.standard_normal((120, 480)))
    support = rng.choice(480, 40, replace=False)
    b = A[:, support] @ rng.standard_normal(40) + 0.01 * rng.standard_normal(120)
    loss, planted = LeastSquares(A, b), residual_on(A, b, support)
    assert solve(loss, Cardinality(40), "vamp").objective > 10 * planted
    assert min(each.fit.value for each in infer(loss, 40, Budget(1, loss.operator))) < 1.1 * planted


def test_the_walk_flips_as_the_posterior_computed_afresh_says():
    A, b = correlated(0, m=10, n=8)
    A, b = A / np.linalg.norm(A, axis=0), b / np.linalg.norm(b)
    gram, linear = A.T @ A + 0.05 * np.eye(8), A.T @ b

    def log_posterior(support):
        block, part = gram[np.ix_(support, support)], linear[support]
        return (
            part @ np.linalg.solve(block, part) / 0.004 - np.linalg.slogdet(block)[1] / 2 - 2 * len(support)
        )

    def next_flip(support, draw, barred):
        here = log_posterior(sorted(support))
        chances = np.exp([2 * min(log_posterior(sorted(support ^ {j})) - here, 0) for j in range(8)])
        chances[barred] = 0
        return int(np.searchsorted(np.cumsum(chances), draw * chances.sum()))

    draws, support, flipped = np.random.default_rng(0).random(25), {1, 4}, []
    for draw in draws:
        flipped.append(next_flip(support, draw, flipped[-2:]))
        support ^= {flipped[-1]}
    single = (A.T @ A).astype(np.float32), linear.astype(np.float32)
    assert set(annealing_kernel.wander(*single, np.array([1, 4]), 8, 2, 0.05, 0.002, -2, draws)) == support


def test_sampling_gives_the_mean_of_the_posterior_over_all_supports():
    A, b = correlated(0, m=10, n=6)
    A, b = A / np.linalg.norm(A, axis=0), b / np.linalg.norm(b)
    gram, linear = A.T @ A + 0.05 * np.eye(6), A.T @ b
    means, weights = [np.zeros(6)], [1.0]
    for support in (list(S) for size in range(1, 7) for S in combinations(range(6), size)):
        block = gram[np.ix_(support, support)]
        means.append(scatter(np.linalg.solve(block, linear[support]), support, 6))
        weights.append(np.exp(linear @ means[-1] / 0.04 - 2 * len(support)) / np.sqrt(np.linalg.det(block)))
    tableau, rng = Tableau(gram, linear, np.array([0]), 6), np.random.default_rng(0)
    sampled = np.zeros(6)
    for _ in range(20_000):
        tableau.sample(0.02, -2.0, rng)
        sampled += tableau.minimiser / 20_000
    np.testing.assert_allclose(sampled, np.average(means, axis=0, weights=weights), atol=0.015)


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
@pytest.mark.slow
def test_under_noise_the_average_is_nearer_the_signal_and_the_best_subset_fits_better():
    errors = []
    for seed in range(16):  # the sampler's own noise moves one instance's error by a sixth
        instance = GaussianCS(m=60, n=150, s=15, noise=0.1).generate(np.random.default_rng(seed))
        ways = {"effort": 0.03}, {"effort": 0.03, "average": True}, {"solver": "vamp", "max_iterations": 50}
        best, average, vamp = (solve(instance.loss, Cardinality(15), **way) for way in ways)
        assert best.objective < average.objective < np.inf
        errors.append([np.linalg.norm(each.x - instance.truth) for each in (best, average, vamp)])
    best, average, vamp = np.mean(errors, axis=0)
    assert average < 0.95 * min(best, vamp)


def test_a_support_too_large_to_sample_takes_its_average_from_message_passing():
    instance = GaussianCS(m=200, n=400, s=40, noise=0.1).generate(np.random.default_rng(0))
    loss = instance.loss
    attempt, spent = next(infer(loss, 40, Budget(1, loss.operator))), Budget(0, loss.operator)
    mean = posterior_mean(attempt.fit, 40, attempt, spent, np.random.default_rng(0))
    assert np.count_nonzero(mean) == 40
    assert np.linalg.norm(mean - instance.truth) < np.linalg.norm(attempt.fit.x - instance.truth)


def test_an_average_over_repeated_columns_keeps_the_fit():
    instance = GaussianCS(m=60, n=60, s=15, noise=0.001).generate(np.random.default_rng(0))
    loss = LeastSquares(np.tile(instance.loss.A, 2), instance.loss.b)
    average = solve(loss, Cardinality(15), average=True, effort=0.1)
    assert average.objective < 2 * instance.loss.value(instance.truth)


def test_averaging_leaves_an_exact_fit_and_refuses_other_problems():
    instance = GaussianCS(m=40, n=100, s=8).generate(np.random.default_rng(0))
    np.testing.assert_allclose(
        solve(instance.loss, Cardinality(8), average=True).x, instance.truth, atol=1e-12
    )
    with pytest.raises(InputError, match="not LeastSquares with L1"):
        solve(instance.loss, L1(1), average=True)


@given(SEEDS)
def test_a_completion_is_forward_selection(seed):
    A, b = correlated(seed)
    A, b, support = A / np.linalg.norm(A, axis=0), b / np.linalg.norm(b), [7, 2]
    while len(support) < 6:
        support.append(min(set(range(12)) - set(support), key=lambda j: residual_on(A, b, [*support, j])))
    members, left = annealing_kernel.complete(A.T @ A, A.T @ b, np.array([7, 2]), 6)
    assert (members.tolist(), left) == (support, pytest.approx(2 * residual_on(A, b, support)))


@pytest.mark.parametrize("convert", [np.ascontiguousarray, sparse.csr_array, aslinearoperator])
def test_large_supports_are_recovered_to_rounding(convert):
    instance = GaussianCS(m=1200, n=2400, s=260).generate(np.random.default_rng(0))
    result = solve(LeastSquares(convert(instance.loss.A), instance.loss.b), Cardinality(260))
    np.testing.assert_allclose(result.x, instance.truth, atol=1e-11)


@pytest.mark.parametrize(("order", "size"), [("C", 1.0), ("F", 1e-20), ("C", 1e60)])
def test_a_coarse_copy_of_a_large_matrix_costs_no_digit(order, size):
    instance = GaussianCS(m=1302, n=3200, s=210).generate(np.random.default_rng(0))
    units = size * np.geomspace(1e-3, 1e3, 3200)
    matrix = np.asarray(instance.loss.A * units, order=order)
    matrix[:, np.flatnonzero(instance.truth == 0)[0]] = 0
    matrix.flags.writeable = False
    x = solve(LeastSquares(matrix, instance.loss.b), Cardinality(210), effort=0).x
    np.testing.assert_allclose(x * units, instance.truth, atol=1e-12)


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_newton_steps_on_the_whole_hessian_reach_the_lasso_and_beyond(convert):
    rng = np.random.default_rng(0)
    A = (rng.random((400, 30)) < 0.2) * 1.0
    loss = Logistic(convert(A), A[:, :5] @ [3, -3, 2, -2, 1] + rng.logistic(size=400) > 0, "sum")
    x = reweight(loss, L1(2), np.zeros(30), 1.0, 0.5)
    assert loss.value(x) + L1(2).value(x) == pytest.approx(solve(loss, L1(2), "fista").objective, rel=1e-6)
    assert solve(loss, Lq(0.5, 2)).objective <= solve(loss, Lq(0.5, 2), "irena").objective + 1e-9


@pytest.mark.parametrize(
    ("noise", "options"), [(0, {}), (0.05, {}), (0.05, {"average": True, "effort": 0.03})]
)
def test_units_do_not_matter(noise, options):
    loss = GaussianCS(m=40, n=100, s=12, noise=noise).generate(np.random.default_rng(1)).loss
    units = 10 ** np.random.default_rng(2).uniform(-6, 6, 100)
    plain = solve(loss, Cardinality(12), **options).x
    scaled = solve(LeastSquares(loss.A * units, 1e-9 * loss.b), Cardinality(12), **options).x
    np.testing.assert_allclose(1e9 * scaled * units, plain, atol=1e-8)


def test_a_penalised_fit_scales_with_its_data():
    loss = GaussianCS(m=40, n=100, s=6, noise=0.05).generate(np.random.default_rng(1)).loss
    plain = solve(loss, Lq(0.5, 0.05)).x
    scaled = solve(LeastSquares(1e4 * loss.A, 1e-4 * loss.b), Lq(0.5, 0.05 * 1e-4)).x
    np.testing.assert_allclose(1e8 * scaled, plain, atol=1e-8)


def test_the_lasso_agrees_with_scikit_learn():
    A, b = correlated(0)
    expected = Lasso(0.1 / 40, fit_intercept=False, tol=1e-13, max_iter=10**6).fit(A, b).coef_
    np.testing.assert_allclose(solve(LeastSquares(A, b), L1(0.1)).x, expected, atol=1e-7)


def test_quadratic_measurements_are_recovered_up_to_sign():
    A, truth = np.random.default_rng(0).standard_normal((80, 120)), np.r_[np.linspace(1, 2, 8), np.zeros(112)]
    x = solve(QuadraticMeasurements(A, (A @ truth) ** 2), Cardinality(8)).x
    np.testing.assert_allclose(np.abs(x), truth, atol=1e-6)


def test_a_sparse_quantile_fit_is_exact_on_the_planted_support():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((150, 60))
    b = A[:, :3] @ [2, -3, 1] + 0.3 * rng.standard_cauchy(150)
    expected = QuantileRegressor(quantile=0.3, alpha=0, fit_intercept=False).fit(A[:, :3], b).coef_
    np.testing.assert_allclose(
        solve(Quantile(A, b, 0.3), Cardinality(3)).x, np.r_[expected, np.zeros(57)], atol=1e-6
    )


def planted(m, n, stretch=1.0):
    rng = np.random.default_rng(1)
    A, truth = rng.standard_normal((m, n)), np.r_[2, -1.5, 1, np.zeros(n - 3)]
    b = A @ truth + 0.3 * rng.standard_normal(m)
    A[:, 0] *= stretch
    truth[0] /= stretch
    return A, b, truth


@pytest.mark.parametrize("lam", [0.1, 10])
def test_the_lasso_on_columns_of_very_different_lengths(lam):
    A, b = load_breast_cancer(return_X_y=True)
    loss, penalty = LeastSquares(A, b), L1(lam)
    exact = LassoLars(lam / len(b), fit_intercept=False).fit(A, b).coef_
    assert solve(loss, penalty).objective == pytest.approx(loss.value(exact) + penalty.value(exact), rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "penalty", "shape"),
    [
        (LeastSquares, L1(1), (30, 50, 1e8)),
        (LeastSquares, L1OverL2(1), (60, 20, 1e4)),
        (ResidualNorm, L1OverL2(8), (100, 20)),
        (ResidualNorm, L1(0.3), (60, 20, 1e6)),
        (ResidualNorm, Lq(0, 3), (40, 100)),
        pytest.param(QuadraticMeasurements, Lq(0.5, 0.6), (30, 50), marks=pytest.mark.slow),
    ],
)
def test_the_answer_is_no_worse_than_the_planted_signal(kind, penalty, shape):
    A, b, truth = planted(*shape)
    loss = kind(A, b**2 if kind is QuadraticMeasurements else b)
    assert solve(loss, penalty).objective <= loss.value(truth) + penalty.value(truth)
