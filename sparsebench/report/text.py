"""Formats numbers and names, and escapes users' text so that it cannot become markup or a formula."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_SPREADSHEET_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def format_number(value: float, digits: int = 3) -> str:
    """Format to ``digits`` significant figures, but keep all of the whole part of a number below 1e7."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == round(value) and abs(value) < 1e7:
        return str(round(value))
    if not 1e-3 <= abs(value) < 1e7:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def format_rate(value: float, trials: int) -> str:
    """Format a share of this many trials, with no more decimals than tell one count from the next."""
    return f"{value:.{1 if trials in (1, 2, 5, 10) else 2 if trials <= 100 else 3}f}"


def pluralise(amount: int, noun: str) -> str:
    """Return the amount with its noun, as in "1 trial" or "3 trials"."""
    return f"{amount} {noun}{'' if amount == 1 else 's'}"


def format_value(value: Any) -> str:
    """Format a parameter's value."""
    if isinstance(value, float):
        return f"{value:.6g}"
    return value if isinstance(value, str) else json.dumps(value)


def format_point(point: Mapping[str, Any], names: Iterable[str]) -> str:
    """Format the named parameters as in "colon, m=500". A value that is text needs no name."""
    shown = [(name, point[name]) for name in names if name in point]
    return ", ".join(v if isinstance(v, str) else f"{name}={format_value(v)}" for name, v in shown)


def one_line(text: str) -> str:
    """Replace line breaks, and control characters that a terminal would obey, by spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def file_stem(title: str, taken: set[str]) -> str:
    """Return a file name that is safe on any file system and not in ``taken``, and add it to ``taken``."""
    base = re.sub(r"[^a-z0-9]+", "_", title.lower())[:60].strip("_") or "untitled"
    stem, copies = base, 1
    while stem in taken or re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem):
        copies += 1
        stem = f"{base}_{copies}"
    taken.add(stem)
    return stem


def spreadsheet_safe(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _SPREADSHEET_FORMULA.match(value) else value


def undo_spreadsheet_safe(text: str) -> str:
    return text[1:] if text.startswith("'") and _SPREADSHEET_FORMULA.match(text) else text


def escape_markdown(text: str) -> str:
    return re.sub(r"[\\`*|<>&$~\[\]#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))


def markdown_table(headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int | None = None) -> str:
    """Join escaped cells into a table. The columns after the first ``labels`` are aligned to the right."""
    rule = ["---" if labels is None or column < labels else "--:" for column in range(len(headings))]
    return "\n".join(f"| {' | '.join(line)} |" for line in (headings, rule, *rows))


def csv_text(records: Sequence[Mapping[str, Any]]) -> str:
    """Return the records as CSV, with a column for every key. NaN becomes an empty field."""
    columns = list(dict.fromkeys(name for record in records for name in record))
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(map(spreadsheet_safe, columns))
    for record in records:
        values = (spreadsheet_safe(record.get(name)) for name in columns)
        writer.writerow(None if isinstance(value, float) and math.isnan(value) else value for value in values)
    return output.getvalue()
