from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebench import InputError
from sparsebench.penalties import Cardinality


@given(st.lists(st.floats(-10, 10), min_size=4, max_size=7), st.integers(0, 4))
def test_prox_is_as_near_as_the_best_of_all_supports(values, s):
    v = np.array(values)
    x = Cardinality(s).prox(v, 1.0)
    nearest = min(np.sum(np.delete(v, list(kept)) ** 2) for kept in combinations(range(v.size), s))
    assert Cardinality(s).value(x) == 0
    assert np.sum((x - v) ** 2) == pytest.approx(nearest)


def test_too_many_non_zeros_cost_infinity():
    assert Cardinality(1).value([1.0, 2.0]) == np.inf


@pytest.mark.parametrize("s", [-1, 2.5, True, None])
def test_s_must_be_a_count(s):
    with pytest.raises(InputError, match=r"^s:"):
        Cardinality(s)
