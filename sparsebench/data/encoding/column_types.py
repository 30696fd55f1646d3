"""The three types of column (numbers in one unit, dates and categories), and how a column's type is inferred.

A type remembers how the fitted column was written, so that it parses the column of a second table alike.

Years of two digits run from 1969 to 2068, and a date with a zone is taken in UTC. Texts that differ only in
case are one level, unless the column is declared to be categorical. Then ``042`` and ``0042`` differ too.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column
from sparsebench.data.notes import Notes, counted, listing, quoted
from sparsebench.data.options import ReadOptions
from sparsebench.data.parsing.cells import TRUTH_VALUES, find_decimal, is_gap, marks_missing_number
from sparsebench.data.parsing.dates import as_days, as_hours, is_date, is_time
from sparsebench.data.parsing.quantities import Quantity, as_quantity, is_common_unit, unit_key
from sparsebench.linalg import Vector

FEW_LEVELS = 10
"""A column with at most this many distinct values may hold categories, even if they look like numbers."""
_MAX_UNITS = 5
# A stray is a word in a column of numbers or dates. A stray that recurs is taken as a gap marker.
_MAX_DISTINCT_STRAYS, _MAX_STRAY_SHARE, _MIN_MARKER_COUNT = 3, 0.05, 3
_ABBREVIATION = re.compile(r"(?!(YES|TRUE|FALSE|MALE)$)[A-Z]{2,5}")


class UnusableColumn(InputError):
    """A column cannot be encoded, and is left out if it is a feature. ``reason`` says what it holds."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(f"{reason}; {advice}" if advice else reason)
        self.reason, self.advice = reason, advice


@dataclass(frozen=True)
class NumberType:
    unit: str = ""
    decimal: str | None = None
    """The decimal mark of the cells that have a unit or brackets, or None if all cells are plain numbers."""
    markers: frozenset[str] = frozenset()
    """Words that recur among the numbers and count as gaps, as T does for a trace of rain."""

    @property
    def description(self) -> str:
        """How the column is read, for a warning. It is empty for plain numbers."""
        gaps = f", with {quoted(sorted(self.markers))} as missing" if self.markers else ""
        if self.unit:
            return f"numbers in {self.unit}{gaps}"
        signs = ", negative in brackets or before a minus" if self.decimal else ""
        return f"numbers{signs}{gaps}" if signs or gaps else ""

    def parse(self, column: Column) -> Vector:
        """Return the numbers, with NaN for gaps. Any other cell that is no number in the unit is an error."""
        column = column.with_gaps_for(self.markers)
        numbers = column.numbers
        wrong = np.isinf(numbers)
        if words := _count_words(column):
            quantities = _quantities(words)
            decimal = _decimal_mark(column, quantities, self.decimal)
            units = ("", unit_key(self.unit))
            values = {word: q.value(decimal) for word, q in quantities.items() if unit_key(q.unit) in units}
            values |= {word: TRUTH_VALUES[word.lower()] for word in words if word.lower() in TRUTH_VALUES}
            numbers = numbers.copy()
            for row, word in column.words.items():
                if (value := values.get(word)) is not None:
                    numbers[row] = value
                wrong[row] = word in words and value is None
        if wrong.any():
            row, *others = np.flatnonzero(wrong).tolist()
            text, more = column.texts()[row], f" (and {len(others)} more)" if others else ""
            unit = f" in {self.unit}" if self.unit else ""
            if not unit and as_quantity(text):
                unit = " without a unit"
            raise InputError(f"{column.locate(row)}: {text!r:.60} is not a finite number{unit}{more}")
        return numbers

    def warn_of_odd_cells(self, column: Column, values: Vector, notes: Notes) -> None:
        """Warn of numbers that may be different codes, and of non-zero ones that lack the column's unit."""
        if pair := column.source.equal_numbers.get(column.position):
            same = f"so {pair[0]!r} and {pair[1]!r} are the same"
            notes.warn(f"read {column.name!r} as numbers, {same}; {keeps_apart(notes)}")
        if self.unit and (bare := int(np.count_nonzero(np.nan_to_num(column.numbers)))):
            notes.warn(f"took {counted(bare, 'bare number')} in {column.name!r} to be in {self.unit}")


@dataclass(frozen=True)
class DateType:
    day_first: bool | None = None
    """Whether the day comes before the month, or None if no date so far has depended on the order."""
    times: bool = False
    """Whether the cells are times without a date."""

    @property
    def description(self) -> str:
        return "times, in hours (1:30 is 1.5)" if self.times else "dates, in days since 1970-01-01"

    def parse(self, column: Column) -> Vector:
        """Return the days or hours, with NaN for gaps and for all other cells that are no dates."""
        if self.day_first is None and not self.times:
            return _parse_dates_in_either_order(column)[0]
        words, numbers = list(_count_words(column)), np.full(column.numbers.size, np.nan)
        if words:
            parsed = as_hours(words) if self.times else as_days(words, bool(self.day_first))
            values = dict(zip(words, parsed, strict=True))
            numbers[list(column.words)] = [values.get(word, np.nan) for word in column.words.values()]
        return numbers

    def warn_of_odd_cells(self, column: Column, values: Vector, notes: Notes) -> None:
        """Warn of cells that became gaps in ``values`` because they could not be parsed."""
        if rows := _unparsed_rows(column, values):
            notes.warn(
                f"{column.locate(rows[0])}: {column.texts()[rows[0]]!r:.60} is no date or time like the "
                f"others; took {counted(len(rows), 'such cell')} as missing"
            )


@dataclass(frozen=True)
class CategoryType:
    markers_are_gaps: bool = True
    """Whether the usual markers, such as NA, are gaps. They are not if the user has named the markers."""
    na_is_value: bool = False
    """Whether NA is a level nevertheless, as it is among abbreviations such as EU and APAC."""
    is_exact: bool = False
    """Whether texts that differ only in case are different levels, as they are in a declared category."""

    @classmethod
    def of(cls, column: Column, options: ReadOptions, *, is_declared: bool = False) -> "CategoryType":
        words = set(column.words.values())
        has_numbers = not np.isnan(column.numbers).all()
        na_is_value = "NA" in words and all(map(_ABBREVIATION.fullmatch, words)) and not has_numbers
        has_own_gaps = column.is_declared_categorical and column.source.marks_its_gaps
        is_exact = is_declared or column.is_declared_categorical
        return cls(not (options.missing or has_own_gaps), na_is_value, is_exact)

    def level_of(self, text: str) -> str:
        return text if self.is_exact else text.casefold()

    def spellings(self, column: Column, texts: Iterable[str], notes: Notes) -> dict[str, str]:
        """Return the first spelling of each level, in the levels' order. Warn of any other spelling."""
        by_level = defaultdict(list)
        for text in dict.fromkeys(texts):
            by_level[self.level_of(text)].append(text)
        if merged := [" = ".join(map(repr, each[:4])) for each in by_level.values() if len(each) > 1]:
            notes.warn(
                f"took texts of {column.name!r} that differ only in case as the same: {listing(merged, 3)}; "
                f"{keeps_apart(notes)}"
            )
        return {key: by_level[key][0] for key in sorted(by_level, key=lambda key: (key.casefold(), key))}

    def parse(self, column: Column) -> list[str]:
        """Return each cell's text, which is empty for a gap."""
        gaps = {word for word in set(column.words.values()) if self.markers_are_gaps and is_gap(word)}
        if self.na_is_value:
            gaps.discard("NA")
        return ["" if text in gaps else text for text in column.texts()]


ColumnType = NumberType | DateType | CategoryType


def keeps_apart(notes: Notes) -> str:
    return f"{option('categorical') if notes.gives_advice else 'the dtype category'} keeps them apart"


def infer_type(column: Column, options: ReadOptions, *, numeric: bool = False) -> ColumnType:
    """Return the type that fits most of the cells. It is never categories if the column is ``numeric``."""
    if column.is_declared_categorical and not numeric:
        return CategoryType.of(column, options)
    words, plain = _count_words(column), column.numbers[~np.isnan(column.numbers)]
    infinities = Counter(map(str, plain[np.isinf(plain)]))
    if not words and not infinities:
        return NumberType() if plain.size or numeric else CategoryType.of(column, options)
    total = words.total() + plain.size
    if 2 * sum(count for word, count in words.items() if is_date(word)) > total:
        return _infer_date_type(column, options)
    if sum(count for word, count in words.items() if is_time(word)) >= (1 - _MAX_STRAY_SHARE) * total:
        return DateType(times=True)

    quantities = _quantities(words)
    units = _count_units(quantities, words)
    if not numeric and not all(map(is_common_unit, units)):
        # The letters in 2nd, 14B, "1 Poor", "12 High Street" and "5 or more" are no units.
        few_levels = len(words) + np.unique(plain).size <= FEW_LEVELS
        are_codes = all(q.unit_is_attached for q in quantities.values()) and (few_levels or len(units) > 1)
        if are_codes or len(units) > (1 if few_levels else _MAX_UNITS) or 2 * units.total() <= total:
            quantities, units = {}, Counter()
    strays = Counter({word: count for word, count in words.items() if word not in quantities})
    values = np.append(plain, [q.value(".") or q.value(",") or 0 for q in quantities.values()])
    if strays and not numeric and not _are_measurements(values, total - strays.total(), strays):
        return CategoryType.of(column, options)
    if len(units) > 1:
        raise UnusableColumn(
            f"mixed units, {quoted(list(units), _MAX_UNITS)}",
            f"convert them to one, or give the column to {option('categorical')}",
        )
    strays += infinities
    may_be_markers = not numeric and len(strays) <= _MAX_DISTINCT_STRAYS
    markers = frozenset(word for word, n in strays.items() if may_be_markers and n >= _MIN_MARKER_COUNT)
    decimal = _decimal_mark(column, quantities) if quantities else None
    return NumberType(next(iter(units), ""), decimal, markers)


def _count_words(column: Column) -> Counter[str]:
    """Count the column's words, except those that mark gaps among numbers."""
    counts = Counter(column.words.values())
    return Counter({word: count for word, count in counts.items() if not marks_missing_number(word)})


def _quantities(words: Counter[str]) -> dict[str, Quantity]:
    return {word: quantity for word in words if (quantity := as_quantity(word))}


def _count_units(quantities: dict[str, Quantity], words: Counter[str]) -> Counter[str]:
    """Count the cells in each unit, under the unit's first spelling."""
    spellings: dict[str, str] = {}
    units: Counter[str] = Counter()
    for word, quantity in quantities.items():
        if quantity.unit:
            units[spellings.setdefault(unit_key(quantity.unit), quantity.unit)] += words[word]
    return units


def _are_measurements(values: Vector, n_numbers: int, strays: Counter[str]) -> bool:
    """Return whether numbers and stray words are measurements with a few mistakes, rather than categories."""
    has_fractions, distinct = bool(np.any(values[np.isfinite(values)] % 1)), np.unique(values).size
    if not has_fractions and distinct <= FEW_LEVELS:
        return n_numbers > strays.total() == len(strays)  # 0, 1, 2 and 3+ are categories if the 3+ recurs.
    if len(strays) <= _MAX_DISTINCT_STRAYS:
        return distinct > len(strays) and (n_numbers > strays.total() or distinct > FEW_LEVELS)
    return strays.total() <= (1 if has_fractions else _MAX_STRAY_SHARE) * n_numbers


def _decimal_mark(column: Column, quantities: dict[str, Quantity], fitted_mark: str | None = None) -> str:
    """Return the first likely decimal mark that parses every quantity, or else the mark that they show."""
    units = "".join(quantity.unit for quantity in quantities.values())
    currency_mark = "." if "$" in units or "£" in units else None
    for mark in (column.source.decimal, fitted_mark, currency_mark):
        if mark and all(quantity.value(mark) is not None for quantity in quantities.values()):
            return mark
    cells = ((row, quantities[word]) for row, word in column.words.items() if word in quantities)
    dot_may_separate_thousands = column.source.dot_may_separate_thousands or "€" in units
    return (
        find_decimal(((int(column.lines[row]), [q.digits]) for row, q in cells), dot_may_separate_thousands)
        or "."
    )


def _infer_date_type(column: Column, options: ReadOptions) -> DateType:
    if (day_first := options.day_first) is None:
        values, day_first = _parse_dates_in_either_order(column)
    else:
        values = DateType(day_first).parse(column)
    unparsed = _unparsed_rows(column, values)
    if len(unparsed) > max(_MAX_STRAY_SHARE * column.n_filled, 1) or np.isnan(values).all():
        raise UnusableColumn(f"dates that cannot be read, such as {column.texts()[unparsed[0]]!r:.60}")
    return DateType(day_first)


def _parse_dates_in_either_order(column: Column) -> tuple[Vector, bool | None]:
    """Return the days, and whether the day comes first, or None if both orders give the same days.

    An order wins if it parses every cell that the other order parses, and at least one more.
    """
    days = {day_first: DateType(day_first).parse(column) for day_first in (False, True)}
    failed = {day_first: set(np.flatnonzero(np.isnan(days[day_first]))) for day_first in days}
    for day_first in days:
        if failed[day_first] < failed[not day_first]:
            return days[day_first], day_first
    if (ambiguous := np.flatnonzero(np.nan_to_num(days[False]) != np.nan_to_num(days[True]))).size:
        raise UnusableColumn(
            f"dates whose day and month cannot be told apart, such as {column.texts()[ambiguous[0]]!r}",
            f"give {option('day_first', True)} or {option('day_first', False)}",
        )
    return days[False], None


def _unparsed_rows(column: Column, values: Vector) -> list[int]:
    """Return the rows that are NaN in ``values`` although their cells are no gaps."""
    rows, is_numeric = np.flatnonzero(np.isnan(values)).tolist(), ~np.isnan(column.numbers)
    return [row for row in rows if is_numeric[row] or not marks_missing_number(column.words.get(row, ""))]
