"""Parsing the cells of a table. A cell is a number, a gap (a missing value), or any other text."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeGuard

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.linalg import Vector

Cell = str | float
"""A cell is a text, unless it was parsed already or comes from a format that stores numbers."""
NumberedRow = tuple[int, list[Cell]]
"""The number of a line in its file, and the cells on that line."""

_GAP_MARKERS = frozenset({"", "?", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "+nan", "null", "."})
_GAP_MARKER_AMONG_NUMBERS = re.compile(
    r"[-–—_.*?]+|n\.?[ad]\.?|none|nil|nat|unknown|missing|not available|\\n|#(div/0|value|num|ref|null)!",
    re.IGNORECASE,
)
_SIMPLE_NUMBER = re.compile(r"-?[0-9]+\.?[0-9]*")
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_WITH_THOUSANDS = {
    decimal: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{thousands} '’]\d{{3}})+(\{decimal}\d*)?")
    for decimal, thousands in (".,", ",.")
}
_WITH_LAKHS = re.compile(r"[-+]?[1-9]\d?(,\d\d)+,\d{3}(\.\d*)?")  # India writes 100,000 as 1,00,000.
_PADDED_WITH_ZEROS = re.compile(r"^(0\d[\d.]*|\d+\.\d*[1-9]0+)$", re.MULTILINE | re.ASCII)
TRUTH_VALUES = {"false": 0.0, "true": 1.0}
_INVISIBLE = "\ufeff\u200b\x1a"
_NORMALISED = str.maketrans("\N{MINUS SIGN}", "-", _INVISIBLE)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")


def normalise(text: str) -> str:
    """Return the text without padding, repeated spaces, invisible characters and variant spellings."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_NORMALISED).split())


def is_blank(cell: Cell) -> bool:
    # A cell that ends in a letter or a digit is the common case, and is quick to tell.
    return isinstance(cell, str) and not cell[-1:].isalnum() and not normalise(cell)


def filled_width(cells: Sequence[Cell]) -> int:
    """Return the length of a row without the blank cells at its end."""
    width = len(cells)
    while width and is_blank(cells[width - 1]):
        width -= 1
    return width


def parse_cell(cell: Cell, decimal: str) -> Cell:
    """Return the cell's number, NaN for a gap, or else its normalised text."""
    if not isinstance(cell, str):
        return cell
    if decimal == "." and _SIMPLE_NUMBER.fullmatch(cell):  # This only saves time.
        return float(cell)
    text = normalise(cell)
    if text.lower() in _GAP_MARKERS:
        return math.nan
    if not text.isascii() and (narrow := text.translate(_FULL_WIDTH)) != text:
        number = parse_cell(narrow, decimal)
        return number if is_number(number) else text
    grouped = _WITH_THOUSANDS[decimal].fullmatch(text) or (decimal == "." and _WITH_LAKHS.fullmatch(text))
    digits = re.sub(rf"[^-+\d\{decimal}]", "", text) if grouped else text
    if decimal == ",":
        digits = "" if "." in digits else digits.replace(",", ".")
    if _PLAIN_NUMBER.fullmatch(digits):
        return float(digits.lower().replace("d", "e"))
    return float(text) if re.fullmatch(r"[-+]?inf(inity)?", text.lower()) else text


def parse_cells(cells: Sequence[Cell], decimal: str) -> tuple[Vector, dict[int, str]]:
    """Parse many cells. Return their numbers, and by position the text of each other cell that is not blank.

    Python's ``float`` is many times faster than ``parse_cell``, so it converts the cells until one fails.
    That cell is parsed slowly and remembered, and ``float`` carries on with the next.
    """
    spellings = _spell_for_float(cells, decimal)
    values: list[float] = []
    remembered: Any = {}
    with suppress(ValueError):  # Up to the first failure, there is nothing to look up.
        values.extend(map(float, spellings))
    start = len(values)
    remaining = map(float, map(remembered.get, cells[start:], spellings[start:]))
    while len(values) < len(cells):
        try:
            values.extend(remaining)
        except ValueError:
            cell = cells[len(values)]
            parsed = parse_cell(cell, decimal)
            remembered[cell] = math.nan if isinstance(parsed, str) else parsed
            values.append(remembered[cell])
    numbers = np.fromiter(values, np.float64, len(values))
    positions = np.flatnonzero(np.isnan(numbers)).tolist()
    texts = {cell: normalise(str(cell)) for cell in set(map(cells.__getitem__, positions))}
    return numbers, {k: text for k in positions if (text := texts[cells[k]])}


def _spell_for_float(cells: Sequence[Any], decimal: str) -> Sequence[Any]:
    """Give the cells a decimal dot, and put an x into those that ``float`` would misread, such as 1_0."""

    def respell(text: str) -> str:
        text = text.replace("_", "x")
        return text.replace(".", "x").replace(",", ".") if decimal == "," else text

    with suppress(TypeError):  # The cells are respelled all at once, unless some are numbers already.
        joined = "\0".join(cells)
        if (respelled := respell(joined)) == joined:
            return cells
        if len(spellings := respelled.split("\0")) == len(cells):
            return spellings
    return [respell(cell) if isinstance(cell, str) else cell for cell in cells]


def find_equal_numbers(cells: Iterable[Cell]) -> tuple[str, str] | None:
    """Return two cells that differ only by zeros at their ends, as 042 and 42 do, or 3.10 and 3.1."""
    texts, by_core = {cell for cell in cells if isinstance(cell, str)}, dict[str, str]()
    for padded in sorted(_PADDED_WITH_ZEROS.findall("\n".join(texts))):
        core = re.sub(r"^0+(?=\d)", "", padded.rstrip("0") if "." in padded else padded)
        if (other := core if core in texts else by_core.setdefault(core, padded)) != padded:
            return other, padded
    return None


def plain_spelling(text: str) -> str:
    """Return a number or a truth value as a format without texts holds it: 42 for 042, and 1 for TRUE."""
    for cell in (TRUTH_VALUES.get(text.lower(), text), parse_cell(text, "."), parse_cell(text, ",")):
        if is_number(cell):
            return f"{cell:.15g}"
    return "" if is_gap(text) else text.removesuffix(" 00:00:00")


def is_gap(word: str) -> bool:
    """Return whether the word marks a gap even in a column of text. Na is sodium, and Nan is a name."""
    return word.lower() in _GAP_MARKERS and word not in ("Na", "Nan")


def marks_missing_number(word: str) -> bool:
    """Return whether the word marks a gap in a column of numbers or dates."""
    return word.lower() in _GAP_MARKERS or bool(_GAP_MARKER_AMONG_NUMBERS.fullmatch(word))


def is_text(parsed: Cell) -> TypeGuard[str]:
    return isinstance(parsed, str)


def is_number(parsed: Cell) -> bool:
    return not isinstance(parsed, str) and not math.isnan(parsed)


def find_decimal(rows: Iterable[NumberedRow], dot_may_separate_thousands: bool) -> str | None:
    """Return the decimal mark that the rows use, or None if they use none.

    Only a cell that is a number under just one mark decides. If there is none, ``1,234`` is an error because
    it is ambiguous. So is ``1.234`` if ``dot_may_separate_thousands`` says that a dot may separate thousands.
    """
    examples: dict[str, str] = {}
    counts_by_column: dict[str, Counter[int]] = {".": Counter(), ",": Counter()}
    rows, ambiguous = list(rows), None
    has_commas = any(isinstance(cell, str) and "," in cell for _, cells in rows for cell in cells)
    for line, cells in rows:
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and ("," in cell or ("." in cell and (has_commas or not examples))):
                marks = [mark for mark in ".," if is_number(parse_cell(cell, mark))]
                if len(marks) == 1:
                    examples.setdefault(marks[0], f"{cell.strip()!r} on line {line}")
                    counts_by_column[marks[0]][column] += 1
                elif marks and ("," in cell or dot_may_separate_thousands) and not ambiguous:
                    ambiguous = f"line {line}: {cell.strip()!r} may have a decimal or a thousands mark"
    if len(examples) == 2:
        (_, rare), (usual_mark, usual) = sorted(counts_by_column.items(), key=lambda item: item[1].total())
        # A few cells in columns of their own are not decimals, but lists such as 4,6 or version numbers.
        if 5 * rare.total() <= usual.total() and not rare & usual:
            return usual_mark
        raise InputError(
            f"it mixes decimal marks, as in {examples['.']} and {examples[',']}; see {option('decimal')}"
        )
    if ambiguous and not examples:
        choices = f"{option('decimal', '.')} or {option('decimal', ',')}"
        raise InputError(f"{ambiguous}; say which mark is decimal with {choices}")
    return next(iter(examples), None)
