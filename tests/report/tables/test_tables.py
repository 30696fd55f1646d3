import shutil
import subprocess

import numpy as np
import pytest
from markdown_it import MarkdownIt

from sparsebench.report.output.terminal import print_experiment
from sparsebench.report.tables import build_tables
from sparsebench.report.tables.formats.latex import to_latex
from sparsebench.report.tables.formats.markdown import to_markdown
from sparsebench.store.snapshot import Snapshot
from tests.project import measurements_in

AWKWARD = ["<b>", "50%_$x", "a|b", "=1+1", "[x](y) *z* `w`", "\\input{x}&#~^", "é ℓ½ λ 漢"]
STEPS = list(np.linspace(1, 2, 12))


@pytest.fixture
def table(store):
    def first(data, metrics=("reerr",), **spec):
        claims = spec.pop("claims", ())
        return build_tables(measurements_in(store(data, metrics, report={"tables": spec}, claims=claims)))[0]

    return first


def test_failures_stay_in_rates_and_medians_and_are_counted(table):
    good = {"success": 1, "reerr": 0.25}
    data = {"A": [good, good, "timeout", "error", good], "B": [good, "crashed", "diverged"], "C": ["skipped"]}
    a, b, c = table(data, ["success", "reerr"]).rows
    assert [(cell.text, cell.remark) for cell in a[1:3]] == [("0.6", "2 failed"), ("0.250", "")]
    assert [(cell.text, cell.remark) for cell in b[1:3]] == [
        ("0.33", "2 failed, 3 trials"),
        ("failed", ""),
    ]
    assert c[1].text == "skipped"


def test_a_timed_out_median_is_a_lower_bound_and_none_is_no_value(table):
    timed_out, inapplicable = table({"A": ["timeout"], "B": [None]}).rows
    assert (timed_out[2].text, inapplicable[1].text) == ("≥ 60", "–")


@pytest.mark.parametrize(
    ("data", "best"),
    [
        ({"A": STEPS, "B": [x + 0.01 for x in STEPS]}, ["A"]),
        ({"A": STEPS, "B": STEPS, "C": [x + 0.01 for x in STEPS]}, ["A", "B"]),
        ({"A": STEPS, "B": [x + 0.01 for x in reversed(STEPS)]}, []),
        ({"A": STEPS, "B": STEPS}, []),
        ({"A": [1], "B": [2]}, []),
    ],
)
def test_the_best_is_marked_only_where_the_pairs_support_it(table, data, best):
    assert [row[0].text for row in table(data).rows if row[1].best] == best


def test_layouts_deviations_and_published_values(table):
    data = [({"s": s}, {"A": [1, 2, 3], "B": [4, 4, 7]}) for s in (5, 10, 15)]
    claims = [{"metric": "tmse", "solver": "B", "at": {"s": 10}, "value": 5.1}]
    by_point = table(data, ["tmse"], metric="tmse", published=True, claims=claims)
    assert by_point.columns == [("", "s"), ("TMSE", "A"), ("TMSE", "B")]
    assert [row[2].remark for row in by_point.rows] == ["", "paper 5.1", ""]
    by_solver = table(data, ["tmse"], metric="tmse", rows="solver", at={"s": [5, 15]}, solvers="B")
    assert [head for _, head in by_solver.columns] == ["Solver", "s=5", "s=15"]
    assert (by_solver.rows[0][1].text, by_solver.rows[0][1].spread) == ("5", "± 1.7")


def test_ranking_and_differences(table):
    data = {"slow": [x + 1 for x in STEPS], "best": STEPS, "broken": ["error"] * 12}
    ranking = table(data, kind="ranking")
    assert [(r["solver"], r["win_share"]) for r in ranking.records] == [
        ("best", 1),
        ("slow", 0.5),
        ("broken", 0),
    ]
    assert ranking.rows[0][1].best
    (row,) = table(data, kind="differences", reference="slow", solvers="best").rows
    assert (row[2].value, row[2].remark, row[3].text) == (pytest.approx(-1), "better", "12, 0, 0")


def test_labels_stay_text_in_markdown(table):
    tokens = MarkdownIt().enable("table").parse(to_markdown(table({label: [1] for label in AWKWARD})))
    parts = [child for token in tokens for child in token.children or ()]
    assert {part.type for part in parts} == {"text"}
    assert set(AWKWARD) <= {part.content for part in parts}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(table, tmp_path):
    data = [({"s_1": s}, {label: [1, 2, "error"] for label in AWKWARD}) for s in range(25)]
    tables = [table(data, rows=rows, title=" ".join(AWKWARD)) for rows in ("solver", "point")]
    tables += [table(data, kind="ranking"), table(data[:2], kind="differences", reference="<b>")]
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "all.tex").write_text("\n".join([preamble, *map(to_latex, tables), r"\end{document}"]))
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout[-1500:]


def test_the_terminal_summary_cuts_no_number_and_names_what_is_missing(store, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    labels = [f"[red]solver {i}" for i in range(9)]
    data = [({"s": s}, {label: [0.111 * (s + 1), "skipped"] for label in labels}) for s in range(8)]
    print_experiment(Snapshot.read(store(data, planned=3)))
    printed = capsys.readouterr().out
    assert all(printed.count(f"{0.111 * (s + 1):.3f}") == 9 for s in range(8))
    assert all(words in printed for words in ("[red]solver 8", "reason for skipped", "144 of 216 rows"))


def test_latex_is_a_float_with_a_label_or_a_bare_tabular(store):
    def latex(**report):
        folder = store({"A": [2e-7, 3e-7, 4e-7]}, report=report)
        return to_latex(build_tables(measurements_in(folder))[0])

    whole, bare = latex(tables={"label": "tab:a"}), latex(latex="tabular", intervals=False)
    assert all(part in whole for part in (r"\begin{table}", r"\label{tab:a}", "10^{-7}", r"\scriptsize"))
    assert not any(part in bare for part in (r"\begin{table}", r"\caption", r"\scriptsize"))
    assert r"\resizebox" not in whole + bare
    assert r"\resizebox" in latex(shrink=True)
    assert r"\begin{table*}" in latex(width="page")


def test_latex_without_intervals_does_not_describe_them(table):
    data = {"A": [{"success": 1, "reerr": 1, "tmse": 1}] * 3}
    summary = table(data, ["success", "reerr", "tmse"], intervals=False)
    assert summary.note.count("interval") == 2 and "reach beyond the values" in summary.note
    assert "3 trials. ReErr, Time (s): median. TMSE: mean of the finished trials.}" in to_latex(summary)
    assert "else medians. A failed" in to_latex(table({"A": [1], "B": [2]}, kind="ranking", intervals=False))


def test_the_terminal_note_keeps_a_label_with_a_full_stop(store, capsys):
    print_experiment(Snapshot.read(store([({"data": "St. Louis"}, {"A": [1]})])))
    assert "1 trial at St. Louis." in capsys.readouterr().out


def test_a_table_has_no_more_digits_than_its_trials_support(table):
    def first(values, metric="reerr", **spec):
        return table({"A": values}, (metric,), **spec).rows[0][1].text

    assert [first([1] * (n - 1) + [0], "success") for n in (10, 20, 500)] == ["0.9", "0.95", "0.998"]
    assert first(list(1.2345 + 3 * np.linspace(-0.4, 0.4, 7))) == "1.2"
    assert first(list(1.2345 + 0.01 * np.linspace(-1, 1, 7))) == "1.23"
    assert (first([1.23456], digits=5), first([1, 0, 0], "success", digits=1)) == ("1.2346", "0.3")


def test_symbols_are_set_as_maths_and_other_text_is_not(table):
    data = [({"lam": lam}, {"A q=1/2": [1], "x": [2], "my_q=1": [3]}) for lam in (1e-5, 0.5)]
    by_point, by_solver = (to_latex(table(data, rows=rows)) for rows in ("point", "solver"))
    assert r"$\lambda$ & A $q{=}1/2$ & x & my\_q=1" in by_point
    assert r"$\lambda{=}10^{-5}$ & $\lambda{=}0.5$" in by_solver
