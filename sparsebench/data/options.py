"""The options for reading a user's file, and the limits on the size of what is read."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from sparsebench._core.described import Described
from sparsebench._core.errors import InputError

MAX_FEATURES = 50_000_000
MAX_UNPACKED_BYTES = 4_000_000_000
MAX_DENSE_ENTRIES = 500_000_000

_ALWAYS_ALLOWED_BYTES = 500_000_000
_MAX_COMPRESSION = 200

Name = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int | float) else value)]
Names = Annotated[tuple[Name, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])]


class ReadOptions(Described):
    """The options for reading a file. An option that is not given is detected from the file."""

    target: Name | None = None
    """In your own file, the column to predict, by name or by number from 1. By default the last."""
    ignore: Names = ()
    """Columns of that file to leave out."""
    categorical: Names = ()
    """Columns of that file whose values are categories, even if they are numbers."""
    numeric: Names = ()
    """Columns of that file to keep as numbers, even if they look like identifiers or are nearly empty."""
    missing: Names = ()
    """The texts or numbers that mark a missing cell, besides an empty one. `NA` and its like then count as
    values in a column of text, but still as gaps in a column of numbers."""
    gaps: Literal["auto", "drop", "fill"] = "auto"
    """Whether to `drop` the rows with a missing cell or to `fill` the cells in. `auto` drops them if that
    loses at most 5% of the rows, and does not take far more from one class or range of the target."""
    day_first: bool | None = None
    """Whether 01/02/2024 is in February. By default the column's other dates must tell."""
    transpose: bool = False
    """Whether that file has a sample in each column, and the features' names in the first."""
    labels: Path | None = None
    """A second table that holds the target, matched by the samples' names."""
    format: Literal["libsvm", "table"] | None = None
    """Whether that file is `libsvm` text or a `table`. Like the next five, it is found from the file by
    default."""
    header: bool | None = None
    """Whether its first row names the columns."""
    skip_rows: Annotated[int, Field(ge=0)] | None = None
    """The lines above the table."""
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between cells, or `tab` or `space`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """Its text encoding, such as `utf-8` or `cp1250`."""
    sheet: Name | None = None
    """In a workbook, the sheet to read. By default the first that holds a table."""

    @field_validator("delimiter", mode="before")
    @classmethod
    def _delimiter_from_name(cls, value: Any) -> Any:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(value, value) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, value: str | None) -> str | None:
        try:
            b"a".decode(value or "utf-8", "replace")
        except LookupError:
            raise ValueError(
                f"{value!r} is no text encoding; examples are utf-8, cp1250 and shift_jis"
            ) from None
        return value


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse a file that is too large when unpacked.

    Real data compresses some tens of times, so a limit on the ratio stops a decompression bomb early.
    """
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_UNPACKED_BYTES // 10**9} GB")
    if unpacked > max(_ALWAYS_ALLOWED_BYTES, _MAX_COMPRESSION * packed):
        raise InputError(
            f"it unpacks to over {_ALWAYS_ALLOWED_BYTES // 10**6} MB and {_MAX_COMPRESSION} times its size, "
            "which is the limit; if that is meant, unpack it first"
        )


def check_dense(entries: int) -> None:
    if entries > MAX_DENSE_ENTRIES:
        raise InputError(f"it has more than the limit of {MAX_DENSE_ENTRIES:,} dense entries")


def check_width(features: int) -> None:
    if features > MAX_FEATURES:
        raise InputError(f"it has {features:,} features; the limit is {MAX_FEATURES:,}")
