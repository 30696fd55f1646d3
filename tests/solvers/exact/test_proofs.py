"""``exact`` against trying every support, with fits that share no code with it."""

import warnings
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, special
from scipy.sparse.linalg import aslinearoperator

from sparsebench import ConvergenceWarning, solve
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import Cardinality, Lq
from sparsebench.solvers.exact import _perspective, _search, _tree

FLAWS = ("none", "duplicate", "zero", "dependent", "scaled", "nearly equal", "indicators", "constant")


def flawed_matrix(rng, m, n, flaw):
    A = rng.standard_normal((m, n)) + rng.uniform(0, 2) * rng.standard_normal((m, 1))
    if flaw == "duplicate":
        A[:, 1], A[:, -1] = A[:, 0], -3 * A[:, 2]
    elif flaw == "zero":
        A[:, [0, 3]] = 0
    elif flaw == "dependent":
        A[:, 2], A[:, -1] = A[:, 0] - A[:, 1], A[:, :4].sum(axis=1)
    elif flaw == "scaled":
        A *= 10.0 ** rng.integers(-4, 5, n)
    elif flaw == "nearly equal":
        A[:, 1] = A[:, 0] + 10.0 ** rng.integers(-8, -2) * rng.standard_normal(m)
    elif flaw == "indicators":
        A[:, :3] = np.eye(3)[rng.integers(3, size=m)]
    elif flaw == "constant":
        A[:, 0] = 0.1
    return A


def draw_case(seed, two_class):
    rng = np.random.default_rng([seed, two_class])
    m, n = int(rng.choice([5, 12, 30])), int(rng.integers(5, 8 if two_class else 10))
    A = flawed_matrix(rng, m, n, FLAWS[seed % len(FLAWS)])
    lengths = np.linalg.norm(A, axis=0) + 1e-300
    b = A / lengths @ (rng.standard_normal(n) * (rng.random(n) < 0.5)) + rng.choice(
        [0, 0.05, 0.5]
    ) * rng.random(m)
    ridge = rng.choice([1e-4, 0.1, 3] if two_class else [0, 0, 1e-6, 0.1, 3])
    ridge = ridge * rng.uniform(0.1, 1, n) if rng.random() < 0.3 else ridge
    weights = rng.integers(0, 4, m).astype(float) if rng.random() < 0.4 else np.ones(m)
    weights[:2], intercept = 1, bool(rng.random() < 0.5)
    if two_class:  # Without noise, the classes are separable.
        b = np.where(b > np.median(b), 1.0, -1.0)
        b[:2] = 1, -1
    matrix = [np.asarray, np.asfortranarray, sparse.csr_array, aslinearoperator][rng.integers(4)](A)
    parts = {"ridge": ridge, "sample_weight": weights, "intercept": intercept}
    loss = Logistic(matrix, b, "sum", **parts) if two_class else LeastSquares(matrix, b, **parts)
    lam = loss.value(np.zeros(n)) * 10 ** rng.uniform(-4, 0) * (rng.random() < 0.95)
    penalty = Cardinality(int(rng.integers(n + 1))) if rng.random() < 0.5 else Lq(0, lam)
    return A, loss, penalty


def least_loss(columns, ridge, loss):
    """Return the minimum of the loss over these columns, of which the intercept's has no ridge."""
    b, weights = loss.b, np.ones(loss.m) if loss.sample_weight is None else loss.sample_weight
    stacked = np.vstack([np.sqrt(weights)[:, None] * columns, np.diag(np.sqrt(ridge))])
    lengths = np.linalg.norm(stacked, axis=0) + 1e-300
    if not loss.two_class:
        target = np.append(np.sqrt(weights) * b, 0 * ridge)
        basis, sizes, _ = np.linalg.svd(stacked / lengths, full_matrices=False)
        basis = basis[:, sizes > 1e-12]
        return 0.5 * np.sum((target - basis @ (target @ basis)) ** 2)
    signed, ridge, x = b[:, None] * columns / lengths, ridge / lengths**2, 0 * ridge

    def value(x):
        return 0.5 * ridge @ x**2 - weights @ special.log_expit(signed @ x)

    while True:
        missed = special.expit(-signed @ x)
        gradient = ridge * x - (weights * missed) @ signed
        hessian = signed.T * (weights * missed * (1 - missed)) @ signed + np.diag(ridge)
        step = np.linalg.lstsq(hessian, gradient, rcond=1e-15)[0]
        trials = (x - step / 2**halvings for halvings in range(40))
        if (following := next((each for each in trials if value(each) < value(x)), None)) is None:
            return value(x)
        x = following


def brute_force(A, loss, penalty):
    ridge, ones = np.broadcast_to(loss.ridge, loss.n), np.ones((loss.m, int(loss.intercept)))
    return min(
        least_loss(np.hstack([A[:, support], ones]), np.append(ridge[[*support]], 0 * ones[0]), loss)
        + getattr(penalty, "lam", 0) * size
        for size in range(getattr(penalty, "s", loss.n) + 1)
        for support in combinations(range(loss.n), size)
    )


def check(A, loss, penalty, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        result = solve(loss, penalty, "exact", **options)
    optimum = brute_force(A, loss, penalty)
    rounding = 1e-7 * optimum + 1e-11 * loss.value(np.zeros(loss.n)) + 1e-25
    assert result.lower_bound <= optimum + rounding
    assert result.objective >= optimum - rounding
    assert (result.status == "converged") == (result.gap <= options.get("gap", 1e-6))
    return result


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_least_squares_is_proved(first):
    for seed in range(first, first + 50):
        assert check(*draw_case(seed, two_class=False)).status == "converged", seed


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 160, 20))
def test_the_logistic_loss_is_proved(first):
    for seed in range(first, first + 20):
        assert check(*draw_case(seed, two_class=True)).status == "converged", seed


@given(st.integers(1000, 10**6), st.booleans(), st.integers(1, 6), st.sampled_from([1e-6, 0.05, 0.5]))
def test_the_bound_holds_wherever_the_search_stops(seed, two_class, steps, gap):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_tree, "_SLICE", 2000.0)
        check(*draw_case(seed, two_class), max_iterations=steps, gap=gap)


@pytest.mark.parametrize(
    ("module", "limits"),
    [
        (_tree, {"_MOST_NODES": 2}),
        (_perspective, {"_CACHED_ENTRIES": 1, "_FEWEST_CACHED_ROWS": 4, "_FEWEST_FETCHED": 1}),
    ],
)
def test_the_bound_holds_when_memory_runs_out(monkeypatch, module, limits):
    for name, value in limits.items():
        monkeypatch.setattr(module, name, value)
    statuses = {check(*draw_case(seed, seed % 3 == 0)).status for seed in range(40)}
    assert statuses == {"converged", "stalled"}


@pytest.mark.parametrize("seed", range(12))
def test_the_two_bounds_agree_beyond_the_reach_of_brute_force(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    A = flawed_matrix(rng, 60, 28, FLAWS[seed % len(FLAWS)])
    A /= np.linalg.norm(A, axis=0) + 1e-300
    loss = LeastSquares(A, A[:, ::4].sum(axis=1) + 0.4 * rng.standard_normal(60), ridge=0.02)
    objectives = []
    for weak in (0, np.inf):
        monkeypatch.setattr(_search, "_WEAK_IN_ALL", weak)
        monkeypatch.setattr(_search, "_WEAK", weak)
        objectives.append(solve(loss, Lq(0, 0.08) if seed % 2 else Cardinality(7), "exact").objective)
    assert objectives[0] == pytest.approx(objectives[1], rel=1e-6)
