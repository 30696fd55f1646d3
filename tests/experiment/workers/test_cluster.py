"""A real Dask scheduler and its workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import closing

import pytest

import sparsebench
from sparsebench.experiment.workers import cluster as backend
from tests.experiment.paths import python_path_with
from tests.project import SMALL, is_gone, wait_until

pytest.importorskip("distributed", reason="needs the cluster extra")

SOLVER = """
    import os, time
    from pathlib import Path
    from helper import SCALE

    def solve(loss, penalty):
        gate = Path(os.environ.get("GATE", "absent"))
        if gate.exists():
            (gate / f"{os.environ['WORKER']}-{os.getpid()}").touch()
            while gate.exists():
                time.sleep(0.05)
        return penalty.prox(SCALE * loss.A.T @ loss.b, 1)
"""


class Dask:
    def __init__(self, folder):
        self.folder, self.gate, self._processes, self.workers = folder, folder / "gate", [], []
        # Dask gives a task up after its fourth lost worker by default, and here after the first.
        self._start("scheduler", "--port", "0", DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")

    @property
    def address(self):
        file = self.folder / "address.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        return json.loads(file.read_text())["address"]

    def add_worker(self, **environment):
        self._start("worker", "--nthreads", "1", "--no-nanny", WORKER=str(len(self.workers)), **environment)
        self.workers.append(self._processes[-1])

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()

    def _start(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "address.json"]
        environment = {**os.environ, "GATE": str(self.gate), **environment}
        self._processes.append(
            subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)
        )


@pytest.fixture
def cluster(tmp_path_factory):
    with closing(Dask(tmp_path_factory.mktemp("cluster"))) as dask:
        yield dask


@pytest.mark.slow
def test_rows_equal_a_local_run_after_a_killed_client_and_a_killed_worker(project, cluster):
    def blocked():
        wait_until(lambda: any(gate.iterdir()))
        return map(int, next(gate.iterdir()).name.split("-"))

    cluster.add_worker()
    address, workers, gate = cluster.address, cluster.workers, cluster.gate
    project.write("helper.py", "SCALE = 0.9")
    project.write("mine.py", SOLVER)
    project.write("c.yaml", SMALL, "trials: 6\nsolvers: [iht, mine.py:solve]")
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
        cluster.add_worker()
        wait_until(lambda: is_gone(pid), 30)
        gate.rename(gate.with_name("second"))
        stderr = run.communicate(timeout=120)[1]
    finally:
        run.kill()
    assert run.returncode == 0, stderr
    assert project.outcomes() == project.outcomes("local")
    assert {row.host for row in project.rows().values()} == {socket.gethostname()}


@pytest.mark.slow
def test_work_goes_only_to_workers_with_the_clients_data_and_packages(project, cluster, monkeypatch, capfd):
    for folder, value in (("ours", 0.5), ("other", 7)):
        rows = f"1 1:{value} 3:1 4:1 5:1 6:1 13:1\n-1 2:1 7:1 8:1 9:1 10:1\n"  # These are enough to be dense.
        project.write(f"{folder}/heart_scale", rows * 135)
    project.write("other/scikit_learn-0.1.dist-info/METADATA", "Name: scikit-learn\nVersion: 0.1\n")
    ours, other = (str(project.folder / name) for name in ("ours", "other"))
    monkeypatch.setenv("SPARSEBENCH_DATA", ours)
    monkeypatch.setattr(backend, "_PATIENCE_SECONDS", 0.5)
    cluster.add_worker(SPARSEBENCH_DATA=other, PYTHONPATH=python_path_with(other))

    def run(name, solvers, **keywords):
        problem = {"generator": "dataset", "data": "heart", "loss": "least_squares"}
        config = {
            "problem": problem,
            "trials": 4,
            "penalty": {"name": "cardinality", "s": 1},
            "solvers": solvers,
        }
        sparsebench.run(config | {"name": "c"}, project.folder / name, **keywords)
        return capfd.readouterr().err

    run("local", ["omp", "sklearn_omp"], jobs=1)
    with pytest.raises(sparsebench.InputError, match=r"the solver sklearn_omp: sklearn differs \(0.1 there"):
        run("out", ["omp", "sklearn_omp"], scheduler=cluster.address)
    assert "lacks the data set heart, or has another; it was sent a copy" in capfd.readouterr().err
    assert project.outcomes() == {
        key: row for key, row in project.outcomes("local").items() if key[0] == "omp"
    }

    monkeypatch.setattr(backend, "MAX_SENT_BYTES", 0)
    monkeypatch.setattr(backend, "_PATIENCE_SECONDS", 120)
    cluster.add_worker(SPARSEBENCH_DATA=ours)
    said = run("out", ["omp", "sklearn_omp"], scheduler=cluster.address, force=True)
    assert f"{socket.gethostname()} (tcp" in said
    assert "gets no work that needs the data set heart: the data differs" in said
    assert project.outcomes() == project.outcomes("local")
