import numpy as np
import pytest
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator

from sparsebench import solve
from sparsebench.linalg import as_operator, ridge
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Cardinality
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.solvers.bayesian._evidence import weigh
from sparsebench.solvers.bayesian._mixture import GENERAL, Mixture


def draw(**parameters):
    return GaussianCS(**parameters).generate(np.random.default_rng(0))


def test_the_posterior_of_an_entry_is_the_integral():
    prior, seen, noise = Mixture.of(GENERAL, 0.2, 0.5), np.array([-3.0, 0.1, 0.9]), 0.3
    grid = np.linspace(-15, 15, 30_001)[:, None]
    slab = (np.exp(-((grid - prior.means) ** 2) / (2 * prior.variances)) / np.sqrt(prior.variances)).mean(
        axis=1
    )
    joint = 0.2 * 1e-3 / np.sqrt(2 * np.pi) * slab[:, None] * np.exp(-((seen - grid) ** 2) / (2 * noise))
    spike = 0.8 * np.exp(-(seen**2) / (2 * noise))
    mean, square = ((grid**k * joint).sum(axis=0) / (joint.sum(axis=0) + spike) for k in (1, 2))
    np.testing.assert_allclose(
        prior.observe(seen, noise), [mean, square - mean**2, np.log(joint.sum(axis=0) / spike)]
    )


def test_the_evidence_is_that_of_the_explicit_inverse():
    rng = np.random.default_rng(0)
    matrix, residual, variances = rng.standard_normal((6, 9)), rng.standard_normal(6), rng.random(9)
    inverse = np.linalg.inv(matrix * variances @ matrix.T + 0.1 * np.eye(6))
    evidence = weigh(matrix, residual, variances, 0.1)
    np.testing.assert_allclose(evidence.pulls, matrix.T @ inverse @ residual)
    np.testing.assert_allclose(evidence.precisions, np.diag(matrix.T @ inverse @ matrix))


@pytest.mark.parametrize("shape", [(150, 400), (400, 150)])
@pytest.mark.parametrize(("decomposed", "slack"), [(True, 1e-9), (False, 0.05)])
def test_ridge_regression_and_its_degrees_of_freedom(shape, decomposed, slack, monkeypatch):
    monkeypatch.setattr(ridge, "is_decomposed", lambda operator: decomposed)
    rng = np.random.default_rng(0)
    matrix, target = rng.standard_normal(shape), rng.standard_normal(shape[0])
    solver = np.linalg.solve(matrix.T @ matrix + 200 * np.eye(shape[1]), matrix.T)
    fit, x = ridge.Ridge(as_operator(matrix))(target, 200), solver @ target
    assert np.linalg.norm(fit.x - x) < slack * np.linalg.norm(x)
    fitted = np.trace(solver @ matrix)
    np.testing.assert_allclose(
        fit[1:], [np.sum((target - matrix @ x) ** 2), fitted, 150 - fitted], rtol=slack
    )


@pytest.mark.parametrize(("name", "s"), [("vamp", 36), ("sbl", 36)])
def test_recovery_beyond_basis_pursuit_however_the_rows_are_mixed(name, s):
    instance = draw(m=100, n=400, s=s)
    assert np.abs(solve(instance.loss, Cardinality(s), "l1magic").x - instance.truth).max() > 0.01
    mixer = np.linalg.qr(np.random.default_rng(1).standard_normal((100, 100)))[0] * np.geomspace(1, 0.01, 100)
    for rows in (np.eye(100), mixer):
        x = solve(LeastSquares(rows @ instance.loss.A, rows @ instance.loss.b), Cardinality(s), name).x
        np.testing.assert_allclose(x, instance.truth, atol=1e-9)


@pytest.mark.parametrize("name", ["vamp", "sbl"])
@pytest.mark.parametrize("shape", [(100, 300), (300, 60)])
def test_with_noise_the_answer_is_the_fit_on_the_true_support(name, shape):
    instance = draw(m=shape[0], n=shape[1], s=15, signal="uniform", noise=0.05)
    support = instance.truth != 0
    x = solve(instance.loss, Cardinality(15), name).x
    np.testing.assert_allclose(x[support], np.linalg.lstsq(instance.loss.A[:, support], instance.loss.b)[0])


def partial_dct(m, n):
    rows = np.random.default_rng(0).choice(n, m, replace=False)
    spread = sparse.eye_array(n, format="csc")[:, rows]
    return LinearOperator(
        (m, n),
        lambda x: fft.dct(x.ravel(), norm="ortho")[rows],
        lambda y: fft.idct(spread @ y.ravel(), norm="ortho"),
    )


@pytest.mark.parametrize("name", ["vamp", "auto"])
@pytest.mark.parametrize("kind", ["sparse", "matrix-free"])
def test_a_large_a_is_never_formed(name, kind):
    instance = draw(m=1200, n=4800, s=480, density=0.02)
    matrix = instance.loss.A if kind == "sparse" else partial_dct(1200, 4800)
    x = solve(LeastSquares(matrix, matrix @ instance.truth), Cardinality(480), name).x
    np.testing.assert_allclose(x, instance.truth, atol=1e-8)
