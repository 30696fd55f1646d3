"""Choosing a table's target and feature columns, and finding the same features in a second table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column, as_written, columns_of, find_column, rows_without_total
from sparsebench.data.encoding.column_types import CategoryType, NumberType, UnusableColumn, infer_type
from sparsebench.data.encoding.table_encoder import (
    ParsedColumn,
    TableEncoder,
    fit_table_encoder,
    parse_column,
)
from sparsebench.data.loading.amounts import parse_amounts
from sparsebench.data.loading.transposed import looks_transposed, names_a_row, transposing_hint
from sparsebench.data.notes import Notes, counted, quoted
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.raw_table import RawTable
from sparsebench.data.table import Feature, Table
from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix


@dataclass(frozen=True)
class LoadedFile:
    """A user's file as numbers, with what is needed to name the results and to read a second file."""

    table: Table
    """A missing number is NaN here, and is imputed later from the training rows."""
    features: list[Feature]
    target: str
    classes: list[str] | None
    """For a target of text, the labels that its values 0, 1, ... stand for."""
    notes: Notes
    encoder: TableEncoder | None = None
    """The fitted encoder of a table's columns. A sparse matrix has none, nor any of the fields below."""
    column_names: list[str] = field(default_factory=list)
    """The names of all columns that are not empty, in the file's order."""
    has_header: bool = False
    extra_columns: dict[str, Column] = field(default_factory=dict)
    """The columns that options such as ``groups`` asked for, by option, with the rows of ``table``."""
    weights: Vector | None = None
    target_column: Column | None = None

    def name_of_row(self, row: int) -> str:
        """Return where a row of ``table`` is in the file, as in "line 5"."""
        column = self.target_column
        return f"{column.source.line_noun} {column.lines[row]}" if column else f"row {row + 1}"


def load_table(
    raw: RawTable, options: ReadOptions, notes: Notes, extra_columns: Mapping[str, str]
) -> LoadedFile:
    """Choose the target, and encode as features the other columns that the options do not exclude."""
    all_columns = [column.with_gaps_for(options.missing) for column in columns_of(raw)]
    ignored, categorical, numeric = (
        {find_column(all_columns, name, option(key)).name for name in getattr(options, key)}
        for key in ("ignore", "categorical", "numeric")
    )
    extras = {key: find_column(all_columns, name, option(key)) for key, name in extra_columns.items()}
    ignored |= {column.name for column in extras.values()}
    if both := sorted(categorical & numeric):
        raise InputError(f"{quoted(both)} cannot be both {option('categorical')} and {option('numeric')}")
    filled = [column for column in all_columns if column.n_filled]
    named = compress(all_columns, raw.header or ())
    if empty := [column.name for column in named if not column.n_filled]:
        notes.warn(f"left out {quoted(empty)} as empty")
    columns = [column for column in filled if column.name not in ignored]
    too_few = f"it needs a target and at least one other column; see {option('delimiter')}"
    if len(columns) < 2:
        raise InputError(too_few)
    target = _find_target(all_columns, columns[-1], options, notes)
    for key, column in extras.items():
        if column is target:
            raise InputError(f"{target.name!r} cannot be both the target and {option(key)}")
    columns = [column for column in columns if column is not target]
    rows = rows_without_total(columns[0], notes)
    has_role = filled[0].name in {target.name, *ignored, *categorical, *numeric}
    if not has_role and _is_row_index(filled[0], all_columns.index(filled[0])):
        notes.add("left out the first column, as the names or numbers of the rows")
        columns.remove(filled[0])
    if not columns:
        raise InputError(too_few)

    weights = extras.pop("weights", None)
    if weights and (is_zero := parse_amounts(weights.take(rows), "weights", may_have_gaps=True) == 0).any():
        notes.warn(f"dropped {counted(is_zero.sum(), 'row')} of weight 0")
        rows[rows] = ~is_zero
    _, kind, values, gaps = _parse_target(target.take(rows), options, target.name in categorical, notes)
    rows[rows], values = ~gaps, list(compress(values, ~gaps))
    amounts = None
    if weights:
        amounts = parse_amounts(weights.take(rows), "weights")
        notes.add(f"weighted the rows, and the held-out scores, by {weights.name!r}")
    encoder, features, kept = fit_table_encoder(
        [column.take(rows) for column in columns],
        values,
        amounts,
        options,
        notes,
        categorical=categorical,
        numeric=numeric,
    )
    rows[rows], values, classes = kept, list(compress(values, kept)), None
    if isinstance(kind, CategoryType):
        spellings = kind.spellings(target, values, notes)
        classes, index_of = list(spellings.values()), {level: k for k, level in enumerate(spellings)}
        values = [index_of[kind.level_of(label)] for label in values]
    return LoadedFile(
        Table.of(features, values),
        encoder.features,
        target.name,
        classes,
        notes,
        encoder,
        column_names=[column.name for column in filled],
        has_header=raw.header is not None,
        extra_columns={key: column.take(rows) for key, column in extras.items()},
        weights=None if amounts is None else amounts[kept],
        target_column=target.take(rows),
    )


def load_table_features(raw: RawTable, fitted: LoadedFile, wanted: Sequence[Feature], notes: Notes) -> Matrix:
    """Return the ``wanted`` features of a second table."""
    assert fitted.encoder is not None
    matched = match_columns(raw, fitted, [feature.column for feature in wanted])
    return fitted.encoder.transform(matched, wanted, len(raw.lines), notes)


def match_columns(raw: RawTable, fitted: LoadedFile, wanted: Sequence[str]) -> dict[str, Column]:
    """Return a second table's columns by their fitted names. Without two headers, they match by position."""
    columns, names = columns_of(raw), fitted.column_names
    if raw.header is not None and fitted.has_header:
        by_name = {column.name: column for column in columns}
        try:
            return {name: by_name.get(name) or find_column(columns, name) for name in wanted}
        except InputError as error:
            raise InputError(f"it lacks a column that the model needs: {error}") from None
    filled = [column for column in columns if column.n_filled]
    columns = filled if len(filled) >= len(names) - 1 else columns
    present = names if len(columns) == len(names) else [name for name in names if name != fitted.target]
    if len(columns) != len(present):
        raise InputError(f"it has {len(columns)} columns, and the fitted file has {len(names)}")
    return dict(zip(present, columns, strict=True))


def _find_target(columns: list[Column], default: Column, options: ReadOptions, notes: Notes) -> Column:
    may_hint = not options.transpose and options.labels is None
    if options.target is None:
        notes.add(f"took the last column, {default.name!r}, as the target; see {option('target')}")
        if may_hint and looks_transposed(columns):
            notes.warn(transposing_hint())
        return default
    try:
        return find_column(columns, options.target, option("target"))
    except InputError as error:
        if may_hint and names_a_row(columns, options.target):
            raise InputError(f"{options.target!r} names a row, not a column: {transposing_hint()}") from None
        if may_hint and looks_transposed(columns):
            raise InputError(f"{error}. Also, {transposing_hint()}") from None
        raise


def _is_row_index(column: Column, position: int) -> bool:
    """Return whether the column only names or numbers the rows, as the index that pandas writes does."""
    raw = column.source
    if raw.has_row_names and position == 0:
        return len(set(column.texts())) == column.numbers.size
    if raw.header is None or raw.header[position] not in ("", "Unnamed: 0"):
        return False
    return bool(column.words) or column.has_only_integers


def _parse_target(column: Column, options: ReadOptions, categorical: bool, notes: Notes) -> ParsedColumn:
    """Parse the target as numbers or as labels, and warn of the rows that lack it."""
    try:
        kind = CategoryType() if categorical else infer_type(column, options)
    except UnusableColumn as error:
        raise InputError(f"the target {column.name!r} holds {error}") from None
    if isinstance(kind, CategoryType):  # A class NA would consist of unknowns.
        kind = CategoryType(markers_are_gaps=not options.missing, is_exact=categorical or kind.is_exact)
        [column] = as_written([column])
    if isinstance(kind, NumberType):
        kind = replace(kind, markers=frozenset())  # Dropping each row that says "<0.5" would bias the fit.
    parsed = parse_column(column, kind, notes)
    values, gaps = parsed.values, parsed.gaps
    if gaps.all():
        raise InputError(f"the target {column.name!r} is missing in every row")
    if not isinstance(kind, CategoryType) and kind.description:
        notes.warn(f"read the target {column.name!r} as {kind.description}")
        kind.warn_of_odd_cells(column, values, notes)
    if gaps.any():
        markers = sorted({word for row, word in column.words.items() if gaps[row]})
        hint = f" ({quoted(markers, 3)}; see {option('missing')})" if markers else ""
        notes.warn(f"dropped {gaps.sum():,} of {gaps.size:,} rows that have no {column.name!r}{hint}")
    return parsed
