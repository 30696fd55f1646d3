from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from sklearn.preprocessing import maxabs_scale, minmax_scale, normalize

from sparsebench.data.preprocessing import ColumnScaler, count_monomials, monomials


@given(st.integers(0, 999), st.integers(2, 9), st.integers(-6, 6))
def test_scalings_agree_with_other_libraries(seed, m, exponent):
    A = np.random.default_rng(seed).normal(3, 1, (m, 4)) * 10.0**exponent
    expected = {
        "standardise": stats.zscore(A, ddof=1),
        "unit_length": normalize(A - A.mean(axis=0), axis=0),
        "unit_range": minmax_scale(A, (-1, 1)),
    }
    for scaling, scaled in expected.items():
        assert ColumnScaler.fit(A, scaling).transform(A) == pytest.approx(scaled, abs=1e-9)


@pytest.mark.parametrize("scaling", ["standardise", "unit_length", "unit_range"])
def test_a_constant_column_becomes_zero(scaling):
    A = np.full((7, 2), 0.1)
    assert not ColumnScaler.fit(A, scaling).transform(A).any()


def test_sparse_data_stays_sparse():
    A = sparse.csc_array(np.array([[0, 2.0, 0], [-4, 0, 0], [1, 0, 0]]))
    for scaling, expected in ("unit_range", maxabs_scale(A)), ("unit_length", normalize(A, axis=0)):
        scaled = ColumnScaler.fit(A, scaling).transform(A)
        assert scaled.nnz == 3
        assert scaled.toarray() == pytest.approx(expected.toarray())


@pytest.mark.parametrize("store", [np.asfortranarray, sparse.csc_array])
def test_monomials_are_all_products(store):
    A = np.random.default_rng(0).standard_normal((5, 3))
    powers = [list(c) for d in range(5) for c in combinations_with_replacement(range(3), d)]
    expanded = sparse.csc_array(monomials(store(A), 4)).toarray()
    assert expanded == pytest.approx(np.column_stack([A[:, c].prod(axis=1) for c in powers]))
    assert count_monomials(A.shape, 4) == len(powers)
