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
