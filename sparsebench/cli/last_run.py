"""Answering a repeated ``run`` at once, by printing again what it printed, if none of its files has changed.

Loading NumPy and SciPy alone takes longer than that. This module therefore uses only the standard library,
and knows nothing of keys: any change to a file's size or times leads to an ordinary run, which decides by
them.
"""

import io
import json
import os
import shutil
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, TextIO

from sparsebench._core.files import Unwritable, write_file
from sparsebench._core.progress import say

_FILE = ".last_run.json"
_PACKAGE = Path(__file__).parents[1]
_VARIABLES = ("SPARSEBENCH", "PATH", "PYTHON", "HOME", "XDG_", "TERM", "COLOR", "NO_COLOR", "FORCE_COLOR")
"""The environment variables that begin with these can change what runs, or how it is printed."""
_SECOND = 10**9


class LastRun:
    """The record of the latest run into a folder. It serves the same request in the same surroundings."""

    def __init__(self, out: Path, arguments: Mapping[str, Any]) -> None:
        self._out, self._began, self._printed = out, time.time_ns(), io.StringIO()
        variables = {name: value for name, value in os.environ.items() if name.startswith(_VARIABLES)}
        terminal = sys.stdout.isatty(), sys.stdout.encoding, shutil.get_terminal_size().columns
        surroundings = sys.executable, sys.path, Path.cwd(), sorted(variables.items()), terminal
        self._request = sha256(ascii((sorted(arguments.items()), surroundings)).encode()).hexdigest()

    def repeat(self) -> Path | None:
        """Print what the last run printed and return its page, unless anything may have changed since."""
        try:
            record = json.loads((self._out / _FILE).read_bytes())
            if record["request"] != self._request or any(_stamp(p) != s for p, s in record["files"].items()):
                return None
            messages, printed, page = list(record["messages"]), str(record["printed"]), Path(record["page"])
            if record["experiments"] != self._experiments():
                return None
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        for message in messages:
            say(message)
        sys.stdout.write(printed)
        return page

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Keep a copy of what is printed to the standard output."""
        with redirect_stdout(_Copying(sys.stdout, self._printed)):
            yield

    def save(
        self, inputs: Collection[Path], outputs: Iterable[Path], messages: Sequence[str], page: Path
    ) -> None:
        """Record a complete run, unless one of its inputs changed while it ran."""
        files = {*map(str, inputs), *map(str, _PACKAGE.rglob("*.py"))}
        loaded = (getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values()))
        files |= {file for file in loaded if isinstance(file, str)}
        if any(self._may_have_changed(stamp) for stamp in map(_stamp, files)):
            return
        # A new file in one of these folders can take the place of a module, or be a newly installed package.
        folders = {*sys.path, *(str(Path(each).parent) for each in inputs)}
        stamps = {path: _stamp(path) for path in files | folders | set(map(str, outputs))}
        record = {"request": self._request, "files": stamps, "experiments": self._experiments()}
        texts = {"messages": messages, "printed": self._printed.getvalue(), "page": str(page)}
        with suppress(Unwritable):
            write_file(self._out / _FILE, json.dumps(record | texts))

    def _experiments(self) -> list[Any]:
        """Return the stamps of the stores in the folder. Any of them may lend rows, or be on the page."""
        return [[str(file), _stamp(str(file))] for file in sorted(self._out.glob("*/**/*.sqlite*"))]

    def _may_have_changed(self, stamp: list[int] | None) -> bool:
        # Some file systems count whole seconds, or even two.
        return (
            stamp is not None and max(stamp[1:]) + (0 if stamp[1] % _SECOND else 2 * _SECOND) >= self._began
        )


def _stamp(path: str) -> list[int] | None:
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


class _Copying:
    """A text stream that is the given one in every way, and also writes into ``copy``."""

    def __init__(self, stream: TextIO, copy: io.StringIO) -> None:
        self._stream, self._copy = stream, copy

    def write(self, text: str) -> int:
        self._copy.write(text)
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
