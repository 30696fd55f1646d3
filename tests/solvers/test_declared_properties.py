"""A solver assumes only what a loss or a penalty declares, and honours an override or refuses it."""

import math
from itertools import combinations
from typing import ClassVar

import numpy as np
import pytest
from scipy.optimize import minimize, nnls

from sparsebench import ConvergenceWarning, InputError, solve
from sparsebench.losses import AbsoluteError, LeastSquares, Logistic, ResidualNorm
from sparsebench.penalties import L1, MCP, Cardinality, Lq
from sparsebench.solvers import Iterate, Solver
from sparsebench.solvers.registry import SOLVERS
from tests.own_functions import GroupLasso, NonNegativeCardinality, NonNegativeL1, Poisson, PseudoHuber

pytestmark = pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")


def counts(seed, m=60, n=40, s=4):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, n)) + 0.8 * rng.standard_normal((m, 1))
    return A, rng.poisson(np.exp(A[:, :s] @ rng.choice([-0.6, 0.6], s))).astype(float)


def mixed_signs(m=30, n=10):
    A = np.random.default_rng(0).standard_normal((m, n))
    return A, A[:, :4] @ [2.0, -3.0, 1.0, -1.5]


def takers(loss, penalty):
    return [name for name in SOLVERS.names() if SOLVERS.load(name)().takes(loss, penalty)]


@pytest.mark.parametrize("penalty", [Cardinality(4), L1(0.3), Lq(0, 0.1), MCP(0.3)], ids=str)
@pytest.mark.parametrize("seed", range(2))
def test_a_constant_in_the_loss_changes_no_answer(penalty, seed):
    A, b = counts(seed)
    for name in takers(Poisson, penalty):
        first, *others = (solve(Poisson(A, b, constant), penalty, name) for constant in (0, 100, -100))
        assert first.x.any(), name
        for other in others:
            assert other.x == pytest.approx(first.x, abs=1e-4), name


@pytest.mark.parametrize("seed", range(4))
def test_auto_searches_until_no_swap_is_better_under_a_negative_loss(seed):
    A, b = counts(seed, m=25, n=9)
    result = solve(Poisson(A, b, -5), Cardinality(3))
    near = [list(each) for each in combinations(range(9), 3) if np.count_nonzero(result.x[list(each)]) >= 2]
    parts = (Poisson(A[:, support], b, -5) for support in near)
    best = min(minimize(part.value, np.zeros(3), jac=part.gradient).fun for part in parts)
    assert result.objective == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("penalty", [NonNegativeCardinality(3), NonNegativeL1(0.1)], ids=str)
@pytest.mark.parametrize("kind", [LeastSquares, ResidualNorm, AbsoluteError])
def test_an_overridden_penalty_is_honoured_or_refused(kind, penalty):
    loss, honoured = kind(*mixed_signs()), []
    for name in SOLVERS.names():
        try:
            result = solve(loss, penalty, name)
        except InputError as error:
            assert "cannot take" in str(error)
        else:
            assert result.x.min() >= 0 and result.objective < loss.value(np.zeros(10)), name
            honoured.append(name)
    assert "auto" in honoured


def test_auto_reaches_the_best_non_negative_subset():
    A, b = mixed_signs()
    best = min(nnls(A[:, list(support)], b)[1] ** 2 / 2 for support in combinations(range(10), 2))
    assert solve(LeastSquares(A, b), NonNegativeCardinality(2)).objective == pytest.approx(best)


def test_a_refusal_names_the_override():
    with pytest.raises(InputError, match=r"omp cannot take .* the value and prox of Cardinality"):
        solve(LeastSquares(*mixed_signs()), NonNegativeCardinality(3), "omp")


@pytest.mark.parametrize("intercept", [False, True])
def test_an_overridden_loss_is_minimised_and_not_its_parent(intercept):
    A, b = mixed_signs(n=4)
    b[:3] += 100
    loss = PseudoHuber(A, b, intercept=intercept)
    wide = PseudoHuber(np.column_stack([A, np.full(30, float(intercept))]), b)
    best = minimize(wide.value, np.zeros(5), jac=wide.gradient).fun
    assert takers(PseudoHuber, Cardinality(4)) == ["auto", "gpnp", "grasp", "iht", "nhtp"]
    for name in ("auto", "gpnp", "iht", *(() if intercept else ("grasp", "nhtp"))):
        assert solve(loss, Cardinality(4), name).objective == pytest.approx(best), name


def test_a_loss_that_overrides_only_its_value_is_left_to_a_function():
    class Tilted(LeastSquares):
        def value(self, x):
            return super().value(x) + x.sum()

    assert takers(Tilted, Cardinality(2)) == []
    assert (
        solve(Tilted(*mixed_signs()), Cardinality(2), lambda loss, _: np.zeros(loss.n)).status == "converged"
    )


def test_a_subclass_that_keeps_the_function_keeps_its_solvers_and_properties():
    class Doubled(LeastSquares):
        def __init__(self, A, b):
            super().__init__(A, 2 * b)

    class Faster(LeastSquares):
        same_function = True

        def misfit(self, z):
            return 0.5 * float(np.sum((z - self.b) ** 2))

    class Changed(Faster):
        def slope(self, z):
            return 2 * (z - self.b)

    for kind in (Doubled, Faster):
        assert takers(kind, Cardinality(2)) == takers(LeastSquares, Cardinality(2))
        assert (kind.convex, kind.lower_bound) == (True, 0)
    assert "omp" not in takers(Changed, Cardinality(2))
    assert (Changed.convex, Changed.lower_bound, NonNegativeL1.convex) == (False, -math.inf, False)


def test_a_class_keyword_reaches_a_users_mixin():
    class Tagged:
        def __init_subclass__(cls, tag):
            cls.tag = tag

    class Mine(LeastSquares, Tagged, tag="mine"):
        pass

    assert Mine.tag == "mine"


def test_a_users_solver_is_trusted_with_a_users_subclass():
    class Project(Solver):
        name: ClassVar[str] = "project"
        losses, penalties = (LeastSquares,), (Cardinality,)

        def iterate(self, loss, penalty, x, rng):
            yield Iterate(penalty.prox(-loss.gradient(x), 1), stop="converged")

    assert solve(LeastSquares(*mixed_signs()), NonNegativeCardinality(2), Project).status == "converged"


def test_an_infinite_objective_is_never_converged():
    with pytest.warns(ConvergenceWarning, match="objective is infinite"):
        result = solve(LeastSquares(*mixed_signs()), Cardinality(2), lambda loss, _: np.ones(loss.n))
    assert (result.status, result.objective) == ("stalled", math.inf)


@pytest.mark.parametrize("name", ["auto", "iht"])
def test_continuation_takes_a_penalty_that_is_not_separable(name):
    loss, penalty = LeastSquares(*mixed_signs(n=12)), GroupLasso(0.5)
    result = solve(loss, penalty, name, continuation=True)
    # The group lasso's optimality conditions, for the one group in use and for the others.
    gradient, used = loss.gradient(result.x).reshape(3, 4), result.x[:4]
    assert gradient[0] == pytest.approx(-0.5 * used / np.linalg.norm(used), abs=1e-3)
    assert not result.x[4:].any() and np.linalg.norm(gradient[1:], axis=1).max() <= 0.5


@pytest.mark.parametrize("name", ["grasp", "nhtp"])
def test_the_smooth_pursuits_honour_a_ridge(name):
    A, b = mixed_signs(n=4)
    result = solve(LeastSquares(A, b, ridge=20), Cardinality(4), name)
    assert result.x == pytest.approx(np.linalg.solve(A.T @ A + 20 * np.eye(4), A.T @ b))
    assert solve(Logistic(A, b > 0, ridge=1), Cardinality(4), name).status == "converged"
