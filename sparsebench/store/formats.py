"""The store's formats. Each only adds tables to the one before, so a migration rewrites no row.

``PRAGMA user_version`` has a store's format. A newer one than ours is refused, untouched. The tables hold:

- ``experiment``: the resolved config, its text, the command and the files that the run used, as JSON.
- ``cells`` and ``superseded``: the plan, with the key of each cell's rows, and the cells that it replaces.
- ``results``: one row for each key and trial.
- ``solutions``: each x, bit for bit, with the solver's ``info`` and the resolved penalty. Format 1 has none,
  so a run into such a store solves again, and keeps the old rows.
- ``origins``, ``documents`` and ``late_imports``: what each key was computed from, with the user's code.
- ``costs`` and ``cpu_costs``: what each key's trials took, with their cross-validation.
- ``machines``: the host, processor, threads and versions.
"""

import sqlite3

_CELL_COLUMNS = """
    position INTEGER PRIMARY KEY, key TEXT NOT NULL, point TEXT NOT NULL, solver TEXT NOT NULL,
    settings TEXT NOT NULL, trials INTEGER NOT NULL, paper_setting INTEGER NOT NULL"""

_TABLES_ADDED = (
    {
        "experiment": "record TEXT NOT NULL",
        "machines": "record TEXT PRIMARY KEY",
        "cells": _CELL_COLUMNS,
        "results": """
    key TEXT NOT NULL, trial INTEGER NOT NULL, status TEXT NOT NULL, iterations INTEGER, seconds REAL,
    metrics TEXT, message TEXT, host TEXT, trace TEXT, pictures BLOB, PRIMARY KEY (key, trial)""",
    },
    {
        "superseded": _CELL_COLUMNS,
        "solutions": """
    key TEXT NOT NULL, trial INTEGER NOT NULL, x BLOB NOT NULL, info TEXT NOT NULL, penalty TEXT NOT NULL,
    checksum REAL NOT NULL, PRIMARY KEY (key, trial)""",
        "origins": """
    key TEXT PRIMARY KEY, seed TEXT NOT NULL, generator TEXT NOT NULL, depends_on TEXT NOT NULL,
    generator_code TEXT, solver_code TEXT""",
        "late_imports": """
    key TEXT NOT NULL, path TEXT NOT NULL, fingerprint TEXT NOT NULL, from_store TEXT,
    PRIMARY KEY (key, path, fingerprint)""",
        "documents": "id TEXT PRIMARY KEY, content TEXT NOT NULL",
    },
    {
        "costs": """
    key TEXT PRIMARY KEY, trials INTEGER NOT NULL, solving REAL NOT NULL, generating REAL,
    cut_off REAL NOT NULL""",
    },
    {"cpu_costs": "key TEXT PRIMARY KEY, solving REAL NOT NULL"},
)
"""The tables that each format adds, from format 1 on. A released entry never changes."""

FORMAT = len(_TABLES_ADDED)


def migrate(connection: sqlite3.Connection, found: int, *, persist: bool) -> None:
    """Bring a store from the format ``found`` (0 for an empty file) to the latest.

    Without ``persist``, the new tables exist for this connection alone: the file stays as it is, may be
    read-only, and still opens in the release that wrote it.
    """
    kind = "TABLE" if persist else "TEMP TABLE"
    statements = [
        f"CREATE {kind} {name} ({columns}\n);"
        for tables in _TABLES_ADDED[found:]
        for name, columns in tables.items()
    ]
    if persist:
        connection.executescript(f"BEGIN; {''.join(statements)} PRAGMA user_version = {FORMAT}; COMMIT;")
    else:
        connection.executescript(f"PRAGMA temp_store = MEMORY; {''.join(statements)}")
