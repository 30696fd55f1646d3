import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sparsebench import InputError
from sparsebench.penalties import L1, MCP, SCAD, CappedL1, Exp, Fra, Log, Lq, Tan

PENALTIES = [L1(0.7), Lq(0, 0.7), Lq(0.25, 0.7), Lq(0.5, 0.7), Lq(2 / 3, 0.7), Lq(0.99, 0.7)]
PENALTIES += [kind(0.7, p) for kind in (Log, Fra, Tan, Exp) for p in (0.1, 2.0)]
PENALTIES += [Log(1, 1e-5), SCAD(0.7), SCAD(0.7, 2), MCP(0.7), MCP(0.7, 0.5), CappedL1(0.7), CappedL1(2, 0.1)]
each_penalty = pytest.mark.parametrize("penalty", PENALTIES, ids=repr)


def assert_no_grid_point_is_cheaper(penalty, values, step):
    def cost(x, v):
        return 0.5 * (x - v) ** 2 + step * penalty.cost(np.abs(x))

    grid = np.linspace(0, 1, 2001)[:, None] * values
    best = cost(grid, values).min(axis=0)
    assert (cost(penalty.prox(values, step), values) <= best * (1 + 1e-12) + 1e-300).all()


@each_penalty
@pytest.mark.parametrize("step", [1e-3, 0.1, 1.0, 3.0, 50.0])
def test_prox_is_a_global_minimiser(penalty, step):
    magnitudes = np.geomspace(1e-4, 1e2, 120)
    assert_no_grid_point_is_cheaper(penalty, np.concatenate([magnitudes, -magnitudes[::7], [0.0]]), step)


@given(q=st.floats(0, 0.999), lam=st.floats(1e-3, 10), step=st.floats(1e-3, 1e3))
def test_lq_prox_is_global_on_both_sides_of_its_threshold(q, lam, step):
    penalty = Lq(q, lam)
    values = penalty.threshold(step) * np.array([0.5, 0.999, 1 + 1e-12, 1.001, 2.0, 1e3])
    assert_no_grid_point_is_cheaper(penalty, values, step)


@pytest.mark.parametrize("kind", [Log, Fra, Tan, Exp, SCAD, MCP, CappedL1])
@given(lam=st.floats(0, 5), shape=st.floats(1.01, 5), log_step=st.floats(-2, 2))
def test_prox_is_global_for_any_parameters(kind, lam, shape, log_step):
    assert_no_grid_point_is_cheaper(kind(lam, shape), np.geomspace(0.05, 100, 60), 10**log_step)


def test_tan_prox_finds_the_smaller_of_two_local_minimisers():
    penalty, step, grid = Tan(1.0, 1.0), 1.7, np.linspace(1e-6, 2, 20_001)
    for target in (1.75, 1.8, 1.85, 1.86, 1.87):
        costs = 0.5 * (grid - target) ** 2 + step * np.arctan(grid)
        assert penalty.prox([target], step)[0] == pytest.approx(grid[costs.argmin()], abs=1e-4)


@each_penalty
def test_derivatives_match_finite_differences(penalty):
    t, h = np.array([0.05, 0.3, 0.9, 1.7, 6.0]), 1e-6
    for derivative, function in ((penalty.slope, penalty.cost), (penalty.curvature, penalty.slope)):
        assert_allclose(derivative(t), (function(t + h) - function(t - h)) / (2 * h), rtol=1e-6, atol=1e-8)


@each_penalty
def test_zero_costs_nothing_and_nan_shows(penalty):
    assert penalty.value(np.zeros(3)) == 0
    assert np.isnan(penalty.prox(np.array([np.nan, 1.0]), 1.0)[0])


@pytest.mark.parametrize(
    ("penalty", "expected"),
    [
        (L1(2), 26),
        (Lq(0, 2), 4),
        (Lq(0.5, 2), 10),
        (Lq(0.5, 0), 0),
        (Log(2, 1), 2 * np.log(50)),
        (Fra(2, 1), 3.4),
        (Tan(2, 4), np.pi / 2 + 2 * np.arctan(2.25)),
        (Exp(2, 1), 4 - 2 * np.exp(-4) - 2 * np.exp(-9)),
        (SCAD(2, 3), 7 + 8),
        (MCP(2, 4), 6 + 8),
        (CappedL1(2, 5), 18),
    ],
    ids=repr,
)
def test_values_by_hand(penalty, expected):
    assert penalty.value([4, 0, -9]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "arguments", "key"),
    [
        (Lq, (1, 1), "q"),
        (Lq, (-0.1, 1), "q"),
        (Lq, (0.5, -1), "lam"),
        (L1, (np.nan,), "lam"),
        (L1, ("1",), "lam"),
        (Log, (1, 0), "p"),
        (SCAD, (1, 1), "a"),
        (MCP, (1, -1), "gamma"),
        (CappedL1, (1, 0), "cap"),
    ],
)
def test_bad_parameters_are_named(kind, arguments, key):
    with pytest.raises(InputError, match=f"^{key}:"):
        kind(*arguments)
