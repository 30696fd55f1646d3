import numpy as np
import pytest

from sparsebench.losses import LeastSquares, Logistic
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import Cardinality, Lq
from sparsebench.problems import Instance

TRUTH = np.array([3.0, 4.0, 0.0, 0.0, 0.0])
REGRESSION = Instance(LeastSquares(np.eye(5), TRUTH), TRUTH, test=LeastSquares(np.ones((2, 5)), [1.0, 5.0]))
PENALTY = Lq(0.5, 2.0)


def measure(name, instance, x, penalty=PENALTY, **more):
    return METRICS.load(name).measure(Outcome(instance, penalty, np.array(x, dtype=float), **more))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("reerr", 18**0.5 / 5),
        ("success", 0),
        ("fdr", 1 / 2 + 1 / 3),
        ("loss", 9),
        ("objective", 15),
        ("nonzeros", 2),
        ("tmse", 4),
        ("test_loss", 4),
        ("stationarity", 2),
    ],
)
def test_values_by_hand(name, expected):
    assert measure(name, REGRESSION, [4, 0, -1, 0, 0]) == pytest.approx(expected)


def test_the_sign_counts_unless_the_data_cannot_tell_it():
    assert measure("success", REGRESSION, -TRUTH) == 0
    assert measure("success", Instance(REGRESSION.loss, TRUTH, sign_ambiguous=True), -TRUTH) == 1


def test_accuracy_counts_a_zero_score_as_negative():
    instance = Instance(Logistic(np.eye(4), [1, 1, 0, 0]), test=Logistic(np.eye(4), [0, 1, 1, 0]))
    assert measure("accuracy", instance, [1, 0, 0, -1]) == 0.75
    assert measure("test_accuracy", instance, [1, 0, 0, -1]) == 0.25


def test_stationarity_looks_at_the_support_alone():
    assert measure("stationarity", REGRESSION, [2.5, 0, 0, 0, 0], Cardinality(1)) == 0.5
    assert measure("stationarity", REGRESSION, np.zeros(5)) == 0


def test_newton_steps_are_blank_for_a_first_order_solver():
    assert measure("newton_steps", REGRESSION, TRUTH, info={"newton_steps": 3}) == 3
    assert measure("newton_steps", REGRESSION, TRUTH) is None


def test_the_residuals_and_zeros_of_the_irena_paper():
    x = [4, 0, -1, 0, 0]
    assert measure("zeros", REGRESSION, x) == 60
    assert measure("r_opt", REGRESSION, x) == 6
    assert measure("r_dist", REGRESSION, x, final=TRUTH) == 4
    assert measure("r_dist", REGRESSION, x) is None
