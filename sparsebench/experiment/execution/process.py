"""A worker process as its owner sees it: start it, talk to it, learn how it died, end it."""

import contextlib
import itertools
import os
import re
import select
import signal
import socket
import subprocess
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

BLAS_THREADS = 1

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_STANDARD_ERROR = 2


class Died(Exception):
    """The worker is gone; the message says how."""

    def __init__(self, code: int | None) -> None:
        self.was_killed = code in (None, -signal.SIGKILL)
        if code is None:
            cause = "was killed"
        elif code >= 0:
            cause = f"exited with status {code}"
        else:
            hint = ", perhaps for lack of memory" if self.was_killed else ""
            cause = f"was killed by signal {-code} ({signal.strsignal(-code)}){hint}"
        super().__init__(f"the worker {cause}")


class Worker:
    def __init__(self) -> None:
        self.foreign_code: set[str] = set()
        """The users' code and the plugins that have run in it, and may have left it damaged."""
        self.last_stack = ""
        """Once it is closed: where it was when it crashed or passed a time limit, as in a traceback."""
        self._last_words: tuple[int | None, str] | None = None
        channel, far_channel = socket.socketpair()
        self._lifeline, far_lifeline = socket.socketpair()
        for end in (channel, far_channel, far_lifeline):
            end.setblocking(True)  # whatever default timeout the host program has set
        inherited = (far_channel.fileno(), far_lifeline.fileno())
        with far_channel, far_lifeline:
            self._guardian = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-u",
                    "-m",
                    "sparsebench.experiment.execution.worker",
                    *map(str, inherited),
                ],
                stdin=subprocess.DEVNULL,
                stdout=_STANDARD_ERROR,
                pass_fds=inherited,
                # Its own session: Ctrl-C reaches the runner alone, and one signal ends all it started.
                start_new_session=True,
                env={
                    **os.environ,
                    **dict.fromkeys(_THREAD_VARIABLES, str(BLAS_THREADS)),
                    "PYTHONHASHSEED": "0",
                    "PYTHONPATH": os.pathsep.join(folder or str(Path.cwd()) for folder in sys.path),
                },
            )
        self._connection = Connection(channel.detach())
        self._poll = select.poll()
        self._poll.register(self._connection, select.POLLIN)

    def send(self, request: Any) -> None:
        with contextlib.suppress(OSError):  # ``receive`` will tell that it died
            self._connection.send(request)

    def receive(self, timeout: float | None = None) -> Any:
        """The next message; raises ``TimeoutError`` or ``Died``."""
        if timeout is not None and not self._poll.poll(min(timeout * 1000, 2**31 - 1)):
            raise TimeoutError
        try:
            return self._connection.recv()
        except (EOFError, OSError):
            raise Died(self._hear_guardian()[0]) from None

    def interrupt(self) -> None:
        """Have the guardian kill it. Safe from any thread."""
        with contextlib.suppress(OSError):
            self._lifeline.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        if self._connection.closed:
            return
        self.interrupt()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._guardian.wait(5)
        # In case something outside killed or stopped the guardian.
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._guardian.pid, signal.SIGKILL)
        self._guardian.wait()
        self.last_stack = _as_traceback(self._hear_guardian()[1])
        self._connection.close()
        self._lifeline.close()

    def _hear_guardian(self) -> tuple[int | None, str]:
        """The worker's exit code, and what its fault handler wrote."""
        if self._last_words is None:
            try:
                self._lifeline.settimeout(5)
                code, _, dump = self._lifeline.recv(2**16).decode(errors="replace").partition("\n")
                self._last_words = int(code), dump
            except (OSError, ValueError):
                self._last_words = None, ""
        return self._last_words


def _as_traceback(dump: str) -> str:
    """faulthandler lists each thread from its innermost frame outwards; the main one comes last."""
    frames = re.findall(r'^  File ".+", line \d+ in .+\n', dump.rpartition("most recent call first")[2], re.M)
    inner = itertools.takewhile(lambda frame: not frame.endswith(" in run_task\n"), frames)
    return "".join(["Stack (most recent call last):\n", *reversed(list(inner))]) if frames else ""
