"""Workers that find numba's cache empty."""

import os
import time

import pytest

from sparsebench._core.compiling import COMPILATION
from sparsebench.experiment.workers import channel
from sparsebench.experiment.workers.process import Worker, WorkerDied
from tests.project import SMALL


@pytest.mark.slow
def test_a_run_says_once_that_it_compiles(project):
    config = "name: c\npenalty: {name: lq, q: 0.5, lam: 0.1}\nsolvers: [auto]\ntrials: 6\n"
    project.write("c.yaml", SMALL.replace("m: 12", "m: 40"), config)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(project.folder / "cache")}
    assert project.run("--jobs", 2, env=environment).stderr.count("Compiling") == 1
    assert project.statuses() == {"auto": {"converged"}}
    assert "Compiling" not in project.run("--jobs", 2, out="again", env=environment).stderr


def test_the_clock_goes_on_after_a_worker_dies_while_it_compiles(monkeypatch):
    messages = [channel.Compiling(begins=True)]

    def receive(pipe):
        if messages:
            return messages.pop()
        worker.interrupt()
        raise EOFError

    monkeypatch.setattr(channel, "receive", receive)
    worker = Worker()
    worker._greeted = True  # A worker that is sent nothing says nothing.
    with pytest.raises(WorkerDied):
        worker.receive()
    before = COMPILATION.clock()
    time.sleep(0.02)
    assert not messages
    assert COMPILATION.clock() > before
