"""Options that explain themselves: the text under a field is its one description, wherever that is shown."""

import inspect
import textwrap
from typing import Any, NamedTuple

from pydantic import ConfigDict

from sparsebench._core.options import Options


class Description(NamedTuple):
    name: str
    default: str
    """As a config would write it: ``required`` if there is none, and empty for None."""
    meaning: str


class Described(Options):
    """A record whose docstring, and so ``help()``, ends with each field's default and meaning."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        super().__pydantic_init_subclass__(**keywords)
        for name, field in cls.model_fields.items():
            # A field that is only given another default keeps its description.
            inherited = (vars(base).get("__pydantic_fields__", {}).get(name) for base in cls.__mro__[1:])
            text = field.description or next((f.description for f in inherited if f and f.description), None)
            field.description = text and " ".join(text.split())
        summary = inspect.cleandoc(cls.__doc__ or "").partition(_HEADING)[0]
        if options := describe(cls):
            cls.__doc__ = (summary + _HEADING + "\n".join(map(_paragraph, options))).strip()


_HEADING = "\n\nOptions\n-------\n"


def describe(kind: type[Options]) -> list[Description]:
    """Its own fields first, and then those that it shares with others."""
    declared = [name for base in kind.__mro__ for name in inspect.get_annotations(base)]
    fields = {name: kind.model_fields[name] for name in declared if name in kind.model_fields}
    return [
        Description(
            name,
            "required" if f.is_required() else _as_written(f.get_default(call_default_factory=True)),
            f.description or "",
        )
        for name, f in fields.items()
    ]


def _as_written(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:g}".replace("e-0", "e-").replace("0.0001", "1e-4")
    return "" if value is None or (isinstance(value, tuple) and not value) else str(value)


def _paragraph(option: Description) -> str:
    default = (
        option.default if option.default == "required" else option.default and f"default {option.default}"
    )
    meaning = textwrap.wrap(option.meaning, 100, initial_indent="    ", subsequent_indent="    ")
    return "\n".join([f"{option.name} : {default or 'optional'}", *meaning])
