import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import QuantileRegressor

from sparsebench import ConvergenceWarning, InputError, solve
from sparsebench.linalg import as_operator
from sparsebench.losses import AbsoluteError, Quantile
from sparsebench.penalties import L1, SCAD, Lq, ZeroNormSurrogate
from sparsebench.problems.robust_regression import RobustRegression
from sparsebench.solvers.driver import drive
from sparsebench.solvers.registry import make_solver
from sparsebench.solvers.robust import _dual_newton, _screen, admm

pytestmark = pytest.mark.filterwarnings("error::sparsebench.ConvergenceWarning")


def draw(seed=0, **parameters):
    return RobustRegression(**parameters).generate(np.random.default_rng(seed))


PLANTED = draw(m=150, n=500, signal="fixed", correlation=0.5, noise="cauchy", corrupted=0.2)
A, B, TRUTH = PLANTED.loss.A, PLANTED.loss.b, PLANTED.truth


def assert_matches_the_linear_program(A, b, tau, lam, **options):
    peer = QuantileRegressor(quantile=tau, alpha=lam).fit(A, b)
    loss = Quantile(np.column_stack([A, np.ones(len(b))]), b, tau)
    ours = solve(loss, L1(lam), "pmmsn", unpenalised=[-1], **options).x
    values = [loss.value(x) + L1(lam).value(x[:-1]) for x in (ours, np.append(peer.coef_, peer.intercept_))]
    assert values[0] == pytest.approx(values[1], rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("tau", [0.1, 0.5, 0.75])
@pytest.mark.parametrize(("m", "n"), [(300, 20), (40, 450)])
def test_with_l1_pmmsn_agrees_with_scikit_learn(tau, m, n):
    loss = draw(m=m, n=n, s=4, corrupted=1, correlation=0.8).loss
    assert_matches_the_linear_program(loss.A, loss.b + 5, tau, 0.02)


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(2, 30), st.sampled_from([0, 1e-4, 0.05]), st.sampled_from([0, 1e4]))
def test_awkward_columns_ties_and_offsets(seed, m, lam, offset):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, 6)) * 10 ** rng.uniform(-2, 2, 6)
    A = np.column_stack([A, A[:, 0], np.zeros(m), A[:, 1] > 0])
    assert_matches_the_linear_program(A, np.round(rng.standard_cauchy(m)) + offset, 0.3, lam)


@pytest.mark.parametrize("store", [np.ascontiguousarray, sparse.csr_array, aslinearoperator])
def test_pmmsn_recovers_a_planted_signal_exactly(store):
    result = solve(AbsoluteError(store(A), B), ZeroNormSurrogate(0.15), "pmmsn")
    assert np.array_equal(result.x != 0, TRUTH != 0)
    assert result.x == pytest.approx(TRUTH, abs=1e-9)


@pytest.mark.parametrize(
    ("penalty", "options"),
    [
        (ZeroNormSurrogate(0.3, shape="mcp"), {}),
        (ZeroNormSurrogate(0.15, shape="capped_l1"), {}),
        (SCAD(0.15), {}),
        (ZeroNormSurrogate(0.15), {"units": "paper", "working_set": False}),
    ],
)
def test_other_penalties_and_the_papers_settings(penalty, options):
    assert solve(PLANTED.loss, penalty, "pmmsn", **options).x == pytest.approx(TRUTH, abs=1e-8)


@pytest.mark.parametrize(("a", "b"), [(1e6, 1), (1, 1e-9), (1e-7, 1e8)])
def test_pmmsn_does_not_depend_on_units(a, b):
    result = solve(AbsoluteError(a * A, b * B), ZeroNormSurrogate(0.15 * a, rho=2 * a / b), "pmmsn")
    assert result.x * a / b == pytest.approx(TRUTH, abs=1e-9)


def test_enormous_outliers_cost_no_accuracy():
    b = A @ TRUTH + 1e14 * (B - A @ TRUTH)
    assert solve(AbsoluteError(A, b), ZeroNormSurrogate(0.15), "pmmsn").x == pytest.approx(TRUTH, abs=1e-9)


def test_zero_data_and_a_warm_start():
    assert not solve(AbsoluteError(A, 0 * B), L1(0.1), "pmmsn").x.any()
    assert not solve(AbsoluteError(0 * A, B), L1(0.1), "pmmsn").x.any()
    # At this weight zero is a local minimiser, so only the start can lead to the signal.
    strong = ZeroNormSurrogate(2, rho=10)
    assert not solve(PLANTED.loss, strong, "pmmsn").x.any()
    assert solve(PLANTED.loss, strong, "pmmsn", x0=1.1 * TRUTH).x == pytest.approx(TRUTH, abs=1e-9)


def test_the_objective_never_rises():
    loss, penalty, values = draw(m=60, n=300, s=8, corrupted=1).loss, ZeroNormSurrogate(0.05), []

    def observe(iteration, seconds, x):
        values.append(loss.value(x) + penalty.value(x))

    drive(make_solver("pmmsn", {}), loss, penalty, None, np.random.default_rng(0), observe=observe)
    assert values[-1] < values[0]
    assert np.diff(values).max() < 1e-4


def test_unsolved_subproblems_are_not_passed_off_as_convergence(monkeypatch):
    monkeypatch.setattr(_dual_newton, "_MAX_PROXIMAL_STEPS", 1)
    result = drive(make_solver("pmmsn", {}), PLANTED.loss, L1(0.1), None, np.random.default_rng(0))
    assert result.status != "converged"
    assert result.objective <= PLANTED.loss.value(0 * TRUTH)


def test_a_tall_quantile_fit_covers_its_share_of_new_rows():
    model = {"signal": "fixed", "corrupted": 1, "heteroscedastic": True, "bias": True}
    instance = draw(m=3000, n=20, tau=0.2, test_rows=5000, **model)
    x = solve(instance.loss, ZeroNormSurrogate(0.02), "pmmsn", unpenalised=-1).x
    assert np.mean(instance.test.b <= instance.test.A @ x) == pytest.approx(0.2, abs=0.03)


def test_pmmsn_refuses_what_it_cannot_do():
    for q in (0, 0.5):
        with pytest.raises(InputError, match="finite slope"):
            solve(PLANTED.loss, Lq(q, 0.1), "pmmsn")
    with pytest.raises(InputError, match="unpenalised"):
        solve(PLANTED.loss, L1(0.1), "pmmsn", unpenalised=[500])


@pytest.mark.parametrize(("solver", "options"), [("admm", {"beta": 0.1}), ("apg", {})])
@pytest.mark.parametrize(("m", "n", "store"), [(60, 10, sparse.csc_array), (20, 30, np.asarray)])
def test_baselines_approach_the_linear_program(solver, options, m, n, store):
    data = draw(m=m, n=n, s=3, corrupted=1).loss
    loss, penalty = Quantile(store(data.A), data.b, 0.3), L1(0.05)
    best = QuantileRegressor(quantile=0.3, alpha=0.05, fit_intercept=False).fit(data.A, data.b).coef_
    result = solve(loss, penalty, solver, **options)
    assert result.objective == pytest.approx(loss.value(best) + penalty.value(best), rel=2e-3)


@pytest.mark.parametrize("beta", [1.0, 0.4])
@pytest.mark.parametrize(("m", "n"), [(40, 100), (60, 20)])
@pytest.mark.parametrize("least_work", [0, np.inf])
def test_admm_takes_the_steps_of_the_printed_algorithm(monkeypatch, least_work, m, n, beta):
    monkeypatch.setattr(_screen, "_LEAST_WORK", least_work)
    loss, penalty = draw(m=m, n=n, s=4, corrupted=0.2).loss, ZeroNormSurrogate(0.15)
    A, b = loss.A, loss.b
    inverse = np.linalg.inv(np.eye(n) + A.T @ A)
    z, s, u, v = -b, np.zeros(n), np.zeros(m), np.zeros(n)
    for _ in range(300):
        x = inverse @ (s + A.T @ (b + z - u / beta) - v / beta)
        z = A @ x - b + u / beta
        z -= np.clip(z, -1 / (m * beta), 1 / (m * beta))
        s = penalty.prox(x + v / beta, 1 / beta)
        u, v = u + beta * (A @ x - z - b), v + beta * (x - s)
    assert s.any()
    with pytest.warns(ConvergenceWarning):
        result = solve(loss, penalty, "admm", beta=beta, max_iterations=300)
    np.testing.assert_allclose(result.x, s, atol=1e-8)


@pytest.mark.parametrize("shape", [(20, 50), (50, 20)])
def test_admm_measures_the_change_of_its_multiplier_without_forming_it(shape):
    rng = np.random.default_rng(0)
    A, multipliers, formed = rng.standard_normal(shape), [], []
    project = admm._graph_projection(as_operator(A), 0.7, lambda h, s: (np.arange(3), (h @ A)[:3]))
    for _ in range(2):
        (before, after), e = rng.standard_normal((2, shape[1])), rng.standard_normal(shape[0])
        multipliers.append(admm._Multiplier(before, after, A @ (before - after), project(e, before)))
        formed.append(before - after + np.linalg.solve(0.7 * np.eye(shape[1]) + A.T @ A, e @ A))
    assert multipliers[0].distance(multipliers[1]) == pytest.approx(np.linalg.norm(formed[0] - formed[1]))


@pytest.mark.parametrize(("m", "n"), [(50, 200), (61, 30)])
@pytest.mark.parametrize(("least_work", "limit"), [(0, 1.0), (np.inf, 1.0), (np.inf, 0.7)])
def test_apg_takes_the_steps_of_the_printed_algorithm(monkeypatch, least_work, limit, m, n):
    monkeypatch.setattr(_screen, "_LEAST_WORK", least_work)
    loss, penalty = draw(m=m, n=n, s=4, corrupted=0.2).loss, ZeroNormSurrogate(0.15)
    A, b, step = loss.A, loss.b, 0.5 / loss.operator.norm**2
    x, y, t = np.zeros(n), np.zeros(n), 1.0
    for _ in range(100):  # Momentum on a nonconvex penalty magnifies rounding, so longer runs drift.
        previous, x = x, penalty.prox(y - step * A.T @ np.clip((A @ y - b) / 0.5, -1 / m, 1 / m), step)
        before, t = t, (1 + np.sqrt(1 + 4 * t**2)) / 2
        y = x + min((before - 1) / t, limit) * (x - previous)
    assert x.any()
    with pytest.warns(ConvergenceWarning):
        result = solve(
            loss, penalty, "apg", smoothing=0.5, tolerance=1e-300, max_iterations=100, max_momentum=limit
        )
    np.testing.assert_allclose(result.x, x, atol=1e-11)


def test_the_search_keeps_the_least_smoothing_with_the_wanted_sparsity():
    loss, penalty = draw(m=60, n=30, s=3, corrupted=0.2).loss, ZeroNormSurrogate(0.15)
    result = solve(loss, penalty, "apg", smoothing=3, search_nonzeros=3)
    assert np.count_nonzero(result.x) == 3
    assert result.info["smoothing"] == pytest.approx(np.geomspace(0.1, 90, 20)[result.iterations - 1])
    assert np.array_equal(result.x, solve(loss, penalty, "apg", smoothing=result.info["smoothing"]).x)
