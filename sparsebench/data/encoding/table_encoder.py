"""From columns to features, for files and data frames alike: learnt on one table, and applied to any.

A missing number stays NaN here. Whoever splits the rows fills it in, with ``gaps.Filling``.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column, Mask
from sparsebench.data.encoding.encoders import MISSING, RARE, CategoryCode, NumberCode
from sparsebench.data.encoding.identifiers import is_identifier_or_text, is_named_identifier
from sparsebench.data.encoding.kinds import Categories, Kind, Numbers, Unusable, categories, doubts, recognise
from sparsebench.data.notes import Notes, counted, listing, quoted
from sparsebench.data.options import ReadOptions, check_dense
from sparsebench.data.table import Feature
from sparsebench.linalg.operators import Matrix

_MOST_DROPPED = 0.05
_NEARLY_EMPTY = 0.9
_RARE_ROWS, _RARE_SHARE = 10, 0.02


@dataclass(frozen=True)
class Coding:
    codes: dict[str, NumberCode | CategoryCode]
    """By the name of each column that is used."""
    options: ReadOptions

    @property
    def features(self) -> list[Feature]:
        return [feature for code in self.codes.values() for feature in code.features]

    @property
    def is_plain(self) -> bool:
        """Whether each column is one feature, whose numbers are as they were written."""
        return all(code.kind == Numbers() and len(code.features) == 1 for code in self.codes.values())

    def apply(self, columns: dict[str, Column], wanted: Sequence[Feature], rows: int, notes: Notes) -> Matrix:
        """Those features of another table, whose columns are given by their names in the fitted one."""
        matrix, gappy = np.empty((rows, len(wanted))), {}
        places = defaultdict(list)
        for place, feature in enumerate(wanted):
            places[feature.column].append(place)
        for name, own in places.items():
            code = self.codes[name]
            block, gaps = code.apply(columns[name].without(self.options.missing), notes)
            matrix[:, own] = block[:, [code.features.index(wanted[place]) for place in own]]
            if gaps.any():
                gappy[name] = gaps
        if gappy:
            incomplete = np.logical_or.reduce(list(gappy.values()))
            if dropping := self.options.gaps == "drop":
                matrix[incomplete] = np.nan
            done = "made no prediction for" if dropping else "filled in"
            notes.warn(f"{done} {counted(incomplete.sum(), 'row')} with missing cells: {_by_count(gappy)}")
        return matrix


@dataclass(frozen=True)
class _Read:
    column: Column
    kind: Kind
    values: Any
    """Numbers, or for categories texts."""
    gaps: Mask


def learn_coding(
    columns: Sequence[Column],
    options: ReadOptions,
    notes: Notes,
    *,
    categorical: Collection[str] = (),
    numeric: Collection[str] = (),
) -> tuple[Coding, Matrix, Mask]:
    """The coding, the features of the rows that are kept, and which those are. It never sees a target."""
    count = columns[0].numbers.size
    rare = min(_RARE_ROWS, math.ceil(_RARE_SHARE * count))
    usable, left_out = [], defaultdict(list)
    for column in columns:
        try:
            if column.name in categorical or column.name in numeric:
                forced = column.name in categorical
                kind = categories(column, options) if forced else recognise(column, options, numeric=True)
                usable.append(_Read(column, kind, *read_cells(column, kind, notes)))
            else:
                usable.append(_read_unless_unwanted(column, options, rare, notes))
        except Unusable as error:
            left_out[error.reason, error.advice].append(column.name)
    for (reason, advice), names in left_out.items():
        notes.warn(f"left out {quoted(names)}, for holding {reason}", advice)
    if not usable:
        raise InputError(f"no column is left to fit with: {'; '.join(notes.warnings[-len(left_out) :])}")
    _note_meanings(usable, notes)
    rows = _kept_rows(usable, options, notes)

    codes: dict[str, NumberCode | CategoryCode] = {}
    blocks, width = [], 0
    for read in usable:
        name = read.column.name
        code: NumberCode | CategoryCode
        if isinstance(read.kind, Categories):
            values: Any = list(compress(read.values, rows))
            code = CategoryCode.learn(read.column, read.kind, values, None if name in categorical else rare)
        else:
            values = read.values if rows.all() else read.values[rows]
            code = NumberCode(read.kind, [Feature(name), Feature(name, MISSING)][: 1 + read.gaps[rows].any()])
        width += len(code.features)
        check_dense(count * width)
        codes[name] = code
        blocks.append(code.encode(values))
    _note_categories(codes, rare, notes)
    features = np.concatenate(blocks, axis=1, out=np.empty((len(blocks[0]), width), order="F"))
    return Coding(codes, options), features, rows


def read_cells(column: Column, kind: Kind, notes: Notes) -> tuple[Any, Mask]:
    """Its numbers or texts, and the gaps among them."""
    if isinstance(kind, Categories):
        texts = kind.read(column)
        return texts, np.array([not text for text in texts])
    try:
        values = kind.read(column)
    except InputError as error:
        remedy = (
            f"correct it, give that text to {option('missing')}, "
            f"or give the column to {option('ignore')} or {option('categorical')}"
        )
        raise InputError(notes.advised(str(error), remedy)) from None
    return values, np.isnan(values)


def _read_unless_unwanted(column: Column, options: ReadOptions, rare: int, notes: Notes) -> _Read:
    count = column.numbers.size
    # Before the cells are read, since a few remarks need not make sense; and after, when all gaps are known.
    _refuse_nearly_empty(0 if options.missing else count - column.filled, count, options)
    if is_named_identifier(column):
        raise _unwanted("identifiers or free text")
    kind = recognise(column, options)
    values, gaps = read_cells(column, kind, notes)
    _refuse_nearly_empty(int(gaps.sum()), count, options)
    if isinstance(kind, Categories) and is_identifier_or_text(values, rare):
        raise _unwanted("identifiers or free text")
    return _Read(column, kind, values, gaps)


def _refuse_nearly_empty(gaps: int, count: int, options: ReadOptions) -> None:
    if gaps == count or (gaps >= _NEARLY_EMPTY * count and options.gaps != "drop"):
        raise _unwanted(f"nothing in {_NEARLY_EMPTY:.0%} of the rows or more")


def _unwanted(reason: str) -> Unusable:
    return Unusable(reason, f"{option('categorical')} or {option('numeric')} keeps a column")


def _kept_rows(usable: list[_Read], options: ReadOptions, notes: Notes) -> Mask:
    gappy = {read.column.name: read.gaps for read in usable if read.gaps.any()}
    everything = np.ones(usable[0].gaps.size, dtype=bool)
    if not gappy:
        return everything
    incomplete = np.logical_or.reduce(list(gappy.values()))
    share = f"{incomplete.sum():,} of {incomplete.size:,} rows"
    if options.gaps == "fill" or (options.gaps == "auto" and incomplete.mean() > _MOST_DROPPED):
        notes.warn(
            f"kept {share} that have missing cells: {_by_count(gappy)}. A missing category is a level; "
            f"a missing number is the training rows' mean, with an indicator",
            f"see {option('gaps')}",
        )
        return everything
    if incomplete.all():
        raise InputError(f"every row has a missing cell: {_by_count(gappy)}; see {option('gaps')}")
    notes.warn(
        f"dropped {share} for missing cells: {_by_count(gappy)}",
        f"see {option('gaps')} and {option('missing')}",
    )
    return ~incomplete


def _by_count(gappy: dict[str, Mask]) -> str:
    counts = Counter({name: int(gaps.sum()) for name, gaps in gappy.items()})
    return listing([f"{count:,} in {name!r}" for name, count in counts.most_common()], 5)


def _note_meanings(usable: list[_Read], notes: Notes) -> None:
    meanings, remarks, with_na = defaultdict(list), [], []
    for read in usable:
        if not isinstance(read.kind, Categories):
            if read.kind.meaning:
                meanings[read.kind.meaning].append(read.column.name)
                remarks.append(doubts(read.column, read.kind, read.values))
        elif read.kind.na_is_value and read.kind.markers_are_gaps:
            with_na.append(read.column.name)
        elif read.column.filled / 2 <= np.isfinite(read.column.numbers).sum() < read.column.filled:
            meanings["categories, since words stand among the numbers"].append(read.column.name)
    for meaning, names in meanings.items():
        notes.warn(f"read {quoted(names)} as {meaning}")
    if with_na:
        notes.warn(
            f"took NA as one of the codes in {quoted(with_na)}", f"{option('missing', 'NA')} makes it a gap"
        )
    for remark in filter(None, remarks):
        notes.warn(remark)


def _note_categories(codes: dict[str, NumberCode | CategoryCode], rare: int, notes: Notes) -> None:
    coded = {name: code for name, code in codes.items() if isinstance(code, CategoryCode)}
    if sizes := [f"{name!r} ({code.encoder.categories_[0].size} levels)" for name, code in coded.items()]:
        notes.add(f"coded as categories: {listing(sizes)}")
    if pools := [f"{len(code.pooled):,} of {name!r}" for name, code in coded.items() if code.pooled]:
        notes.warn(f"pooled levels with under {rare} rows as {RARE}: {listing(pools, 5)}")
