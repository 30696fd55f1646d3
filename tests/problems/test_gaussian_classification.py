import numpy as np
import pytest
from scipy import sparse

from sparsebench.problems.gaussian_classification import GaussianClassification


@pytest.mark.parametrize("density", [1.0, 0.2])
def test_features_are_standard_normal_and_labels_fair(density):
    loss = GaussianClassification(m=1000, n=30, density=density).generate(np.random.default_rng(0)).loss
    entries = loss.operator.dense()
    assert sparse.issparse(loss.A) == (density < 1)
    assert np.mean(entries != 0) == pytest.approx(density, abs=0.01)
    assert entries[entries != 0].std() == pytest.approx(1, abs=0.03)
    assert abs(loss.b.mean()) < 0.1
    assert loss.value(np.zeros(30)) == pytest.approx(1000 * np.log(2))


def test_even_two_rows_have_both_classes():
    for seed in range(10):
        assert GaussianClassification(m=2, n=1).generate(np.random.default_rng(seed)).loss.b.sum() == 0
