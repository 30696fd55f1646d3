"""From a file's grid to features and a target, and from a second file's to the same features."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column, Mask, columns_of, find_column, without_summary
from sparsebench.data.encoding.kinds import Categories, Numbers, Unusable, doubts, recognise
from sparsebench.data.encoding.table_encoder import Coding, learn_coding, read_cells
from sparsebench.data.notes import Notes, quoted
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.grid import Grid
from sparsebench.data.readers.transposed import looks_transposed, names_a_row, transposing_hint
from sparsebench.data.table import Feature, Table
from sparsebench.linalg.operators import Matrix


@dataclass(frozen=True)
class Data:
    """A user's file: its table, and all that it takes to name the results and to read a second file."""

    table: Table
    """NaN marks a missing number, which is to be filled in from training rows."""
    features: list[Feature]
    target: str
    classes: list[str] | None
    """The labels that the target's 0, 1, ... stand for, where it is text."""
    notes: list[str]
    """What the reader assumed or left out."""
    warnings: list[str] = field(default_factory=list)
    """Those of the notes that cost rows or columns, or change a column's meaning."""
    coding: Coding | None = None
    """None for a sparse matrix."""
    layout: list[str] = field(default_factory=list)
    """A table's columns, in order."""
    named: bool = False
    aside: dict[str, Column] = field(default_factory=dict)
    """The columns that were asked for apart from the features, on the table's rows."""


def data_from(grid: Grid, options: ReadOptions, notes: Notes, aside: Mapping[str, str]) -> Data:
    everything = [column.without(options.missing) for column in columns_of(grid)]
    ignored, categorical, numeric = (
        {find_column(everything, name, option(key)).name for name in getattr(options, key)}
        for key in ("ignore", "categorical", "numeric")
    )
    apart = {key: find_column(everything, name, option(key)) for key, name in aside.items()}
    ignored |= {column.name for column in apart.values()}
    if both := sorted(categorical & numeric):
        raise InputError(f"{quoted(both)} cannot be both {option('categorical')} and {option('numeric')}")
    filled = [column for column in everything if column.filled]
    if empty := [
        c.name for c, name in zip(everything, grid.names or (), strict=False) if name and not c.filled
    ]:
        notes.warn(f"left out {quoted(empty)} as empty")
    columns = [column for column in filled if column.name not in ignored]
    if len(columns) < 2:
        raise InputError(f"it needs a target and at least one other column; see {option('delimiter')}")
    target = _target(everything, columns[-1], options, notes)
    for key in (key for key, column in apart.items() if column is target):
        raise InputError(f"{target.name!r} cannot be both the target and {option(key)}")
    rows = without_summary(columns[columns[0] is target], notes)
    first = filled[0]
    if first.name not in {target.name, *ignored, *categorical, *numeric} and _is_index(first, everything):
        notes.add("left out the first column, as the names or numbers of the rows")
        columns.remove(first)
    if not (columns := [column for column in columns if column is not target]):
        raise InputError(f"it needs a target and at least one other column; see {option('delimiter')}")

    values, gaps, is_text = _read_target(target.on(rows), options, target.name in categorical, notes)
    rows[rows] = ~gaps
    coding, features, kept = learn_coding(
        [column.on(rows) for column in columns], options, notes, categorical=categorical, numeric=numeric
    )
    values = list(compress(compress(values, ~gaps), kept))
    classes, values = _classes(values) if is_text else (None, values)
    return Data(
        Table.of(features, values),
        coding.features,
        target.name,
        classes,
        notes.everything,
        notes.warnings,
        coding,
        layout=[column.name for column in filled],
        named=grid.names is not None,
        aside={key: column.on(rows).on(kept) for key, column in apart.items()},
    )


def features_from(grid: Grid, training: Data, wanted: Sequence[Feature], notes: Notes) -> Matrix:
    """Those features of another table, with NaN where a missing cell is to be filled in."""
    assert training.coding is not None
    columns = columns_of(grid)
    if grid.names is not None and training.named:
        by_name = {column.name: column for column in columns}
        found = {f.column: by_name.get(f.column) or find_column(columns, f.column, None) for f in wanted}
    else:
        filled = [column for column in columns if column.filled]
        columns = filled if len(filled) >= len(training.layout) - 1 else columns
        names = [
            name
            for name in training.layout
            if len(columns) == len(training.layout) or name != training.target
        ]
        if len(columns) != len(names):
            raise InputError(f"it has {len(columns)} columns, and the fitted file has {len(training.layout)}")
        found = dict(zip(names, columns, strict=True))
    return training.coding.apply(found, wanted, len(grid.lines), notes)


def _target(columns: list[Column], last: Column, options: ReadOptions, notes: Notes) -> Column:
    may_transpose = not options.transpose and options.labels is None
    if options.target is None:
        notes.add(f"took the last column, {last.name!r}, as the target; see {option('target')}")
        if may_transpose and looks_transposed(columns):
            notes.warn(transposing_hint())
        return last
    try:
        return find_column(columns, options.target, option("target"))
    except InputError as error:
        if may_transpose and names_a_row(columns, options.target):
            raise InputError(f"{options.target!r} names a row, not a column: {transposing_hint()}") from None
        if may_transpose and looks_transposed(columns):
            raise InputError(f"{error}. Also, {transposing_hint()}") from None
        raise


def _is_index(column: Column, columns: list[Column]) -> bool:
    grid, place = column.grid, columns.index(column)
    if grid.names_rows and place == 0:
        return len(set(column.texts())) == column.numbers.size
    if grid.names is None or grid.names[place] not in ("", "Unnamed: 0"):
        return False
    return bool(column.words) or column.is_whole


def _read_target(
    column: Column, options: ReadOptions, categorical: bool, notes: Notes
) -> tuple[Any, Mask, bool]:
    """Its numbers or labels, the gaps among them, and whether they are labels."""
    try:
        kind = Categories() if categorical else recognise(column, options)
    except Unusable as error:
        raise InputError(f"the target {column.name!r} holds {error}") from None
    if isinstance(kind, Categories):
        kind = Categories(markers_are_gaps=not options.missing)  # a class NA would be made of unknowns
    if isinstance(kind, Numbers):
        kind = replace(kind, markers=frozenset())  # dropping each "<0.5" would bias the fit
    values, gaps = read_cells(column, kind, notes)
    if gaps.all():
        raise InputError(f"the target {column.name!r} is missing in every row")
    if not isinstance(kind, Categories) and kind.meaning:
        notes.warn(f"read the target {column.name!r} as {kind.meaning}")
        if doubt := doubts(column, kind, values):
            notes.warn(doubt)
    if gaps.any():
        markers = sorted({word for row, word in column.words.items() if gaps[row]})
        said = f" ({quoted(markers, 3)}; see {option('missing')})" if markers else ""
        notes.warn(f"dropped {gaps.sum():,} of {gaps.size:,} rows that have no {column.name!r}{said}")
    return values, gaps, isinstance(kind, Categories)


def _classes(labels: list[str]) -> tuple[list[str], list[int]]:
    """The distinct labels, whatever their case, and each row's place among them."""
    spelling = {label.casefold(): label for label in reversed(labels)}
    place = {key: index for index, key in enumerate(sorted(spelling))}
    return [spelling[key] for key in place], [place[label.casefold()] for label in labels]
