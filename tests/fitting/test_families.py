"""Counts, several classes, signs and groups, against other programs, brute force and planted models."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse
from sklearn.base import clone
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, PoissonRegressor
from sklearn.metrics import log_loss

from sparsebench import InputError
from sparsebench.estimators import (
    SparseClassifier,
    SparsePoissonRegressor,
    SparseQuantileRegressor,
    SparseRegressor,
)
from sparsebench.losses import Poisson
from sparsebench.penalties import L1

pytestmark = pytest.mark.filterwarnings("ignore:found .* rows identical")

RNG = np.random.default_rng(0)
X = np.maximum(RNG.standard_normal((400, 9)) - 0.5, 0) * RNG.uniform(0.5, 20, 9)
Z = X / X.std(axis=0)
Y = 1 + Z[:, 0] - Z[:, 1] + 0.3 * RNG.standard_normal(400)
EXPOSURE = RNG.uniform(0.2, 30, 400)
COUNTS = RNG.poisson(EXPOSURE * np.exp(0.4 * Z[:, 0] - 0.6 * Z[:, 1]))
CLASSES = (np.column_stack([3 * Z[:, 0], 3 * Z[:, 1], np.ones(400)]) + RNG.gumbel(size=(400, 3))).argmax(1)
WEIGHTS = RNG.integers(0, 4, 400)
FORMS = pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])


def used(model):
    return np.flatnonzero(np.atleast_2d(model.coef_).any(axis=0)).tolist()


@FORMS
def test_poisson_with_exposure_and_weights_agrees_with_scikit_learn(form):
    ours = SparsePoissonRegressor(2).fit(form(X), COUNTS, sample_weight=WEIGHTS, exposure=EXPOSURE)
    theirs = PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)
    theirs.fit(X[:, :2], COUNTS / EXPOSURE, sample_weight=WEIGHTS * EXPOSURE)
    np.testing.assert_allclose(ours.predict(X, EXPOSURE), EXPOSURE * theirs.predict(X[:, :2]), rtol=1e-5)
    right = theirs.score(X[:, :2], COUNTS / EXPOSURE, EXPOSURE)
    assert ours.score(X, COUNTS, exposure=EXPOSURE) == pytest.approx(right)


def test_the_poisson_lasso_is_stationary():
    model = SparsePoissonRegressor(penalty=L1(0.5)).fit(X, COUNTS, exposure=EXPOSURE)
    errors = model.predict(X, EXPOSURE) - COUNTS
    gradient, active = X.T @ errors / 400, model.coef_ != 0
    assert abs(errors.mean()) < 1e-6
    np.testing.assert_allclose(gradient[active], -0.5 * np.sign(model.coef_[active]), atol=1e-3)
    assert np.abs(gradient[~active]).max() <= 0.5


@pytest.mark.parametrize(("effect", "right"), [(0.3, [0, 1]), (0, [])])
def test_rare_events_keep_effects_that_are_small_beside_their_noise(effect, right):
    hits = 0
    for rng in map(np.random.default_rng, range(6)):
        rows = rng.normal(size=(10_000, 4))
        counts = rng.poisson(np.exp(effect * (rows[:, 0] - rows[:, 1]) - 3))
        hits += used(SparsePoissonRegressor().fit(rows, counts)) == right
    assert hits >= 5


def test_the_unit_of_the_exposure_only_moves_the_intercept():
    days, years = (SparsePoissonRegressor().fit(X, COUNTS, exposure=EXPOSURE / unit) for unit in (1, 365))
    assert used(days) == [0, 1]
    np.testing.assert_allclose(days.coef_, years.coef_, rtol=1e-6)
    assert years.intercept_ - days.intercept_ == pytest.approx(np.log(365))


@pytest.mark.parametrize(
    ("counts", "exposure", "message"),
    [
        (COUNTS - 1, None, "counts from 0 up"),
        (0 * COUNTS, None, "0 in every row"),
        (COUNTS, -EXPOSURE, "from 0 up"),
        (COUNTS + 1, np.r_[0, EXPOSURE[1:]], "row 0 has a count"),
    ],
)
def test_impossible_counts_are_refused(counts, exposure, message):
    with pytest.raises(InputError, match=message):
        SparsePoissonRegressor().fit(X, counts, exposure=exposure)


@FORMS
def test_the_multinomial_model_agrees_with_scikit_learn(form):
    ours = SparseClassifier(2, ridge=0).fit(form(X), CLASSES, sample_weight=WEIGHTS)
    theirs = LogisticRegression(C=1e12, tol=1e-12, max_iter=10**4).fit(X[:, :2], CLASSES, WEIGHTS)
    assert ours.multi_class_ == "multinomial"
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X[:, :2]), atol=1e-4)


def test_the_multinomial_lasso_is_stationary():
    model = SparseClassifier(penalty=L1(0.1)).fit(X, CLASSES)
    gradient = (model.predict_proba(X) - np.eye(3)[CLASSES]).T @ X / 400
    active, lengths = used(model), np.linalg.norm(model.coef_, axis=0)
    np.testing.assert_allclose(
        gradient[:, active], -0.1 * model.coef_[:, active] / lengths[active], atol=1e-5
    )
    assert np.linalg.norm(np.delete(gradient, active, axis=1), axis=0).max() <= 0.1


def test_ordered_classes_need_the_multinomial_model():
    rng = np.random.default_rng(3)
    y = rng.integers(0, 4, 2400)
    rows = np.c_[3 * y + 0.6 * rng.normal(size=2400), rng.normal(size=(2400, 3))]
    models = SparseClassifier(), SparseClassifier(multi_class="ovr"), LogisticRegression(C=10, max_iter=2000)
    ours, separate, right = (
        log_loss(y[400:], m.fit(rows[:400], y[:400]).predict_proba(rows[400:])) for m in models
    )
    assert ours < 1.5 * right < separate / 3


@pytest.mark.parametrize(
    "options", [{"loss": "squared_hinge"}, {"solver": "iht"}, {"multi_class": "ovr"}], ids=str
)
def test_what_the_multinomial_model_cannot_take_is_fitted_against_the_rest(options):
    model = SparseClassifier(1, **options).fit(X, CLASSES)
    assert model.multi_class_ == "ovr"
    np.testing.assert_allclose(model.coef_[0], SparseClassifier(1, **options).fit(X, CLASSES == 0).coef_[0])


@FORMS
def test_signs_agree_with_scipy_and_scikit_learn(form):
    ours, theirs = SparseRegressor(penalty=L1(0.02), positive=True), Lasso(0.02, positive=True, tol=1e-12)
    np.testing.assert_allclose(ours.fit(form(X), Y).coef_, theirs.fit(X, Y).coef_, atol=1e-6)
    bounds = [-np.inf, 0, *[-np.inf] * 8], [0, *[np.inf] * 9]
    right = optimize.lsq_linear(np.c_[X, np.ones(400)], Y, bounds, tol=1e-14).x
    np.testing.assert_allclose(
        SparseRegressor(9, negative=[0], positive=[1]).fit(form(X), Y).coef_, right[:9], atol=1e-6
    )


@pytest.mark.parametrize(
    ("kind", "y"), [(SparseRegressor, Y), (SparseQuantileRegressor, Y), (SparsePoissonRegressor, COUNTS)]
)
def test_a_sign_that_a_kept_column_has_anyway_changes_nothing(kind, y):
    free, signed = (kind(penalty=L1(0.1), keep=[0], positive=positive).fit(X, y) for positive in (False, [0]))
    np.testing.assert_allclose(signed.coef_, free.coef_, atol=2e-4)


def test_the_best_groups_are_those_of_brute_force():
    labels, y = np.array(list("abbcacdde")), Y + 0.8 * Z[:, 7]

    def error(chosen):
        columns = X[:, np.isin(labels, chosen)]
        return -LinearRegression().fit(columns, y).score(columns, y)

    best = min(combinations("abcde", 2), key=error)
    assert (
        used(SparseRegressor(2, feature_groups=labels).fit(X, y))
        == np.flatnonzero(np.isin(labels, best)).tolist()
    )


TARGETS = {
    "least squares": (SparseRegressor(), Y),
    "quantile": (SparseQuantileRegressor(), Y),
    "counts": (SparsePoissonRegressor(), np.random.default_rng(1).poisson(np.exp(0.5 * Z[:, 0] - Z[:, 1]))),
    "two classes": (SparseClassifier(), Y > 1),
    "hinge": (SparseClassifier(loss="squared_hinge"), Y > 1),
    "three classes": (SparseClassifier(), CLASSES),
}
EVERY_MODEL = pytest.mark.parametrize(("model", "y"), TARGETS.values(), ids=TARGETS)
STRUCTURE = {"feature_groups": [0, 1, 0, 1, 2, 2, 3, 3, 4], "keep": [8], "positive": [2, 8]}


def check_structure(model, y, **options):
    model = clone(model).set_params(cv=3, **STRUCTURE, **options)
    dense, scattered = (
        clone(model).fit(form(X), y, sample_weight=WEIGHTS) for form in (np.asarray, sparse.csr_array)
    )
    for fitted in (dense, scattered):
        assert {0, 1, 3} <= set(used(fitted))
        assert len({(4 in used(fitted)), (5 in used(fitted))}) == 1
        assert fitted.coef_[..., [2, 8]].min() >= 0
    assert scattered.score(X, y) == pytest.approx(dense.score(X, y), abs=0.03)
    again = clone(model).set_params(sparsity=None, penalty=pickle.loads(pickle.dumps(dense.penalty_)))
    assert again.fit(X, y, sample_weight=WEIGHTS).score(X, y) == pytest.approx(dense.score(X, y), abs=0.01)


@EVERY_MODEL
def test_groups_signs_and_kept_columns_hold_under_cross_validation(model, y):
    check_structure(model, y)


@pytest.mark.slow
@EVERY_MODEL
@pytest.mark.parametrize(
    "options", [{"prefer": "accuracy"}, {"prefer": "sparsity"}, {"penalty": "l1"}, {"sparsity": 2}], ids=str
)
def test_they_hold_however_the_model_is_chosen(model, y, options):
    check_structure(model, y, **options)


def test_a_category_enters_whole_and_counts_as_one():
    frame = pd.DataFrame({"ward": np.tile(list("uvwx"), 100), "dose": X[:, 0], "age": X[:, 2]})
    y = 3.0 * (frame.ward == "v") + 0.3 * Y
    model = SparseRegressor(1, feature_groups="categories").fit(frame, y)
    assert {name.partition("=")[0] for name in model.coef_names_[used(model)]} == {"ward"}
    np.testing.assert_allclose(model.predict(frame), y.groupby(frame.ward).transform("mean"), atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positive": True, "negative": [1]}, "'x1' cannot be both"),
        ({"positive": ["size"]}, "positive: "),
        ({"negative": [9]}, "names column 9"),
        ({"feature_groups": [0, 1]}, "2 labels, but X has 9"),
        ({"feature_groups": "levels"}, "'feature_groups' parameter"),
        ({"feature_groups": [[0, 1], [2]]}, "a label for each column"),
    ],
)
def test_a_bad_structure_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        SparseRegressor(**options).fit(X, Y)


def test_large_counts_keep_the_digits_of_their_small_deviance():
    loss = Poisson(np.ones((1, 1)), [1e12])
    assert loss.value([np.log(1e12) + 1e-6]) == pytest.approx(0.5, rel=1e-5)
