"""Calling a running interpreter: write a request, relay what the interpreter prints, and read its reply."""

import atexit
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Mapping
from pathlib import Path
from subprocess import PIPE
from typing import Any, NamedTuple

import numpy as np

from sparsebench._core.errors import Unavailable
from sparsebench.experiment.user_code.errors import InterpreterCrashed, InterpreterError, describe_exit_code
from sparsebench.experiment.user_code.interpreters.languages import Language
from sparsebench.experiment.user_code.namespaces import NAMESPACES
from sparsebench.linalg import Vector

_UNAVAILABLE_PREFIX = "unavailable: "


class InterpreterReply(NamedTuple):
    x: Vector
    seconds: float
    """The time of the solver's call alone, by the interpreter's own clock."""
    iterations: int | None


class _Session:
    """One interpreter process, and the temporary folder through which it exchanges requests and replies."""

    def __init__(self, language: Language) -> None:
        self._language, self._folder = language, Path(tempfile.mkdtemp(prefix="sparsebench-"))
        self._end_marker = uuid.uuid4().hex
        env = {**os.environ, "SPARSEBENCH_EXCHANGE": str(self._folder), "SPARSEBENCH_DONE": self._end_marker}
        self._process = subprocess.Popen(language.command(), stdin=PIPE, stdout=PIPE, env=env)
        atexit.register(self.close)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: Mapping[str, Any]) -> InterpreterReply:
        assert self._process.stdin is not None
        reply, error = self._folder / "reply", self._folder / "error"
        error.unlink(missing_ok=True)
        self._language.write_request(self._folder, request)
        (self._folder / "ready").touch()
        with contextlib.suppress(OSError):  # If the interpreter has ended, reading its output reports that.
            self._process.stdin.write(b"\n")
            self._process.stdin.flush()
        try:
            self._relay_output()
        finally:
            self._read_loaded(Path(request["folder"]), request["file"])
        if error.exists():
            text = error.read_text(encoding="utf-8", errors="replace").strip()
            if text.startswith(_UNAVAILABLE_PREFIX):
                raise Unavailable(text.removeprefix(_UNAVAILABLE_PREFIX))
            raise InterpreterError(text)
        numbers = np.fromfile(reply, "<f8")
        seconds, iterations, rows, columns = numbers[:4]
        # A matrix arrives column by column. Any imaginary parts follow all of the real ones.
        x, imaginary = np.split(numbers[4:], [int(rows * columns)])
        x = x + 1j * imaginary if imaginary.size else x
        x = x if 1 in (rows, columns) else x.reshape(int(columns), int(rows)).T
        return InterpreterReply(x, float(seconds), int(iterations) if np.isfinite(iterations) else None)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _read_loaded(self, folder: Path, solver_file: str) -> None:
        if (notes := self._folder / "loaded").exists():
            paths = {Path(os.fsdecode(line)) for line in notes.read_bytes().splitlines() if line}
            notes.unlink()
            # Of the solver's own folders, the interpreter names the very files that it has loaded.
            paths = {path for path in paths if not (path.is_dir() and path.resolve().is_relative_to(folder))}
            files = (file for path in paths for file in self._language.files_at(path))
            NAMESPACES.record(solver_file, folder, files)

    def _relay_output(self) -> None:
        assert self._process.stdout is not None
        for line in self._process.stdout:
            printed, marker, _ = line.decode(errors="replace").partition(self._end_marker)
            sys.stdout.write(printed)
            if marker:
                return
        raise InterpreterCrashed(f"{self._language.dialect()} {describe_exit_code(self._process.wait())}")


_sessions: dict[Language, _Session] = {}


def call_interpreter(language: Language, request: Mapping[str, Any]) -> InterpreterReply:
    """Send the request to this process's interpreter, which is started on first use and after a crash."""
    if language not in _sessions or not _sessions[language].is_alive:
        _sessions[language] = _Session(language)
    return _sessions[language].ask(request)
