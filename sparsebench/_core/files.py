"""Writing a file so that a reader never meets half of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from sparsebench._core.errors import InputError


class Unwritable(InputError):
    """A file cannot be written."""


@contextmanager
def _naming_failures(output: Path) -> Iterator[None]:
    """Turn a failure to write into an error that names the output. A closed pipe is left to the caller."""
    try:
        yield
    except BrokenPipeError:
        raise
    except FileExistsError as error:  # That is how making a folder fails.
        raise Unwritable(f"cannot write {output}: {error.filename} is not a folder") from None
    except OSError as error:
        raise Unwritable(f"cannot write {output}: {error.strerror or error}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of ``path`` once it is written."""
    scratch = path.parent / f".{path.name}.{os.getpid()}.tmp"
    try:
        with _naming_failures(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def user_output(path: Path) -> Iterator[Path]:
    """Like ``replacing``, for a file that the user has named. A pipe or a link is written to directly."""
    with _naming_failures(path):
        in_place = path.is_symlink() or (path.exists() and not path.is_file())
        with nullcontext(path) if in_place else replacing(path) as target:
            yield target


def write_file(path: Path, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(_encoded(content))


def write_if_changed(path: Path, content: str | bytes) -> None:
    """Leave a file that already holds this alone, so that a viewer or ``make`` sees no change."""
    with suppress(OSError):
        if path.is_file() and path.read_bytes() == _encoded(content):
            return
    write_file(path, content)


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content
