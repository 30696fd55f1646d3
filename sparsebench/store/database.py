"""Reads and writes one experiment's SQLite file. ``records`` defines cells, keys and rows."""

from __future__ import annotations

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cache, lru_cache
from itertools import starmap
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sparsebench.store.connection import FILE_NAME, DamagedStoreError, EmptyStoreError, connect
from sparsebench.store.records import (
    REUSED,
    Cell,
    Cost,
    Experiment,
    Machine,
    MetricsUpdate,
    Origin,
    Row,
    Solution,
    Source,
)

_FORCED = "-forced"
"""This suffix moves rows to another key when ``--force`` asks for their trials to run again."""
_CELL_COLUMNS = "key, point, solver, settings, trials, paper_setting"
_OWN = f"host IS NOT '{REUSED}'"
"""Reused rows last only until the next run of their cell, so that no run counts them as stored."""
_COSTS = "SELECT costs.*, cpu_costs.solving FROM costs LEFT JOIN cpu_costs USING (key)"


@contextmanager
def open_store(folder: Path, *, write: bool = False) -> Iterator[Store]:
    """Open the store in ``folder``. With ``write``, create it or migrate it to the latest format."""
    with connect(folder / FILE_NAME, write=write) as connection:
        yield Store(connection, folder / FILE_NAME)


class Store:
    """An open store, which holds the latest plan (an ``Experiment`` and its cells) and all rows by key.

    Every change is one transaction, so a kill at any moment leaves whole rows only.
    """

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._db = connection
        self.path = path
        self._documents: dict[str, Any] = {}

    def has_plan(self) -> bool:
        return self._db.execute("SELECT 1 FROM experiment").fetchone() is not None

    def experiment(self) -> Experiment:
        found = self._db.execute("SELECT record FROM experiment").fetchone()
        if found is None:
            raise EmptyStoreError(self.path)
        try:
            return _parse_experiment(found[0])
        except (ValidationError, KeyError, TypeError) as error:
            raise DamagedStoreError(self.path, error) from None

    def verify(self) -> None:
        """Raise ``DamagedStoreError`` unless SQLite's integrity check passes and the plan can be read."""
        if (finding := self._db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise DamagedStoreError(self.path, finding.rpartition("\n")[2])
        self.experiment(), self.cells(), self.trials_run("")  # Each raises if its table is unreadable.

    def machines(self) -> list[Machine]:
        records = self._db.execute("SELECT record FROM machines ORDER BY rowid")
        return [Machine(**json.loads(record)) for (record,) in records]

    def cells(self) -> list[Cell]:
        """Return the cells of the latest plan, by point and then by solver, in the config's order."""
        return self._cells("cells")

    def superseded(self) -> list[Cell]:
        """Return the cells of earlier plans whose rows have not been replaced yet, the latest first."""
        return self._cells("superseded")

    def rows(self, cell: Cell) -> list[Row]:
        """Return the cell's rows by trial, without solutions. Metrics go by ``MetricInfo.stored_as``."""
        query = "SELECT * FROM results WHERE key = ? AND trial < ? ORDER BY trial"
        return [
            row._replace(metrics=_load(row.metrics), trace=_load(row.trace))
            for row in starmap(Row, self._db.execute(query, (cell.key, cell.trials)))
        ]

    def row_summaries(
        self, cell: Cell, metrics: Sequence[str], traced: Sequence[str]
    ) -> Iterator[tuple[int, str, float | None, bool, bool]]:
        """Yield each row's trial, status and seconds, and whether it has all ``metrics`` and ``traced``."""
        tests = f"{_has_all('metrics', metrics)}, {_has_all('trace', traced)}"
        query = f"SELECT trial, status, seconds, {tests} FROM results WHERE key = ? AND trial < ? AND {_OWN}"
        return self._db.execute(query, (*map(json.dumps, (*metrics, *traced)), cell.key, cell.trials))

    def has_failed_metric(self, cell: Cell, metrics: Sequence[str], traced: Sequence[str]) -> bool:
        """Return whether a finished row lacks one of these metrics or traces because computing it failed."""
        whole = f"ifnull({_has_all('metrics', metrics)} AND {_has_all('trace', traced)}, 0)"
        explained = "metrics IS NOT NULL AND message IS NOT NULL"
        query = f"SELECT 1 FROM results WHERE {explained} AND NOT {whole} AND key = ? AND trial < ?"
        names = map(json.dumps, (*metrics, *traced))
        return self._db.execute(query, (*names, cell.key, cell.trials)).fetchone() is not None

    def count_statuses(self, cell: Cell) -> dict[str, int]:
        query = "SELECT status, count(*) FROM results WHERE key = ? AND trial < ? GROUP BY status"
        return dict(self._db.execute(query, (cell.key, cell.trials)))

    def trials_run(self, key: str) -> set[int]:
        """Return the numbers of the trials that have a row under ``key``, unless skipped or reused."""
        query = f"SELECT trial FROM results WHERE key = ? AND status != 'skipped' AND {_OWN}"
        return {trial for (trial,) in self._db.execute(query, (key,))}

    def trials_with_solutions(self, key: str) -> set[int]:
        return {trial for (trial,) in self._db.execute("SELECT trial FROM solutions WHERE key = ?", (key,))}

    def stored_metrics(self, key: str, trial: int) -> dict[str, float | None]:
        query = "SELECT metrics FROM results WHERE key = ? AND trial = ?"
        return _load(self._db.execute(query, (key, trial)).fetchone()[0]) or {}

    def solution(self, key: str, trial: int) -> Solution | None:
        query = "SELECT x, info, penalty, checksum FROM solutions WHERE key = ? AND trial = ?"
        found = self._db.execute(query, (key, trial)).fetchone()
        return found and Solution(*found)

    def checksums(self, key: str) -> dict[int, float]:
        """Return the checksum of the instance of each trial that has a solution."""
        return dict(self._db.execute("SELECT trial, checksum FROM solutions WHERE key = ?", (key,)))

    def costs(self) -> dict[str, Cost]:
        """Return each key's cost. Where none was stored, the sum of its rows' seconds stands in."""
        timed = "SELECT key, count(seconds), sum(seconds) FROM results WHERE seconds IS NOT NULL GROUP BY key"
        found = [*self._db.execute(timed), *self._db.execute(_COSTS)]
        return {key: Cost(*cost) for key, *cost in found}

    def cut_off_keys(self) -> set[str]:
        """Return the keys with a trial that was cut off by a time budget or by Ctrl-C, and has no row."""
        return {key for (key,) in self._db.execute("SELECT key FROM costs WHERE cut_off > 0")}

    def add_costs(self, costs: Iterable[tuple[str, Cost]]) -> None:
        with self._db:
            self._add_costs(costs)

    def _add_costs(self, costs: Iterable[tuple[str, Cost]]) -> None:
        totals: dict[str, Cost] = {}
        for key, cost in costs:
            if key not in totals:
                stored = self._db.execute(f"{_COSTS} WHERE key = ?", (key,)).fetchone()
                totals[key] = Cost(*stored[1:]) if stored else Cost()
            totals[key] = totals[key].combined_with(cost)
        for key, (*wall, cpu_seconds) in totals.items():
            self._db.execute("INSERT OR REPLACE INTO costs VALUES (?, ?, ?, ?, ?)", (key, *wall))
            self._db.execute("INSERT OR REPLACE INTO cpu_costs VALUES (?, ?)", (key, cpu_seconds))

    def origin(self, key: str) -> Origin | None:
        """Return what the key's rows were computed from, or None for rows of format 1."""
        query = "SELECT seed, generator, depends_on, generator_code, solver_code FROM origins WHERE key = ?"
        if (found := self._db.execute(query, (key.removesuffix(_FORCED),)).fetchone()) is None:
            return None
        return Origin(int(found[0], 16), json.loads(found[1]), *map(self._document, found[2:]))

    def late_imports(self, key: str) -> list[Source]:
        """Return the user's files that the key's solves imported while running, which no key can cover."""
        query = "SELECT path, fingerprint, from_store FROM late_imports WHERE key = ?"
        found = self._db.execute(query, (key,))
        return [Source("code", path, digest, from_store=relative) for path, digest, relative in found]

    def add_late_imports(self, key: str, files: Iterable[Source]) -> None:
        with self._db:
            self._db.executemany(
                "INSERT OR REPLACE INTO late_imports VALUES (?, ?, ?, ?)",
                ((key, each.path, each.fingerprint, each.from_store) for each in files),
            )

    def bytes_used(self) -> int:
        pages, free, size = (
            self._db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        return (pages - free) * size

    def set_plan(
        self,
        experiment: Experiment,
        cells: Sequence[Cell],
        origins: Mapping[str, Origin],
        superseded: Sequence[Cell] = (),
    ) -> None:
        """Replace the plan. Rows outside the new plan are kept, in case the config is changed back."""
        with self._db:
            self._db.execute("DELETE FROM experiment")
            self._db.execute("INSERT INTO experiment VALUES (?)", (_dump(asdict(experiment)),))
            self._set_cells("cells", cells)
            self._set_cells("superseded", superseded)
            self._add_origins(origins)

    def add_machine(self, machine: Machine) -> None:
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO machines VALUES (?)", (json.dumps(asdict(machine)),))

    def add(self, rows: Sequence[Row], remeasured: Sequence[MetricsUpdate] = ()) -> None:
        """Store new rows with their solutions and costs, and add metrics to rows that are already stored."""
        with self._db:
            self._db.executemany(
                "INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                ((*r[:5], _dump(r.metrics), r.message, r.host, _dump(r.trace), r.pictures) for r in rows),
            )
            self._db.executemany(
                "DELETE FROM solutions WHERE key = ? AND trial = ?",
                ((r.key, r.trial) for r in rows if not r.solution),
            )
            self._db.executemany(
                "INSERT OR REPLACE INTO solutions VALUES (?, ?, ?, ?, ?, ?)",
                ((r.key, r.trial, *r.solution) for r in rows if r.solution),
            )
            self._add_costs((r.key, r.cost) for r in rows if r.cost)
            self._add_costs(
                (each.key, Cost(solve_seconds=each.seconds)) for each in remeasured if each.seconds
            )
            for update in remeasured:
                self._update_metrics(update)

    def mark_for_rerun(self, cells: Sequence[Cell]) -> None:
        """Mark these cells to run again. Until they do, their present rows count as superseded."""
        moved = [replace(cell, key=cell.key + _FORCED) for cell in cells]
        with self._db:
            for table in ("results", "solutions"):
                self._db.executemany(
                    f"UPDATE OR REPLACE {table} SET key = key || '{_FORCED}' WHERE key = ? AND trial < ?",
                    ((cell.key, cell.trials) for cell in cells),
                )
            self._db.executemany("DELETE FROM late_imports WHERE key = ?", ((cell.key,) for cell in cells))
            keys = {cell.key for cell in moved}
            self._set_cells("superseded", [*moved, *(c for c in self.superseded() if c.key not in keys)])

    def drop_reused(self, keys: Iterable[str]) -> int:
        """Delete the rows of these keys that were taken from the reference, and return their number."""
        with self._db:
            query = f"DELETE FROM results WHERE key = ? AND NOT {_OWN}"
            return self._db.executemany(query, ((key,) for key in keys)).rowcount

    def drop_replaced_cells(self) -> None:
        """Forget the superseded cells whose trials have all run again.

        Their rows are kept in case the config is changed back, except those that ``--force`` has replaced.
        """
        if not (superseded := self.superseded()):
            return
        keys = {cell.place: cell.key for cell in self.cells()}
        replaced = [c for c in superseded if self.trials_run(c.key) <= self.trials_run(keys[c.place])]
        with self._db:
            self._set_cells("superseded", [cell for cell in superseded if cell not in replaced])
            for table in ("results", "solutions"):
                self._db.executemany(
                    f"DELETE FROM {table} WHERE key = ?",
                    ((cell.key,) for cell in replaced if cell.key.endswith(_FORCED)),
                )

    def drop_unused_solutions(self) -> int:
        """Delete the solutions of keys that no current or superseded cell has, and return their number."""
        shown = "SELECT key FROM cells UNION SELECT key FROM superseded"
        with self._db:
            return self._db.execute(f"DELETE FROM solutions WHERE key NOT IN ({shown})").rowcount

    def _update_metrics(self, update: MetricsUpdate) -> None:
        where, row = "WHERE key = ? AND trial = ?", (update.key, update.trial)
        query = f"SELECT metrics, trace, message FROM results {where}"
        metrics, trace, message = self._db.execute(query, row).fetchone()
        metrics = _dump((_load(metrics) or {}) | update.metrics)
        trace = _dump((_load(trace) or {}) | update.trace) if update.trace else trace
        if update.failure or update.starts_remeasuring:
            message = update.failure
        query = f"UPDATE results SET metrics = ?, trace = ?, message = ? {where}"
        self._db.execute(query, (metrics, trace, message, *row))

    def _cells(self, table: str) -> list[Cell]:
        found = self._db.execute(f"SELECT {_CELL_COLUMNS} FROM {table} ORDER BY position")
        return [
            Cell(key, json.loads(point), solver, json.loads(settings), trials, bool(paper))
            for key, point, solver, settings, trials, paper in found
        ]

    def _set_cells(self, table: str, cells: Sequence[Cell]) -> None:
        self._db.execute(f"DELETE FROM {table}")
        self._db.executemany(
            f"INSERT INTO {table} ({_CELL_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)",
            (
                (c.key, json.dumps(c.point), c.solver, json.dumps(c.settings), c.trials, c.paper_setting)
                for c in cells
            ),
        )

    def _add_origins(self, origins: Mapping[str, Origin]) -> None:
        ids: dict[int, str] = {}

        def document_id(content: Any) -> str | None:
            """Store ``content`` once and return its id. Many cells share the same code and dependencies."""
            if content is not None and id(content) not in ids:
                text = json.dumps(content, sort_keys=True)
                ids[id(content)] = name = hashlib.sha256(text.encode()).hexdigest()[:16]
                self._db.execute("INSERT OR IGNORE INTO documents VALUES (?, ?)", (name, text))
            return ids.get(id(content))

        for key, origin in origins.items():
            shared = map(document_id, (origin.depends_on, origin.generator_code, origin.solver_code))
            self._db.execute(
                "INSERT OR REPLACE INTO origins VALUES (?, ?, ?, ?, ?, ?)",
                (key, f"{origin.seed:x}", json.dumps(origin.generator), *shared),
            )

    def _document(self, name: str | None) -> Any:
        if name is not None and name not in self._documents:
            (text,) = self._db.execute("SELECT content FROM documents WHERE id = ?", (name,)).fetchone()
            self._documents[name] = json.loads(text)
        return name and self._documents[name]


def _has_all(column: str, names: Sequence[str]) -> str:
    """Return SQL that tests a JSON column for each name. A text search is much faster than parsing."""
    return " AND ".join(["1", *[f"instr({column}, ?)"] * len(names)])


@cache
def _experiment_type() -> TypeAdapter[Experiment]:
    return TypeAdapter(Experiment)


@lru_cache(maxsize=64)
def _parse_experiment(text: str) -> Experiment:
    record = json.loads(text)
    record["report"] = record["report"] or {}  # Format 1 stored null.
    return _experiment_type().validate_python(record)


def _dump(value: Any) -> str | None:
    return None if value is None else json.dumps(value, separators=(",", ":"), default=dict)


def _load(text: Any) -> Any:
    return None if text is None else json.loads(text)
