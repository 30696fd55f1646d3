"""Value types that a config's keys share: texts, lists of names, and filters that select points."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

from sparsebench._core.errors import unknown_name
from sparsebench._core.options import KeyPath, OptionError, Options
from sparsebench.spec.ranges import expand_ranges

_OptionsType = TypeVar("_OptionsType", bound=Options)


def as_values(value: Any) -> list[Any]:
    """Return a list as it is, and any other value, even None, as a list of one."""
    return value if isinstance(value, list) else [value]


def as_list(value: Any) -> list[Any]:
    """Return a list as it is, None as an empty list, and any other value as a list of one."""
    return [] if value is None else as_values(value)


def as_text(value: Any) -> Any:
    """Convert a number that stands for a name or a title, such as the label ``1``, to its text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return getattr(value, "text", str(value))
    return value


def _plain_values(values: Any) -> list[Any]:
    listed = as_values(expand_ranges(values))
    if not listed or not all(value is None or isinstance(value, str | int | float) for value in listed):
        raise ValueError("must be a value or a list of values")
    return [float(value) if isinstance(value, float) else value for value in listed]


Text = Annotated[str, BeforeValidator(as_text)]
Names = Annotated[list[Text], BeforeValidator(as_values)]
Parameter = Annotated[str, BeforeValidator(lambda name: name.lstrip("$") if isinstance(name, str) else name)]
Filter = dict[Parameter, Annotated[list[Any], BeforeValidator(_plain_values)]]
"""A filter selects points. It maps parameters to the values that each may have."""


def matches(point: Mapping[str, Any], wanted: Mapping[str, list[Any]]) -> bool:
    """Return whether the filter ``wanted`` selects the point."""
    return all(
        name in point and any(same_value(point[name], value) for value in values)
        for name, values in wanted.items()
    )


def same_value(first: Any, second: Any) -> bool:
    """Return whether two values are equal, up to the rounding errors of a computed range."""
    if isinstance(first, Real) and isinstance(second, Real):
        return math.isclose(first, second, rel_tol=1e-9)
    return bool(first == second)


def parse_mapping(record: type[_OptionsType], raw: Any) -> _OptionsType:
    if not isinstance(raw, Mapping):
        raise OptionError((), f"must be a mapping of keys to values, not {raw!r:.60}")
    return record.parse(raw)


def require_known(path: KeyPath, kind: str, names: Any, valid: Collection[str]) -> None:
    """Raise an ``OptionError`` unless all ``names`` are valid. They may be None, one name or a collection."""
    for name in [names] if isinstance(names, str) else names or ():
        if name not in valid:
            raise OptionError(path, unknown_name(kind, name, valid))
