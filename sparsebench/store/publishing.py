"""Writes a copy of a store that is fit to commit: small, and without the machine's host name or paths."""

import json
import lzma
import math
import os
import re
import sqlite3
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from sparsebench._core.files import write_file
from sparsebench.store.connection import COMPRESSED_NAME, FILE_NAME
from sparsebench.store.database import Store, open_store
from sparsebench.store.records import Experiment, Origin, Row, Source
from sparsebench.store.reference import INSTANCES_FILE, instance_checksums
from sparsebench.store.snapshot import Snapshot

PUBLISHED_FILE = COMPRESSED_NAME

_TIME_DIGITS, _ERROR_DIGITS, _OTHER_DIGITS = 4, 5, 12
"""The significant digits kept of times, traced errors and other traces. Final metrics keep all theirs."""
_FOLDER = re.compile(r"""(?<=File ")[^"]*[/\\]|(?<![\w.:/~)])(?:/[^\s/"':]+)+/|\b[A-Za-z]:\\[^\s"']*\\""")
"""Matches the folder part of a traceback's frame, or of any absolute path."""
_CHECKED_TRIALS = 2
"""The instances of this many trials at each point keep their checksums."""
_PROJECT_DEPTH = 3
"""The project's root is at most this many folders above the published rows, as in results/reference/NAME."""
_JSON_COLUMNS = {"experiment": ["record"], "cells": ["point", "settings"], "origins": ["generator"]}
"""The columns of each table whose JSON can contain a path."""


def publish(run: Snapshot, target: Path) -> None:
    """Write the current rows into the folder ``target``, without solutions. Equal runs give equal bytes."""
    with tempfile.TemporaryDirectory() as scratch:
        with open_store(run.folder) as source, open_store(Path(scratch), write=True) as copy:
            experiment, keys = run.experiment, dict.fromkeys(cell.key for cell in run.cells)
            files = [_published_source(each, run.folder, target) for each in experiment.sources]
            origins = {key: origin for key in keys if (origin := source.origin(key))}
            copy.set_plan(
                replace(experiment, sources=files),
                run.cells,
                {key: replace(each, generator_code=None, solver_code=None) for key, each in origins.items()},
            )
            for machine in run.machines:
                copy.add_machine(replace(machine, host=""))
            rows = [row for cell in run.cells for row in source.rows(cell)]
            hosts = _numbered_hosts(rows)
            copy.add([_published_row(row, experiment, hosts) for row in rows])
            copy.add_costs((key, cost) for key, cost in source.costs().items() if key in keys)
            checksums = _checksums(source, origins, known=instance_checksums(target))
        _drop_folders(Path(scratch, FILE_NAME))
        write_file(target / PUBLISHED_FILE, lzma.compress(Path(scratch, FILE_NAME).read_bytes()))
    write_file(target / INSTANCES_FILE, json.dumps({f"{seed:x}": each for seed, each in checksums.items()}))


def _checksums(
    store: Store, origins: Mapping[str, Origin], known: Mapping[int, list[float]]
) -> dict[int, list[float]]:
    """Return the checksums of each seed's first instances. Where no solution has them, keep the ``known``."""
    found = {origin.seed: known[origin.seed] for origin in origins.values() if origin.seed in known}
    for key, origin in origins.items():
        solutions = takewhile(bool, (store.solution(key, trial) for trial in range(_CHECKED_TRIALS)))
        if checksums := [round(solution.checksum, 9) for solution in solutions if solution]:
            found[origin.seed] = max(checksums, found.get(origin.seed, []), key=len)
    return found


def without_home(text: str) -> str:
    """Replace the user's home folder with ``HOME``, so that no message publishes their account's name."""
    return re.sub(rf"(?<![\w/]){re.escape(str(Path.home()))}(?=/)", "HOME", text)


def _without_folders(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_folders(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_folders, value))
    return _FOLDER.sub("", without_home(value)) if isinstance(value, str) else value


def _drop_folders(store: Path) -> None:
    with closing(sqlite3.connect(store, isolation_level=None)) as database:
        database.create_function("clean", 1, lambda text: json.dumps(_without_folders(json.loads(text))))
        for table, columns in _JSON_COLUMNS.items():
            database.execute(f"UPDATE {table} SET {', '.join(f'{name} = clean({name})' for name in columns)}")
        database.execute("VACUUM")  # Otherwise the old text would stay in free pages.


def round_significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") if math.isfinite(value) else value


def _published_source(source: Source, folder: Path, target: Path) -> Source:
    """Return the source with a path relative to ``target``, or just its name if it is outside the project."""
    if source.kind == "library":
        return source
    file = folder.resolve() / source.from_store if source.from_store else Path(source.path)
    file, near = file.resolve(), target.resolve().parents[:_PROJECT_DEPTH]
    # A relative path to a file outside the project would name the machine's folders.
    is_near = any(file.is_relative_to(each) and not Path.home().is_relative_to(each) for each in near)
    path = Path(os.path.relpath(file, target.resolve())).as_posix() if is_near else file.name
    return replace(source, path=path, from_store=path)


def _numbered_hosts(rows: Iterable[Row]) -> dict[str | None, str]:
    """Return a number in place of each host's name, if there are several, since their times may differ."""
    hosts = dict.fromkeys(row.host for row in rows if row.host and not row.is_reused)
    return {host: f"run {number}" for number, host in enumerate(hosts, 1)} if len(hosts) > 1 else {}


def _published_row(row: Row, experiment: Experiment, hosts: Mapping[str | None, str]) -> Row:
    digits = {m.stored_as: _ERROR_DIGITS if m.log else _OTHER_DIGITS for m in experiment.traced}
    digits["seconds"] = _TIME_DIGITS
    return row._replace(
        seconds=row.seconds and round_significant(row.seconds, _TIME_DIGITS),
        message=row.message and _without_folders(row.message),
        host=row.host if row.is_reused else hosts.get(row.host),
        trace=row.trace and {name: _rounded(values, digits.get(name)) for name, values in row.trace.items()},
    )


def _rounded(values: list[float | None], digits: int | None) -> list[float | None]:
    return [value and round_significant(value, digits) for value in values] if digits else values
