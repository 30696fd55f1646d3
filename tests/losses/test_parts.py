"""A ridge, weights and an intercept, on every loss and for every solver."""

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse.linalg import aslinearoperator

from sparsebench import InputError, solve
from sparsebench.losses import LeastSquares, Logistic, Poisson, QuadraticMeasurements, Quantile, ResidualNorm
from sparsebench.losses.base import LOSSES
from sparsebench.losses.margin import MarginLoss
from sparsebench.penalties import L1, Bounded, Cardinality, L1OverL2, Lq
from sparsebench.solvers.registry import SOLVERS, make_solver

RNG = np.random.default_rng(0)
A = RNG.standard_normal((40, 6)) / 6
B = A[:, :2] @ [9, -7] + 1 + RNG.standard_normal(40)
X, COUNTS = RNG.standard_normal(6), RNG.integers(0, 4, 40)
PARTS = {"ridge": 0.05, "sample_weight": COUNTS, "intercept": True}


def target(kind):
    return B > 1 if issubclass(kind, MarginLoss) else abs(B).round() if kind is Poisson else B


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("name", LOSSES.names())
def test_weights_repeat_rows_and_the_intercept_is_the_best(name, form):
    kind = LOSSES.load(name)
    repeated = kind(np.column_stack([A, np.ones(40)]).repeat(COUNTS, axis=0), target(kind).repeat(COUNTS))
    for intercept in (False, kind is not QuadraticMeasurements):
        loss = kind(form(A), target(kind), ridge=0.3, sample_weight=COUNTS, intercept=intercept)
        best = optimize.minimize_scalar(lambda c: repeated.value([*X, c]), tol=1e-12).x if intercept else 0
        for each in (loss, loss.absorb_weights()):
            assert each.value(X) == pytest.approx(repeated.value([*X, best]) + 0.15 * X @ X)
            if not intercept or name not in ("quantile", "absolute_error"):  # the best offset is at a kink
                np.testing.assert_allclose(each.gradient(X), optimize.approx_fprime(X, loss.value), atol=1e-5)


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
@pytest.mark.parametrize("name", [name for name in SOLVERS.names() if not SOLVERS.load(name).requires])
def test_a_solver_honours_a_ridge_or_refuses_it(name):
    solver = make_solver(name, {"effort": 0.01} if name == "auto" else {})
    kind = LeastSquares if issubclass(LeastSquares, solver.losses) else Quantile
    penalty = next(
        p
        for p in (Cardinality(2), L1(0.05), Lq(0.5, 0.05), Lq(0, 0.05), L1OverL2(0.05), Bounded(L1(0), 0))
        if solver.takes(kind, p)
    )
    try:
        found = solve(kind(A, B, ridge=2.0), penalty, solver)
    except InputError as error:
        assert "ridge" in str(error) and name != "auto"
        return
    stacked = LeastSquares(np.vstack([A, np.sqrt(2) * np.eye(6)]), np.append(B, np.zeros(6)))
    assert found.objective == pytest.approx(solve(stacked, penalty, effort=0.01).objective, rel=1e-4)


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
@pytest.mark.parametrize("name", ["gpnp", "nhtp", "grasp", "iht"])
@pytest.mark.parametrize("seed", range(3))
def test_a_ridge_on_unequal_columns_acts_as_further_rows(name, seed):
    rng = np.random.default_rng(seed)
    A = (rng.standard_normal((40, 12)) + rng.standard_normal((40, 1))) * np.geomspace(1e-3, 10, 12)
    stacked = LeastSquares(np.vstack([A, 3 * np.eye(12)]), np.append(B, np.zeros(12)))
    options = {"escape": False} if name == "gpnp" else {}
    found = solve(LeastSquares(A, B, ridge=9), Cardinality(5), name, **options)
    assert found.objective == pytest.approx(solve(stacked, Cardinality(5), name, **options).objective)


@pytest.mark.parametrize("part", [*PARTS, "all"])
@pytest.mark.parametrize("kind", [LeastSquares, ResidualNorm, Logistic, Quantile])
@pytest.mark.parametrize("penalty", [Cardinality(2), L1(0.01)], ids=repr)
def test_auto_honours_each_part(kind, part, penalty):
    loss = kind(A, target(kind), **(PARTS if part == "all" else {part: PARTS[part]}))
    found = solve(loss, penalty, effort=0.01)
    free = np.arange(2) if isinstance(penalty, Cardinality) else np.arange(6)

    def objective(values):
        x = np.zeros(6)
        x[free] = values
        return loss.value(x) + penalty.value(x)

    assert found.x[free].any()
    nearby = optimize.minimize(objective, found.x[free], method="Nelder-Mead", options={"maxfev": 150})
    assert found.objective <= nearby.fun * (1 + 1e-6)
    assert loss.at(found.x).z == pytest.approx(A @ found.x + found.intercept)


def test_a_solver_for_plain_least_squares_gets_weights_and_an_intercept_all_the_same():
    found = solve(LeastSquares(A, B, sample_weight=COUNTS, intercept=True), Cardinality(2), "omp")
    design = np.column_stack([A[:, :2], np.ones(40)]).repeat(COUNTS, axis=0)
    np.testing.assert_allclose([*found.x[:2], found.intercept], np.linalg.lstsq(design, B.repeat(COUNTS))[0])


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"ridge": -1}, "must not be negative"),
        ({"sample_weight": -COUNTS}, "must not be negative"),
        ({"sample_weight": 0 * COUNTS}, "zero in every row"),
        ({"sample_weight": COUNTS[1:]}, "40 rows"),
        ({"intercept": "no"}, "True or False"),
    ],
)
def test_wrong_parts_are_refused(parts, message):
    with pytest.raises(InputError, match=message):
        LeastSquares(A, B, **parts)
