import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from sparsebench import InputError
from sparsebench.linalg import as_operator

FORMS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "csr": sparse.csr_matrix,
    "coo": sparse.coo_array,
    "free": aslinearoperator,
}


@pytest.fixture(params=FORMS)
def form(request):
    return FORMS[request.param]


@pytest.mark.parametrize("shape", [(7, 12), (12, 7), (1, 3), (3, 1), (60, 70)])
def test_every_form_agrees_with_the_array(form, shape):
    rng = np.random.default_rng(0)
    A = rng.standard_normal(shape)
    x, y = rng.standard_normal(shape[1]), rng.standard_normal(shape[0])
    columns, rows = np.arange(0, shape[1], 2), np.arange(0, shape[0], 3)
    operator = as_operator(form(A))
    assert_allclose(operator.matvec(x), A @ x)
    assert_allclose(operator.rmatvec(y), A.T @ y)
    assert_allclose(operator.columns(columns).dense(), A[:, columns])
    assert_allclose(operator.columns(columns).rmatvec(y), A[:, columns].T @ y)
    assert_allclose(operator.rows(rows).dense(), A[rows])
    assert_allclose(operator.transpose().dense(), A.T)
    assert operator.norm == pytest.approx(np.linalg.norm(A, 2))
    for weights in (None, np.abs(y), y):
        gram = A.T @ np.diag(np.ones(shape[0]) if weights is None else weights) @ A
        assert_allclose(operator.gram(weights), gram, atol=1e-12)
        assert_allclose(operator.gram_diagonal(weights), gram.diagonal(), atol=1e-12)


@pytest.mark.parametrize("form", [np.asfortranarray, sparse.csc_array])
def test_products_with_sparse_vectors_follow_a_changing_support(form):
    rng = np.random.default_rng(1)
    A = rng.standard_normal((400, 800))
    operator = as_operator(form(A))
    for support in ([], [3, 9], [3, 9], [3, 10], [3], range(800)):
        x = np.zeros(800)
        x[list(support)] = rng.standard_normal(len(support))
        assert_allclose(operator.matvec(x), A @ x, atol=1e-11)


def test_indices_changed_in_place_give_new_columns():
    A = np.arange(12.0).reshape(3, 4)
    operator, indices = as_operator(A), np.array([0, 1])
    operator.columns(indices)
    indices[1] = 3
    assert_array_equal(operator.columns(indices).dense(), A[:, [0, 3]])


@pytest.mark.parametrize("size", [3, 60])
def test_a_zero_matrix_has_norm_zero(form, size):
    assert as_operator(form(np.zeros((size, size)))).norm == 0


def test_repeated_sparse_entries_add_up_and_the_callers_arrays_stay():
    matrix = sparse.csc_array(([1.0, 2.0, 4.0], [1, 0, 1], [0, 3]), shape=(2, 1))
    assert_array_equal(as_operator(matrix).gram_diagonal(), [29.0])
    assert_array_equal(matrix.indices, [1, 0, 1])


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.ones(3), "two dimensions"),
        (np.ones((0, 3)), "empty"),
        ([[1.0, np.nan]], "NaN"),
        (sparse.csr_array([[1.0, np.inf]]), "infinity"),
        ([[complex(0, np.nan)]], "NaN"),
        ([["a"]], "numbers"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(matrix, cause):
    with pytest.raises(InputError, match=cause):
        as_operator(matrix)


def test_successive_gathers_from_a_large_row_major_matrix():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((1500, 1500))
    operator = as_operator(A)
    for size in (40, 60, 0, 10, 60):
        indices = rng.choice(100, size, replace=False)
        np.testing.assert_array_equal(operator.columns(indices).dense(), A[:, indices])
