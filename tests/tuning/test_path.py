import numpy as np
import pytest

from sparsebench import solve
from sparsebench.losses import LeastSquares
from sparsebench.solvers.registry import make_solver
from sparsebench.tuning.path import default_grid
from sparsebench.tuning.recipe import PenaltyRecipe
from tests.own_functions import GroupCount, GroupLasso, NonNegativeL1

TRUTH = np.pad([1, -3, 1, 1, -1, 2, 1, -1], (4, 12))


@pytest.fixture
def loss():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 24))
    return LeastSquares(A, A @ TRUTH + 0.1 * rng.standard_normal(60))


def test_a_path_begins_at_the_least_weight_that_gives_zero(loss):
    correlations = loss.A.T @ loss.b
    assert correlations.max() < -correlations.min()
    longest_group = np.linalg.norm(correlations.reshape(-1, 4), axis=1).max()
    assert default_grid(loss, GroupLasso(1))[0] == pytest.approx(longest_group)
    assert default_grid(loss, NonNegativeL1(1))[0] == pytest.approx(correlations.max())


@pytest.mark.parametrize(("kind", "field"), [(GroupLasso, "lam"), (GroupCount, "s")])
def test_cross_validation_tunes_a_penalty_that_is_not_separable(loss, kind, field):
    recipe = PenaltyRecipe.parse({"name": "own", field: {"rule": "cv", "folds": 3, "count": 6}}, kind)
    chosen = recipe.resolve(loss, lambda _: make_solver("iht", {}), None, np.random.default_rng(0)).penalty
    assert list(recipe.chosen(chosen)) == [field]
    assert solve(loss, chosen, "iht").x == pytest.approx(TRUTH, abs=0.1)
