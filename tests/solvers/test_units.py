"""No solver's answer may depend on the units of A and b, nor a greedy one's on those of each column."""

import numpy as np
import pytest
from scipy import sparse

from sparsebench import solve
from sparsebench._core.errors import Unavailable
from sparsebench.losses import AbsoluteError, LeastSquares
from sparsebench.penalties import L1, Bounded, Cardinality, L1OverL2, Lq
from sparsebench.solvers._steps.equal_columns import EqualColumns
from sparsebench.solvers.registry import SOLVERS, make_solver

pytestmark = pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")

RNG = np.random.default_rng(0)
A = RNG.standard_normal((50, 100)) / 50**0.5
TRUTH = np.zeros(100)
TRUTH[[3, 20, 66]] = 1, -1.5, 2
B = A @ TRUTH
OPTIONS = {
    "epirl1": {"tolerance": 1e-8},
    "admm": {"weights": "separate"},
    "auto": {"effort": 0.01},
    "apg": {"max_iterations": 1000},
}


def problems(a, c):
    """One problem of each kind, whose solution is c/a times that at a = c = 1."""
    squares = LeastSquares(a * A, c * B)
    return [
        (squares, Cardinality(3)),
        (squares, L1(0.05 * a * c)),
        (squares, Lq(0.5, 0.03 * a**0.5 * c**1.5)),
        (squares, Lq(0, 0.02 * c**2)),
        (squares, L1OverL2(0.02 * c**2)),
        (LeastSquares(a * A * np.where(TRUTH < 0, -1, 1), c * B), Bounded(Cardinality(3), lower=0)),
        (AbsoluteError(a * A, c * B), L1(0.03 * a)),
    ]


@pytest.mark.parametrize("name", [name for name in SOLVERS.names() if name != "skglm"])  # see test_peers.py
def test_the_units_of_the_data_do_not_matter(name):
    solver = make_solver(name, OPTIONS.get(name, {}))
    try:
        solver.check_installed()
    except Unavailable as reason:
        pytest.skip(str(reason))
    taken = [k for k, (loss, penalty) in enumerate(problems(1, 1)) if solver.takes(type(loss), penalty)]
    assert taken
    for k in taken:
        usual = solve(*problems(1, 1)[k], solver).x
        assert np.array_equal(np.abs(usual) > 0.3, TRUTH != 0)
        for a, c in (1, 1e-9), (1, 1e4), (1e3, 1), (1e-3, 1):
            np.testing.assert_allclose(solve(*problems(a, c)[k], solver).x * a / c, usual, atol=1e-3)


@pytest.mark.parametrize(
    "name", [name for name in SOLVERS.names() if issubclass(SOLVERS.load(name), EqualColumns)]
)
@pytest.mark.parametrize("convert", [np.asarray, sparse.csc_array])
def test_the_lengths_of_the_columns_do_not_matter(name, convert):
    lengths = np.geomspace(0.1, 10, 100)
    x = solve(LeastSquares(convert(A * lengths), B), Cardinality(3), name).x
    np.testing.assert_allclose(x * lengths, TRUTH, atol=1e-4)


def test_the_columns_can_be_left_as_they_are():
    loss = LeastSquares(A * np.geomspace(0.1, 10, 100), B)
    assert not solve(loss, Cardinality(3), "omp", equal_columns=False).x[3]
