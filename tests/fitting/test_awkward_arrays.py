"""Inputs on which a fit could be wrong without a word."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectFromModel

import sparsebench
from sparsebench import InputError, solve
from sparsebench.estimators import SparseClassifier, SparseQuantileRegressor, SparseRegressor
from sparsebench.losses import LeastSquares, Logistic, Quantile
from sparsebench.penalties import L1, Cardinality
from sparsebench.solvers.registry import make_solver

RNG = np.random.default_rng(0)
X, NOISE = RNG.standard_normal((200, 12)), RNG.standard_normal(200)
Y = X[:, :3] @ [3, -2, 1] + 0.1 * NOISE
WAYS = pytest.mark.parametrize("way", [{}, {"sparsity": 3}, {"penalty": "l1", "cv": 2}], ids=repr)


@pytest.mark.parametrize(
    "model", [SparseRegressor(3), SparseRegressor(), SparseQuantileRegressor(3)], ids=repr
)
def test_select_from_model_keeps_every_chosen_feature(model):
    y = X[:, :3] @ [100, 1, 1] + 0.1 * NOISE
    assert SelectFromModel(model).fit(X, y).get_support(indices=True).tolist() == [0, 1, 2]


@pytest.mark.parametrize("blur", [0, 0.01])
@pytest.mark.parametrize("seed", range(3))
def test_a_copy_of_a_feature_does_not_take_a_second_place(seed, blur):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((80, 4))
    y = 6 * A[:, 0] + 1.5 * A[:, 1] + rng.logistic(size=80) > 0
    A[:, 3] = -1.8 * A[:, 0] + 32 + blur * rng.standard_normal(80)
    assert np.flatnonzero(SparseClassifier(2).fit(A, y).coef_).tolist() in ([0, 1], [1, 3])
    if not blur:
        assert SparseClassifier(prefer="accuracy").fit(A, y).coef_[0, 3] == 0


@WAYS
@pytest.mark.parametrize("kind", [SparseRegressor, SparseClassifier])
def test_a_sparse_matrix_with_time_stamps_and_repeated_entries_is_as_its_dense_copy(kind, way):
    dense = X * (X > 1)
    dense[:, 0] = 1.7e9 + np.random.default_rng(1).uniform(0, 120, 200)
    y = 0.05 * (dense[:, 0] - 1.7e9 - 60) + dense[:, 1:3] @ [2, -2] + NOISE
    y, once = y > 0 if kind is SparseClassifier else y, sparse.csr_array(dense)
    twice = sparse.csr_array((np.repeat(once.data / 2, 2), np.repeat(once.indices, 2), 2 * once.indptr))
    theirs, ours = (kind(**way).fit(form, y) for form in (dense, twice))
    assert theirs.coef_.ravel()[:3].all() and twice.nnz == 2 * once.nnz
    np.testing.assert_allclose(ours.coef_, theirs.coef_, rtol=1e-4)


def test_masked_entries_are_refused():
    hidden = np.ma.masked_equal(np.where(NOISE > 2, -9999, Y), -9999)
    for attempt in (
        lambda: LeastSquares(X, hidden),
        lambda: Logistic(X, hidden > 0),
        lambda: LeastSquares(np.ma.masked_greater(X, 2), Y),
        lambda: SparseRegressor().fit(X, hidden),
        lambda: SparseRegressor().fit(np.ma.masked_greater(X, 2), Y),
        lambda: SparseRegressor().fit(X, Y, sample_weight=abs(hidden)),
    ):
        with pytest.raises(InputError, match="masked entries"):
            attempt()
    assert LeastSquares(X, np.ma.array(Y)).b.tolist() == Y.tolist()


@pytest.mark.parametrize("outlier", [1e3, 1e9, -1e20, 1e150])
def test_outlying_targets_do_not_move_a_quantile(outlier):
    y = np.where(np.arange(200) < 5, outlier, Y)
    found = [model.fit(X, y).coef_ for model in (SparseQuantileRegressor(3), SparseQuantileRegressor())]
    for x in (*found, solve(Quantile(X, y), Cardinality(3)).x):
        assert np.flatnonzero(x).tolist() == [0, 1, 2]
        np.testing.assert_allclose(x[:3], [3, -2, 1], atol=0.05)


def test_outlying_targets_that_a_feature_explains_are_fitted():
    A = np.column_stack([X[:, :3], np.arange(200) < 40])
    assert SparseQuantileRegressor(4).fit(A, Y + 1e10 * A[:, 3]).coef_[3] == pytest.approx(1e10)


@pytest.mark.parametrize("penalty", [None, "l1", "mcp"])
def test_small_effects_beside_a_huge_one_are_found(penalty):
    y = X[:, :3] @ [1000, 0.5, 0.5] + 0.01 * NOISE
    np.testing.assert_allclose(
        SparseRegressor(penalty=penalty, cv=2).fit(X, y).coef_[:3], [1000, 0.5, 0.5], atol=0.01
    )


@WAYS
@pytest.mark.parametrize("kind", [SparseRegressor, SparseQuantileRegressor])
def test_a_constant_target_needs_no_features(kind, way):
    model = kind(**way).fit(X, np.full(200, 0.1))
    assert not model.coef_.any() and model.intercept_ == pytest.approx(0.1)


def test_any_object_with_the_two_products_is_a_matrix():
    operator = SimpleNamespace(shape=X.shape, matvec=lambda x: X @ x, rmatvec=lambda y: X.T @ y)
    np.testing.assert_allclose(solve(LeastSquares(operator, Y), L1(9)).x, solve(LeastSquares(X, Y), L1(9)).x)


def test_two_targets_are_refused_as_such():
    for attempt in (Logistic, SparseRegressor().fit, SparseClassifier().fit):
        with pytest.raises(InputError, match="one target is expected"):
            attempt(X, X[:, :2] > 0)


@pytest.mark.parametrize(
    "wrong",
    [{"fit_intercept": "False"}, {"prefer": "best"}, {"ridge": -1}, {"cv": 1}, {"n_jobs": "2"}],
    ids=repr,
)
def test_a_parameter_of_the_wrong_kind_is_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        SparseRegressor(**wrong).fit(X, Y)


@pytest.mark.parametrize("category", [ConvergenceWarning, sparsebench.ConvergenceWarning])
def test_a_filter_on_either_warning_covers_the_estimators(category):
    model = SparseRegressor(penalty=L1(0.01), solver=make_solver("fista", {"max_iterations": 1}))
    with warnings.catch_warnings():
        warnings.simplefilter("error", category)
        with pytest.raises(category, match="max_iterations"):
            clone(model).fit(X, Y)


def test_the_held_out_loss_includes_what_winsorising_took_off():
    y = np.where(np.arange(200) < 5, 1e20, Y)
    model = SparseQuantileRegressor().fit(X, y)
    assert model.cv_loss_ == pytest.approx(0.5 * 5 * 1e20 / 200, rel=1e-9)
