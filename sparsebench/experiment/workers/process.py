"""Starting a worker process, exchanging messages with it, and ending it. The worker runs ``worker.py``."""

import contextlib
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, Any, cast

from sparsebench._core.compiling import COMPILATION
from sparsebench.experiment.trial.failures import StackFrame, parse_frames
from sparsebench.experiment.user_code.errors import describe_exit_code
from sparsebench.experiment.workers import channel, watchdog

BLAS_THREADS = 1

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_WORKER = "sparsebench.experiment.workers.worker"


class WorkerDied(Exception):
    """The worker process has ended. The message says how."""

    def __init__(self, code: int) -> None:
        super().__init__(f"the worker {describe_exit_code(code)}")


class Worker:
    """The runner's handle on one worker process, and on the watchdog process that runs beside it."""

    def __init__(self) -> None:
        self.user_code_names: set[str] = set()
        """The user's code and the plugins that the worker has loaded, and that may have damaged it."""
        self.has_solved = False
        """True once the worker has finished or failed a step. Until then it counts as fresh."""
        self.last_stack: list[StackFrame] = []
        """Where the worker was when it crashed or timed out. This is set once the process has ended."""
        self._scratch = tempfile.mkdtemp(prefix="sparsebench-")
        self._greeted = self._timed_out = False
        self._gone = threading.Event()
        environment = {
            **os.environ,
            **dict.fromkeys(_THREAD_VARIABLES, str(BLAS_THREADS)),
            "PYTHONHASHSEED": "0",
            "PYTHONPATH": os.pathsep.join(folder or str(Path.cwd()) for folder in sys.path),
        }
        worker_environment = environment | {watchdog.SCRATCH_VARIABLE: self._scratch}
        self._process = _start("-u", "-m", _WORKER, stdout=subprocess.PIPE, env=worker_environment)
        self._group = self._process.pid if hasattr(os, "killpg") else 0
        # The watchdog needs no installed package at first, so -S lets it start quickly.
        script = watchdog.__file__, str(self._group), self._scratch
        self._watchdog = _start("-S", *script, stdout=subprocess.DEVNULL, env=environment)
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        threading.Thread(target=self._clean_up, daemon=True).start()

    def send(self, request: Any) -> None:
        with contextlib.suppress(OSError):  # If the worker has died, ``receive`` reports it.
            channel.send(self._requests, request)

    def receive(self, timeout: float | None = None) -> Any:
        """Return the next message. Raise ``WorkerDied``, or kill the worker and raise ``TimeoutError``."""
        if timeout is None:
            return self._receive()
        alarm = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self._time_out)
        alarm.start()
        try:
            return self._receive()
        finally:
            alarm.cancel()
            alarm.join()
            if self._timed_out:
                raise TimeoutError from None

    def interrupt(self) -> None:
        """Kill the process. Any thread may call this."""
        self._process.kill()

    def close(self) -> None:
        self.interrupt()
        self._gone.wait()
        for pipe in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()

    def _receive(self) -> Any:
        under_way = 0
        try:
            while not self._greeted and (line := self._replies.readline()):
                self._greeted = line.endswith(channel.GREETING)
            while isinstance(message := channel.receive(self._replies), channel.Compiling):
                COMPILATION.record(message.begins)
                under_way += 1 if message.begins else -1
            return message
        except (EOFError, OSError):
            self._gone.wait(5)  # The process is exiting, unless a solver has only closed the pipe.
            self.close()
            raise WorkerDied(self._process.wait()) from None
        finally:
            for _ in range(under_way):  # The worker died while it was compiling.
                COMPILATION.record(begins=False)

    def _time_out(self) -> None:
        self._timed_out = True
        self.interrupt()

    def _clean_up(self) -> None:
        """Wait for the worker to end, and then end its child processes, which may hold its pipes open."""
        try:
            self._process.wait()
            watchdog.end_worker(self._group, self._scratch)
            with contextlib.suppress(OSError):
                dump = Path(self._scratch, channel.STACK_FILE).read_bytes()[-30_000:]
                self.last_stack = _main_thread_frames(dump.decode(errors="replace"))
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._watchdog.kill()
            self._watchdog.communicate()
        finally:
            self._gone.set()


def _start(*arguments: str, **popen: Any) -> subprocess.Popen[bytes]:
    """Start Python in a new process group, so that Ctrl-C reaches only the runner."""
    if hasattr(os, "killpg"):
        popen["start_new_session"] = True
    else:
        popen["creationflags"] = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    return subprocess.Popen([sys.executable, "-P", *arguments], stdin=subprocess.PIPE, **popen)


def _main_thread_frames(dump: str) -> list[StackFrame]:
    """Return the main thread's frames inside ``run_task`` from a faulthandler dump, the outermost first."""
    # faulthandler lists each thread from its innermost frame outwards, and the main thread last.
    frames = parse_frames(dump.replace("\r", "").rpartition("most recent call first")[2])
    return list(itertools.takewhile(lambda frame: frame.function != "run_task", frames))[::-1]
