import numpy as np
import pytest
from numpy.testing import assert_allclose

from sparsebench.linalg import as_operator
from sparsebench.linalg.pseudoinverse import Pseudoinverse


@pytest.mark.parametrize("shift", [0.0, 0.3])
@pytest.mark.parametrize(("m", "n", "rank"), [(5, 9, 5), (9, 5, 5), (6, 8, 3), (8, 6, 3)])
def test_the_pseudoinverse_is_numpys(m, n, rank, shift):
    rng = np.random.default_rng(0)
    matrix, r = rng.standard_normal((m, rank)) @ rng.standard_normal((rank, n)), rng.standard_normal(m)
    expected = np.linalg.pinv(np.vstack([matrix, np.sqrt(shift) * np.eye(n)]), 1e-10)[:, :m] @ r
    assert_allclose(Pseudoinverse(as_operator(matrix), shift)(r), expected, atol=1e-8)
