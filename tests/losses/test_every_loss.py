"""What must hold of each registered loss, so of a new one too."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import LOSSES

pytestmark = pytest.mark.parametrize("name", LOSSES.names())


def draw(name, rng):
    """Return the loss on an identity matrix, with uneven weights if it takes any."""
    kind = LOSSES.load(name)
    weights = {"sample_weight": rng.uniform(5, 20, 6)} if kind.supports_sample_weight else {}
    return kind(np.eye(6), np.arange(6) % 2 if kind.two_class else rng.uniform(0.5, 2, 6), **weights)


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), size=st.floats(0.01, 100))
def test_its_declarations_are_true(name, seed, size):
    rng = np.random.default_rng(seed)
    loss, (u, v) = draw(name, rng), size * rng.standard_normal((2, 6))
    assert loss.value(u) >= loss.lower_bound
    assert not loss.convex or loss.value((u + v) / 2) <= (loss.value(u) + loss.value(v)) / 2 + 1e-9
    assert loss.phaseless == (loss.value(u) == loss.value(-u))
    assert loss.two_class == (set(loss.b) == {-1, 1})
    if isinstance(loss, SmoothLoss):
        for z in (u, loss.b, np.zeros(6)):
            assert np.max(loss.curvature(z)) <= loss.curvature_bound * (1 + 1e-12)


def test_its_derivatives_match_finite_differences(name):
    rng = np.random.default_rng(0)
    loss, z = draw(name, rng), rng.standard_normal(6)

    def differences(function):
        return np.array([(function(z + h) - function(z - h)) / 2e-6 for h in 1e-6 * np.eye(6)])

    assert loss.slope(z) == pytest.approx(differences(loss.misfit), abs=1e-6)
    if isinstance(loss, SmoothLoss):
        assert np.diag(loss.curvature(z)) == pytest.approx(differences(loss.slope), abs=1e-6)
