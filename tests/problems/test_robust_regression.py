import numpy as np
import pytest
from scipy import linalg, stats

from sparsebench._core.options import OptionError
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import L1
from sparsebench.problems.robust_regression import RobustRegression
from sparsebench.tuning.rules import RULES


def draw(**parameters):
    return RobustRegression.parse(parameters).generate(np.random.default_rng(0))


def noise_of(instance):
    return instance.loss.b - instance.loss.A @ instance.truth


def test_covariances():
    for covariance, row in ("autoregressive", 0.8 ** np.arange(5)), ("equicorrelated", [1] + [0.8] * 4):
        A = draw(m=40_000, n=5, s=1, covariance=covariance, correlation=0.8).loss.A
        assert np.cov(A.T) == pytest.approx(linalg.toeplitz(row), abs=0.03)


@pytest.mark.parametrize(
    ("noise", "law"),
    [
        ("normal", stats.norm),
        ("student_t", stats.t(4, scale=2**0.5)),
        ("cauchy", stats.cauchy),
        ("laplace", stats.laplace),
    ],
)
def test_noise_hits_its_share_of_rows_with_its_law(noise, law):
    errors = noise_of(draw(m=10_000, n=2, s=1, noise=noise))
    assert np.count_nonzero(errors) == 3000
    assert stats.kstest(errors[errors != 0], law.cdf).pvalue > 1e-3


def test_example_5_scales_the_noise_to_the_signal():
    instance = draw(m=50, n=20, signal="fixed", noise="cauchy", corrupted=0.5, noise_ratio=1 / 3)
    assert np.flatnonzero(instance.truth).tolist() == [0, 2, 4, 7, 9, 12, 15]
    assert 3 * linalg.norm(noise_of(instance)) == pytest.approx(linalg.norm(instance.loss.A @ instance.truth))


@pytest.mark.parametrize("noise", ["normal", "student_t", "cauchy", "mixture", "laplace"])
@pytest.mark.parametrize(("tau", "model"), [(0.1, "heteroscedastic"), (0.8, "bias")])
def test_the_truth_is_the_conditional_quantile(noise, tau, model):
    instance = draw(m=5, n=3, s=1, noise=noise, corrupted=0.7, tau=tau, test_rows=40_000, **{model: True})
    coverage = METRICS.load("coverage").measure(Outcome(instance, L1(0), instance.truth))
    assert coverage == pytest.approx(tau, abs=0.008)


def test_support_metrics_ignore_specks():
    instance = draw(m=5, n=16, signal="fixed")
    x = instance.truth.copy()

    def measured():
        return [
            METRICS.load(name).measure(Outcome(instance, L1(0), x)) for name in ("nz", "fp", "fz", "exact")
        ]

    x[1] = 1e-9
    assert measured() == [7, 0, 0, 1]
    x[[2, 3, 5]] = 1e-9, 1e-6, 1e-6
    assert measured() == [8, 2, 1, 0]


def test_the_rules_for_lam():
    instance = draw(m=400, n=50, s=1, corrupted=1, noise="cauchy", tau=0.2, bias=True)
    A = instance.loss.A
    assert RULES.load("pmmsn")(instance.loss, None) == pytest.approx(linalg.norm(A, 1) / 51)
    scores = (0.2 - (np.random.default_rng(1).random((2000, 400)) < 0.2)) @ A / 400
    assert 0.01 < np.mean(np.abs(scores).max(axis=1) > RULES.load("pivotal")(instance.loss, None)) < 0.12


@pytest.mark.parametrize(
    ("parameters", "key"),
    [({}, "s"), ({"s": 11}, "s"), ({"signal": "fixed"}, "n"), ({"s": 2, "tau": 0.2}, "tau")],
)
def test_a_mistake_names_its_key(parameters, key):
    with pytest.raises(OptionError, match=f"^{key}:"):
        draw(m=5, n=10, **parameters)
