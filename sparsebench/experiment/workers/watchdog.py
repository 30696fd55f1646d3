"""The watchdog, which ends a worker and its child processes if the runner dies.

The runner starts this file as a script beside each worker, and never writes to its input, so the input ends
only when the runner does. The watchdog runs no solver, so nothing can keep it from acting.
"""

import contextlib
import os
import signal
import sys

SCRATCH_VARIABLE = "SPARSEBENCH_SCRATCH"
"""This variable names a worker's temporary folder. Its child processes inherit it, and are found by it."""


def end_worker(group: int, scratch: str) -> None:
    """Kill the worker and its children. ``group`` is its process group, or 0 on a system without groups."""
    if group:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)
        return
    import psutil

    ended: set[psutil.Process] = set()
    while True:  # Repeat until no process has started a new one in the meantime.
        found = set()
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error, OSError):
                if process.environ().get(SCRATCH_VARIABLE) == scratch:
                    found |= {process, *process.children(recursive=True)}
        if found <= ended:
            return
        for process in found - ended:
            with contextlib.suppress(psutil.Error):
                process.kill()
        ended |= found


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdin.buffer.read()
    end_worker(int(sys.argv[1]), sys.argv[2])
    import shutil

    shutil.rmtree(sys.argv[2], ignore_errors=True)
