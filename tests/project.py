"""A throwaway project folder, driven through the real command line."""

import subprocess
import sys
import textwrap
import time

import psutil

from sparsebench.report.analysis.measurements import load_measurements
from sparsebench.store.snapshot import Snapshot

SMALL = "problem: {generator: gaussian_cs, m: 12, n: 20, s: 2}\n"


class Project:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, *parts):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(map(textwrap.dedent, parts)), encoding="utf-8")
        return path

    def start(self, *arguments, **popen):
        command = [sys.executable, "-m", "sparsebench", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=self.folder, **pipes, **popen)

    def call(self, *arguments, status=0, **popen):
        process = self.start(*arguments, **popen)
        try:
            stdout, stderr = process.communicate(timeout=240)
        finally:
            process.kill()
        assert process.returncode == status, stderr
        return subprocess.CompletedProcess(arguments, status, stdout, stderr)

    def run(self, *arguments, out="out", **keywords):
        return self.call("run", "c.yaml", "--out", out, "--no-report", *arguments, **keywords)

    def rows(self, out="out", name="c"):
        """The current rows by (label, the point's s, trial)."""
        stored = Snapshot.read(self.folder / out / name).current_rows()
        return {(cell.solver, cell.point.get("s"), row.trial): row for cell, rows in stored for row in rows}

    def outcomes(self, out="out"):
        """The rows without what may differ between equal runs."""
        return {key: (row.status, row.iterations, row.metrics) for key, row in self.rows(out).items()}

    def statuses(self, out="out"):
        found = {}
        for (label, _, _), row in self.rows(out).items():
            found.setdefault(label, set()).add(row.status)
        return found


def measurements_in(folder):
    return load_measurements(Snapshot.read(folder))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
