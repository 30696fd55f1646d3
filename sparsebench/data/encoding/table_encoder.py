"""Encoding all feature columns of a file or a data frame. The encoder never sees the target.

A missing number stays NaN here. Whoever splits the rows imputes it from the training rows, with ``imputer``.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench._core.moved import rename_fields
from sparsebench.data.encoding.column import Column, Mask
from sparsebench.data.encoding.column_types import CategoryType, ColumnType, UnusableColumn, infer_type
from sparsebench.data.encoding.encoders import RARE, CategoryEncoder, NumberEncoder, pooled_levels
from sparsebench.data.encoding.identifiers import is_identifier_or_free_text, is_numeric_identifier
from sparsebench.data.notes import Notes, counted, listing, quoted
from sparsebench.data.options import ReadOptions, check_dense
from sparsebench.data.table import Feature
from sparsebench.linalg.operators import Matrix

_MAX_DROPPED_SHARE = 0.05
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
        for name, positions in positions_by_column.items():
            encoder = self.encoders[name]
            block, gaps = encoder.transform(columns[name].with_gaps_for(self.options.missing), notes)
            matrix[:, positions] = block[:, [encoder.features.index(wanted[k]) for k in positions]]
            if gaps.any():
                gaps_by_column[name] = gaps
        if gaps_by_column:
            incomplete, gap_counts = _summarise_gaps(gaps_by_column)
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
    options: ReadOptions,
    notes: Notes,
    *,
    categorical: Collection[str] = (),
    numeric: Collection[str] = (),
) -> tuple[TableEncoder, Matrix, Mask]:
    """Return the fitted encoder, the features of the rows that are kept, and the mask of those rows.

    The columns named in ``categorical`` and ``numeric`` get that type, and are kept whatever they look like.
    """
    n_rows = columns[0].numbers.size
    min_frequency = min(_RARE_ROWS, math.ceil(_RARE_SHARE * n_rows))
    usable, left_out = [], defaultdict(list)
    for column in columns:
        try:
            if column.name in categorical:
                usable.append(parse_column(column, CategoryType.of(column, options), notes))
            elif column.name in numeric:
                usable.append(parse_column(column, infer_type(column, options, numeric=True), notes))
            else:
                usable.append(_parse_if_informative(column, options, min_frequency, notes))
        except UnusableColumn as error:
            left_out[error.reason, error.advice].append(column.name)
    for (reason, advice), names in left_out.items():
        notes.warn(f"left out {quoted(names)}, for holding {reason}", advice)
    if not usable:
        raise InputError(f"no column is left to fit with: {'; '.join(notes.warnings[-len(left_out) :])}")
    _note_types(usable, notes)
    rows = _rows_to_keep(usable, options, notes)

    encoders: Encoders = {}
    blocks, width = [], 0
    for column, kind, values, _ in usable:
        name = column.name
        if isinstance(kind, CategoryType):
            values = list(compress(values, rows))
            pool_below = None if name in categorical else min_frequency
            encoders[name] = CategoryEncoder.fit(column, kind, values, pool_below)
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
    column: Column, options: ReadOptions, min_frequency: int, notes: Notes
) -> ParsedColumn:
    """Parse the column. Raise ``UnusableColumn`` if it is nearly empty, or holds identifiers or free text."""
    n_rows, advice = column.numbers.size, f"{option('categorical')} or {option('numeric')} keeps a column"

    def refuse_if_nearly_empty(n_gaps: int) -> None:
        if n_gaps == n_rows or (n_gaps >= _NEARLY_EMPTY_SHARE * n_rows and options.gaps != "drop"):
            raise UnusableColumn(f"nothing in {_NEARLY_EMPTY_SHARE:.0%} of the rows or more", advice)

    # The first check spares parsing a few remarks, which might fail. Only the second knows of all gaps.
    refuse_if_nearly_empty(0 if options.missing else n_rows - column.n_filled)
    if is_numeric_identifier(column):
        raise UnusableColumn("identifiers or free text", advice)
    parsed = parse_column(column, infer_type(column, options), notes)
    refuse_if_nearly_empty(int(parsed.gaps.sum()))
    if isinstance(parsed.kind, CategoryType) and is_identifier_or_free_text(parsed.values, min_frequency):
        raise UnusableColumn("identifiers or free text", advice)
    return parsed


def _rows_to_keep(usable: list[ParsedColumn], options: ReadOptions, notes: Notes) -> Mask:
    """Return a mask of all rows or of the complete rows, as the option ``gaps`` decides."""
    gaps_by_column = {parsed.column.name: parsed.gaps for parsed in usable if parsed.gaps.any()}
    all_rows = np.ones(usable[0].gaps.size, dtype=bool)
    if not gaps_by_column:
        return all_rows
    incomplete, gap_counts = _summarise_gaps(gaps_by_column)
    share = f"{incomplete.sum():,} of {incomplete.size:,} rows"
    if options.gaps == "fill" or (options.gaps == "auto" and incomplete.mean() > _MAX_DROPPED_SHARE):
        notes.warn(
            f"kept {share} that have missing cells: {gap_counts}. A missing category is a level; "
            f"a missing number is the training rows' mean, with an indicator",
            f"see {option('gaps')}",
        )
        return all_rows
    if incomplete.all():
        raise InputError(f"every row has a missing cell: {gap_counts}; see {option('gaps')}")
    advice = f"see {option('gaps')} and {option('missing')}"
    notes.warn(f"dropped {share} for missing cells: {gap_counts}", advice)
    return ~incomplete


def _summarise_gaps(gaps_by_column: dict[str, Mask]) -> tuple[Mask, str]:
    """Return the mask of the rows that have a gap, and a text that counts the gaps in each column."""
    counts = Counter({name: int(gaps.sum()) for name, gaps in gaps_by_column.items()})
    text = listing([f"{count:,} in {name!r}" for name, count in counts.most_common()], 5)
    return np.logical_or.reduce(list(gaps_by_column.values())), text


def _note_types(usable: list[ParsedColumn], notes: Notes) -> None:
    """Warn of each column whose type the user might not expect."""
    names_by_description, with_na_level = defaultdict(list), []
    for column, kind, _, _ in usable:
        if not isinstance(kind, CategoryType):
            if kind.description:
                names_by_description[kind.description].append(column.name)
        elif kind.na_is_value and kind.markers_are_gaps:
            with_na_level.append(column.name)
        elif column.n_filled / 2 <= np.isfinite(column.numbers).sum() < column.n_filled:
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
    one_hot = {name: each.encoder for name, each in encoders.items() if isinstance(each, CategoryEncoder)}
    if sizes := [f"{name!r} ({each.categories_[0].size} levels)" for name, each in one_hot.items()]:
        notes.add(f"coded as categories: {listing(sizes)}")
    pooled = {name: len(pooled_levels(each)) for name, each in one_hot.items()}
    if pools := [f"{count:,} of {name!r}" for name, count in pooled.items() if count]:
        notes.warn(f"pooled levels with under {min_frequency} rows as {RARE}: {listing(pools, 5)}")
