from dataclasses import replace

import pytest

from sparsebench.api import shipped, write_report
from sparsebench.report.claims import judge_claims, unjudged
from sparsebench.report.claims.scorecard import build_cards, group_claims
from sparsebench.report.output.terminal import print_experiment
from sparsebench.spec.papers import PAPERS
from sparsebench.store.snapshot import Snapshot
from tests.project import measurements_in

TABLE = [({"s": s}, {"A": [1], "B": [s]}) for s in (1, 2)]
CLAIMS = [
    {"metric": "reerr", "values": {"A": [1, 1], "B": [1, 1]}, "headline": "All are 1", "differs": "<b>why"},
    {"metric": "reerr", "solver": "A", "at_most": 2, "source": "Figure 2", "headline": "A is small"},
]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_partial_run_counts_against_all_of_its_papers_claims(paper):
    experiments = shipped(paper)
    one = replace(unjudged(next(each for each in experiments if each.claims))[0], outcome="reproduced")
    (card,) = build_cards([(paper, "", [one, replace(one, experiment="extends it")])], shipped)
    total = sum(not claim.fitted for each in experiments for claim in each.claims)
    assert card.coverage_text.startswith(f"1 of {total} claims")
    assert 3 <= len(card.headlines) <= 5
    name, title = PAPERS[paper].key_figure
    figures = next(each.report.figures for each in experiments if each.name == name)
    assert any(figure.title.startswith(title) for figure in figures)
    assert [claim.cause for each in experiments for claim in each.claims if claim.cause] == [], (
        "record our value"
    )


def test_headlines_then_a_row_per_table_then_its_cells(store):
    verdicts = judge_claims(measurements_in(store(TABLE, claims=CLAIMS)))
    (card,) = build_cards([("DEMO", "", verdicts)], shipped)
    assert [(h.text, h.outcome) for h in card.headlines] == [
        ("A is small", "reproduced"),
        ("All are 1", "differs"),
    ]
    figure, table = card.groups
    (grid,) = table.tables
    assert (figure.source, table.source, grid.columns) == ("Figure 2", "Table 1", ["s=1", "s=2"])
    assert [cell.outcome for cell in grid.rows["B"]] == ["reproduced", "differs"]


def test_both_scorecards_show_ours_beside_theirs(store, cli, tmp_path):
    folder = store(TABLE, claims=CLAIMS, report={"figures": []})
    page = write_report(folder)[0].read_text(encoding="utf-8")
    assert page.index("All are 1") < page.index("≠ 2<sup>a</sup><small>1</small>")
    cli("report", folder, "--reference", tmp_path / "copy")
    scorecard, own = ((tmp_path / "copy" / name).read_text("utf-8") for name in ("scorecard.md", "demo.md"))
    assert ("**differs**: All are 1" in scorecard, "s=2" in scorecard) == (True, False)
    assert "| B | 🟦 1 / **1** | 🟥 2 / **1** (a) |" in own
    assert "<b>" not in page + (scorecard + own).replace("\\<b\\>", "")


def test_a_run_ends_with_a_short_table_and_its_verdicts(store, capsys):
    data = [({"s": s}, {f"solver {i}": [i + 1] for i in range(12)}) for s in range(40)]
    print_experiment(
        Snapshot.read(store(data, claims=[{"metric": "reerr", "at_most": 20, "headline": "All are small"}]))
    )
    lines = capsys.readouterr().out.strip().splitlines()
    assert len(lines) < 25
    assert (
        "solver 11" in "".join(lines[:16]),
        "All are small" in lines[-2],
        "12 reproduced" in lines[-1],
    ) == (True,) * 3


@pytest.mark.parametrize("rows", ["solver", "point"])
def test_a_printed_table_orders_its_points_by_value(store, rows):
    data = [({"noise": noise}, {"A": [1]}) for noise in (0.1, 1e-5, -2)]
    claims = [{"metric": "reerr", "values": {"A": [1, 1, 1]}}]
    verdicts = judge_claims(measurements_in(store(data, claims=claims, report={"tables": {"rows": rows}})))
    (table,) = group_claims(verdicts)[0].tables
    assert (table.columns if rows == "solver" else [*table.rows]) == ["noise=-2", "noise=1e-05", "noise=0.1"]
