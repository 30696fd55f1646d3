import pickle

import numpy as np
import pytest

import sparsebench
from sparsebench import ConvergenceWarning, InputError, solve
from sparsebench.losses import LeastSquares
from sparsebench.penalties import L1, Cardinality, Lq
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.solvers.registry import make_solver
from sparsebench.testing import check_solver

INSTANCE = GaussianCS(m=40, n=100, s=8).generate(np.random.default_rng(0))
LOSS, TINY = INSTANCE.loss, Lq(0.5, 1e-6)
LAM_MAX = np.abs(LOSS.A.T @ LOSS.b).max()


def error(result):
    return np.linalg.norm(result.x - INSTANCE.truth) / np.linalg.norm(INSTANCE.truth)


@pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")
@pytest.mark.parametrize("name", ["psnp", "hpgsrn", "epirl1", "iht", "fista"])
def test_a_path_recovers_what_a_cold_start_misses(name):
    options = {"max_iterations": 300, **({"tolerance": 1e-7} if name == "epirl1" else {})}
    assert error(solve(LOSS, TINY, name, **options)) > 0.1
    assert error(solve(LOSS, TINY, name, continuation=True, **options)) < 1e-4


def test_a_function_gets_falling_weights_warm_starts_and_its_own_data():
    calls = []

    def mine(loss, penalty, x0, other):
        calls.append((penalty.lam, x0[0], loss.b[0], other))
        loss.b[:] = 0
        return x0 + 1

    result = solve(LOSS, L1(0.01 * LAM_MAX), mine, continuation=True, other=2)
    weights, starts, targets, options = zip(*calls, strict=True)
    np.testing.assert_allclose(np.array(weights) / LAM_MAX, [1 / 3, 1 / 9, 1 / 27, 1 / 81, 0.01], rtol=1e-6)
    assert starts == (0, 1, 2, 3, 4)
    assert set(targets) == {LOSS.b[0]} != {0}
    assert options[0] == 2
    assert (result.status, result.iterations) == ("converged", None)


def test_a_function_that_takes_the_option_keeps_it():
    assert (
        solve(LOSS, TINY, lambda loss, p, **own: np.full(100, own["continuation"]), continuation=3).x[0] == 3
    )
    assert (
        solve(LOSS, TINY, lambda loss, penalty, continuation: np.full(100, continuation), continuation=3).x[0]
        == 3
    )


def test_the_cap_holds_for_each_weight():
    with pytest.warns(ConvergenceWarning, match="fista"):
        result = solve(LOSS, L1(0.01 * LAM_MAX), "fista", continuation=True, max_iterations=2)
    assert (result.status, result.iterations) == ("max_iterations", 10)


@pytest.mark.parametrize("share", [0, 0.2, 2])
def test_the_end_is_the_problem_that_was_asked(share):
    penalty = L1(share * LAM_MAX)
    exact = solve(LOSS, penalty, "sklearn_lars").objective
    assert solve(LOSS, penalty, "sklearn_lasso", continuation=True).objective == pytest.approx(
        exact, abs=1e-5
    )


def test_mistakes_are_named():
    with pytest.raises(InputError, match="Cardinality has none"):
        solve(LOSS, Cardinality(3), "iht", continuation=True)
    with pytest.raises(InputError, match="continuation: must be true or false"):
        solve(LOSS, TINY, "iht", continuation="yes")


def test_it_stands_for_the_solver_inside():
    solver = pickle.loads(pickle.dumps(make_solver("sklearn_lasso", {"continuation": True})))
    assert (solver.name, solver.counts_iterations) == ("sklearn_lasso", False)
    assert make_solver(solver, {"tolerance": 0.5}).solver.tolerance == 0.5
    assert make_solver(solver, {"continuation": False}) == make_solver("sklearn_lasso", {})
    check_solver("psnp", continuation=True, losses=[LeastSquares], penalties=[Lq])


def test_in_a_config_it_is_another_solve(tmp_path):
    config = {
        "name": "path",
        "problem": {"generator": "gaussian_cs", "m": 40, "n": 100, "s": 4},
        "penalty": {"name": "lq", "q": 0.5, "lam": 1e-6},
        "solvers": [{"name": "psnp", "continuation": [False, True], "max_iterations": 100}],
    }
    rows = sparsebench.run(config, out=tmp_path, jobs=1).frame().set_index("solver")
    assert rows.success.to_dict() == {"psnp continuation=false": 0, "psnp continuation=true": 1}
