from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime, minimize

from sparsebench.penalties import L1OverL2


def cost(penalty, x, v):
    return 0.5 * np.sum((x - v) ** 2) + penalty.value(x)


def search_all_supports(penalty, v):
    """A local search from v on every support, within v's orthant."""
    target = np.maximum(v, 0) if penalty.nonnegative else v
    least = cost(penalty, np.zeros(v.size), v)
    for size in range(1, v.size + 1):
        for support in map(list, combinations(np.flatnonzero(target), size)):

            def restricted(magnitudes, support=support):
                x = np.zeros(v.size)
                x[support] = np.sign(target[support]) * magnitudes
                return cost(penalty, x, v)

            least = min(least, minimize(restricted, np.abs(target[support]), bounds=[(0, None)] * size).fun)
    return least


@given(
    st.lists(st.sampled_from([-3, -1, -0.5, 0, 0.1, 0.9, 1, 1, 1.1, 2]), min_size=1, max_size=4),
    st.floats(0.01, 10),
    st.booleans(),
)
def test_prox_is_global_also_with_ties(entries, lam, nonnegative):
    penalty, v = L1OverL2(lam, nonnegative), np.array(entries, dtype=float)
    assert cost(penalty, penalty.prox(v, 1), v) <= search_all_supports(penalty, v) + 1e-12


@given(st.integers(0, 10**6))
def test_prox_beats_every_threshold_on_both_sides_of_the_jump(seed):
    rng = np.random.default_rng(seed)
    v = 1 + rng.uniform(0.01, 1) * rng.random(rng.integers(2, 40))
    kept = np.maximum(v - np.linspace(0, v.max(), 2000, endpoint=False)[:, None], 0)
    candidates = kept * ((kept @ v) / (kept**2).sum(axis=1))[:, None]
    misfits = 0.5 * ((candidates - v) ** 2).sum(axis=1)
    ratios = candidates.sum(axis=1) / np.linalg.norm(candidates, axis=1)
    low, high = 1e-3, 1e3
    for _ in range(30):  # closes in on the weight at which the answer falls to one entry
        lam = np.sqrt(low * high)
        x = L1OverL2(1).prox(v, lam)
        assert cost(L1OverL2(lam), x, v) <= (misfits + lam * ratios).min() * (1 + 1e-12)
        low, high = (lam, high) if np.count_nonzero(x) > 1 else (low, lam)


@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_prox_scales_with_its_argument(scale):
    v = np.array([3, -2, 0.5, 0.1])
    np.testing.assert_allclose(L1OverL2(scale**2).prox(scale * v, 1) / scale, L1OverL2(1).prox(v, 1))


def test_derivatives_agree_with_finite_differences():
    penalty, u, v = L1OverL2(0.7), np.array([1.5, -0.4, 2.0]), np.array([0.3, 1.0, -2.0])
    np.testing.assert_allclose(penalty.gradient(u), approx_fprime(u, penalty.value), atol=1e-6)
    np.testing.assert_allclose(penalty.hessian_times(u, v), approx_fprime(u, penalty.gradient) @ v, atol=1e-6)
