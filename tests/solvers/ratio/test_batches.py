"""ADMM's compiled loop, which hands the driver many iterations at once, and the compiled Newton steps."""

from itertools import islice

import numpy as np
import pytest

from sparsebench.losses import LeastSquares, ResidualNorm
from sparsebench.penalties import L1, L1OverL2, Lq
from sparsebench.solvers import Iterate
from sparsebench.solvers.base import EARLIER_ITERATES
from sparsebench.solvers.driver import drive
from sparsebench.solvers.ratio import _newton, _splitting
from sparsebench.solvers.registry import make_solver


def planted(kind, m, n):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((m, n)) + rng.standard_normal((m, 1))
    return kind(A, A[:, :3] @ [2, 1, -0.5] + 0.05 * rng.standard_normal(m))


def observed(solver, loss, penalty, **options):
    seen = []
    solver = make_solver(solver, options)
    return drive(
        solver, loss, penalty, None, np.random.default_rng(0), observe=lambda *row: seen.append(row)
    ), seen


@pytest.mark.parametrize("shape", [(40, 12), (31, 30)])
@pytest.mark.parametrize("kind", [LeastSquares, ResidualNorm])
@pytest.mark.parametrize(
    "penalty", [L1OverL2(0.1), L1OverL2(0.1, True), L1(0.3), Lq(0.5, 0.3), Lq(0, 0.1)], ids=str
)
def test_the_compiled_loop_takes_the_iterates_of_the_interpreted_one(monkeypatch, penalty, kind, shape):
    compiled, batched = observed("admm_p", planted(kind, *shape), penalty, max_iterations=130)
    monkeypatch.setattr(_splitting, "_compiled_prox", lambda penalty, step: None)
    interpreted, single = observed("admm_p", planted(kind, *shape), penalty, max_iterations=130)
    assert compiled.status == interpreted.status
    assert compiled.info.get("switch_iteration") == interpreted.info.get("switch_iteration")
    assert [k for k, _, _ in batched] == list(range(1, interpreted.iterations + 1))
    np.testing.assert_allclose([x for _, _, x in batched], [x for _, _, x in single], atol=1e-8)
    assert np.all(np.diff([0, *(seconds for _, seconds, _ in batched), compiled.seconds]) > 0)


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.float32])
@pytest.mark.parametrize("kind", [LeastSquares, ResidualNorm])
@pytest.mark.parametrize("penalty", [L1OverL2(0.5), L1OverL2(2), L1OverL2(0.5, True)], ids=str)
@pytest.mark.parametrize("prune", [True, False])
def test_the_compiled_newton_steps_are_the_interpreted_ones(monkeypatch, prune, penalty, kind, layout):
    loss = planted(kind, 40, 12)
    loss, start = kind(layout(loss.A), loss.b), np.linspace(2, 0.1, 12)

    def path():
        with np.errstate(all="ignore"):
            steps = _newton.newton_on_support(loss, penalty, start, prune=prune or penalty.nonnegative)
            return np.array([step.x for step in islice(steps, 200)])

    assert _newton._compiles(loss, penalty, 12)
    compiled = path()
    monkeypatch.setattr(_newton, "_compiles", lambda *_: False)
    interpreted = path()
    np.testing.assert_allclose(compiled[:4], interpreted[:4], atol=1e-6)
    if prune:  # Otherwise the steps end by crawling along a kink, as rounding leads them.
        assert not compiled[-1].all()
        np.testing.assert_allclose(compiled[-1], interpreted[-1], atol=1e-8)


@pytest.mark.parametrize("solver", ["admm_p", "hafam"])
@pytest.mark.parametrize("cap", [1, 7, 50, 61])
def test_a_batch_stops_at_the_cap(solver, cap):
    options = {"max_iterations": cap, "tolerance": 0, "patience": 1000}
    result, seen = observed(solver, planted(LeastSquares, 31, 30), L1OverL2(0.1), **options)
    assert (result.status, result.iterations, len(seen)) == ("max_iterations", cap, cap)
    assert EARLIER_ITERATES not in result.info


def test_a_batch_that_diverges_ends_at_its_last_finite_iterate():
    def overflow(loss, penalty):
        yield Iterate(np.full(loss.n, np.inf), {EARLIER_ITERATES: np.outer([1, 2], np.ones(loss.n))})

    result, _ = observed(overflow, planted(LeastSquares, 5, 3), L1(1))
    assert (result.status, result.x.tolist()) == ("diverged", [2, 2, 2])
