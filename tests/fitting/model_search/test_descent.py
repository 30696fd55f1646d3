"""The compiled paths, against the conditions of optimality, other libraries and exhaustive search."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.linear_model import ElasticNet, QuantileRegressor

from sparsebench.data.table import Table
from sparsebench.fitting import Sample, Specification
from sparsebench.fitting.model_search.descent import DescentFitter
from sparsebench.fitting.model_search.hyperparameters import Hyperparameters
from sparsebench.fitting.model_search.problem import SearchProblem
from sparsebench.fitting.model_search.subsets_kernel import best_subsets
from sparsebench.linalg import scatter


def random_data(seed, rows, columns, classes=False):
    rng = np.random.default_rng(seed)
    X = (rng.standard_normal((rows, columns)) + rng.standard_normal((rows, 1))) * (
        rng.random((rows, columns)) < 0.3
    )
    y = X[:, :3].sum(axis=1) + rng.standard_normal(rows)
    X *= 10 ** rng.uniform(-3, 3, columns)
    return X, np.where(y > np.median(y), 1.0, -1.0) if classes else 50 + 7 * y, rng.integers(1, 4, rows) * 1.0


def fit_exactly(X, y, weights, specification, setting, keep=()):
    problem = SearchProblem(Sample(Table.of(X, y), weights, np.array(keep, dtype=int)), specification)
    fitter = DescentFitter(problem)
    columns, values, offsets = fitter.fit_exactly(setting)
    assert fitter.converged
    return (
        scatter(values[0], columns, X.shape[1]),
        offsets[0],
        problem.to_user_units(setting.lam, setting.ridge),
    )


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    shape=st.sampled_from([(30, 400), (60, 8), (300, 250), (3000, 30)]),
    loss=st.sampled_from(["least_squares", "logistic", "squared_hinge"]),
    form=st.sampled_from([np.asarray, sparse.csc_array]),
    lam=st.sampled_from([0.1, 0.02, 0.004]),
    ridge=st.sampled_from([0, 0.01, 1]),
    intercept=st.booleans(),
    keep=st.sampled_from([(), (5,)]),
)
def test_a_fit_is_optimal(seed, shape, loss, form, lam, ridge, intercept, keep):
    X, y, weights = random_data(seed, *shape, classes=loss != "least_squares")
    specification = Specification(loss, intercept=intercept)
    x, offset, (lam, ridge) = fit_exactly(
        form(X), y, weights, specification, Hyperparameters("lasso", lam, ridge), keep
    )
    z, shares = X @ x + offset, weights / weights.sum()
    slopes = {
        "least_squares": lambda: z - y,
        "logistic": lambda: -y / (1 + np.exp(y * z)),
        "squared_hinge": lambda: -y * np.maximum(1 - y * z, 0),
    }[loss]()
    spreads = np.sqrt(shares @ (X - intercept * shares @ X) ** 2)
    penalised = ~np.isin(np.arange(shape[1]), keep)
    gradient = X.T @ (shares * slopes) / np.where(spreads > 0, spreads, 1) + penalised * ridge * x * spreads
    errors = np.where(
        x != 0, np.abs(gradient + penalised * lam * np.sign(x)), np.abs(gradient) - penalised * lam
    )
    assert errors.max() < 1e-4 * lam
    assert abs(shares @ slopes) < 1e-4 * lam if intercept else offset == 0


def test_a_fold_is_the_fit_to_its_training_rows_alone():
    X, y, weights = random_data(0, 2000, 20)
    X[::7, 1], training = np.nan, np.arange(1500)
    X[1500:] *= 3
    problem = SearchProblem(Sample(Table.of(X, y), weights), Specification())
    columns, values, offsets = DescentFitter(problem, training)([Hyperparameters("elastic net", 0.02, 0.3)])
    X, y, weights = X[training], y[training], weights[training]
    X[::7, 1] = np.ma.average(np.ma.masked_invalid(X[:, 1]), weights=weights)
    spreads, lam = np.sqrt(np.cov(X.T, aweights=weights, ddof=0).diagonal()), 0.02 * problem.target_unit
    theirs = ElasticNet(lam + 0.3, l1_ratio=lam / (lam + 0.3), tol=1e-12).fit(X / spreads, y, weights)
    np.testing.assert_allclose(
        X[:, columns] @ values[0] + offsets, theirs.predict(X / spreads), atol=0.003 * y.std()
    )


@pytest.mark.parametrize("tau", [0.5, 0.9])
def test_the_check_loss_is_solved_without_its_smoothing(tau):
    X, y, weights = random_data(1, 150, 12)
    x, offset, (lam, _) = fit_exactly(
        X, y, weights, Specification("quantile", tau), Hyperparameters("lasso", 0.02)
    )
    spreads = np.sqrt(np.cov(X.T, aweights=weights, ddof=0).diagonal())
    theirs = QuantileRegressor(quantile=tau, alpha=lam).fit(X / spreads, y, weights)
    np.testing.assert_allclose(X @ x + offset, theirs.predict(X / spreads), atol=1e-3 * y.std())


@pytest.mark.parametrize("seed", range(8))
def test_subsets_are_the_best_of_their_size(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((30, 9)) + 1.5 * rng.standard_normal((30, 1))
    X /= np.linalg.norm(X, axis=0)
    y = X[:, :4] @ [3, -3, 2, -2] + 0.2 * rng.standard_normal(30)

    def left(support):
        return np.linalg.lstsq(X[:, list(support)], y)[1].item()

    masks, gains = best_subsets(X.T @ X, X.T @ y, 5)
    for size in range(1, 6):
        least = min(map(left, combinations(range(9), size)))
        assert left(np.flatnonzero(masks[size])) == pytest.approx(least) == y @ y - gains[size]
