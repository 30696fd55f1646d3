import numpy as np
import pytest
from scipy import sparse

from sparsebench.linalg import as_operator, conjugate_gradient, reweighted
from sparsebench.linalg.reweighted import ReweightedRows


@pytest.fixture(autouse=True)
def small_systems_count_as_large(monkeypatch):
    monkeypatch.setattr(reweighted, "_ROWS_PER_STEP", 1)
    monkeypatch.setattr(reweighted, "_CACHED_BYTES", 8 * 80 * 7)


def steep_weights(rng, n, heavy, ratio):
    weights = rng.uniform(0.5, 2, n)
    weights[rng.choice(n, heavy, replace=False)] *= ratio
    return weights


@pytest.mark.parametrize("shift", [0.0, 3.0])
@pytest.mark.parametrize("ratio", [1, 1e3, 1e8])
@pytest.mark.parametrize("stored", [np.asfortranarray, np.ascontiguousarray, sparse.csc_array])
def test_a_few_heavy_columns_and_uneven_rows_need_no_factoring(stored, ratio, shift):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((80, 320)) * rng.uniform(0.1, 10, (80, 1))
    weights, rhs = steep_weights(rng, 320, 15, ratio), rng.standard_normal(80)
    rows = ReweightedRows(as_operator(stored(A)))
    found = rows.solve(weights, shift, rhs, rtol=1e-7)
    expected = np.linalg.solve((A * weights) @ A.T + shift * np.eye(80), rhs)
    assert not rows.factors
    assert np.linalg.norm(found - expected) < 1e-4 * np.linalg.norm(expected)


def test_rows_too_correlated_for_conjugate_gradients_are_factored():
    rng = np.random.default_rng(1)
    mixing = np.linalg.qr(rng.standard_normal((80, 80)))[0] * np.geomspace(1, 1e-3, 80)
    A, rhs = mixing @ rng.standard_normal((80, 320)), rng.standard_normal(80)
    rows = ReweightedRows(as_operator(A))
    found = rows.solve(np.ones(320), 0.0, rhs, rtol=1e-8)
    assert rows.factors
    assert np.linalg.norm(A @ (A.T @ found) - rhs) < 1e-5 * np.linalg.norm(rhs)


def test_an_exact_preconditioner_takes_one_step():
    diagonal, rhs = np.geomspace(1, 1e8, 30), np.ones(30)
    found = conjugate_gradient(lambda v: diagonal * v, rhs, max_steps=5, precondition=lambda r: r / diagonal)
    assert (found.steps, found.reason) == (1, "converged")
    np.testing.assert_allclose(found.x, 1 / diagonal)
