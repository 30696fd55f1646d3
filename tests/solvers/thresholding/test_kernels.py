import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sparsebench.linalg import as_operator, scatter
from sparsebench.solvers.thresholding._kernels import hard_step, sparse_product


@given(
    st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=1, max_size=30), st.integers(0, 32)
)
def test_a_hard_step_is_a_stable_sort(pairs, s):
    x, gradient = np.array(pairs, dtype=float).T.copy()
    moved = x - 0.5 * gradient
    expected = np.sort(np.argsort(-np.abs(moved), kind="stable")[:s])
    following, support, distance = hard_step(x, gradient, 0.5, s)
    assert_array_equal(support, expected)
    assert_array_equal(following, scatter(moved[expected], expected, x.size))
    assert distance == np.sum((following - x) ** 2)


def test_a_hard_step_keeps_what_is_not_finite():
    _, support, _ = hard_step(np.ones(5), np.array([0, np.nan, 9, np.inf, np.nan]), 1.0, 3)
    assert_array_equal(support, [1, 3, 4])


@pytest.mark.parametrize("form", [np.ascontiguousarray, np.asfortranarray, sparse.csr_array])
def test_the_sparse_product_reads_any_layout(form):
    matrix = form(np.random.default_rng(0).standard_normal((7, 20)))
    x = scatter(np.array([1.0, -2, 3]), np.array([0, 4, 19]), 20)
    for array in (x, matrix.data if sparse.issparse(matrix) else matrix):
        array.flags.writeable = False
    assert_allclose(sparse_product(as_operator(matrix), x.nonzero()[0], x), matrix @ x)
