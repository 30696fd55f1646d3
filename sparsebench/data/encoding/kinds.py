"""What a column holds, and how its cells are read: as numbers in one unit, as dates or as categories."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column
from sparsebench.data.encoding.dates import as_days, as_hours, is_date, is_time
from sparsebench.data.encoding.quantities import Quantity, as_quantity, is_common_unit, unit_key
from sparsebench.data.notes import counted, quoted
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.cells import find_decimal, is_gap, is_gap_among_numbers
from sparsebench.linalg import Vector

FEW_LEVELS = 10
_MOST_UNITS = 5
_MOST_STRAY_WORDS = 3
_LEAST_MARKS = 3
_STRAY_SHARE = 0.05
_CODE = re.compile(r"(?!(YES|TRUE|FALSE|MALE)$)[A-Z]{2,5}")


class Unusable(InputError):
    """A column cannot serve, and as a feature is left out. The reason says what it holds."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(f"{reason}; {advice}" if advice else reason)
        self.reason, self.advice = reason, advice


@dataclass(frozen=True)
class Numbers:
    unit: str = ""
    decimal: str | None = None
    """The mark in the cells that have a unit or brackets; None if all are plain."""
    markers: frozenset[str] = frozenset()
    """Words that recur among the numbers, as T does for a trace of rain, and count as gaps."""

    @property
    def meaning(self) -> str:
        gaps = f", with {quoted(sorted(self.markers))} as missing" * bool(self.markers)
        if self.unit:
            return f"numbers in {self.unit}{gaps}"
        signs = ", negative in brackets or before a minus" * bool(self.decimal)
        return f"numbers{signs}{gaps}" if signs or gaps else ""

    def read(self, column: Column) -> Vector:
        """NaN for a gap. Any other cell that is no number in this unit is an error."""
        column = column.without(self.markers)
        numbers = column.numbers
        wrong = np.isinf(numbers)
        if words := _words(column):
            quantities = _quantities(words)
            decimal = _decimal(column, quantities, self.decimal)
            units = ("", unit_key(self.unit))
            values = {word: q.value(decimal) for word, q in quantities.items() if unit_key(q.unit) in units}
            numbers = numbers.copy()
            for row, word in column.words.items():
                if (value := values.get(word)) is not None:
                    numbers[row] = value
                wrong[row] = word in words and value is None
        if wrong.any():
            row, *others = np.flatnonzero(wrong).tolist()
            text, more = column.texts()[row], f" (and {len(others)} more)" * bool(others)
            wanted = f" in {self.unit}" if self.unit else " without a unit" * bool(as_quantity(text))
            raise InputError(f"{column.place(row)}: {text!r:.60} is not a finite number{wanted}{more}")
        return numbers


@dataclass(frozen=True)
class Dates:
    day_first: bool | None = None
    """None if no date so far has depended on it."""
    times: bool = False
    """Whether the cells are times alone."""

    @property
    def meaning(self) -> str:
        return "times, in hours (1:30 is 1.5)" if self.times else "dates, in days since 1970-01-01"

    def read(self, column: Column) -> Vector:
        """NaN for a gap, and for any other cell that is no date."""
        if self.day_first is None and not self.times:
            return _read_in_proven_order(column)[0]
        words, numbers = list(_words(column)), np.full(column.numbers.size, np.nan)
        if words:
            parsed = as_hours(words) if self.times else as_days(words, bool(self.day_first))
            values = dict(zip(words, parsed, strict=True))
            numbers[list(column.words)] = [values.get(word, np.nan) for word in column.words.values()]
        return numbers


@dataclass(frozen=True)
class Categories:
    markers_are_gaps: bool = True
    na_is_value: bool = False

    def read(self, column: Column) -> list[str]:
        """An empty text for a gap."""
        texts = column.texts()
        gaps = {word for word in set(column.words.values()) if self.markers_are_gaps and is_gap(word)}
        gaps -= {"NA"} if self.na_is_value else set()
        return ["" if text in gaps else text for text in texts]


Kind = Numbers | Dates | Categories


def categories(column: Column, options: ReadOptions) -> Categories:
    """Among codes such as EU and APAC, NA is one more."""
    words = set(column.words.values())
    coded = "NA" in words and all(_CODE.fullmatch(word) for word in words) and np.isnan(column.numbers).all()
    return Categories(markers_are_gaps=not options.missing, na_is_value=bool(coded))


def recognise(column: Column, options: ReadOptions, *, numeric: bool = False) -> Kind:
    """What most of its cells are; never categories if it is said to be ``numeric``."""
    words, plain = _words(column), column.numbers[~np.isnan(column.numbers)]
    if column.declared_categories and not numeric:
        return categories(column, options)
    infinite = Counter(map(str, plain[np.isinf(plain)]))
    if not words and not infinite:
        return Numbers() if plain.size or numeric else categories(column, options)
    total = words.total() + plain.size
    if 2 * sum(count for word, count in words.items() if is_date(word)) > total:
        return _dates(column, options)
    if sum(count for word, count in words.items() if is_time(word)) >= (1 - _STRAY_SHARE) * total:
        return Dates(times=True)

    quantities, few = _quantities(words), len(words) + np.unique(plain).size <= FEW_LEVELS
    units = _units(quantities, words)
    if not numeric and not all(map(is_common_unit, units)):
        glued = all(quantity.glued for quantity in quantities.values())
        coded = glued and (few or len(units) > 1)
        if coded or len(units) > (1 if few else _MOST_UNITS) or 2 * units.total() <= total:
            quantities, units = {}, Counter()  # not units: 2nd, 14B, "1 Poor", "12 High Street", "5 or more"
    strays = Counter({word: count for word, count in words.items() if word not in quantities})
    values = np.append(plain, [q.value(".") or q.value(",") or 0 for q in quantities.values()])
    if strays and not numeric and not _mostly_numbers(values, total - strays.total(), strays):
        return categories(column, options)
    if len(units) > 1:
        raise Unusable(
            f"mixed units, {quoted(list(units), _MOST_UNITS)}",
            f"convert them to one, or give the column to {option('categorical')}",
        )
    strays += infinite
    recur = not numeric and len(strays) <= _MOST_STRAY_WORDS
    markers = frozenset(word for word, count in strays.items() if recur and count >= _LEAST_MARKS)
    return Numbers(next(iter(units), ""), _decimal(column, quantities, None) if quantities else None, markers)


def doubts(column: Column, kind: Numbers | Dates, values: Vector) -> str:
    """What was assumed of single cells in reading these values, if anything."""
    plain = ~np.isnan(column.numbers)
    if isinstance(kind, Numbers):
        bare = int(np.count_nonzero(column.numbers[plain])) if kind.unit else 0
        return f"took {counted(bare, 'bare number')} in {column.name!r} to be in {kind.unit}" if bare else ""
    if not (rows := _unread(column, values)):
        return ""
    return (
        f"{column.place(rows[0])}: {column.texts()[rows[0]]!r:.60} is no date or time like the others; "
        f"took {counted(len(rows), 'such cell')} as missing"
    )


def _words(column: Column) -> Counter[str]:
    """Those that could not be gaps among numbers."""
    counts = Counter(column.words.values())
    return Counter({word: count for word, count in counts.items() if not is_gap_among_numbers(word)})


def _quantities(words: Counter[str]) -> dict[str, Quantity]:
    return {word: quantity for word in words if (quantity := as_quantity(word))}


def _units(quantities: dict[str, Quantity], words: Counter[str]) -> Counter[str]:
    """The cells in each unit, which is spelled as it first is."""
    spellings: dict[str, str] = {}
    units: Counter[str] = Counter()
    for word, quantity in quantities.items():
        if quantity.unit:
            units[spellings.setdefault(unit_key(quantity.unit), quantity.unit)] += words[word]
    return units


def _mostly_numbers(values: Vector, count: int, strays: Counter[str]) -> bool:
    """Whether ``count`` numbers and these words are measurements with mistakes, rather than codes."""
    fractions = bool(np.any(values[np.isfinite(values)] % 1))
    if not fractions and np.unique(values).size <= FEW_LEVELS:
        return count > strays.total() == len(strays)  # 0, 1, 2, 3+ are categories, if the 3+ recurs
    if len(strays) <= _MOST_STRAY_WORDS:
        return np.unique(values).size > len(strays) and (
            count > strays.total() or np.unique(values).size > FEW_LEVELS
        )
    return strays.total() <= (1 if fractions else _STRAY_SHARE) * count


def _decimal(column: Column, quantities: dict[str, Quantity], fitted: str | None) -> str:
    """The file's mark or the fitted file's, if that reads every amount; else the one that they prove."""
    anglophone = any(sign in q.unit for q in quantities.values() for sign in "$£")
    for mark in filter(None, (column.grid.decimal, fitted, "." * anglophone)):
        if all(quantity.value(mark) is not None for quantity in quantities.values()):
            return mark
    suspect_dots = column.grid.suspect_dots or any("€" in q.unit for q in quantities.values())
    cells = ((row, quantities[word]) for row, word in column.words.items() if word in quantities)
    return find_decimal(((int(column.lines[row]), [q.digits]) for row, q in cells), suspect_dots) or "."


def _dates(column: Column, options: ReadOptions) -> Dates:
    if (day_first := options.day_first) is None:
        values, day_first = _read_in_proven_order(column)
    else:
        values = Dates(day_first).read(column)
    unread = _unread(column, values)
    if len(unread) > max(_STRAY_SHARE * column.filled, 1) or np.isnan(values).all():
        raise Unusable(f"dates that cannot be read, such as {column.texts()[unread[0]]!r:.60}")
    return Dates(day_first)


def _read_in_proven_order(column: Column) -> tuple[Vector, bool | None]:
    """The days, and whether day comes before month: an order must read all that the other does, and more."""
    readings = {day_first: Dates(day_first).read(column) for day_first in (False, True)}
    gaps = {day_first: set(np.flatnonzero(np.isnan(days))) for day_first, days in readings.items()}
    for day_first, days in readings.items():
        if gaps[day_first] < gaps[not day_first]:
            return days, day_first
    if (in_doubt := np.flatnonzero(np.nan_to_num(readings[False]) != np.nan_to_num(readings[True]))).size:
        raise Unusable(
            f"dates whose day and month cannot be told apart, such as {column.texts()[in_doubt[0]]!r}",
            f"give {option('day_first', True)} or {option('day_first', False)}",
        )
    return readings[False], None


def _unread(column: Column, values: Vector) -> list[int]:
    rows = np.flatnonzero(np.isnan(values)).tolist()
    return [
        row
        for row in rows
        if not (np.isnan(column.numbers[row]) and is_gap_among_numbers(column.words.get(row, "")))
    ]
