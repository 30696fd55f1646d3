"""The Poisson loss in a config, on a file of counts."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_poisson_deviance

from sparsebench import InputError, solve
from sparsebench.penalties import Cardinality
from sparsebench.problems.dataset import Dataset


@pytest.fixture
def counts(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"years": rng.uniform(1, 50, 500), "a": rng.normal(size=500), "b": rng.normal(size=500)}
    )
    frame["claims"] = rng.poisson(frame.years * np.exp(0.5 * frame.b - 1))
    frame.to_csv(tmp_path / "t.csv", index=False)
    return frame, {"path": tmp_path / "t.csv", "loss": "poisson", "exposure": "years", "bias": True}


def test_the_exposure_is_an_offset_in_training_and_test_rows(counts):
    frame, options = counts
    instance = Dataset.parse(options | {"split": "ordered"}).generate(np.random.default_rng(0))
    x, test = solve(instance.loss, Cardinality(2)).x, frame[400:]
    np.testing.assert_allclose(x, [0, 0.5, -1], atol=0.05)
    deviance = mean_poisson_deviance(test.claims, test.years * np.exp(x[1] * test.b + x[2]))
    assert 2 * instance.test.value(x) == pytest.approx(deviance)


def test_counts_are_not_scaled(counts):
    frame, options = counts
    loss = Dataset.parse(options | {"preprocess": "standardise"}).generate(np.random.default_rng(0)).loss
    assert loss.b.tolist() == frame.claims.tolist()


def test_an_exposure_needs_the_poisson_loss(counts):
    with pytest.raises(InputError, match="needs loss: poisson"):
        Dataset.parse(counts[1] | {"loss": None})
