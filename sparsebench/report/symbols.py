"""Finds the symbols in a plain label, such as the s of "s=5", so that they can be set as maths."""

import re

from sparsebench.report.maths import GREEK, split_maths

_NAMED = {name: f"\\{name}" for name in GREEK if name.isalpha()} | {"lam": r"\lambda", "λ": r"\lambda"}
_SYMBOL = rf"(?:{'|'.join(_NAMED)}|[A-Za-z])"
_NAME = rf"{_SYMBOL}(?:_over_{_SYMBOL})?"
_SETTING = re.compile(rf"(?<![^\s,(])({_NAME})=(-?\d+(?:[./]\d+)?)(?:e\+?(-?)0*(\d+))?(?![^\s,.)]|\.\S)")
_PHRASES = {"F − F*": "F - F^*", "R_opt": r"R_{\mathrm{opt}}", "R_dist": r"R_{\mathrm{dist}}"}
_FOUND = re.compile(rf"{_SETTING.pattern}|(?<!\S)(?:{'|'.join(map(re.escape, _PHRASES))})(?![\w*])")


def name_as_maths(name: str) -> str:
    """Return the name of a parameter or a metric between dollar signs if it is a symbol, as s and lam are."""
    return f"${_formula(name)}$" if re.fullmatch(_NAME, name) else name


def split_symbols(text: str) -> list[tuple[str, bool]]:
    """As ``split_maths``, but a setting such as "s=5" and the names of our own measures are formulas too."""
    pieces: list[tuple[str, bool]] = []
    for piece, is_maths in split_maths(text):
        end = 0
        for found in () if is_maths else _FOUND.finditer(piece):
            pieces += [(piece[end : found.start()], False), (f"${_found_formula(found)}$", True)]
            end = found.end()
        pieces.append((piece[end:], is_maths))
    return [(piece, is_maths) for piece, is_maths in pieces if piece]


def _found_formula(found: re.Match[str]) -> str:
    if found[0] in _PHRASES:
        return _PHRASES[found[0]]
    name, number, sign, exponent = found.groups()
    if exponent:
        number = ("" if number == "1" else f"{number}{{\\times}}") + f"10^{{{sign}{exponent}}}"
    return f"{_formula(name)}{{=}}{number}"


def _formula(name: str) -> str:
    return "/".join(_NAMED.get(symbol, symbol) for symbol in name.split("_over_"))
