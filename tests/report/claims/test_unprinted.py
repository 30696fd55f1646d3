"""A miss at a setting that we chose is held against a paper only if no other value gives its number."""

import pytest

import sparsebench
from sparsebench import InputError
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.plan import make_plan
from sparsebench.report.claims import judge_claims
from sparsebench.report.claims.verdict import tally_by_group
from sparsebench.spec.claims import UnprintedSetting, search_label
from tests.project import SMALL, measurements_in


def setting(*candidates, solvers=("A",), **fields):
    given = {"at": {}, "metrics": [], "candidates": list(candidates), "extent": "w from 1 to 3"} | fields
    return UnprintedSetting(name="its weight", solvers=list(solvers), **given)


def searched(own, values, solver="A"):
    """Return a solver's trials at our own setting, and at the candidates w=1, w=2 and so on."""
    labels = [solver, *(search_label(solver, f"w={k + 1}") for k in range(len(values)))]
    return {label: [value] for label, value in zip(labels, [own, *values], strict=True)}


@pytest.fixture
def judge(store):
    def verdicts(data, claims, *settings, metrics=("tmse",)):
        folder = store(data, metrics, claims=claims, unprinted=list(settings))
        return judge_claims(measurements_in(folder))

    return verdicts


PRINTED = {"metric": "tmse", "solver": "A", "value": 5}
ALL_THREE = setting("w=1", "w=2", "w=3")


@pytest.mark.parametrize(
    ("own", "values", "outcome", "remark"),
    [
        (5, [7, 8, 9], "reproduced", ""),
        (9, [7, 8, 9], "differs", "Nor do we get it with w from 1 to 3"),
        (9, [7, 5, 9], "inconclusive", "With w=2 we get this"),
        (9, [3, 8, 9], "inconclusive", "neither gives this nor rules it out"),
        (9, [7, 8], "inconclusive", "do not hold a whole search"),
    ],
)
def test_a_miss_stands_only_if_every_candidate_misses_on_its_side(judge, own, values, outcome, remark):
    (verdict,) = judge(searched(own, values), [PRINTED], ALL_THREE)
    assert (verdict.outcome, verdict.unprinted) == (outcome, "its weight")
    assert verdict.reason_kind == ("not specified" if outcome == "inconclusive" else "")
    assert remark in verdict.remark


def test_a_row_is_named_only_if_one_value_gives_all_of_it(judge):
    claims = [PRINTED, {"metric": "fp", "solver": "A", "value": 2}]
    for last, remark in (
        (2, "With w=3 we get all of this solver's printed numbers here"),
        (7, "With w=1 we get this"),
    ):
        rows = [{"tmse": tmse, "fp": fp} for tmse, fp in ((9, 9), (5, 9), (9, 2), (5, last))]
        error, count = judge(searched(rows[0], rows[1:]), claims, ALL_THREE, metrics=("tmse", "fp"))
        assert error.remark.endswith(remark)
        assert error.outcome == count.outcome == "inconclusive"


@pytest.mark.parametrize(("best", "worst_rival", "outcome"), [(3, 2, "differs"), (3, 4, "inconclusive")])
def test_an_order_differs_only_if_no_pair_of_candidates_gives_it(judge, best, worst_rival, outcome):
    data = searched(9, [8, best, 9]) | searched(1, [1, 1, worst_rival], "B")
    both = setting("w=1", "w=2", "w=3", solvers="AB")
    assert judge(data, [{"metric": "tmse", "order": ["A", "B"]}], both)[0].outcome == outcome


@pytest.mark.parametrize(
    ("scope", "outcomes"),
    [
        ({}, ["inconclusive", "inconclusive"]),
        ({"at": {"s": [2]}}, ["differs", "inconclusive"]),
        ({"solvers": "B"}, ["differs", "differs"]),
        ({"metrics": ["seconds"]}, ["differs", "differs"]),
        ({"factor": 2}, ["inconclusive", "differs"]),
    ],
)
def test_a_setting_without_a_search_excuses_only_the_claims_that_depend_on_it(judge, scope, outcomes):
    data = [({"s": 1}, {"A": [9], "B": [1]}), ({"s": 2}, {"A": [11], "B": [1]})]
    verdicts = judge(data, [{"metric": "tmse", "values": {"A": [5, 5]}}], setting(**scope))
    assert [verdict.outcome for verdict in verdicts] == outcomes
    assert tally_by_group(verdicts)["cannot be tested as printed"] == outcomes.count("inconclusive")


LASSO = SMALL + "solvers: {name: fista, label: lasso, penalty: {name: l1, lam: 0.01}}\nmetrics: nonzeros\n"


def test_a_search_is_run_and_stored_but_shown_in_no_table(project):
    search = "unprinted: {setting: the weight, search: {penalty: {lam: [0.1, 100]}}}\n"
    project.write("c.yaml", LASSO, search, "claims: {metric: nonzeros, value: 0}\nscales: {smoke: {}}")
    shown = project.call("run", "c.yaml", "--out", "out", "--tables-only").stdout
    assert set(project.statuses()) == {"lasso", "lasso [lam=0.1]", "lasso [lam=100]"}
    assert "lasso [" not in shown
    (claim,) = sparsebench.load(project.folder / "out").claims().itertuples()
    assert (claim.verdict, claim.reason, claim.unprinted) == ("inconclusive", "not specified", "the weight")
    assert "lam=100" in claim.remark
    assert len(make_plan(Config.load(project.folder / "c.yaml"), "smoke").cells) == 1


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{search: {step: [1]}}", "setting"),
        ("{setting: w, solvers: laso}", "Did you mean 'lasso'"),
        ("{setting: w, metrics: error}", "unknown metric"),
        ("{setting: w, at: {s: 9}}", "no point"),
        ("{setting: w, search: {stepp: [1, 2]}}", "stepp"),
        ("{setting: w, search: {penalty: {lam: [-1, 2]}}}", "lam"),
        ("{setting: w, search: {penalty: {name: [mcp]}}}", "parameters to vary"),
        ("{setting: w, search: {x0: [random]}}", "unknown start"),
        ("{setting: w, search: {penalty: {lam: 1}}}", "0 candidates"),
        ("{setting: w, search: {penalty: {lam: {from: 1, to: 5000}}}}", "5,000 candidates"),
        ("{setting: w, trials: 2}", "needs `search`"),
        ("{setting: w, factor: 2, search: {x0: [ones]}}", "does not go with `search`"),
    ],
)
def test_a_bad_entry_is_refused_before_the_run(project, entry, message):
    with pytest.raises(InputError, match=message):
        make_plan(Config.load(project.write("c.yaml", LASSO, f"unprinted: [{entry}]")))
