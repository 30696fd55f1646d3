import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebench import InputError
from sparsebench.penalties import ZeroNormSurrogate

# The function φ of the paper's Examples 1 to 3, from which each shape is derived.
PHI = {
    "capped_l1": lambda t, a: t,
    "mcp": lambda t, a: a**2 / 4 * t**2 - a**2 / 2 * t + a * t + (a - 2) ** 2 / 4,
    "scad": lambda t, a: ((a - 1) * t**2 + 2 * t) / (a + 1),
}
each_shape = pytest.mark.parametrize("shape", PHI)


@each_shape
@given(rho=st.floats(0.5, 5), a=st.floats(2.1, 8))
def test_the_cost_follows_from_the_conjugate_of_phi(shape, rho, a):
    t, w = np.linspace(0, 10, 40), np.linspace(0, 1, 2001)[:, None]
    conjugate = (rho * t * w - PHI[shape](w, a)).max(axis=0)
    assert ZeroNormSurrogate(0.7, rho, shape, a).cost(t) == pytest.approx(
        0.7 * (t - conjugate / rho), abs=1e-5
    )


@each_shape
@given(rho=st.floats(0.5, 5), a=st.floats(2.1, 8), log_step=st.floats(-2, 2))
def test_prox_is_a_global_minimiser(shape, rho, a, log_step):
    penalty, step, v = ZeroNormSurrogate(0.7, rho, shape, a), 10**log_step, np.geomspace(1e-2, 30, 80)

    def cost(x):
        return 0.5 * (x - v) ** 2 + step * penalty.cost(x)

    assert (
        cost(-penalty.prox(-v, step)) <= cost(np.linspace(0, 1, 1001)[:, None] * v).min(axis=0) + 1e-12
    ).all()


@each_shape
def test_derivatives_agree_with_finite_differences(shape):
    penalty, t, h = ZeroNormSurrogate(0.7, shape=shape), np.linspace(0.013, 3, 30), 1e-6
    for function, derivative in (penalty.cost, penalty.slope), (penalty.slope, penalty.curvature):
        assert derivative(t) == pytest.approx((function(t + h) - function(t - h)) / (2 * h), abs=1e-7)


@pytest.mark.parametrize("bad", [{"rho": 0}, {"shape": "scat"}, {"a": 1}, {"shape": "mcp", "a": 2}])
def test_bad_parameters_are_named(bad):
    with pytest.raises(InputError, match=f"^{list(bad)[-1]}:"):
        ZeroNormSurrogate(1, **bad)
