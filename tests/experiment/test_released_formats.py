"""Stores written by earlier releases open whole."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from click.testing import CliRunner

from sparsebench.cli import main


def test_format_1(tmp_path):
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as database:
        database.executescript((Path(__file__).parent / "format_1.sql").read_text(encoding="utf-8"))
    exported, checked, reported = (
        CliRunner().invoke(main, [*command, str(tmp_path)], catch_exceptions=False)
        for command in (["export", "--format", "json"], ["check"], ["report"])
    )
    rows = [
        (row["solver"], row["status"], row["success"], row["host"]) for row in json.loads(exported.stdout)
    ]
    assert sorted(rows) == 2 * [("broken.py:solve", "diverged", None, "example")] + 2 * [
        ("omp", "converged", 1, "example")
    ]
    assert "1 claim" in checked.stdout
    assert reported.exit_code == 0
    assert list(tmp_path.glob("figures/*.png"))
