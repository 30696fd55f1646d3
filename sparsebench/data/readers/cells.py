"""What one cell of a table says: a number, nothing, or a word."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from sparsebench._core.errors import InputError, option

Cell = str | float
Row = tuple[int, list[Cell]]
"""A line's number and its cells."""

_MISSING = frozenset({"", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "."})
_MISSING_AMONG_NUMBERS = re.compile(
    r"[-–—_.*?]+|n\.?[ad]\.?|none|nil|nat|unknown|missing|not available|\\n|#(div/0|value|num|ref|null)!",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '’]\d{{3}})+(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_LAKHS = re.compile(r"[-+]?[1-9]\d?(,\d\d)+,\d{3}(\.\d*)?")
_TIDY = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\ufeff": None,
        "\u200b": None,
        "\x1a": None,
    }
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(_TIDY).split())


def interpret(cell: Cell, decimal: str) -> Cell:
    """A number, NaN for a missing value, or else the tidied word."""
    if not isinstance(cell, str):
        return cell
    text = tidy(cell)
    if text.lower() in _MISSING:
        return math.nan
    if not text.isascii() and (narrow := text.translate(_FULL_WIDTH)) != text:
        number = interpret(narrow, decimal)
        return number if is_number(number) else text
    grouped = _GROUPED[decimal].fullmatch(text) or (decimal == "." and _LAKHS.fullmatch(text))
    digits = re.sub(rf"[^-+\d\{decimal}]", "", text) if grouped else text
    if decimal == ",":
        digits = "" if "." in digits else digits.replace(",", ".")
    if _PLAIN.fullmatch(digits):
        return float(digits.lower().replace("d", "e"))
    return math.inf if text.lower().lstrip("+-") in ("inf", "infinity") else text


def is_gap(word: str) -> bool:
    """Whether it marks a missing cell even among words. Na is sodium, and Nan a name."""
    return word.lower() in _MISSING and word not in ("Na", "Nan")


def is_gap_among_numbers(word: str) -> bool:
    return word.lower() in _MISSING or bool(_MISSING_AMONG_NUMBERS.fullmatch(word))


def is_word(cell: Cell) -> bool:
    return isinstance(cell, str)


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) and not math.isnan(cell)


def find_decimal(rows: Iterable[Row], suspect_dots: bool) -> str | None:
    """The decimal mark, if any is used. ``1,234`` proves neither, nor does ``1.234`` if ``suspect_dots``."""
    proofs: dict[str, str] = {}
    columns: dict[str, Counter[int]] = {".": Counter(), ",": Counter()}
    rows, doubt = list(rows), None
    has_commas = any(isinstance(cell, str) and "," in cell for _, cells in rows for cell in cells)
    for line, cells in rows:
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and ("," in cell or ("." in cell and (has_commas or not proofs))):
                marks = [mark for mark in ".," if is_number(interpret(cell, mark))]
                if len(marks) == 1:
                    proofs.setdefault(marks[0], f"{cell.strip()!r} on line {line}")
                    columns[marks[0]][column] += 1
                elif marks and ("," in cell or suspect_dots):
                    doubt = doubt or f"line {line}: {cell.strip()!r} may have a decimal or a thousands mark"
    if len(proofs) == 2:
        rarer, usual = sorted(columns, key=lambda mark: columns[mark].total())
        # A few cells in columns of their own are not decimals, but lists such as 4,6 or versions.
        if 5 * columns[rarer].total() <= columns[usual].total() and not columns[rarer] & columns[usual]:
            return usual
        raise InputError(
            f"it mixes decimal marks, as in {proofs['.']} and {proofs[',']}; see {option('decimal')}"
        )
    if doubt and not proofs:
        raise InputError(
            f"{doubt}; say which mark is decimal with {option('decimal', '.')} or {option('decimal', ',')}"
        )
    return next(iter(proofs), None)
