import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.metrics import log_loss

from sparsebench import InputError
from sparsebench.losses import LeastSquares, Logistic, SquaredHinge

rng = np.random.default_rng(0)
A, X, Y = rng.standard_normal((20, 6)), 0.5 * rng.standard_normal(6), rng.choice([-1.0, 1.0], 20)
LOSSES = {
    "least squares": LeastSquares(A, rng.standard_normal(20)),
    "mean logistic": Logistic(A, Y),
    "summed sparse logistic": Logistic(sparse.csr_array(A), Y, "sum", ridge=0.3),
    "squared hinge": SquaredHinge(A, Y, ridge=rng.random(6), weight=20.0),
}


@pytest.fixture(params=LOSSES)
def loss(request):
    return LOSSES[request.param]


def differences(function):
    return np.array([(function(X + h) - function(X - h)) / 2e-6 for h in 1e-6 * np.eye(6)])


def test_gradient_matches_finite_differences(loss):
    assert_allclose(loss.gradient(X), differences(loss.value), atol=1e-7)


def test_hessian_on_a_support_matches_finite_differences(loss):
    support = np.array([0, 2, 5])
    hessian, point = differences(loss.gradient), loss.at(X)
    restricted = loss.hessian(point, support)
    assert_allclose(restricted.dense(), hessian[np.ix_(support, support)], atol=1e-7)
    assert_allclose(point.gradient_on(support, restricted.columns), loss.gradient(X)[support])
    assert np.linalg.norm(hessian, 2) <= loss.lipschitz() * (1 + 1e-7)


def test_a_loss_on_some_columns_is_the_loss_with_the_others_at_zero(loss):
    x = X * [1, 0, 1, 0, 0, 1]
    assert loss.on_columns(np.array([0, 2, 5])).value(x[x != 0]) == pytest.approx(loss.value(x))


def test_values_follow_the_stated_scaling():
    assert LeastSquares([[1.0], [2.0]], [0.0, 1.0]).value([2.0]) == 6.5
    assert SquaredHinge([[1.0], [2.0]], [0, 1], weight=3.0, ridge=1.0).value([2.0]) == 8.75
    probability = 1 / (1 + np.exp(-A @ X))
    assert Logistic(A, Y).value(X) == pytest.approx(log_loss(Y, probability))
    assert Logistic(A, Y, "sum").value(X) == pytest.approx(log_loss(Y, probability, normalize=False))


def test_logistic_survives_huge_margins():
    loss = Logistic([[1.0], [1.0]], [0, 1], "sum")
    with np.errstate(over="raise", invalid="raise"):
        assert loss.value([1e6]) == 1e6
        assert_allclose(loss.gradient([1e6]), [1.0])


@pytest.mark.parametrize("labels", [[1, 0], [2, 1], [True, False], ["yes", "no"]])
def test_the_larger_label_is_the_positive_class(labels):
    assert Logistic(np.eye(2), labels).b.tolist() == [1, -1]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: LeastSquares(A, np.ones(3)), "20 rows"),
        (lambda: LeastSquares(A, np.full(20, np.nan)), "NaN"),
        (lambda: Logistic(A, np.arange(20)), "exactly two values"),
        (lambda: Logistic(A, Y, "median"), "reduction"),
        (lambda: Logistic(A, Y, ridge=-1), "negative"),
        (lambda: SquaredHinge(A, Y, weight=0), "weight"),
    ],
)
def test_bad_input_is_refused_with_the_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
