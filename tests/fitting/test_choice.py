"""What each preference chooses, and the weights, kept columns, splitters and path of the estimators."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.linear_model import Lasso, LassoCV, LogisticRegression, QuantileRegressor, Ridge
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sparsebench import InputError
from sparsebench.estimators import SparseClassifier, SparseQuantileRegressor, SparseRegressor
from sparsebench.penalties import L1


def planted(seed, rows, columns, effects, noise=1.0, correlation=0.0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((rows, columns))
    for j in range(1, columns):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * X[:, j]
    return X, 3 + X[:, : len(effects)] @ effects + noise * rng.standard_normal(rows)


def support(model):
    return np.flatnonzero(model.coef_).tolist()


@pytest.mark.parametrize("prefer", ["balance", "accuracy"])
@pytest.mark.parametrize(
    ("rows", "columns", "size", "noise", "correlation"),
    [(60, 12, 3, 0.3, 0), (200, 500, 10, 0.3, 0.7), (100, 1000, 8, 0, 0), (5000, 40, 25, 1, 0.9)],
)
def test_a_strong_sparse_truth_is_found_exactly_and_not_shrunken(
    prefer, rows, columns, size, noise, correlation
):
    X, y = planted(0, rows, columns, np.resize([2, -1.5, 1], size), noise, correlation)
    model = SparseRegressor(prefer=prefer).fit(X, y)
    assert (support(model), model.kind_) == (list(range(size)), "best subset")
    expected = np.linalg.lstsq(np.column_stack([X[:, :size], np.ones(rows)]), y)[0]
    np.testing.assert_allclose([*model.coef_[:size], model.intercept_], expected, atol=1e-9)
    assert model.selection_frequency_[:size].min() > 0.9 > 0.5 > model.selection_frequency_[size:].max()


def test_many_weak_effects_are_predicted_as_well_as_by_the_lasso():
    losses, sizes = np.zeros(3), np.zeros(3)
    for seed in range(8):
        X, y = planted(seed, 2100, 200, np.full(40, 0.15), 1, 0.7)
        lasso = make_pipeline(StandardScaler(), LassoCV(eps=0.02, alphas=30))
        for k, model in enumerate([lasso, SparseRegressor(), SparseRegressor(prefer="accuracy")]):
            losses[k] += np.mean((model.fit(X[:100], y[:100]).predict(X[100:]) - y[100:]) ** 2)
            sizes[k] += np.count_nonzero((model[-1] if k == 0 else model).coef_)
    assert losses[2] < losses[0] and losses[1] < 1.05 * losses[0]
    assert sizes[1] < 0.9 * sizes[0]


def test_the_path_holds_the_lasso_of_scikit_learn_and_its_score_on_the_same_folds():
    X, y = planted(0, 120, 15, np.full(10, 0.3))
    X *= np.geomspace(0.01, 100, 15)
    model = SparseRegressor(cv=KFold(4)).fit(X, y)
    path = pd.DataFrame(model.path_)
    best = path[path.kind == "lasso"].loss.idxmin()
    lasso = make_pipeline(StandardScaler(), Lasso(path.lam[best], tol=1e-10))
    theirs = -cross_val_score(lasso, X, y, cv=KFold(4), scoring="neg_mean_squared_error").mean()
    assert model.lasso_cv_loss_ == pytest.approx(path.loss[best]) == pytest.approx(theirs, rel=2e-3)
    predictions = X @ model.path_coef_.T + path.intercept.to_numpy()
    np.testing.assert_allclose(predictions[:, best], lasso.fit(X, y).predict(X), atol=0.02)
    np.testing.assert_allclose(predictions @ path.share, model.predict(X), atol=0.02)
    assert model.cv_loss_ == pytest.approx(path.loss @ path.share)
    assert {"lasso", "relaxed lasso", "thresholded lasso", "best subset"} == set(path.kind)


MODELS = [
    SparseRegressor(),
    SparseRegressor(prefer="accuracy"),
    SparseRegressor(penalty="l1"),
    SparseRegressor(penalty="mcp"),
    SparseQuantileRegressor(quantile=0.7),
    SparseClassifier(),
    SparseClassifier(penalty="l1", loss="squared_hinge"),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_chosen_penalty_gives_the_same_model_again_and_threads_change_nothing(model):
    X, y = planted(1, 90, 10, np.geomspace(1, 0.1, 6))
    X, y = X * np.geomspace(100, 0.01, 10), y > 3 if isinstance(model, SparseClassifier) else y
    model = pickle.loads(pickle.dumps(clone(model).set_params(cv=3).fit(X, y)))
    again = clone(clone(model).set_params(penalty=model.penalty_)).fit(X, y)
    assert model.coef_.any()
    np.testing.assert_allclose(again.coef_, model.coef_, rtol=1e-4)
    np.testing.assert_array_equal(clone(model).set_params(n_jobs=2).fit(X, y).coef_, model.coef_)


def test_the_chosen_penalty_is_still_of_its_class():
    X, y = planted(1, 90, 5, [2, 1], 0.1)
    assert SparseRegressor().fit(X, y).penalty_.s == 2
    assert isinstance(SparseRegressor(penalty="l1", cv=2).fit(X, y).penalty_, L1)


@pytest.mark.parametrize("form", [np.asarray, lambda X: sparse.csr_array(X * (X > 0.6))])
def test_kept_columns_are_unpenalised_and_not_counted(form):
    X, _ = planted(2, 150, 10, [])
    X = form(X)
    dense = X.toarray() if sparse.issparse(X) else X
    y = dense[:, :2] @ [4, -4] + 0.5 * np.random.default_rng(0).standard_normal(150)
    used = dense[:, [0, 1, 7, 9]]
    for model, target, theirs in [
        (SparseRegressor(2), y, Ridge(0)),
        (SparseRegressor(), y, Ridge(0)),
        (SparseQuantileRegressor(2), y, QuantileRegressor(alpha=0)),
        (
            SparseClassifier(2, ridge=0),
            y + 3 * np.sin(np.arange(150)) > 0,
            LogisticRegression(C=np.inf, tol=1e-10),
        ),
    ]:
        model.set_params(keep=[7, -1]).fit(X, target)
        assert support(model) == [0, 1, 7, 9]
        expected = theirs.fit(used, target).coef_.ravel()
        np.testing.assert_allclose(model.coef_.ravel()[[0, 1, 7, 9]], expected, atol=1e-4)
    silenced = SparseRegressor(penalty=L1(1e6), keep=[0], ridge=5).fit(X, y)
    np.testing.assert_allclose(silenced.predict(X), Ridge(0).fit(dense[:, :1], y).predict(dense[:, :1]))


def test_a_kept_column_of_a_frame_keeps_all_its_levels():
    X, y = planted(3, 120, 4, [2], 0.1)
    frame = pd.DataFrame(X, columns=list("abcd")).assign(site=np.resize(["x", "y", "z"], 120))
    model = SparseRegressor(keep="site").fit(frame, y + (frame.site == "y") * 0.001)
    assert list(model.coef_names_[model.coef_ != 0]) == ["a", "site=x", "site=y", "site=z"]
    for wrong, message in [
        ("sight", "Did you mean 'site'"),
        (5, "has 5 columns"),
        (True, "position or name"),
    ]:
        with pytest.raises(InputError, match=message):
            SparseRegressor(keep=[wrong]).fit(frame, y)


@pytest.mark.parametrize("model", [SparseRegressor(), SparseClassifier(), SparseClassifier(2)], ids=repr)
def test_weights_have_no_unit_and_zero_removes_a_row(model):
    X, y = planted(4, 100, 8, [1, 0.5, 0.3])
    y, weights = y > 3 if isinstance(model, SparseClassifier) else y, np.random.default_rng(0).random(100)
    weights[:10], X[:10] = 0, 1e6
    expected = clone(model).fit(X[10:], y[10:], sample_weight=1000 * weights[10:]).coef_
    np.testing.assert_allclose(clone(model).fit(X, y, sample_weight=weights).coef_, expected, rtol=1e-6)
    assert not np.allclose(clone(model).fit(X[10:], y[10:]).coef_, expected, rtol=0.01)


def test_a_ridge_in_regression_is_that_of_scikit_learn():
    X, y = planted(5, 80, 3, [2, -2, 2], 0.1)
    expected = make_pipeline(StandardScaler(), Ridge(0.5 * 80)).fit(X, y).predict(X)
    for model in (SparseRegressor(3, ridge=0.5), SparseRegressor(ridge=0.5)):
        np.testing.assert_allclose(model.fit(X, y).predict(X), expected, atol=1e-6)


@pytest.mark.parametrize("cv", [5, GroupKFold(4)], ids=repr)
def test_groups_keep_twins_from_scoring_one_another(cv):
    X, y = (np.repeat(values, 5, axis=0) for values in planted(6, 24, 60, []))
    fooled = SparseRegressor(cv=KFold(5, shuffle=True, random_state=0)).fit(X, y)
    grouped = SparseRegressor(cv=cv).fit(X, y, groups=np.repeat(np.arange(24), 5))
    assert fooled.cv_loss_ < 0.1 * y.var() < 0.5 * y.var() < grouped.cv_loss_


def test_a_splitter_sees_the_rows_of_a_frame_before_any_are_dropped():
    X, y = planted(7, 100, 3, [1], 0.1)
    X[3, 2], y[-10:] = np.nan, y[-10:] + 10
    with pytest.warns(match="dropped 1 of 100 rows"):
        model = SparseRegressor(cv=TimeSeriesSplit(2, test_size=10)).fit(pd.DataFrame(X), y)
    assert model.cv_loss_ == pytest.approx(100 / 2, rel=0.05)
