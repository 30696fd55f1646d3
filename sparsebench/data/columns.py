"""From a grid's columns to features and a target: numbers as they are, and categories as indicators."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sparsebench._errors import InputError, option, unknown_name
from sparsebench.data.cells import tidy
from sparsebench.data.grid import Grid
from sparsebench.data.options import ReadOptions, check_dense
from sparsebench.data.table import Data, Feature, Table
from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix

_FEW_LEVELS, _MAX_LEVELS = 10, 1000
# Such as 12%, $5, 3 kg, (1.5) and 2024-01-31.
_NEARLY_NUMBER = re.compile(r"[^\w]{0,3}\d[\d.,:/ T-]*[^\d]{0,5}|[A-Z]{3} ?[\d.,]+\.\d+")
_SUMMARY_ROW = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


@dataclass(frozen=True)
class _Column:
    name: str
    numbers: Vector
    words: dict[int, str]
    lines: NDArray[np.int64]

    @cached_property
    def missing(self) -> NDArray[np.bool_]:
        missing = np.isnan(self.numbers)
        missing[list(self.words)] = False
        return missing

    @cached_property
    def texts(self) -> list[str]:
        return [self.words.get(row) or f"{number:.15g}" for row, number in enumerate(self.numbers)]

    def as_numbers(self, rows: NDArray[np.bool_], remedy: str = "") -> Vector:
        bad = np.flatnonzero(rows & ~self.missing & ~np.isfinite(self.numbers))
        if bad.size:
            others = f" (and {bad.size - 1} more)" if bad.size > 1 else ""
            where = f"line {self.lines[bad[0]]}, column {self.name!r}"
            raise InputError(f"{where}: {self.texts[bad[0]]!r:.60} is not a finite number{others}{remedy}")
        return self.numbers[rows]

    def holds_text(self, rows: NDArray[np.bool_]) -> bool:
        """Whether it is categories, rather than numbers with some that cannot be read."""
        words = [word for row, word in self.words.items() if rows[row]]
        numbers = self.numbers[rows & ~np.isnan(self.numbers)]
        if len(words) <= numbers.size or np.any(numbers % 1) or np.unique(numbers).size > _FEW_LEVELS:
            return False
        levels = set(words)
        nearly = [word for word in levels if _NEARLY_NUMBER.fullmatch(word)]
        return 2 * len(nearly) <= len(levels) or (
            len(levels) <= _FEW_LEVELS and 2 * len(levels) <= len(words)
        )

    def levels(self, rows: NDArray[np.bool_]) -> tuple[list[str], NDArray[np.intp]]:
        """The distinct values, whatever their case, and each row's place among them."""
        texts = [self.texts[row] for row in np.flatnonzero(rows)]
        spelling = {text.casefold(): text for text in reversed(texts)}
        place = {key: index for index, key in enumerate(sorted(spelling))}
        return [spelling[key] for key in place], np.array([place[text.casefold()] for text in texts])


def data_from(grid: Grid, options: ReadOptions, notes: list[str]) -> Data:
    everything = _columns(grid)
    ignored = {_find(everything, name, option("ignore")).name for name in options.ignore}
    forced = {_find(everything, name, option("categorical")).name for name in options.categorical}
    columns = [column for column in _usable(grid, everything, notes) if column.name not in ignored]
    if len(columns) < 2:
        raise InputError(f"it needs a target and at least one other column; see {option('delimiter')}")
    target = columns[-1] if options.target is None else _find(everything, options.target, option("target"))
    if options.target is None:
        notes.append(f"took the last column, {target.name!r}, as the target; see {option('target')}")
    columns = [column for column in columns if column is not target]
    rows = _complete_rows([*columns, target], notes)

    features: list[Feature] = []
    blocks: list[Matrix] = []
    remedy = f"; correct it, or give the column to {option('ignore')} or {option('categorical')}"
    for column in columns:
        if column.name not in forced and not (column.words and column.holds_text(rows)):
            features.append(Feature(column.name))
            blocks.append(column.as_numbers(rows, remedy)[:, None])
            continue
        levels, codes = column.levels(rows)
        if column.name not in forced and len(levels) == codes.size:
            notes.append(f"left out {column.name!r}, whose text differs in every row")
            continue
        if column.name not in forced and len(levels) > _MAX_LEVELS:
            raise InputError(f"column {column.name!r} has {len(levels):,} different texts{remedy}")
        check_dense(codes.size * (len(features) + len(levels)))
        kept = range(len(levels) == 2, len(levels))  # of two indicators, one says all
        features += [Feature(column.name, levels[k]) for k in kept]
        blocks.append((codes[:, None] == np.array(kept)).astype(np.float64))
        notes.append(f"coded {column.name!r} as {len(levels)} categories")
    if not blocks:
        raise InputError("no column is left to fit with")
    classes, values = None, None
    if target.name in forced or (target.words and target.holds_text(rows)):
        classes, values = target.levels(rows)
    table = Table.of(np.hstack(blocks), target.as_numbers(rows) if values is None else values)
    layout = [column.name for column in everything if not column.missing.all()]
    return Data(table, features, target.name, classes, notes, layout, named=grid.names is not None)


def features_from(grid: Grid, training: Data, wanted: Sequence[Feature]) -> Matrix:
    """Those features of another table, with NaN where a cell is missing."""
    columns = _columns(grid)
    if grid.names is not None and training.named:
        found = {feature.column: _find(columns, feature.column, None) for feature in wanted}
    else:
        columns = [column for column in columns if not column.missing.all()]
        names = [
            name
            for name in training.layout
            if len(columns) == len(training.layout) or name != training.target
        ]
        if len(columns) != len(names):
            raise InputError(f"it has {len(columns)} columns, and the fitted file has {len(training.layout)}")
        found = dict(zip(names, columns, strict=True))
    everywhere, matrix = np.ones(len(grid.lines), dtype=bool), np.empty((len(grid.lines), len(wanted)))
    for k, feature in enumerate(wanted):
        column = found[feature.column]
        if feature.level is None:
            matrix[:, k] = column.as_numbers(everywhere)
        else:
            matches = [text.casefold() == feature.level.casefold() for text in column.texts]
            matrix[:, k] = np.where(column.missing, np.nan, matches)
    return matrix


def _columns(grid: Grid) -> list[_Column]:
    columns, taken = [], set()
    for k, written in enumerate(grid.names or [""] * grid.numbers.shape[1]):
        name = written.removeprefix("#").strip() if k == 0 and len(written) > 1 else written
        name = name or f"x{k + 1}"
        while name in taken:
            name = f"{name} (column {k + 1})"
        taken.add(name)
        columns.append(_Column(name, grid.numbers[:, k], grid.words.get(k, {}), grid.lines))
    return columns


def _usable(grid: Grid, columns: list[_Column], notes: list[str]) -> list[_Column]:
    """Without the empty columns, and without an unnamed index."""
    usable: list[_Column] = []
    for k, column in enumerate(columns):
        written = grid.names[k] if grid.names else None
        if column.missing.all():
            notes += [f"left out the empty column {written!r}"] if written else []
        elif not usable and written in ("", "Unnamed: 0") and _is_index(column):
            notes.append("left out the unnamed first column, as an index")
        else:
            usable.append(column)
    return usable


def _is_index(column: _Column) -> bool:
    return bool(column.words) or not np.any(column.numbers[~column.missing] % 1)


def _complete_rows(columns: list[_Column], notes: list[str]) -> NDArray[np.bool_]:
    rows = ~np.logical_or.reduce([column.missing for column in columns])
    if dropped := int(np.count_nonzero(~rows)):
        worst = max(columns, key=lambda column: column.missing.sum())
        cause = f"most often in {worst.name!r}"
        if not rows.any():
            raise InputError(f"every row has a missing cell, {cause}; see {option('ignore')}")
        notes.append(f"dropped {dropped} of {rows.size} rows for missing cells, {cause}")
    last = columns[0].words.get(rows.size - 1, "")
    if rows[-1] and _SUMMARY_ROW.fullmatch(last) and list(columns[0].words.values()).count(last) == 1:
        rows[-1] = False
        notes.append(f"dropped the last row, {last!r}, as a summary")
    return rows


def _find(columns: list[_Column], name: str, option: str | None) -> _Column:
    """By its name, whatever the case and padding; for an option also by its number, from 1."""
    wanted = tidy(name)
    for matches in (
        [
            column
            for column in columns
            if column.name == wanted or (column.name.startswith(f"{wanted} (column ") and option)
        ],
        [column for column in columns if column.name.casefold() == wanted.casefold()],
        columns[int(wanted) - 1 : int(wanted)] if option and wanted.isdecimal() else [],
    ):
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are called {wanted!r}; give its number instead")
        if matches:
            return matches[0]
    message = unknown_name("column", name, [column.name for column in columns])
    raise InputError(f"{option + ': ' if option else ''}{message:.600}")
