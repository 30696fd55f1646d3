"""The main module of a worker process, which reads probes and tasks, and writes back their results."""

import contextlib
import faulthandler
import gc
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, TextIO

from sparsebench.experiment.workers import channel
from sparsebench.experiment.workers.watchdog import SCRATCH_VARIABLE

_INPUT, _OUTPUT, _ERROR = range(3)


def main() -> None:
    # The pipes get new file descriptors, so that a solver that reads or prints cannot disturb them.
    requests, replies = os.fdopen(os.dup(_INPUT), "rb"), os.fdopen(os.dup(_OUTPUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _INPUT)
    os.dup2(_ERROR, _OUTPUT)
    tempfile.tempdir = os.environ[SCRATCH_VARIABLE]
    with (
        contextlib.suppress(EOFError, ConnectionError, KeyboardInterrupt),
        Path(tempfile.tempdir, channel.STACK_FILE).open("a") as stack,
    ):
        replies.write(channel.GREETING)
        faulthandler.enable(stack)
        gc.disable()  # Importing the libraries makes no garbage, and is a tenth faster without collection.
        _serve(requests, replies, stack)
    os._exit(0)  # This does not wait for threads that a solver has left running.


def _serve(requests: IO[bytes], replies: IO[bytes], stack: TextIO) -> None:
    from sparsebench._core.compiling import COMPILATION
    from sparsebench._core.errors import InputError
    from sparsebench.experiment.trial.monitors import MemoryMonitor
    from sparsebench.experiment.trial.probing import run_probe
    from sparsebench.experiment.trial.running import run_task
    from sparsebench.experiment.trial.task import Probe, Signal
    from sparsebench.experiment.user_code.namespaces import NAMESPACES

    gc.freeze()
    gc.enable()
    NAMESPACES.records_files = True
    send, memory = partial(channel.send, replies), MemoryMonitor()
    COMPILATION.forward = lambda begins: send(channel.Compiling(begins))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")

    @contextlib.contextmanager
    def time_limited(limit: float) -> Iterator[None]:
        send(Signal.CLOCK_STARTED)
        faulthandler.dump_traceback_later(min(limit, 1e6), file=stack)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
            stack.truncate(0)
        send(Signal.CLOCK_STOPPED)

    while True:
        request = channel.receive(requests)
        if isinstance(request, Probe):
            try:
                send(run_probe(request))
            except InputError as error:
                send(error)
            continue
        for task in request:
            has_timer = task.timeout and task.kills_at_timeout
            run_task(task, send, partial(time_limited, task.timeout) if has_timer else contextlib.nullcontext)
        send(Signal.OVERGROWN if memory.is_excessive(request) else Signal.READY)


if __name__ == "__main__":
    main()
