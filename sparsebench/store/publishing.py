"""An experiment's rows in a form to commit: small, and with nothing of the machine's names or paths."""

import json
import lzma
import math
import os
import re
import sqlite3
import tempfile
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from sparsebench._core.files import write_file
from sparsebench.store.connection import FILE_NAME
from sparsebench.store.database import open_store
from sparsebench.store.packed import SUFFIX
from sparsebench.store.records import Experiment, Row, Source
from sparsebench.store.snapshot import Snapshot

PUBLISHED_FILE = FILE_NAME + SUFFIX
COSTS_FILE = "costs.json"
"""Beside the published experiments: what their cells cost, from which later runs are estimated."""

_TIME_DIGITS, _ERROR_DIGITS, _OTHER_DIGITS = 4, 5, 12
"""Of times, and of a trace's values on a log axis and on others. Final metrics keep all theirs."""
_FOLDER = re.compile(r"""(?<=File ")[^"]*[/\\]|(?<![\w.:/~)])(?:/[^\s/"':]+)+/|\b[A-Za-z]:\\[^\s"']*\\""")
"""Of a traceback's frame, or of any absolute path."""
_PROJECT_DEPTH = 3
"""How far above an experiment's rows the project is looked for, as from results/reference/NAME."""
_TEXTS = {"experiment": ["record"], "cells": ["point", "settings"], "origins": ["generator"]}
"""The columns of JSON in which a path can stand."""


def publish(run: Snapshot, target: Path) -> None:
    """Write the current rows into the folder ``target``, without solutions. Equal runs give equal bytes."""
    with tempfile.TemporaryDirectory() as scratch:
        with open_store(run.folder) as source, open_store(Path(scratch), write=True) as copy:
            experiment, keys = run.experiment, dict.fromkeys(cell.key for cell in run.cells)
            files = [_relative(each, run.folder, target) for each in experiment.sources]
            origins = {key: origin for key in keys if (origin := source.origin(key))}
            copy.set_plan(
                replace(experiment, sources=files),
                run.cells,
                {key: replace(each, generator_code=None, solver_code=None) for key, each in origins.items()},
            )
            for machine in run.machines:
                copy.add_machine(replace(machine, host=""))
            copy.add([_lean(row, experiment) for cell in run.cells for row in source.rows(cell)])
            copy.add_costs((key, cost) for key, cost in source.costs().items() if key in keys)
        _drop_folders(Path(scratch, FILE_NAME))
        write_file(target / PUBLISHED_FILE, lzma.compress(Path(scratch, FILE_NAME).read_bytes()))


def without_home(text: str) -> str:
    """A message that names the user's cache should not publish their account."""
    return re.sub(rf"(?<![\w/]){re.escape(str(Path.home()))}(?=/)", "HOME", text)


def _without_folders(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_folders(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_folders, value))
    return _FOLDER.sub("", without_home(value)) if isinstance(value, str) else value


def _drop_folders(store: Path) -> None:
    with closing(sqlite3.connect(store, isolation_level=None)) as database:
        database.create_function("lean", 1, lambda text: json.dumps(_without_folders(json.loads(text))))
        for table, columns in _TEXTS.items():
            database.execute(f"UPDATE {table} SET {', '.join(f'{name} = lean({name})' for name in columns)}")
        database.execute("VACUUM")  # or the old text would stay in free pages


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") if math.isfinite(value) else value


def _relative(source: Source, folder: Path, target: Path) -> Source:
    if source.kind == "library":
        return source
    file = folder.resolve() / source.from_store if source.from_store else Path(source.path)
    file, near = file.resolve(), target.resolve().parents[:_PROJECT_DEPTH]
    # From outside the project, the way to a file would name the machine's folders.
    is_near = any(file.is_relative_to(each) and not Path.home().is_relative_to(each) for each in near)
    path = Path(os.path.relpath(file, target.resolve())).as_posix() if is_near else file.name
    return replace(source, path=path, from_store=path)


def _lean(row: Row, experiment: Experiment) -> Row:
    return row._replace(
        seconds=row.seconds and rounded(row.seconds, _TIME_DIGITS),
        message=row.message and _without_folders(row.message),
        host=None,
        trace=row.trace and _lean_trace(row.trace, experiment),
    )


def _lean_trace(
    trace: Mapping[str, list[float | None]], experiment: Experiment
) -> dict[str, list[float | None]]:
    digits = {m.stored_as: _ERROR_DIGITS if m.log else _OTHER_DIGITS for m in experiment.traced}
    digits["seconds"] = _TIME_DIGITS
    return {
        name: [value and rounded(value, digits[name]) for value in column] if name in digits else column
        for name, column in trace.items()
    }
