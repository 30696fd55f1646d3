"""Encoding all feature columns of a file or a data frame. The target only decides which rows are kept.

A missing number stays NaN here. Whoever splits the rows imputes it from the training rows, with ``imputer``.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench._core.moved import rename_fields
from sparsebench.data.encoding.column import Column, Mask, as_written
from sparsebench.data.encoding.column_types import (
    CategoryType,
    ColumnType,
    UnusableColumn,
    infer_type,
    keeps_apart,
)
from sparsebench.data.encoding.encoders import MAX_LEVELS, RARE, CategoryEncoder, NumberEncoder
from sparsebench.data.encoding.gaps import rows_to_keep, summarise_gaps
from sparsebench.data.encoding.identifiers import is_identifier_or_free_text, is_numeric_identifier
from sparsebench.data.notes import Notes, counted, listing, quoted
from sparsebench.data.options import ReadOptions, check_dense
from sparsebench.data.table import Feature, as_row_counts
from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix

_NEARLY_EMPTY_SHARE = 0.9
_RARE_ROWS, _RARE_SHARE = 10, 0.02
"""A level of a category is rare if it has fewer rows than both of these limits."""

Encoders = dict[str, NumberEncoder | CategoryEncoder]
"""The encoder of each column that is used, by the column's name."""


@dataclass(frozen=True)
class TableEncoder:
    """The encoders that were fitted to one table, which give the same features for any other table."""

    encoders: Encoders
    options: ReadOptions

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(rename_fields(state, codes="encoders"))

    @property
    def features(self) -> list[Feature]:
        return [feature for encoder in self.encoders.values() for feature in encoder.features]

    def transform(
        self, columns: dict[str, Column], wanted: Sequence[Feature], n_rows: int, notes: Notes
    ) -> Matrix:
        """Return the ``wanted`` features of a second table. ``columns`` has the fitted names as its keys."""
        matrix, gaps_by_column = np.empty((n_rows, len(wanted))), {}
        positions_by_column = defaultdict(list)
        for position, feature in enumerate(wanted):
            positions_by_column[feature.column].append(position)
        columns = {name: columns[name].with_gaps_for(self.options.missing) for name in positions_by_column}
        categories = [name for name in columns if isinstance(self.encoders[name], CategoryEncoder)]
        columns.update(zip(categories, as_written([columns[name] for name in categories]), strict=True))
        for name, positions in positions_by_column.items():
            encoder = self.encoders[name]
            block, gaps = encoder.transform(columns[name], notes)
            matrix[:, positions] = block[:, [encoder.features.index(wanted[k]) for k in positions]]
            if gaps.any():
                gaps_by_column[name] = gaps
        if gaps_by_column:
            incomplete, gap_counts = summarise_gaps(gaps_by_column)
            if self.options.gaps == "drop":
                matrix[incomplete] = np.nan
            action = "made no prediction for" if self.options.gaps == "drop" else "filled in"
            notes.warn(f"{action} {counted(incomplete.sum(), 'row')} with missing cells: {gap_counts}")
        return matrix


class ParsedColumn(NamedTuple):
    column: Column
    kind: ColumnType
    values: Any
    """The column's numbers, or its texts if it holds categories."""
    gaps: Mask


def fit_table_encoder(
    columns: Sequence[Column],
    target: Sequence[Any],
    weights: Vector | None,
    options: ReadOptions,
    notes: Notes,
    *,
    categorical: Collection[str] = (),
    numeric: Collection[str] = (),
) -> tuple[TableEncoder, Matrix, Mask]:
    """Return the fitted encoder, the features of the rows that are kept, and the mask of those rows.

    The columns named in ``categorical`` and ``numeric`` get that type, and are kept whatever they look like.
    The ``weights`` are positive, and a row counts as that many rows.
    """
    n_rows = columns[0].numbers.size
    counts = None if weights is None else as_row_counts(weights)
    counts = np.ones(n_rows) if counts is None else counts
    min_frequency = min(_RARE_ROWS, math.ceil(_RARE_SHARE * round(counts.sum(), 6)))
    usable, left_out = [], defaultdict(list)
    for column in columns:
        try:
            if column.name in categorical:
                usable.append(parse_column(column, CategoryType.of(column, options, is_declared=True), notes))
            elif column.name in numeric:
                usable.append(parse_column(column, infer_type(column, options, numeric=True), notes))
            else:
                usable.append(_parse_if_informative(column, options, counts, min_frequency, notes))
        except UnusableColumn as error:
            left_out[error.reason, error.advice].append(column.name)
    for (reason, advice), names in left_out.items():
        notes.warn(f"left out {quoted(names)}, for holding {reason}", advice)
    if not usable:
        raise InputError(f"no column is left to fit with: {'; '.join(notes.warnings[-len(left_out) :])}")
    _note_types(usable, notes)
    gaps_by_column = {parsed.column.name: parsed.gaps for parsed in usable if parsed.gaps.any()}
    rows = rows_to_keep(gaps_by_column, target, counts, options.gaps, notes)

    encoders: Encoders = {}
    blocks, width = [], 0
    for column, kind, values, _ in _with_spellings(usable, notes):
        name = column.name
        if isinstance(kind, CategoryType):
            values = list(compress(values, rows))
            rare_below = None if name in categorical else 0 if kind.is_exact else min_frequency
            encoders[name] = CategoryEncoder.fit(
                column, kind, _count_rows(values, counts[rows]), rare_below, notes
            )
        else:
            values = values if rows.all() else values[rows]
            encoders[name] = NumberEncoder.fit(column, kind, values)
        width += len(encoders[name].features)
        check_dense(n_rows * width)
        blocks.append(encoders[name].encode(values))
    _note_levels(encoders, min_frequency, notes)
    features = np.concatenate(blocks, axis=1, out=np.empty((len(blocks[0]), width), order="F"))
    return TableEncoder(encoders, options), features, rows


def parse_column(column: Column, kind: ColumnType, notes: Notes) -> ParsedColumn:
    """Parse the column as this type. An error about a bad cell names the options that would help."""
    if isinstance(kind, CategoryType):
        texts = kind.parse(column)
        return ParsedColumn(column, kind, texts, np.array([not text for text in texts]))
    try:
        values = kind.parse(column)
    except InputError as error:
        advice = (
            f"correct it, give that text to {option('missing')}, "
            f"or give the column to {option('ignore')} or {option('categorical')}"
        )
        raise InputError(notes.with_advice(str(error), advice)) from None
    return ParsedColumn(column, kind, values, np.isnan(values))


def _parse_if_informative(
    column: Column, options: ReadOptions, counts: Vector, min_frequency: int, notes: Notes
) -> ParsedColumn:
    """Parse the column. Raise ``UnusableColumn`` if it is nearly empty, or holds identifiers or free text."""
    n_rows, advice = counts.sum(), f"{option('categorical')} or {option('numeric')} keeps a column"

    def refuse_if_nearly_empty(n_gaps: float) -> None:
        if n_gaps == n_rows or (n_gaps >= _NEARLY_EMPTY_SHARE * n_rows and options.gaps != "drop"):
            raise UnusableColumn(f"nothing in {_NEARLY_EMPTY_SHARE:.0%} of the rows or more", advice)

    # The first check spares parsing a few remarks, which might fail. Only the second knows of all gaps.
    refuse_if_nearly_empty(0 if options.missing else n_rows - column.n_filled * counts.max())
    if is_numeric_identifier(column):
        raise UnusableColumn("identifiers or free text", advice)
    parsed = parse_column(column, infer_type(column, options), notes)
    refuse_if_nearly_empty(counts[parsed.gaps].sum())
    if isinstance(parsed.kind, CategoryType):
        levels = _count_rows(map(parsed.kind.level_of, filter(None, parsed.values)), counts[~parsed.gaps])
        if is_identifier_or_free_text(levels, int((~parsed.gaps).sum()), min_frequency):
            raise UnusableColumn("identifiers or free text", advice)
    return parsed


def _count_rows(texts: Iterable[str], counts: Vector) -> dict[str, float]:
    """Return how many rows each text stands for, in the order in which the texts first occur."""
    rows: dict[str, float] = defaultdict(float)
    for text, count in zip(texts, counts.tolist(), strict=True):
        rows[text] += count
    return rows


def _with_spellings(usable: list[ParsedColumn], notes: Notes) -> list[ParsedColumn]:
    """Parse the categories again if they hold numbers, with these as they are written."""
    categories = [parsed.column for parsed in usable if isinstance(parsed.kind, CategoryType)]
    written = {
        old: new for old, new in zip(categories, as_written(categories), strict=True) if old is not new
    }
    return [parse_column(written[p.column], p.kind, notes) if p.column in written else p for p in usable]


def _note_types(usable: list[ParsedColumn], notes: Notes) -> None:
    """Warn of each column whose type the user might not expect."""
    names_by_description, with_na_level = defaultdict(list), []
    for column, kind, _, _ in usable:
        if not isinstance(kind, CategoryType):
            if kind.description:
                names_by_description[kind.description].append(column.name)
        elif kind.na_is_value and kind.markers_are_gaps:
            with_na_level.append(column.name)
        elif not kind.is_exact and column.n_filled / 2 <= np.isfinite(column.numbers).sum() < column.n_filled:
            names_by_description["categories, since words stand among the numbers"].append(column.name)
    for description, names in names_by_description.items():
        notes.warn(f"read {quoted(names)} as {description}")
    if with_na_level:
        advice = f"{option('missing', 'NA')} makes it a gap"
        notes.warn(f"took NA as one of the codes in {quoted(with_na_level)}", advice)
    for column, kind, values, _ in usable:
        if not isinstance(kind, CategoryType):
            kind.warn_of_odd_cells(column, values, notes)


def _note_levels(encoders: Encoders, min_frequency: int, notes: Notes) -> None:
    categories = {name: each for name, each in encoders.items() if isinstance(each, CategoryEncoder)}
    if sizes := [f"{name!r} ({len(each.position_of)} levels)" for name, each in categories.items()]:
        notes.add(f"coded as categories: {listing(sizes)}")
    pools = {name: each for name, each in categories.items() if each.n_pooled}
    if rare := [f"{each.n_pooled:,} of {name!r}" for name, each in pools.items() if not each.kind.is_exact]:
        pooled = f"pooled levels with under {min_frequency} rows as {RARE}: {listing(rare, 5)}"
        notes.warn(f"{pooled}; {keeps_apart(notes)}")
    if surplus := [name for name, each in pools.items() if each.kind.is_exact]:
        notes.warn(f"pooled all but the {MAX_LEVELS:,} commonest levels of {quoted(surplus, 5)} as {RARE}")
