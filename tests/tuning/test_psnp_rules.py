import numpy as np
import pytest

from sparsebench.losses import LeastSquares, Logistic, SquaredHinge
from sparsebench.penalties import Lq
from sparsebench.tuning.rules import RULES

A = np.array([[1.0, -5.0, 0.0, 2.0], [2.0, 3.0, 0.0, 2.0]])


@pytest.mark.parametrize(
    ("rule", "loss", "expected"),
    [
        ("lam_max", LeastSquares(A, [1, -1]), 8),
        ("psnp_cs", LeastSquares(A, [1, -1]), 0.3),
        ("psnp_logistic", Logistic(A, [1, 0]), 0.01),
        ("psnp_svm", SquaredHinge(A, [1, 0], weight=20), 1.6 / np.log10(14)),
    ],
)
def test_rules_by_hand(rule, loss, expected):
    assert RULES.load(rule)(loss, Lq(0.5, 1)) == pytest.approx(expected)
