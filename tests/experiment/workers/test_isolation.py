"""No solver's rows may depend on another's state, leaks or files."""

import resource
import subprocess
import sys

import pytest

from sparsebench.experiment.workers import machine
from tests.project import SMALL

STATEFUL = """
    import numpy as np
    import memory

    def solve(loss, penalty, steps):
        x = memory.last.get(loss.b[0], memory.last.get("any", np.zeros(loss.n)))
        for _ in range(steps):
            x = penalty.prox(x - 0.3 * loss.gradient(x), 0.3)
        memory.last[loss.b[0]] = memory.last["any"] = x
        return x

    def caches(loss, penalty):
        return memory.last.setdefault(loss.n, np.ones(loss.n))
"""


def test_entries_share_no_state_and_one_that_depends_on_its_own_is_named(project):
    project.write("s.py", STATEFUL)
    project.write("memory.py", "last = {}")
    twice = ", ".join(f"{{name: 's.py:solve', label: {label}, steps: 3}}" for label in ("first", "second"))
    project.write("c.yaml", SMALL, f"trials: 4\nsolvers: [{twice}, s.py:caches]")
    said, rows = project.run("--jobs", 1).stderr, project.rows()
    assert all(rows["first", 2, trial].metrics == rows["second", 2, trial].metrics for trial in range(4))
    assert "warning: first keeps state" in said
    assert "warning: s.py:caches" not in said


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.slow
def test_a_leak_under_ulimit_costs_no_solver_a_row(project):
    source = """
        import numpy as np
        kept = []

        def leaks(loss, penalty):
            kept.append(np.empty(40_000_000))
            return np.zeros(loss.n)

        def hungry(loss, penalty):
            return np.empty(50_000_000)[: loss.n] * 0

        def greedy(loss, penalty):
            return np.empty(10**9)
        """
    project.write("s.py", source)
    project.write(
        "c.yaml", SMALL, "trials: 7\nsolvers: [s.py:leaks, s.py:hungry, {name: s.py:greedy, max_trials: 1}]"
    )
    project.run(
        "--jobs", 1, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
    )
    assert project.statuses() == {
        "s.py:leaks": {"converged"},
        "s.py:hungry": {"converged"},
        "s.py:greedy": {"error"},
    }


@pytest.mark.slow
def test_a_worker_that_has_grown_is_replaced(project):
    source = """
        import os, time
        kept = []

        def leaks(loss, penalty):
            kept.append(b"x" * 100_000_000)
            time.sleep(0.06)
            return [len(kept)] * loss.n
        """
    project.write("s.py", source, "\ndef held(x, instance):\n    return x[0]")
    project.write("c.yaml", SMALL, "trials: 12\nsolvers: s.py:leaks\nmetrics: s.py:held")
    project.run("--jobs", 1)
    held = [row.metrics["held"] for row in project.rows().values()]
    assert len(held) == 12
    assert 3 <= max(held) <= 4, "a worker is kept until it has grown by 250 MB, and no longer"


def test_the_number_of_workers_respects_a_cgroups_use_and_ulimit(tmp_path, monkeypatch):
    for name, text in (("max", "1000000000"), ("current", "900000000"), ("stat", "inactive_file 200000000")):
        (tmp_path / f"memory.{name}").write_text(text)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    assert machine.workers_that_fit(1e8) == 3
    script = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)\n"
    script += f"from {machine.__name__} import workers_that_fit; workers_that_fit(2.1e9)"
    assert (
        "`ulimit` allows"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )
