"""One experiment's results, in one SQLite file."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from sparsebench._errors import InputError
from sparsebench.store.records import FAILED, Cell, Experiment, Machine, Row

FORMAT = 1
FILE_NAME = "results.sqlite"

_SCHEMA = f"""
BEGIN;
CREATE TABLE experiment (record TEXT NOT NULL);
CREATE TABLE machines (record TEXT PRIMARY KEY);
CREATE TABLE cells (
    position INTEGER PRIMARY KEY, key TEXT NOT NULL, point TEXT NOT NULL, solver TEXT NOT NULL,
    settings TEXT NOT NULL, trials INTEGER NOT NULL, paper_setting INTEGER NOT NULL
);
CREATE TABLE results (
    key TEXT NOT NULL, trial INTEGER NOT NULL, status TEXT NOT NULL, iterations INTEGER, seconds REAL,
    metrics TEXT, message TEXT, host TEXT, trace TEXT, pictures BLOB, PRIMARY KEY (key, trial)
);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class StoreError(InputError):
    """The store cannot be read or written. What it already holds is intact."""


class _NotBegun(StoreError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is empty: its run stopped before it began; run it again")


def find_experiments(folder: Path) -> list[Path]:
    """``folder`` if it holds an experiment, or else the experiments in it."""
    if (folder / FILE_NAME).is_file():
        return [folder]
    found = sorted(path.parent for path in folder.glob(f"*/{FILE_NAME}") if _has_begun(path))
    if not found:
        raise StoreError(f"{folder} holds no results; `sparsebench run CONFIG --out {folder}` makes some")
    return found


def _has_begun(path: Path) -> bool:
    """False for the store of a run that was killed before it saved its plan."""
    try:
        with open_store(path.parent) as store:
            store.experiment()
    except StoreError as error:
        return not isinstance(error, _NotBegun)
    return True


@contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator[Store]:
    path = folder / FILE_NAME
    try:
        # Readers too open it for writing where they may: a killed run leaves a journal to roll back.
        uri = f"{path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
        connection = sqlite3.connect(uri, uri=True, timeout=60)
        try:
            yield Store(connection, path, create)
        finally:
            connection.close()
    except sqlite3.Error as error:
        raise StoreError(f"{path}: {_explain(error)}") from None


def _explain(error: sqlite3.Error) -> str:
    if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return f"cannot write, the disk may be full ({error}). Stored rows are safe: free space and run again"
    return f"not a usable results store ({error})"


class Store:
    """Every change is one transaction, so a kill at any moment leaves whole rows only."""

    def __init__(self, connection: sqlite3.Connection, path: Path, create: bool) -> None:
        self._db = connection
        self.path = path
        version = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise StoreError(
                f"{path} has format {version}, but this sparsebench reads up to {FORMAT}; upgrade it"
            )
        if version == 0:
            if self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                raise StoreError(f"{path} is a database that sparsebench did not write")
            if not create:
                raise _NotBegun(path)
            self._db.executescript(_SCHEMA)

    def experiment(self) -> Experiment:
        found = self._db.execute("SELECT record FROM experiment").fetchone()
        if found is None:
            raise _NotBegun(self.path)
        record = json.loads(found[0])
        return TypeAdapter(Experiment).validate_python(record | {"report": record["report"] or {}})

    def machines(self) -> list[Machine]:
        records = self._db.execute("SELECT record FROM machines ORDER BY rowid")
        return [Machine(**json.loads(record)) for (record,) in records]

    def cells(self) -> list[Cell]:
        """The latest plan, by point and then by solver, in the config's order."""
        query = "SELECT key, point, solver, settings, trials, paper_setting FROM cells ORDER BY position"
        return [
            Cell(key, json.loads(point), solver, json.loads(settings), trials, bool(paper))
            for key, point, solver, settings, trials, paper in self._db.execute(query)
        ]

    def rows(self, cell: Cell) -> list[Row]:
        """The cell's rows by trial; fewer than ``cell.trials`` if the run is unfinished."""
        query = "SELECT * FROM results WHERE key = ? AND trial < ? ORDER BY trial"
        return [
            Row(
                key, trial, status, iterations, seconds, _load(metrics), message, host, _load(trace), pictures
            )
            for key, trial, status, iterations, seconds, metrics, message, host, trace, pictures in (
                self._db.execute(query, (cell.key, cell.trials))
            )
        ]

    def settled_trials(self, cell: Cell, timeout: float | None, retry_failed: bool) -> Iterator[int]:
        """The trials that need not run again. Those skipped do, and those stopped short of ``timeout``."""
        again = ("skipped", *(FAILED if retry_failed else ()))
        query = "SELECT trial, status, seconds FROM results WHERE key = ? AND trial < ?"
        for trial, status, seconds in self._db.execute(query, (cell.key, cell.trials)):
            if status not in again and not (status == "timeout" and seconds < (timeout or 0)):
                yield trial

    def count_statuses(self, cell: Cell) -> dict[str, int]:
        query = "SELECT status, count(*) FROM results WHERE key = ? AND trial < ? GROUP BY status"
        return dict(self._db.execute(query, (cell.key, cell.trials)))

    def set_plan(self, experiment: Experiment, cells: Sequence[Cell]) -> None:
        """Make this the plan that reports show. Rows outside it stay, for a config that returns to them."""
        with self._db:
            self._db.execute("DELETE FROM experiment")
            self._db.execute(
                "INSERT INTO experiment VALUES (?)", (json.dumps(asdict(experiment), default=dict),)
            )
            self._db.execute("DELETE FROM cells")
            self._db.executemany(
                "INSERT INTO cells VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                (
                    (c.key, json.dumps(c.point), c.solver, json.dumps(c.settings), c.trials, c.paper_setting)
                    for c in cells
                ),
            )

    def add_machine(self, machine: Machine) -> None:
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO machines VALUES (?)", (json.dumps(asdict(machine)),))

    def add(self, rows: Iterable[Row]) -> None:
        with self._db:
            self._db.executemany(
                "INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                ((*r[:5], _dump(r.metrics), r.message, r.host, _dump(r.trace), r.pictures) for r in rows),
            )

    def forget(self, cells: Iterable[Cell]) -> None:
        with self._db:
            self._db.executemany(
                "DELETE FROM results WHERE key = ? AND trial < ?", ((cell.key, cell.trials) for cell in cells)
            )


def _dump(value: Any) -> str | None:
    return None if value is None else json.dumps(value, separators=(",", ":"))


def _load(text: str | None) -> Any:
    return None if text is None else json.loads(text)
