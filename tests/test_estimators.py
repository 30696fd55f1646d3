import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_iris
from sklearn.linear_model import Lasso, LogisticRegression, QuantileRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from sparsebench import InputError
from sparsebench._core.moved import MOVED
from sparsebench.estimators import (
    SparseClassifier,
    SparsePoissonRegressor,
    SparseQuantileRegressor,
    SparseRegressor,
    SparseSelector,
)
from sparsebench.penalties import L1
from tests.own_functions import NonNegativeCardinality

RNG = np.random.default_rng(0)
X = np.maximum(RNG.standard_normal((150, 12)) - 0.7, 0) * RNG.uniform(0.5, 20, 12)
SIGNAL = 5 + X[:, :3] @ (np.array([2, -2, 1.5]) / X[:, :3].std(axis=0))
Y = SIGNAL + RNG.standard_normal(150)
FORMS = pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])


@parametrize_with_checks(
    [
        SparseRegressor(cv=2),
        SparseClassifier(prefer="accuracy", cv=2),
        SparseQuantileRegressor(penalty=L1(0.01)),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.slow
@parametrize_with_checks(
    [
        SparseRegressor(prefer="sparsity", cv=2),
        SparseRegressor(positive=True, feature_groups="categories", cv=2),
        SparseClassifier(multi_class="ovr", cv=2),
        SparsePoissonRegressor(cv=2),
        SparseSelector(SparseRegressor(2)),
    ]
)
def test_scikit_learn_checks_of_further_models(estimator, check):
    check(estimator)


@FORMS
def test_the_lasso_agrees_with_scikit_learn(form):
    ours, theirs = SparseRegressor(penalty=L1(0.2)).fit(form(X), Y), Lasso(0.2, tol=1e-12).fit(X, Y)
    np.testing.assert_allclose([ours.intercept_, *ours.coef_], [theirs.intercept_, *theirs.coef_], atol=1e-7)


@FORMS
@pytest.mark.parametrize("solver", ["auto", "gpnp", "iht"])
def test_the_intercept_of_a_classifier_is_free(form, solver):
    ours = SparseClassifier(3, ridge=0, solver=solver).fit(form(X), Y > 7)
    theirs = LogisticRegression(C=1e12, tol=1e-12, max_iter=10**4).fit(X[:, :3], Y > 7)
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X[:, :3]), atol=1e-3)


@pytest.mark.parametrize("solver", ["auto", "psnp", "irena"])
def test_a_penalised_classifier_is_stationary(solver):
    model = SparseClassifier(penalty=L1(0.02), solver=solver).fit(X, Y > 7)
    errors = model.predict_proba(X)[:, 1] - (Y > 7)
    gradient, kept = X.T @ errors / 150, model.coef_[0] != 0
    assert abs(errors.mean()) < 1e-10
    np.testing.assert_allclose(gradient[kept], -0.02 * np.sign(model.coef_[0, kept]), atol=1e-5)
    assert np.abs(gradient[~kept]).max() <= 0.02


@FORMS
def test_quantile_fits_agree_with_scikit_learn(form):
    ours = SparseQuantileRegressor(quantile=0.81, penalty=L1(0.05)).fit(form(X), Y)
    np.testing.assert_allclose(
        ours.predict(X), QuantileRegressor(quantile=0.81, alpha=0.05).fit(X, Y).predict(X), atol=1e-5
    )
    three = SparseQuantileRegressor(3, quantile=0.81).fit(form(X), Y)
    np.testing.assert_allclose(
        three.predict(X),
        QuantileRegressor(quantile=0.81, alpha=0).fit(X[:, :3], Y).predict(X[:, :3]),
        atol=1e-5,
    )


@pytest.mark.parametrize(
    "model", [SparseRegressor(), SparseRegressor(penalty="mcp"), SparseQuantileRegressor()], ids=repr
)
def test_cross_validation_finds_the_planted_features(model):
    assert np.flatnonzero(model.fit(X, Y).coef_).tolist() == [0, 1, 2]


def test_constant_and_duplicate_columns():
    model = SparseRegressor(4).fit(
        np.column_stack([X[:, :3], X[:, 0], np.full(150, 0.1), np.zeros(150)]), SIGNAL
    )
    assert model.intercept_ == pytest.approx(5)
    assert not model.coef_[4:].any()


def test_frames_text_classes_pipelines_and_searches():
    iris = load_iris(as_frame=True)
    labels = pd.Series(iris.target_names[iris.target])
    pipeline = make_pipeline(
        StandardScaler().set_output(transform="pandas"), SparseClassifier(loss="squared_hinge")
    )
    search = GridSearchCV(pipeline, {"sparseclassifier__sparsity": [0, 2]}, cv=2).fit(iris.data, labels)
    assert search.best_score_ > 0.9
    assert (search.best_estimator_[-1].coef_ != 0).sum(axis=1).tolist() == [2, 2, 2]
    assert list(search.best_estimator_[-1].feature_names_in_) == iris.feature_names


def test_a_solver_that_would_ignore_the_intercept_is_refused():
    with pytest.raises(InputError, match="cannot fit an intercept"):
        SparseQuantileRegressor(penalty=L1(0.1), solver="apg").fit(X, Y)


@pytest.mark.parametrize(
    ("former", "present"), [*MOVED.items(), ("solvers.greedy.gpnp.GPNP", "solvers.thresholding.gpnp.GPNP")]
)
def test_a_pickle_finds_each_moved_class(former, present):
    module, _, name = former.rpartition(".")
    found = pickle.loads(f"csparsebench.{module}\n{name}\n.".encode())
    assert f"{found.__module__}.{found.__qualname__}" == f"sparsebench.{present}"


@pytest.mark.parametrize(
    "estimator", [SparseRegressor, SparseQuantileRegressor, SparseClassifier, SparsePoissonRegressor]
)
def test_help_describes_every_parameter(estimator):
    for name in estimator().get_params():
        assert f"\n{name} : default " in estimator.__doc__


def test_a_penalty_that_overrides_its_parent_is_honoured():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((50, 6))
    model = SparseRegressor(penalty=NonNegativeCardinality(2)).fit(X, X[:, :3] @ [3, -4, 2])
    assert np.sign(model.coef_).tolist() == [1, 0, 1, 0, 0, 0]
