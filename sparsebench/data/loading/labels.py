"""Joining a target from a second table, the labels, to the main table by the samples' names."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column, columns_of, find_column
from sparsebench.data.encoding.column_types import FEW_LEVELS
from sparsebench.data.loading.transposed import transposing_hint
from sparsebench.data.notes import Notes, counted, quoted
from sparsebench.data.options import ReadOptions
from sparsebench.data.parsing.cells import Cell, is_number, parse_cell
from sparsebench.data.readers.raw_table import RawTable

_MAX_KEY_CANDIDATES = 20


def join_labels(
    raw: RawTable, labels: RawTable, options: ReadOptions, notes: Notes
) -> tuple[RawTable, ReadOptions]:
    """Return the table with the target as its last column, and options that name it as the target."""
    columns, label_columns = columns_of(raw), [column for column in columns_of(labels) if column.n_filled]
    if len(label_columns) < 2:
        raise InputError(f"{option('labels')} needs a column of the samples' names, and one of their labels")
    target = None if options.target is None else find_column(label_columns, options.target, option("target"))
    table_key, labels_key = _find_join_columns(columns, [c for c in label_columns if c is not target])
    if target is None:
        target = [column for column in label_columns if column is not labels_key][-1]
        notes.add(f"took {target.name!r} of the labels as the target; see {option('target')}")
    rows = _match_rows(table_key, labels_key, target, notes)

    # The samples' names are no feature, and the table's own copy of the target would give the target away.
    name = target.name if labels.header else "label"
    excluded = [k for k, column in enumerate(columns) if column is table_key or column.name == name]
    if len(excluded) > 1:
        notes.warn(f"took {name!r} from the labels, in place of the table's own")
    header = raw.header or [column.name for column in columns]
    target_words = {k: target.words[row] for k, row in enumerate(rows) if row in target.words}

    def read_cells(wanted: Sequence[int], positions: Sequence[int]) -> list[list[Cell]]:
        if list(positions) != [len(columns)]:  # The target is always asked for alone.
            return raw.cells(wanted, positions)
        return labels.cells([rows[row] or 0 for row in wanted], [target.position])

    joined = replace(
        raw,
        read_cells=read_cells,
        header=[*(f"{each} (in the table)" if each == name else each for each in header), name],
        numbers=np.column_stack([raw.numbers, [math.nan if r is None else target.numbers[r] for r in rows]]),
        words={**raw.words, len(columns): target_words},
        categorical=raw.categorical | ({len(columns)} if target.is_declared_categorical else set()),
    )
    names = [column.name for column in columns_of(joined)]
    ignore = (*options.ignore, *(names[k] for k in excluded))
    return joined, options.model_copy(update={"target": names[-1], "ignore": ignore})


def header_names_samples(labels: RawTable, samples: RawTable) -> bool:
    """Return whether the supposed header of the labels holds a sample's name, and so is a row of data."""
    return bool(_key_set(columns_of(samples)[0]) & set(map(_heading_key, labels.header or ())))


def _find_join_columns(columns: list[Column], label_columns: list[Column]) -> tuple[Column, Column]:
    """Return the column of the table and the column of the labels that share the most values."""
    headings = {column.name.casefold() for column in label_columns}
    candidates = [c for c in columns if c.name.casefold() in headings or c.is_mostly_words]
    candidates = [c for c in (columns[0], *candidates) if c.has_only_integers][:_MAX_KEY_CANDIDATES]
    # A column of groups may be in both tables too, but names differ from row to row.
    candidates = [c for c in candidates if len(set(_keys(c))) > FEW_LEVELS or c is columns[0]]
    keys = {column: _key_set(column) for column in (*candidates, *label_columns)}
    shared = {(left, right): len(keys[left] & keys[right]) for left in candidates for right in label_columns}
    if any(shared.values()):
        return max(shared, key=shared.__getitem__)
    header_keys = {_heading_key(column.name) for column in columns}
    hint = f"; {transposing_hint()}" if any(header_keys & keys[column] for column in label_columns) else ""
    raise InputError(
        f"no sample's name is among the labels: the table has {quoted(columns[0].texts(), 3)}, "
        f"and the labels have {quoted(label_columns[0].texts(), 3)}{hint}"
    )


def _match_rows(table_key: Column, labels_key: Column, target: Column, notes: Notes) -> list[int | None]:
    """Return each sample's row in the labels, or None. Warn of samples and labels without a partner."""
    row_of: dict[str, int] = {}
    values, names = _keys(target), labels_key.texts()
    for row, key in enumerate(_keys(labels_key)):
        if key and values[row_of.setdefault(key, row)] != values[row]:
            raise InputError(f"{option('labels')} gives the sample {names[row]!r} two different labels")
    rows = [row_of.get(key) for key in _keys(table_key)]
    if unlabelled := [name for name, row in zip(table_key.texts(), rows, strict=True) if row is None]:
        notes.warn(f"found no label for {counted(len(unlabelled), 'sample')}: {quoted(unlabelled, 5)}")
    if unused := [names[row_of[key]] for key in sorted(row_of.keys() - _key_set(table_key))]:
        notes.warn(f"found no sample for {counted(len(unused), 'label')}: {quoted(unused, 5)}")
    return rows


def _keys(column: Column) -> list[str]:
    return [text.casefold() for text in column.texts()]


def _key_set(column: Column) -> set[str]:
    return set(_keys(column)) - {""}


def _heading_key(heading: str) -> str:
    """Return a heading as ``_keys`` would spell it in a cell, where 007 is the number 7."""
    cell = parse_cell(heading, ".")
    return f"{cell:.15g}" if is_number(cell) else heading.casefold()
