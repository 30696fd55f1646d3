import numpy as np
import pytest
from sklearn.linear_model import Lasso

from sparsebench import InputError
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import L1, Cardinality, Lq
from sparsebench.solvers.registry import make_solver
from sparsebench.tuning.cross_validation import cross_validate, split_folds
from sparsebench.tuning.path import default_grid
from sparsebench.tuning.recipe import PenaltyRecipe


@pytest.fixture
def loss():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 12))
    return LeastSquares(A, A[:, :3] @ [2, -2, 1] + 0.3 * rng.standard_normal(60))


def test_scores_agree_with_scikit_learn(loss):
    grid = [30.0, 3.0, 0.3]
    found = cross_validate(loss, L1(1), make_solver("iht", {}), np.random.default_rng(1), folds=4, grid=grid)
    for scores, (train, test) in zip(
        found.scores, split_folds(loss, 4, np.random.default_rng(1)), strict=True
    ):
        for score, lam in zip(scores, grid, strict=True):
            model = Lasso(lam / len(train), fit_intercept=False, tol=1e-12).fit(loss.A[train], loss.b[train])
            assert score == pytest.approx(
                0.5 * np.sum((model.predict(loss.A[test]) - loss.b[test]) ** 2), rel=1e-4
            )
    assert found.best == grid[found.scores.sum(axis=0).argmin()] != 30


def test_on_separable_classes_the_loss_chooses_the_empty_fit_and_the_errors_do_not():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((40, 100))
    loss, solver = Logistic(A, A[:, :2] @ [2, 1] + rng.standard_normal(40) > 0), make_solver("nl0r", {})
    for score, best in (("loss", 10), ("errors", 0.02)):
        settings = {
            "name": "lq",
            "q": 0,
            "lam": {"rule": "cv", "folds": 4, "grid": [10, 0.02], "score": score},
        }
        assert PenaltyRecipe.parse(settings).resolve(loss, solver, None, np.random.default_rng(1)).lam == best


def test_errors_are_counted_only_for_two_classes(loss):
    with pytest.raises(InputError, match="two classes, not LeastSquares"):
        cross_validate(loss, L1(1), make_solver("iht", {}), np.random.default_rng(1), score="errors")


def test_folds_partition_the_rows_and_spread_the_classes():
    y = np.r_[np.ones(5), np.zeros(45)]
    folds = list(split_folds(Logistic(np.ones((50, 1)), y), 5, np.random.default_rng(0)))
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(50))
    assert all(y[test].sum() == 1 and not set(train) & set(test) for train, test in folds)


def test_grids_start_where_the_fit_is_empty(loss):
    correlations = loss.A.T @ loss.b
    best = np.abs(correlations).argmax()
    assert default_grid(loss, L1(1))[0] == pytest.approx(abs(correlations[best]))
    gain = correlations[best] ** 2 / (2 * loss.A[:, best] @ loss.A[:, best])
    assert default_grid(loss, Lq(0, 1))[0] == pytest.approx(gain)
    sizes = default_grid(loss, Cardinality(1))
    assert (sizes[0], sizes[-1]) == (1, loss.n)
