import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sparsebench import InputError
from sparsebench.problems.gaussian_cs import GaussianCS


def draw(seed=0, **parameters):
    return GaussianCS.parse({"m": 400, "n": 100, "s": 40, **parameters}).generate(np.random.default_rng(seed))


@pytest.mark.parametrize("density", [1.0, 0.1])
def test_columns_have_unit_length_and_the_truth_fits(density):
    instance = draw(density=density)
    assert sparse.issparse(instance.loss.A) == (density < 1)
    matrix = instance.loss.operator.dense()
    assert np.mean(matrix != 0) == pytest.approx(density, abs=0.01)
    assert_allclose(np.linalg.norm(matrix, axis=0), 1)
    assert_allclose(matrix @ instance.truth, instance.loss.b, atol=1e-12)
    assert np.count_nonzero(instance.truth) == 40


def test_noise_and_correlation_have_the_stated_size():
    instance = draw(noise=0.3, correlation=0.5, unit_columns=False)
    assert np.std(instance.loss.b - instance.loss.A @ instance.truth) == pytest.approx(0.3, rel=0.15)
    assert np.median(np.corrcoef(instance.loss.A.T)) == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(
    ("signal", "low", "high"), [("uniform", 0.5, 1.5), ("signs", 1, 1), ("dynamic_range", 1, 1e3)]
)
def test_magnitudes_fill_their_range(signal, low, high):
    truth = draw(signal=signal, decades=3).truth
    magnitudes = np.abs(truth[truth != 0])
    assert low <= magnitudes.min() <= low + 0.2 * (high - low)
    assert low + 0.2 * (high - low) <= magnitudes.max() <= high
    assert truth.min() < 0 <= draw(signal=signal, nonnegative=True).truth.min()


def test_the_seed_alone_decides_an_instance():
    assert_array_equal(draw(1, noise=1).loss.b, draw(1, noise=1).loss.b)
    assert not np.array_equal(draw(1).loss.b, draw(2).loss.b)


@pytest.mark.parametrize(
    ("parameters", "key"),
    [({"s": 101}, "s"), ({"noise": -1}, "noise"), ({"density": 0.5, "correlation": 0.5}, "correlation")],
)
def test_an_impossible_setting_names_its_key(parameters, key):
    with pytest.raises(InputError, match=f"^{key}:"):
        draw(**parameters)


def test_mixed_rows_have_about_the_condition_asked_for():
    instance = GaussianCS(m=20, n=4000, s=3, condition=1000).generate(np.random.default_rng(0))
    assert 500 < np.linalg.cond(instance.loss.A) < 1500
    np.testing.assert_allclose(instance.loss.A @ instance.truth, instance.loss.b)
