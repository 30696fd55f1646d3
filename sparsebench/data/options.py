"""What a user can say about a file, and the limits on what is read."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from sparsebench._errors import InputError
from sparsebench._options import Options

MAX_FEATURES = 50_000_000
MAX_UNPACKED_BYTES = 4_000_000_000
MAX_DENSE_ENTRIES = 500_000_000

_FREE_BYTES = 500_000_000
_MAX_PACKING = 200

Name = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int) else value)]
Names = Annotated[tuple[Name, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])]


class ReadOptions(Options):
    """Each is found from the file where it is left out."""

    target: Name | None = None
    ignore: Names = ()
    categorical: Names = ()
    format: Literal["libsvm", "table"] | None = None
    header: bool | None = None
    skip_rows: Annotated[int, Field(ge=0)] | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: Name | None = None

    @field_validator("delimiter", mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(value, value) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known(cls, value: str | None) -> str | None:
        try:
            b"a".decode(value or "utf-8", "replace")
        except LookupError:
            raise ValueError(
                f"{value!r} is no text encoding; examples are utf-8, cp1250 and shift_jis"
            ) from None
        return value


def check_unpacked(unpacked: int, packed: int) -> None:
    """Real data packs some tens of times. The ratio lets a bomb be refused long before the absolute limit."""
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_UNPACKED_BYTES // 10**9} GB")
    if unpacked > max(_FREE_BYTES, _MAX_PACKING * packed):
        raise InputError(
            f"it unpacks to over {_FREE_BYTES // 10**6} MB and {_MAX_PACKING} times its size, "
            "which is the limit; if that is meant, unpack it first"
        )


def check_dense(entries: int) -> None:
    if entries > MAX_DENSE_ENTRIES:
        raise InputError(f"it has more than the limit of {MAX_DENSE_ENTRIES:,} dense entries")


def check_width(features: int) -> None:
    if features > MAX_FEATURES:
        raise InputError(f"it has {features:,} features; the limit is {MAX_FEATURES:,}")
