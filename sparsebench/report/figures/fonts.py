"""The fonts of a figure, and text as matplotlib must be given it. All of the fonts ship with it."""

from typing import Any

import matplotlib

from sparsebench.report.maths import for_mathtext
from sparsebench.report.symbols import split_symbols
from sparsebench.report.text import one_line

_COMPUTER_MODERN = "cmr10"
_FONTS = {
    "latex": (_COMPUTER_MODERN, "cm"),
    "times": ("STIXGeneral", "stix"),
    "sans": ("DejaVu Sans", "dejavusans"),
}
"""Each name stands for a family for text, and a set of fonts for maths."""
_MISPLACED = {
    "_": r"\_",
    "<": "<",
    ">": ">",
    "|": "|",
    "{": r"\{",
    "}": r"\}",
    "\\": r"\backslash",
    '"': "''",
}
"""Computer Modern's text font has other signs in the places of these, so they are taken from its maths."""


def font_settings(font: str) -> dict[Any, Any]:
    """Return matplotlib's settings for a font. Letters that it lacks come from STIX, and then from DejaVu."""
    family, maths = _FONTS[font]
    return {
        "font.family": list(dict.fromkeys([family, *["STIXGeneral"] * (font != "sans"), "DejaVu Sans"])),
        "mathtext.fontset": maths,
        "text.hinting": "force_autohint" if font == "sans" else "none",  # It distorts thin serifs.
        "axes.formatter.use_mathtext": font == "latex",  # Its text font has no minus sign.
    }


def weight(is_bold: bool) -> dict[str, Any]:
    """Return the properties of bold or normal text. Computer Modern's bold is a family of its own."""
    first, *others = matplotlib.rcParams["font.family"]
    if is_bold and first == _COMPUTER_MODERN:
        return {"family": ["cmb10", *others]}
    return {"weight": "bold" if is_bold else "normal"}


def typeset(text: str) -> str:
    """Escape text for matplotlib: formulas stay maths, and every other dollar sign is shown as it is."""
    return "".join(
        for_mathtext(piece) if maths else _plain(piece) for piece, maths in split_symbols(one_line(text))
    )


def _plain(text: str) -> str:
    if matplotlib.rcParams["font.family"][0] == _COMPUTER_MODERN:
        return "".join(map(_in_computer_modern, text))
    return text.replace("$", r"\$")


def _in_computer_modern(sign: str) -> str:
    if sign in _MISPLACED:
        return f"${{{_MISPLACED[sign]}}}$"
    # Beside a formula, only maths falls back on another font for a letter that this one lacks.
    return sign.replace("$", r"\$") if sign.isascii() else f"$\\mathrm{{{sign}}}$"
