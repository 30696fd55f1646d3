"""Numbers and names as text, and the escapes that keep users' text from becoming markup."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from sparsebench.report.maths import GREEK, split_maths

_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_NUMBER = r"-?(?:∞|\d++(?:\.\d++)?+(?:e[-+]?\d++)?+)"
_LATEX = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    '"': "''",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "’": "'",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "‖": r"$\|$",
    "∇": r"$\nabla$",
    "ℓ": r"$\ell$",
    "⁄": "/",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030c": "v"}
_LATEX |= {chr(ord("α") + offset): f"$\\{name}$" for offset, name in enumerate(GREEK)}


def format_number(value: float, digits: int = 3) -> str:
    """``digits`` significant figures, without cutting the whole part of a moderately large number."""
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


def pluralise(amount: int, noun: str) -> str:
    return f"{amount} {noun}{'' if amount == 1 else 's'}"


def format_value(value: Any) -> str:
    """A parameter's value."""
    if isinstance(value, float):
        return f"{value:.6g}"
    return value if isinstance(value, str) else json.dumps(value)


def format_point(point: Mapping[str, Any], names: Iterable[str]) -> str:
    """As ``colon, m=500``: a value that is a word explains itself."""
    shown = [(name, point[name]) for name in names if name in point]
    return ", ".join(v if isinstance(v, str) else f"{name}={format_value(v)}" for name, v in shown)


def one_line(text: str) -> str:
    """Without line breaks, or control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def file_stem(title: str, taken: set[str]) -> str:
    """A name that is safe on any file system and new to ``taken``, which gains it."""
    base = re.sub(r"[^a-z0-9]+", "_", title.lower())[:60].strip("_") or "untitled"
    stem, copies = base, 1
    while stem in taken or re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem):
        copies += 1
        stem = f"{base}_{copies}"
    taken.add(stem)
    return stem


def spreadsheet_safe(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def undo_spreadsheet_safe(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def escape_markdown(text: str) -> str:
    return re.sub(r"[\\`*|<>&$~\[\]#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))


def escape_latex(text: str) -> str:
    """Text that pdflatex sets with no extra package. A character that it lacks shows as its code point."""
    pieces = split_maths(one_line(text))
    return "".join(piece if is_maths else "".join(map(_latex_character, piece)) for piece, is_maths in pieces)


def latex_numbers(text: str) -> str:
    """As ``escape_latex``, with the numbers that ``format_number`` wrote, and their intervals and signs, set as maths."""
    if not re.fullmatch(rf"(?:{_NUMBER}|[\[\], ±≥×])+", text) or not re.search(r"[\d∞]", text):
        return escape_latex(text)
    formula = re.sub(r"e\+?(-?)0*(\d+)", r"{\\times}10^{\1\2}", text)
    for sign, name in {"∞": "infty", "±": "pm", "≥": "geq", "×": "times"}.items():
        formula = formula.replace(sign, f"{{\\{name}}}")
    return f"${formula}$"


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    parts = unicodedata.normalize("NFKD", character)
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if all(part in _LATEX or part.isascii() for part in parts):
        return "".join(_LATEX.get(part, part) for part in parts)
    return f"(U+{ord(character):04X})"
