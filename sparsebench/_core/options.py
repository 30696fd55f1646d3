"""Frozen, validated records of parameters: the base of solvers, generators and config sections."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from sparsebench._core.errors import InputError, unknown_name

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=1)]

KeyPath = tuple[str | int, ...]


class OptionError(InputError):
    """A bad value, with the keys that lead to it, so that a config can name the line."""

    def __init__(self, path: KeyPath, reason: str) -> None:
        super().__init__(f"{'.'.join(map(str, path))}: {reason}" if path else reason)
        self.path = path
        self.reason = reason

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.reason)


@contextmanager
def under(*path: str | int) -> Iterator[None]:
    """Attribute the mistakes found inside to the key ``path``."""
    try:
        yield
    except OptionError as error:
        raise OptionError(path + error.path, error.reason) from None
    except InputError as error:
        raise OptionError(path, str(error)) from None


class Options(BaseModel):
    """A record that refuses unknown keys. Its validators raise ``ValueError`` or ``OptionError``."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """The record for ``values``, or an ``OptionError`` for the first mistake in them."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            raise _first_mistake(error) from None

    @model_validator(mode="before")
    @classmethod
    def _refuse_misfits(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in values.items():
            if key not in fields:
                if cls.model_config.get("extra") != "allow":
                    raise OptionError((key,), unknown_name("key", key, fields))
            elif isinstance(value, bool) and fields[key].annotation in (int, float):
                raise OptionError((key,), "must be a number, not true or false")
        return values


def _first_mistake(error: ValidationError) -> OptionError:
    mistake = error.errors()[0]
    path, context = mistake["loc"], mistake.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, OptionError):
        return OptionError(path + cause.path, cause.reason)
    if isinstance(cause, Exception):
        return OptionError(path, str(cause))
    if mistake["type"] == "missing":
        return OptionError(path, "is required")
    if mistake["type"] == "model_type":
        return OptionError(path, f"must be a mapping of keys to values, not {mistake['input']!r:.60}")
    reason = mistake["msg"].replace("Input should", "must")
    return OptionError(path, f"{reason}, not {mistake['input']!r:.60}")
