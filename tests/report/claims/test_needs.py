import math

from sparsebench.report.claims import judge_claims
from sparsebench.report.claims.needs import trials_needed
from tests.project import measurements_in


def needs(store, trials, **claim):
    results = measurements_in(store({"A": trials}, ["success"], claims=[{"metric": "success"} | claim]))
    (verdict,) = judge_claims(results)
    seconds = {cell.settings_hash: 1.0 for cell in results.snapshot.cells}
    return list(trials_needed(results.experiment.claims[0], verdict.outcome, results, seconds).values())


def test_a_rate_needs_a_few_more_trials_than_its_exact_interval_does(store):
    least = math.log(0.005) / math.log(0.8)  # All n succeed with probability 0.8ⁿ.
    (found,) = needs(store, [1] * 500, at_least=0.8)
    assert least < found < 2 * least


def test_a_lucky_start_does_not_count(store):
    (found,) = needs(store, [1] * 50 + [0] * 20 + [1] * 430, at_least=0.8)
    assert found > 150


def test_an_undecided_claim_needs_nothing(store):
    assert needs(store, [1, 1, 1, 1, 0] * 10, at_least=0.8) == []
