"""The config's options for how figures look: width, font, limits, and each solver's style."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from sparsebench._core.options import Options
from sparsebench.spec.selection import Text

_NAMED_WIDTHS = {"column": 3.15, "one": 3.15, "page": 6.5, "two": 6.5}
"""These widths, in inches, fit the narrowest columns of the usual two-column styles."""
_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4, "pt": 72.27}
_LENGTH = re.compile(rf"(\d+\.?\d*) *({'|'.join(_PER_INCH)})")

MARKERS = ("o", "s", "^", "D", "v", "P", "*", "<", ">", "p", "h", "d", "X")
"""X comes last, as it resembles the cross of a published value."""
LINES = {"solid": "-", "dashed": "--", "dotted": ":", "dashdot": "-."}


def inches(width: str) -> float:
    """Convert a named width, or a length such as "8.5cm", to inches."""
    if width in _NAMED_WIDTHS:
        return _NAMED_WIDTHS[width]
    match = _LENGTH.fullmatch(width)
    if match is None or not 1.5 <= (length := float(match[1]) / _PER_INCH[match[2]]) <= 30:
        raise ValueError(f"must be column, page, or a length from 1.5in to 30in such as 8.5cm, not {width!r}")
    return length


def _checked_width(given: Any) -> str:
    width = {"1": "column", "2": "page"}.get(str(given), str(given).strip())
    inches(width)
    return width


def _checked_limits(limits: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    low, high = limits
    if any(abs(each or 0) > 1e100 for each in limits) or (
        low is not None and high is not None and low >= high
    ):
        raise ValueError(f"must be a lower and a higher number, or null for either, not {list(limits)}")
    return limits


Limits = Annotated[tuple[float | None, float | None], AfterValidator(_checked_limits)]
Width = Annotated[str, BeforeValidator(_checked_width)]
Font = Literal["latex", "times", "sans"]
FontSize = Annotated[float, Field(ge=4, le=30)]


class StyleOptions(Options):
    """One solver's entry under ``styles``. None leaves the choice to the report."""

    label: Text | None = None
    colour: str | None = None
    marker: (
        Literal["o", "s", "^", "D", "v", "P", "X", "*", "<", ">", "p", "h", "d", "+", "x", ".", "none"] | None
    ) = None
    line: Literal["solid", "dashed", "dotted", "dashdot"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_american_spelling(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return {"colour" if key == "color" else key: value for key, value in values.items()}

    @field_validator("colour")
    @classmethod
    def _is_a_colour(cls, colour: str | None) -> str | None:
        if colour is not None and not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
            from matplotlib.colors import is_color_like

            if not is_color_like(colour):
                raise ValueError(
                    f'must be a name such as red, or a code in quotes such as "#0072B2", not {colour!r}'
                )
        return colour
