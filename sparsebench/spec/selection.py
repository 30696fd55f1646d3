"""What a config's ``report`` and ``claims`` share: lists of known names, and filters over points."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

from sparsebench._core.errors import unknown_name
from sparsebench._core.options import KeyPath, OptionError, Options
from sparsebench.spec.ranges import with_ranges_listed

_Record = TypeVar("_Record", bound=Options)


def as_values(value: Any) -> list[Any]:
    """A single value, null included, stands for a list of one."""
    return value if isinstance(value, list) else [value]


def as_list(value: Any) -> list[Any]:
    """``as_values``, where a key without a value lists nothing."""
    return [] if value is None else as_values(value)


def as_text(value: Any) -> Any:
    """A number where a name or a title belongs, such as the label ``1``, stands for its text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return getattr(value, "text", str(value))
    return value


def _plain_values(values: Any) -> list[Any]:
    listed = as_values(with_ranges_listed(values))
    if not listed or not all(value is None or isinstance(value, str | int | float) for value in listed):
        raise ValueError("must be a value or a list of values")
    return [float(value) if isinstance(value, float) else value for value in listed]


Text = Annotated[str, BeforeValidator(as_text)]
Names = Annotated[list[Text], BeforeValidator(as_values)]
Parameter = Annotated[str, BeforeValidator(lambda name: name.lstrip("$") if isinstance(name, str) else name)]
Filter = dict[Parameter, Annotated[list[Any], BeforeValidator(_plain_values)]]
"""Parameters, each with the values that it may have."""


def matches(point: Mapping[str, Any], wanted: Mapping[str, list[Any]]) -> bool:
    return all(
        name in point and any(same_value(point[name], value) for value in values)
        for name, values in wanted.items()
    )


def same_value(first: Any, second: Any) -> bool:
    """Equality that forgives the rounding in a computed range."""
    if isinstance(first, Real) and isinstance(second, Real):
        return math.isclose(first, second, rel_tol=1e-9)
    return bool(first == second)


def parse_mapping(record: type[_Record], raw: Any) -> _Record:
    if not isinstance(raw, Mapping):
        raise OptionError((), f"must be a mapping of keys to values, not {raw!r:.60}")
    return record.parse(raw)


def require_known(path: KeyPath, kind: str, names: Any, valid: Collection[str]) -> None:
    """``names`` is None, one name, or a collection of them."""
    for name in [names] if isinstance(names, str) else names or ():
        if name not in valid:
            raise OptionError(path, unknown_name(kind, name, valid))
