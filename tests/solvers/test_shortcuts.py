"""What makes the slow baselines quicker on large problems leaves their iterates as they were."""

import numpy as np
import pytest

from sparsebench import solve
from sparsebench.linalg import as_operator, reweighted, scatter
from sparsebench.losses import AbsoluteError, LeastSquares
from sparsebench.penalties import L1, Cardinality, Lq, ZeroNormSurrogate
from sparsebench.solvers._steps import overlapping_fits
from sparsebench.solvers.robust import _screen
from sparsebench.solvers.robust._kernels import symmetric_product

pytestmark = pytest.mark.filterwarnings("ignore::sparsebench.ConvergenceWarning")


def planted(m, n, s, order="F"):
    rng = np.random.default_rng(3)
    A, x = np.asarray(rng.standard_normal((m, n)), order=order), np.zeros(n)
    x[rng.choice(n, s, replace=False)] = rng.choice([-1, 1], s) * rng.uniform(1, 2, s)
    return A, x


@pytest.mark.parametrize("order", "FC")
@pytest.mark.parametrize("scale", [1e-45, 1, 1e45])
@pytest.mark.parametrize("penalty", [L1(2.5), Lq(0.5, 2.0), ZeroNormSurrogate(2.5), L1(0)])
def test_a_screened_product_has_the_same_prox(penalty, scale, order):
    A, x = planted(200, 800, 5, order)
    screen, rng = _screen.ScreenedProduct(as_operator(scale * A), penalty), np.random.default_rng(0)
    h = rng.standard_normal(200) / np.sqrt(200)
    for drift in [1e-3] * 30 + [0.03] * 60 + [1, 0, 0, 1e-9] * 10:  # Small moves let kept products decide.
        h = h + drift * rng.standard_normal(200) / np.sqrt(200)
        h /= np.linalg.norm(h)
        indices, values = screen(h / scale, x, 1.0)
        moved = x + scatter(values, indices, x.size)
        np.testing.assert_allclose(penalty.prox(moved, 1), penalty.prox(x + h @ A, 1), atol=1e-10)
        np.testing.assert_allclose(screen.image(indices, x[indices]) / scale, A @ x, atol=1e-10)
    if scale == 1 and penalty.lam:
        assert indices.size < x.size / 4


@pytest.mark.parametrize("order", [1, 3, 4, 9, 22])
def test_the_product_with_a_packed_triangle(order):
    M, v = planted(order, order, 1)[0], np.cos(np.arange(order))
    np.testing.assert_allclose(symmetric_product((M + M.T)[np.tril_indices(order)], v), (M + M.T) @ v)


@pytest.mark.parametrize(
    ("solver", "options"), [("admm", {}), ("admm", {"weights": "separate"}), ("apg", {})]
)
def test_screening_changes_no_answer(monkeypatch, solver, options):
    A, x = planted(100, 400, 4)
    b = A @ x
    b[:10] += 5
    results = []
    for least_work in (0, np.inf):
        monkeypatch.setattr(_screen, "_LEAST_WORK", least_work)
        results.append(
            solve(AbsoluteError(A, b), ZeroNormSurrogate(0.2), solver, max_iterations=800, **options)
        )
    assert results[0].x.any()
    assert results[0].iterations == results[1].iterations
    np.testing.assert_allclose(results[0].x, results[1].x, atol=1e-8)


def test_overlapping_fits_are_least_squares():
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((200, 500)), rng.standard_normal(200)
    A[:, 499] = A[:, 0]
    fit = overlapping_fits.OverlappingFits(LeastSquares(A, b))
    for support in (np.r_[:150], np.r_[20:130], np.r_[50:120, 300:380], np.r_[380:490], np.r_[:110, 499]):
        expected = A[:, support] @ np.linalg.lstsq(A[:, support], b)[0]
        np.testing.assert_allclose(A @ fit(support, np.zeros(500)).x, expected, atol=1e-9)


@pytest.mark.parametrize("steps", [2, 4])
@pytest.mark.parametrize(
    "options",
    [{}, {"ridge": np.linspace(0, 9, 300)}, {"intercept": True}, {"sample_weight": np.linspace(1, 3, 120)}],
)
def test_gpnp_takes_the_same_newton_steps_with_a_kept_gram_matrix(monkeypatch, options, steps):
    A, x = planted(120, 300, 30)

    def answer():
        loss = LeastSquares(A, A @ x + 1, **options)
        return solve(loss, Cardinality(30), "gpnp", eager=True, max_iterations=steps)

    anew = answer()
    monkeypatch.setattr(overlapping_fits, "_FEWEST", 1)
    kept = answer()
    assert kept.info["newton_steps"] == anew.info["newton_steps"] == steps
    np.testing.assert_allclose(kept.x, anew.x, atol=1e-10)


@pytest.mark.parametrize("solver", ["l1magic", "irls_lq"])
def test_conjugate_gradients_take_the_steps_that_factoring_does(monkeypatch, solver):
    A, x = planted(80, 300, 10)
    factored = solve(LeastSquares(A, A @ x), Cardinality(10), solver)
    monkeypatch.setattr(reweighted, "_ROWS_PER_STEP", 1)
    iterated = solve(LeastSquares(A, A @ x), Cardinality(10), solver)
    assert (iterated.status, iterated.iterations) == ("converged", factored.iterations)
    np.testing.assert_allclose(iterated.x, factored.x, atol=1e-6)
    np.testing.assert_allclose(iterated.x, x, atol=1e-4)
