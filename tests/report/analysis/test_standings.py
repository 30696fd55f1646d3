import pytest

from sparsebench.report.analysis.standings import standings
from tests.project import measurements_in


def test_standings_are_against_the_best_rival_at_each_point(store):
    errors = {1: (1, 2, 3), 2: (2, 3, 2), 3: (5, 9, 4)}
    data = [
        ({"s": s}, {label: [e] * 8 for label, e in zip(("new", "A", "B"), each, strict=True)})
        for s, each in errors.items()
    ]
    lines = list(standings(measurements_in(store(data, added=["new"]))))
    assert lines[1:4] == [
        "  won at s=1: 1 against 2 for A",
        "  tied at s=2: 2 against 2 for B",
        "  lost at s=3: 5 against 4 for B",
    ]


def trials(hits, count, seconds=1.0):
    return [{"success": float(trial < hits), "seconds": seconds} for trial in range(count)]


def test_a_difference_that_the_trials_do_not_show_is_no_tie(store):
    data = {"new": trials(17, 20), "A": trials(20, 20)}
    lines = standings(measurements_in(store(data, ["success"], added=["new"])))
    assert lines[0].endswith("won 0, tied 0, undecided 1, lost 0 of 1 point")


def test_time_is_not_lost_to_a_rival_that_fails_sooner(store):
    data = {"new": trials(12, 12, 2.0), "failing": trials(0, 12, 1.0), "slow": trials(12, 12, 3.0)}
    lines = standings(measurements_in(store(data, ["success"], added=["new"])))
    assert "  won: 2 against 3 for slow" in lines


@pytest.mark.parametrize(
    ("name", "is_timed"), [("mine.py:solve", True), ("mine.m", False), ("a.R:go", False)]
)
def test_the_time_of_a_solver_in_another_language_is_not_judged(store, name, is_timed):
    data = {"new": trials(12, 12, 2.0), "A": trials(12, 12, 1.0)}
    results = measurements_in(store(data, ["success"], added=["new"]))
    results.points[0].by_solver["new"].cell.settings["name"] = name
    assert ("  lost: 2 against 1 for A" in standings(results)) == is_timed
