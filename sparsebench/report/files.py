"""Writing a report's files, so that a reader never meets half of one."""

import csv
import io
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sparsebench._errors import InputError
from sparsebench.report.text import spreadsheet_safe


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of ``path`` once it is written."""
    scratch = path.parent / f".{path.name}.{os.getpid()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_file(path: Path, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def csv_text(records: Sequence[Mapping[str, Any]]) -> str:
    columns = list(dict.fromkeys(name for record in records for name in record))
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(map(spreadsheet_safe, columns))
    for record in records:
        values = (record.get(name) for name in columns)
        writer.writerow(
            None if isinstance(v, float) and math.isnan(v) else spreadsheet_safe(v) for v in values
        )
    return output.getvalue()
