"""Checks a formula against the part of TeX's grammar that labels may use, and makes it safe for LaTeX.

matplotlib is more lenient than TeX. It takes ``\\lambda_\\max`` without braces, and ``x^2'`` too.
"""

import re

_TOKEN = re.compile(r"\s*(?:\\[A-Za-z]+|\\.|\S)")
_WITH_ONE_ARGUMENT = "sqrt hat bar tilde vec dot overline mathrm mathbf mathit mathcal mathsf mathtt"
_ARGUMENTS = {f"\\{name}": 1 for name in _WITH_ONE_ARGUMENT.split()} | {r"\frac": 2}
_NAMED_DELIMITERS = "{ } | langle rangle lfloor rfloor lceil rceil vert Vert"
_DELIMITERS = {*"()[]|./<>", *(f"\\{name}" for name in _NAMED_DELIMITERS.split())}
_SCRIPTS = {"_": "lower", "^": "upper", "'": "upper"}


def for_latex(formula: str) -> str:
    """Return the formula with the braces that TeX needs. Raise ``ValueError`` if TeX would not take it."""
    return _Reader(formula).sequence(until="")


class _Reader:
    def __init__(self, formula: str) -> None:
        self._tokens: list[str] = _TOKEN.findall(formula)[::-1]

    def sequence(self, until: str) -> str:
        """Read up to and including the token ``until``. The empty token is the end."""
        text, taken, last = "", set[str](), ""
        while (token := self._next()) != until:
            if place := _SCRIPTS.get(token):
                if place in taken and not (self._tokens[-1] == token and last == "'"):
                    raise ValueError("a symbol has two scripts in one place")
                taken.add(place)
                text += self._tokens.pop() + ("" if token == "'" else self._argument())
            else:
                taken.clear()
                text += self._atom()
            last = token
        return text + (self._tokens.pop() if until else "")

    def _next(self) -> str:
        # A backslash and a space keep that space.
        return self._tokens[-1].lstrip() if self._tokens else ""

    def _atom(self) -> str:
        if (token := self._next()) in ("", "}", r"\right", *_SCRIPTS):
            raise ValueError("a symbol is missing")
        text = self._tokens.pop()
        if token == "{":
            return text + self.sequence(until="}")
        if token == r"\left":
            return text + self._delimiter() + self.sequence(until=r"\right") + self._delimiter()
        if token == r"\sqrt" and self._next() == "[":
            text += f"{self._tokens.pop()}{{{self.sequence(until=']')[:-1]}}}]"
        return text + "".join(self._argument() for _ in range(_ARGUMENTS.get(token, 0)))

    def _argument(self) -> str:
        is_command = self._next().startswith("\\")
        return f"{{{self._atom()}}}" if is_command else self._atom()

    def _delimiter(self) -> str:
        if self._next() not in _DELIMITERS:
            raise ValueError("a delimiter is missing")
        return self._tokens.pop()
