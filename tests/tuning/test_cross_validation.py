from functools import partial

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
        chosen = PenaltyRecipe.parse(settings).resolve(loss, lambda _: solver, None, np.random.default_rng(1))
        assert chosen.penalty.lam == best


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


def test_a_grid_grows_while_its_end_wins():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 4))
    loss = LeastSquares(A, A @ [100, 1, -1, 1] + 0.02 * rng.standard_normal(60))
    usual, solver = default_grid(loss, L1(1), 8), make_solver("fista", {"tolerance": 1e-9})
    found = cross_validate(loss, L1(1), solver, np.random.default_rng(1), folds=4, count=8)
    assert found.best < min(usual) / 10
    assert cross_validate(loss, L1(1), solver, np.random.default_rng(1), folds=4, grid=usual).grid == usual


def test_a_grid_of_sizes_grows_too_but_not_past_the_columns():
    A = np.random.default_rng(0).standard_normal((24, 12))
    loss = LeastSquares(A, A @ np.geomspace(1, 0.01, 12))
    found = cross_validate(loss, Cardinality(1), make_solver("omp", {}), np.random.default_rng(1))
    assert max(default_grid(loss, Cardinality(1))) < found.best == max(found.grid) == 12


def resolved(loss, trial, **choice):
    recipe = PenaltyRecipe.parse({"name": "l1_over_l2", "lam": {"rule": "cv", "folds": 3} | choice})
    return recipe.resolve(loss, partial(make_solver, "hafam"), None, np.random.default_rng(trial))


def test_with_a_seed_every_trial_has_the_same_folds(loss):
    assert len({resolved(loss, trial, count=60).penalty.lam for trial in range(5)}) > 1
    assert len({resolved(loss, trial, count=60, seed=3).penalty.lam for trial in range(5)}) == 1


def test_an_option_is_chosen_with_the_weight(loss):
    """The true entries are 2, -2 and 1, so that only a cut at 0.5 removes the noise and nothing else."""
    assert resolved(loss, 0, grid=[1e-6], options={"tau": [0, 1.5, 0.5]}).options == {"tau": 0.5}
