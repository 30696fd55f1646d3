"""``Grouped`` and ``Bounded``, and penalties of rows and moduli, against brute force."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebench import InputError
from sparsebench.penalties import L1, MCP, SCAD, Bounded, CappedL1, Cardinality, Grouped, L1OverL2, Log, Lq

SEPARABLE = [L1(0.7), MCP(0.8), SCAD(0.6), CappedL1(1.0, 0.8), Log(0.4), Lq(0.5, 0.6), Lq(0, 0.4)]
entries, steps = st.floats(-4, 4), st.floats(0.05, 8)
sizes = st.sampled_from([0.0, 0.3, 1.0, 2.5, np.inf])


@given(
    st.sampled_from(SEPARABLE), st.tuples(entries, entries), st.tuples(*[sizes] * 4), steps, st.floats(0, 2)
)
def test_no_point_of_a_grid_beats_the_prox_of_a_bounded_group(inner, v, bounds, step, weight):
    lower, upper, v = -np.array(bounds[:2]), np.array(bounds[2:]), np.array(v)
    penalty = Bounded(Grouped(inner, 2, [weight]), lower, upper)
    axes = (
        np.r_[0, np.linspace(max(low, -4), min(high, 4), 101)] for low, high in zip(lower, upper, strict=True)
    )
    grid = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)
    values = 0.5 * np.sum((grid - v) ** 2, axis=1) + step * weight * inner.cost(np.linalg.norm(grid, axis=1))
    x = penalty.prox(v, step)
    assert 0.5 * np.sum((x - v) ** 2) + step * penalty.value(x) <= values.min() + 1e-7


@given(st.lists(st.tuples(entries, sizes, sizes), min_size=6, max_size=6))
def test_the_projection_keeps_the_best_two_of_three_bounded_groups(rows):
    v, below, upper = np.array(rows).T
    labels = np.array(["b", "a", "c", "b", "b", "c"])
    penalty = Bounded(Grouped(Cardinality(2), labels), -below, upper)
    least = min(np.sum((np.clip(v, -below, upper) * (labels != out) - v) ** 2) for out in "abc")
    x = penalty.prox(v, 1.0)
    assert (penalty.value(x), np.sum((x - v) ** 2)) == (0, pytest.approx(least, abs=1e-12))


@pytest.mark.parametrize("penalty", [*SEPARABLE, Cardinality(2), L1OverL2(0.5)], ids=repr)
def test_rows_and_complex_numbers_are_groups(penalty):
    rows, grouped = np.random.default_rng(0).standard_normal((6, 2)), Grouped(penalty, 2)
    expected = grouped.prox(rows.ravel(), 0.9).reshape(6, 2)
    assert 0 < np.count_nonzero(expected.any(axis=1)) < 6
    np.testing.assert_allclose(penalty.prox(rows, 0.9), expected)
    np.testing.assert_allclose(penalty.prox(rows @ [1, 1j], 0.9), expected @ [1, 1j])
    values = penalty.value(expected), penalty.value(expected @ [1, 1j]), grouped.value(expected.ravel())
    np.testing.assert_allclose(values, penalty.value(np.linalg.norm(expected, axis=1)))


def test_weights_follow_the_sorted_labels():
    assert Grouped(L1(2), ["z", "a", "z"], weights=[10, 1]).value([3, 1, 4]) == 2 * (10 * 1 + 1 * 5)


def test_a_wrapper_hides_the_parameters_that_would_let_a_solver_ignore_it():
    penalty = Bounded(Grouped(Cardinality(2), np.array([0, 0, 1])), lower=0)
    assert not isinstance(penalty, Cardinality)
    with pytest.raises(AttributeError, match=r"use \.unwrapped\.s"):
        _ = penalty.s
    assert penalty.with_values(s=1).unwrapped == Cardinality(1)
    assert {pickle.loads(pickle.dumps(penalty))} == {Bounded(Grouped(Cardinality(2), [0, 0, 1]), 0.0, None)}
    assert penalty.value([1, -1e-300, 0]) == np.inf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Grouped(L1(1), 0), "whole number from 1 up"),
        (lambda: Grouped(L1(1), 2.5), "whole number from 1 up"),
        (lambda: Grouped(L1(1), True), "whole number from 1 up"),
        (lambda: Grouped(L1(1), [[0, 1], [2]]), "one label for each column"),
        (lambda: Grouped(L1(1), [0, np.nan]), "one label for each column"),
        (lambda: Grouped(L1(1), [0, "a"]), "all numbers or all text"),
        (lambda: Grouped("l1", 2), "must come from sparsebench.penalties"),
        (lambda: Grouped(Cardinality(1), 2, [1, 2]), "a sum over the groups"),
        (lambda: Grouped(L1(1), 2, [1, -2]), "from 0 up"),
        (lambda: Grouped(L1(1), 2, [1, 2, 3]).value(np.ones(4)), "has 3 entries, but there are 2 groups"),
        (lambda: Grouped(Bounded(L1(1), 0), 2), r"write Bounded\(Grouped"),
        (lambda: Bounded(Bounded(L1(1), 0), upper=1), "bounded already"),
        (lambda: Bounded(L1(1), lower=0.1), "lower: must not be above 0"),
        (lambda: Bounded(L1(1), upper=[1, -2]), "upper: must not be below 0"),
        (lambda: Bounded(L1(1), lower=np.nan), "must be a number"),
        (lambda: Bounded(L1(1), lower=[0, 0]).value(np.ones(3)), "has 2 entries, but A has 3 columns"),
        (lambda: Bounded(L1OverL2(1), upper=1), "only bounds that are 0 or infinite"),
    ],
)
def test_a_bad_structure_is_refused_with_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()
