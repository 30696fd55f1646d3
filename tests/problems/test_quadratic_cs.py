import numpy as np
import pytest
from numpy.testing import assert_allclose

from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import Cardinality
from sparsebench.problems.quadratic_cs import QuadraticCS

INSTANCE = QuadraticCS(m=20, n=8, s=3).generate(np.random.default_rng(0))


def test_the_signal_is_found_up_to_sign():
    assert np.count_nonzero(INSTANCE.truth) == 3
    assert INSTANCE.loss.value(-INSTANCE.truth) < 1e-25
    assert METRICS.load("reerr").measure(Outcome(INSTANCE, Cardinality(3), -INSTANCE.truth)) == 0


def test_the_loss_and_its_derivatives():
    loss, x, steps = INSTANCE.loss, np.random.default_rng(1).standard_normal(8), 1e-6 * np.eye(8)
    assert loss.value(x) == pytest.approx(
        sum(((a @ x) ** 2 - b) ** 2 for a, b in zip(loss.A, loss.b, strict=True)) / 80
    )
    assert_allclose(
        loss.gradient(x), [(loss.value(x + h) - loss.value(x - h)) / 2e-6 for h in steps], rtol=1e-6
    )
    differences = [(loss.gradient(x + h) - loss.gradient(x - h)) / 2e-6 for h in steps]
    assert_allclose(loss.hessian(loss.at(x), np.arange(8)).dense(), differences, atol=1e-6)
