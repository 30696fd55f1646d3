"""Solvers that misbehave, and runs that are cut short, with real processes."""

import os
import resource
import signal

import pytest

from tests.project import SMALL, is_gone, wait_until

SOLVERS = """
    import ctypes, os, signal, subprocess, sys, time
    from pathlib import Path
    import numpy as np

    def good(loss, penalty):
        return penalty.prox(loss.A.T @ loss.b, 1)

    def raises(loss, penalty):
        raise ZeroDivisionError("half-finished")

    def nan(loss, penalty):
        return np.full(loss.n, np.nan)

    def shape(loss, penalty):
        return np.zeros(3)

    def nothing(loss, penalty):
        pass

    def exits(loss, penalty):
        sys.exit(0)

    def segfault(loss, penalty):
        ctypes.string_at(0)

    def killed(loss, penalty):
        os.kill(os.getpid(), signal.SIGKILL)

    def hangs(loss, penalty):
        child = subprocess.Popen(["sleep", "300"])
        Path("pids.tmp").write_text(f"{os.getpid()} {child.pid}")
        os.rename("pids.tmp", "pids")
        ctypes.PyDLL(None).sleep(300)  # PyDLL keeps the GIL

    def vandal(loss, penalty):
        print("noise")
        os.write(1, b"more noise")
        loss.A[:] = 0
        loss.b[:] = 0
        return np.zeros(loss.n)

    def gated(loss, penalty):
        with open("calls", "a") as log:
            log.write(".")
        if os.path.getsize("calls") > 5 and os.path.exists("gate"):
            hangs(loss, penalty)
        return good(loss, penalty)
"""


def configure(project, *names, trials=2):
    project.write("s.py", SOLVERS)
    entries = "".join(f"  - {{name: 's.py:{name.rstrip('2')}', label: {name}}}\n" for name in names)
    project.write("c.yaml", SMALL, f"trials: {trials}\nsolvers:\n{entries}")


def hung_processes(project):
    wait_until((project.folder / "pids").exists)
    return [int(pid) for pid in (project.folder / "pids").read_text().split()]


@pytest.mark.slow
def test_every_fault_is_one_row_and_affects_no_other(project):
    expected = {
        "good": "converged",
        "raises": "error",
        "nan": "diverged",
        "shape": "error",
        "nothing": "error",
        "exits": "error",
        "segfault": "crashed",
        "killed": "crashed",
        "vandal": "converged",
        "good2": "converged",
    }
    configure(project, *expected)
    finished = project.run("--jobs", 2, status=1)
    assert finished.stdout == ""
    assert "raises: error in trial 0: ZeroDivisionError: half-finished" in finished.stderr
    assert project.statuses() == {label: {status} for label, status in expected.items()}
    rows = project.rows()
    assert len(rows) == 2 * len(expected)
    assert 's.py", line' in rows["raises", 2, 0].message
    assert "shape (3,)" in rows["shape", 2, 0].message
    assert f"signal {signal.SIGSEGV.value}" in rows["segfault", 2, 0].message
    assert all(rows["good", 2, trial].metrics == rows["good2", 2, trial].metrics for trial in (0, 1))
    project.run(status=1)
    assert project.rows() == rows, "a failure is a result, and is not run again"


@pytest.mark.slow
def test_a_hang_in_c_code_times_out_with_all_it_started(project):
    configure(project, "hangs", "good", trials=1)
    project.run("--timeout", 1, "--jobs", 1)
    assert project.statuses() == {"hangs": {"timeout"}, "good": {"converged"}}
    assert all(map(is_gone, hung_processes(project)))
    project.run("--timeout", 1.5, "--jobs", 1)
    assert project.rows()["hangs", 2, 0].seconds == 1.5, "a longer limit tries again"


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
@pytest.mark.slow
def test_an_interrupted_run_resumes_and_leaves_no_worker(project, how, status):
    configure(project, "gated", trials=9)
    gate = project.write("gate", "")
    run = project.start("run", "c.yaml", "--out", "out", "--no-report", "--jobs", 1)
    try:
        pids = hung_processes(project)
        wait_until(lambda: len(project.rows()) == 5)
        assert "another run is already using" in project.run(status=2).stderr
        run.send_signal(how)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    finally:
        run.kill()
    assert run.returncode == status
    wait_until(lambda: all(map(is_gone, pids)), 30)
    assert len(project.rows()) == 5
    gate.unlink()
    assert "4 rows to run" in project.run().stderr
    project.run(out="whole")
    assert project.outcomes() == project.outcomes("whole")


@pytest.mark.slow
def test_a_store_that_cannot_grow_is_left_intact(project):
    def cap_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    configure(project, "good")
    project.run()
    before, size = project.rows(), (project.folder / "out/c/results.sqlite").stat().st_size
    assert "disk may be full" in project.run("--trials", 300, status=2, preexec_fn=cap_file_size).stderr
    assert before.items() <= project.rows().items()
    project.run("--trials", 300)
    assert len(project.rows()) == 300


@pytest.mark.slow
def test_memory_limits_the_workers_or_refuses_the_run(project):
    project.write("c.yaml", "problem: {generator: gaussian_cs, m: 1e6, n: 1e7, s: 1}\nsolvers: iht")
    assert "GB of memory" in project.run(status=2).stderr
    assert not (project.folder / "out").exists()
    project.write("s.py", "import os\ndef solve(loss, penalty):\n    raise ValueError(os.getpid())")
    problem = "problem: {generator: gaussian_cs, m: 2000, n: 2000, s: 1}\n"
    project.write("c.yaml", problem, "trials: 4\nsolvers: s.py:solve")
    finished = project.run("--jobs", 2, status=1, env={**os.environ, "SPARSEBENCH_MEMORY_GB": "0.6"})
    assert "running 1 at a time" in finished.stderr
    assert len({row.message for row in project.rows().values()}) == 1, "one process ran all trials"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def solve(loss, penalty:", "SyntaxError"),
        ("\nimport absent_package", "s.py, line 2 raised ModuleNotFoundError"),
        ("def solv(loss, penalty): pass", "Did you mean 'solv'"),
        ("def solve(loss, penalty, step=1): pass", "steps: unknown option 'steps'. Did you mean 'step'"),
        ("import os; os.abort()", "killed by signal"),
    ],
)
def test_a_file_that_cannot_work_is_refused_before_the_run(project, source, message):
    project.write("s.py", source)
    project.write("c.yaml", SMALL, "solvers: [{name: 's.py:solve', steps: 3}]")
    stderr = project.run(status=2).stderr
    assert "c.yaml:2: solvers[0]" in stderr
    assert message in stderr
    assert not (project.folder / "out").exists()


def test_damage_left_by_one_solver_does_not_fail_the_next(project):
    source = """
        import signal, time
        def careless(loss, penalty):
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            return [0] * loss.n
        def slow(loss, penalty):
            time.sleep(0.6)
            return [0] * loss.n
        """
    project.write("s.py", source)
    project.write("c.yaml", SMALL, "solvers: [s.py:careless, s.py:slow]")
    project.run("--jobs", 1)
    assert project.statuses()["s.py:slow"] == {"converged"}


@pytest.mark.parametrize(
    ("statement", "line"), [("os.kill(os.getpid(), 9)", 2), ("raise ValueError", 3), ("return None", 2)]
)
@pytest.mark.slow
def test_a_failure_of_the_generator_is_located_there_in_this_run_and_the_next(project, statement, line):
    project.write("g.py", f"import os\ndef generate(rng, s):\n    {statement}")
    project.write("c.yaml", "problem: {generator: 'g.py:generate', s: 1}\nsolvers: omp")
    for _ in range(2):
        assert f'g.py", line {line}\n' in project.run("--jobs", 1, status=1).stderr
