import csv
import io
import json

from hypothesis import given
from hypothesis import strategies as st

from sparsebench.report.text import spreadsheet_safe, undo_spreadsheet_safe


def test_csv_has_a_row_per_trial_and_the_columns_of_all_experiments(store, cli):
    store([({"s": -5}, {"=1+1": [0.1 + 0.2, "error"]})], name="first")
    folder = store([({"data": "é,x", "tmse": 1}, {"B": [2]})], ["tmse"], name="second").parent
    rows = list(csv.DictReader(io.StringIO(cli("export", folder).stdout)))
    assert " ".join(rows[0]) == (
        "experiment solver trial status iterations seconds s data point.tmse reerr tmse host message"
    )
    assert (rows[0]["solver"], rows[0]["s"], float(rows[0]["reerr"])) == ("'=1+1", "-5", 0.1 + 0.2)
    assert (rows[1]["status"], rows[1]["message"]) == ("error", "Traceback\nreason for error")
    assert (rows[2]["data"], rows[2]["point.tmse"], rows[2]["tmse"]) == ("é,x", "1", "2.0")


def test_json_is_valid_without_nan(store, cli, tmp_path):
    cli("export", store({"=A": [float("nan"), float("inf"), 1]}), "--output", tmp_path / "new/rows.json")
    rows = json.loads((tmp_path / "new/rows.json").read_text())
    assert [(row["solver"], row["reerr"]) for row in rows] == [("=A", None), ("=A", None), ("=A", 1)]


def test_export_refuses_to_overwrite_the_store_and_an_empty_folder(store, cli, tmp_path):
    folder = store({"A": [1]})
    assert cli("export", folder, "--output", folder / "results.sqlite").exit_code == 2
    assert cli("export", folder).exit_code == 0
    assert "holds no results" in cli("export", tmp_path / "nothing").stderr


@given(st.text("'=+-@ \ta1"))
def test_the_formula_guard_can_be_undone(text):
    assert not spreadsheet_safe(text).lstrip().startswith(tuple("=+-@"))
    assert undo_spreadsheet_safe(spreadsheet_safe(text)) == text
