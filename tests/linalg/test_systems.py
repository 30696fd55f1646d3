import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from sparsebench.linalg import NormalMatrix, as_operator, conjugate_gradient, keep_largest, least_squares

forms = pytest.mark.parametrize("form", [np.asarray, sparse.csc_array, aslinearoperator])


@forms
@pytest.mark.parametrize("shape", [(15, 6), (6, 15)])
def test_normal_systems_match_a_dense_solve(form, shape):
    rng = np.random.default_rng(0)
    B, weights = rng.standard_normal(shape), rng.random(shape[0])
    shift, rhs = 0.1 + rng.random(shape[1]), rng.standard_normal(shape[1])
    system = NormalMatrix(as_operator(form(B)), weights, 0.5).shifted(shift)
    matrix = B.T @ np.diag(weights) @ B + np.diag(0.5 + shift)
    assert_allclose(system.dense(), matrix)
    assert_allclose(system.solve(rhs), np.linalg.solve(matrix, rhs), atol=1e-8)


@forms
def test_an_indefinite_system_has_no_solution(form):
    system = NormalMatrix(as_operator(form(np.eye(2))), None, np.array([0.0, -3.0]))
    assert system.solve(np.ones(2)) is None


@forms
@pytest.mark.parametrize("shape", [(15, 6), (6, 15)])
@pytest.mark.parametrize("dependent", [False, True])
def test_least_squares_matches_numpy(form, shape, dependent):
    rng = np.random.default_rng(1)
    B, b = rng.standard_normal(shape), rng.standard_normal(shape[0])
    if dependent:
        B[:, 0], B[:, 1], B[0] = B[:, 2], 0.0, 0.0
    expected = np.linalg.lstsq(B, b)[0]
    assert_allclose(B @ least_squares(as_operator(form(B)), b), B @ expected, atol=1e-8)


def test_cg_takes_one_step_per_distinct_eigenvalue():
    diagonal = np.array([1.0, 1.0, 4.0, 9.0, 9.0])
    result = conjugate_gradient(lambda v: diagonal * v, np.ones(5), max_steps=50)
    assert (result.steps, result.reason) == (3, "converged")
    assert_allclose(result.x, 1 / diagonal)


@pytest.mark.parametrize(
    ("diagonal", "options", "reason"),
    [
        ([1, 4, 9], {"max_steps": 1}, "max_steps"),
        ([1, 4, 9], {"stop": lambda x, steps: steps == 2}, "stopped"),
        ([1, 4, -1], {}, "curvature"),
        ([1, 4, -1], {"radius": 50.0}, "boundary"),
        ([1, 4, 9], {"radius": 0.5}, "boundary"),
    ],
)
def test_each_early_exit_of_cg_lowers_the_model(diagonal, options, reason):
    result = conjugate_gradient(lambda v: diagonal * v, np.ones(3), **{"max_steps": 9, **options})
    assert result.reason == reason
    assert 0.5 * result.x @ (diagonal * result.x) - result.x.sum() < 0
    if reason == "boundary":
        assert np.linalg.norm(result.x) == pytest.approx(options["radius"])


@given(st.lists(st.floats(-10, 10), min_size=1, max_size=12), st.integers(0, 14))
def test_keep_largest_agrees_with_sorting(values, count):
    kept = keep_largest(np.array(values), count)
    assert sorted(np.abs(kept), reverse=True)[:count] == sorted(np.abs(values), reverse=True)[:count]
    assert np.count_nonzero(kept) <= count
