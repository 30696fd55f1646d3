"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import socket
import subprocess
import sys

import pytest

from tests.project import SMALL, is_gone, wait_until

pytest.importorskip("distributed", reason="needs the cluster extra")

SOLVER = """
    import os, time
    from pathlib import Path
    from helper import SCALE

    def solve(loss, penalty):
        gate = Path(os.environ.get("GATE", "absent"))
        if gate.exists() and len(list(gate.iterdir())) < 2:
            (gate / f"{os.environ['WORKER']}-{os.getpid()}").touch()
            while gate.exists():
                time.sleep(0.05)
        return penalty.prox(SCALE * loss.A.T @ loss.b, 1)
"""


@pytest.fixture
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    processes = []

    def start(*arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "address.json"]
        environment = {**os.environ, "GATE": str(folder / "gate"), **environment}
        processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for index in "01":
            start("worker", "--nthreads", "1", "--no-nanny", WORKER=index)
        address = folder / "address.json"
        wait_until(lambda: address.exists() and address.read_text().endswith("}"))
        yield json.loads(address.read_text())["address"], processes[1:], folder / "gate"
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_rows_equal_a_local_run_after_a_killed_client_and_a_killed_worker(project, cluster):
    def blocked():
        wait_until(lambda: any(gate.iterdir()))
        return map(int, next(gate.iterdir()).name.split("-"))

    address, workers, gate = cluster
    project.write("helper.py", "SCALE = 0.9")
    project.write("mine.py", SOLVER)
    project.write("c.yaml", SMALL, "trials: 12\nsolvers: [iht, mine.py:solve]")
    project.run(out="local")
    command = ("run", "c.yaml", "--out", "out", "--no-report", "--scheduler", address)

    gate.mkdir()
    abandoned = project.start(*command)
    try:
        blocked()
    finally:
        abandoned.kill()
        abandoned.communicate()
    wait_until(lambda: all(is_gone(int(mark.name.split("-")[1])) for mark in gate.iterdir()), 60)
    gate.rename(gate.with_name("first"))

    gate.mkdir()
    run = project.start(*command)
    try:
        index, pid = blocked()
        workers[index].kill()
        wait_until(lambda: is_gone(pid), 30)
        gate.rename(gate.with_name("second"))
        stderr = run.communicate(timeout=120)[1]
    finally:
        run.kill()
    assert run.returncode == 0, stderr
    assert project.outcomes() == project.outcomes("local")
    assert {row.host for row in project.rows().values()} == {socket.gethostname()}
