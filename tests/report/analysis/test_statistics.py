import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sparsebench.report.analysis.statistics import (
    compare_paired,
    conservative_estimate,
    estimate,
    median_ratio,
    sign_test,
    wilson_interval,
)
from sparsebench.store.records import MetricInfo

ERROR = MetricInfo("reerr", "ReErr", "lower", "median", log=True)
VALUES = st.one_of(st.floats(0, 1e6), st.just(np.inf))


@pytest.mark.parametrize(("hits", "n"), [(0, 10), (7, 10), (191, 200), (3, 3)])
def test_wilson_and_the_sign_test_agree_with_scipy(hits, n):
    test = stats.binomtest(hits, n, alternative="greater")
    assert sign_test(hits, n - hits) == pytest.approx(test.pvalue)
    assert wilson_interval(hits / n, n)[1:3] == pytest.approx(
        stats.binomtest(hits, n).proportion_ci(method="wilson")
    )


@pytest.mark.parametrize("n", [6, 20, 101])
def test_intervals_of_the_median_and_the_mean_agree_with_scipy(n):
    values = np.random.default_rng(n).lognormal(size=n)
    assert estimate(values, "median")[1:3] == pytest.approx(stats.quantile_test(values).confidence_interval())
    assert estimate(values, "mean")[1:3] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


@pytest.mark.parametrize("n", [2, 3, 5])
def test_the_interval_from_few_trials_covers_a_skewed_median(n):
    samples = np.random.default_rng(0).lognormal(size=(500, n))
    assert np.mean([low <= 1 <= high for _, low, high, _ in (estimate(s, "median") for s in samples)]) > 0.9


def test_rounding_makes_no_winner():
    assert compare_paired(np.full(50, 1e-16), np.full(50, 3e-16), ERROR, "median").winner == 0
    assert compare_paired(np.full(50, 1e-16), np.full(50, 1e-7), ERROR, "median").winner == 1


@given(st.lists(st.tuples(VALUES, VALUES), min_size=1, max_size=12), st.sampled_from(["median", "mean"]))
def test_estimates_lie_in_their_intervals_and_comparisons_are_antisymmetric(pairs, statistic):
    first, second = np.array(pairs).T
    for found in (estimate(first, statistic), median_ratio(first, second)):
        assert found.low <= found.value <= found.high
    assert (
        compare_paired(first, second, ERROR, statistic).winner
        == -compare_paired(second, first, ERROR, statistic).winner
    )


@pytest.mark.parametrize("n", [2, 3, 5])
def test_equal_solvers_rarely_have_a_winner_in_few_trials(n):
    samples = np.random.default_rng(0).lognormal(size=(400, 2, n))
    winners = np.array([compare_paired(first, second, ERROR, "median").winner for first, second in samples])
    ratios = [median_ratio(first, second) for first, second in samples]
    assert max(np.mean(winners == 1), np.mean(winners == -1)) < 0.05
    assert np.mean([found.low <= 1 <= found.high for found in ratios]) > 0.92


@pytest.mark.parametrize(("hits", "n"), [(0, 10), (7, 10), (191, 200), (3, 3)])
def test_the_conservative_interval_of_a_rate_is_scipys_exact_one(hits, n):
    found = conservative_estimate((np.arange(n) < hits).astype(float), "rate", 0.99)
    assert found[1:3] == pytest.approx(stats.binomtest(hits, n).proportion_ci(0.99, method="exact"))


@given(st.lists(st.floats(0, 1e6), min_size=2, max_size=12), st.sampled_from(["median", "mean"]))
def test_a_conservative_interval_contains_the_usual_one(values, statistic):
    usual, wide = (method(np.array(values), statistic, 0.99) for method in (estimate, conservative_estimate))
    assert wide.value == usual.value
    assert wide.low <= usual.low + 1e-9 * abs(usual.low)
    assert wide.high >= usual.high - 1e-9 * abs(usual.high)
