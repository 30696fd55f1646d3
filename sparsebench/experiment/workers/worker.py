"""The process in which trials run: ``python -m`` this module, and talk to it through its input and output."""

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
    # The pipes move to where no solver reads or prints.
    requests, answers = os.fdopen(os.dup(_INPUT), "rb"), os.fdopen(os.dup(_OUTPUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _INPUT)
    os.dup2(_ERROR, _OUTPUT)
    tempfile.tempdir = os.environ[SCRATCH_VARIABLE]
    with (
        contextlib.suppress(EOFError, ConnectionError, KeyboardInterrupt),
        Path(tempfile.tempdir, channel.STACK_FILE).open("a") as stack,
    ):
        answers.write(channel.GREETING)
        faulthandler.enable(stack)
        gc.disable()  # until the libraries are loaded: they make no garbage, and load a tenth sooner
        _serve(requests, answers, stack)
    os._exit(0)  # whatever threads a solver has left


def _serve(requests: IO[bytes], answers: IO[bytes], stack: TextIO) -> None:
    from sparsebench._core.errors import InputError
    from sparsebench.experiment.trial.probing import run_probe
    from sparsebench.experiment.trial.running import run_task
    from sparsebench.experiment.trial.task import Probe, Signal
    from sparsebench.experiment.trial.watching import Growth

    gc.freeze()
    gc.enable()
    send, growth = partial(channel.send, answers), Growth()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")

    @contextlib.contextmanager
    def clock(limit: float) -> Iterator[None]:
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
            except InputError as mistake:
                send(mistake)
            continue
        for task in request:
            run_task(task, send, partial(clock, task.timeout) if task.timeout else contextlib.nullcontext)
        send(Signal.GROWN if growth.is_excessive(request) else Signal.READY)


if __name__ == "__main__":
    main()
