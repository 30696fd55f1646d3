"""The process in which trials run: ``python -m sparsebench.experiment.execution.worker CHANNEL LIFELINE``.

It forks at once. The child does the work. The parent is a guardian that runs no solver, so it can always
act: when the runner closes the lifeline, or dies, it kills the child and all that the child started, even
inside C code. When the child dies first, it reports how.
"""

import contextlib
import faulthandler
import os
import shutil
import signal
import sys
import tempfile
import threading
from multiprocessing.connection import Connection


def main(channel: int, lifeline: int) -> None:
    scratch = tempfile.mkdtemp(prefix="sparsebench-")
    if child := os.fork():
        os.close(channel)
        _guard(child, lifeline, scratch)
    os.close(lifeline)
    os.set_inheritable(channel, False)
    tempfile.tempdir = scratch
    faulthandler.enable()
    with contextlib.suppress(EOFError, ConnectionError):
        _serve(Connection(channel))


def _guard(child: int, lifeline: int, scratch: str) -> None:
    def watch() -> None:
        with contextlib.suppress(OSError):
            os.read(lifeline, 1)
        os.kill(child, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    shutil.rmtree(scratch, ignore_errors=True)
    with contextlib.suppress(OSError):
        os.write(lifeline, str(code).encode())
    os.killpg(os.getpid(), signal.SIGKILL)


def _serve(connection: Connection) -> None:
    from sparsebench._errors import InputError
    from sparsebench.experiment.trial.components import build_generator, build_solver
    from sparsebench.experiment.trial.running import run_trial
    from sparsebench.experiment.trial.task import Probe
    from sparsebench.experiment.trial.user_code import imported_from_elsewhere

    while True:
        request = connection.recv()
        if not isinstance(request, Probe):
            run_trial(request, connection.send)
            continue
        try:
            (build_solver if request.is_solver else build_generator)(request.component)
        except InputError as mistake:
            connection.send(mistake)
        else:
            connection.send(imported_from_elsewhere())


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
