import numpy as np
import pytest
from sklearn.metrics import mean_absolute_error, mean_pinball_loss

from sparsebench import InputError
from sparsebench.losses import AbsoluteError, Quantile

RNG = np.random.default_rng(0)
A, B, X = RNG.standard_normal((9, 3)), RNG.standard_normal(9), RNG.standard_normal(3)


def test_values_agree_with_scikit_learn():
    assert AbsoluteError(A, B).value(X) == pytest.approx(mean_absolute_error(B, A @ X))
    assert Quantile(A, B, 0.2).value(X) == pytest.approx(mean_pinball_loss(B, A @ X, alpha=0.2))
    half = Quantile(A, B, 0.2).on_rows(np.arange(4))
    assert half.value(X) == pytest.approx(mean_pinball_loss(B[:4], A[:4] @ X, alpha=0.2))


@pytest.mark.parametrize("residual", [-3, -0.1, 0, 0.5, 2])
def test_shrink_is_the_prox(residual):
    loss, grid = Quantile([[1.0]], [0.0], 0.2), np.linspace(-3, 3, 601)
    costs = [0.5 * (r - residual) ** 2 + 1.5 * loss.value([r]) for r in grid]
    assert loss.shrink(np.array([residual]), 1.5) == pytest.approx(grid[np.argmin(costs)], abs=1e-9)


@pytest.mark.parametrize("tau", [0, 1, np.nan, "0.5"])
def test_tau_is_checked(tau):
    with pytest.raises(InputError, match="tau"):
        Quantile(A, B, tau)
