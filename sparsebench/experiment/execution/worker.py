"""The process in which trials run: ``python -m`` this module, with a channel and a lifeline.

It forks at once. The child does the work. The parent is a guardian that runs no solver, so it can always
act: when the runner closes the lifeline, or dies, it kills the child and all that the child started, even
inside C code. When the child dies first, it reports how, and where.
"""

import contextlib
import faulthandler
import gc
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TextIO

_STACK_FILE = "stack"


def main(channel: int, lifeline: int) -> None:
    scratch = tempfile.mkdtemp(prefix="sparsebench-")
    if child := os.fork():
        os.close(channel)
        _guard(child, lifeline, scratch)
    os.close(lifeline)
    os.set_inheritable(channel, False)
    tempfile.tempdir = scratch
    with Path(scratch, _STACK_FILE).open("a") as stack, contextlib.suppress(EOFError, ConnectionError):
        faulthandler.enable(stack)
        gc.disable()  # until the libraries are loaded: they make no garbage, and load a tenth sooner
        _serve(Connection(channel), stack)


def _guard(child: int, lifeline: int, scratch: str) -> None:
    def watch() -> None:
        with contextlib.suppress(OSError):
            os.read(lifeline, 1)
        with contextlib.suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    stack = b""
    with contextlib.suppress(OSError):
        stack = Path(scratch, _STACK_FILE).read_bytes()[-30_000:]
    shutil.rmtree(scratch, ignore_errors=True)
    with contextlib.suppress(OSError):
        os.write(lifeline, b"%d\n%s" % (code, stack))
    os.killpg(os.getpid(), signal.SIGKILL)


def _serve(connection: Connection, stack: TextIO) -> None:
    from sparsebench._errors import InputError
    from sparsebench.experiment.trial.components import build_generator, build_metric, build_solver
    from sparsebench.experiment.trial.running import run_task
    from sparsebench.experiment.trial.task import Probe, Signal
    from sparsebench.experiment.trial.user_code import imported_from_elsewhere

    gc.freeze()
    gc.enable()

    @contextlib.contextmanager
    def clock(limit: float) -> Iterator[None]:
        connection.send(Signal.CLOCK_STARTED)
        faulthandler.dump_traceback_later(min(limit, 1e6), file=stack)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
            stack.truncate(0)
        connection.send(Signal.CLOCK_STOPPED)

    builders: dict[str, Callable[..., object]] = {
        "generator": build_generator,
        "solver": build_solver,
        "metric": build_metric,
    }
    while True:
        request = connection.recv()
        if not isinstance(request, Probe):
            for task in request:
                run_task(
                    task,
                    connection.send,
                    partial(clock, task.timeout) if task.timeout else contextlib.nullcontext,
                )
            continue
        try:
            builders[request.role](request.component)
        except InputError as mistake:
            connection.send(mistake)
        else:
            connection.send(imported_from_elsewhere())


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
