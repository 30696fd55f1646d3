import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from sparsebench.linalg import as_operator
from sparsebench.linalg.centred import centred


@given(st.integers(0, 10**6))
def test_a_centred_sparse_matrix_acts_as_the_dense_one(seed):
    rng = np.random.default_rng(seed)
    A, weights, x = np.maximum(rng.standard_normal((9, 5)), 0), rng.random(9), rng.standard_normal(5)
    operator, dense = centred(as_operator(sparse.csc_array(A)), weights), A - np.average(A, 0, weights)
    pairs = [
        (operator.matvec(x), dense @ x),
        (operator.rmatvec(x[[0] * 9]), dense.T @ x[[0] * 9]),
        (operator.gram(weights**2), dense.T @ np.diag(weights**2) @ dense),
        (operator.gram_diagonal(), (dense**2).sum(axis=0)),
        (operator.transpose().gram(x), dense @ np.diag(x) @ dense.T),
        (
            operator.scaled(x).columns(np.array([3, 1])).rows(np.array([2, 8])).dense(),
            (dense * x)[[2, 8]][:, [3, 1]],
        ),
    ]
    for found, expected in pairs:
        assert_allclose(found, expected, atol=1e-12)
