"""What the harness itself costs: beside benchopt, on two workers, and as the rows grow tenfold.

    python scripts/bench_runner.py [--benchopt PATH] [overhead|workers|growth|help]...

Whole processes are timed by the wall clock, so the machine must be idle. benchopt may live in another
environment; without it, the comparison is left out.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from _bench import Targets

SPARSEBENCH = [sys.executable, "-m", "sparsebench"]
LABELS = "abcd"
TARGETS = Targets()

IDLE_SOLVER = "import numpy as np\n\ndef solve(loss, penalty):\n    return np.zeros(loss.n)\n"
IDLE_CONFIG = """
problem: {generator: gaussian_cs, m: 64, n: 256, s: 10}
metrics: reerr
solvers:
""" + "".join(f"  - {{name: 'idle.py:solve', label: {label}}}\n" for label in LABELS)

BENCHOPT_OBJECTIVE = """
import numpy as np
from benchopt import BaseObjective

class Objective(BaseObjective):
    name = "recovery"

    def set_data(self, A, b, truth):
        self.A, self.b, self.truth = A, b, truth

    def get_objective(self):
        return dict(A=self.A, b=self.b)

    def evaluate_result(self, x):
        return dict(value=np.linalg.norm(x - self.truth) / np.linalg.norm(self.truth))

    def get_one_result(self):
        return dict(x=np.zeros(256))
"""
BENCHOPT_DATASET = """
import numpy as np
from benchopt import BaseDataset

class Dataset(BaseDataset):
    name = "gaussian"
    parameters = {"trial": list(range(500))}

    def get_data(self):
        rng = np.random.default_rng(self.trial)
        A, truth = rng.standard_normal((64, 256)), np.zeros(256)
        A /= np.linalg.norm(A, axis=0)
        truth[rng.choice(256, 10, replace=False)] = rng.standard_normal(10)
        return dict(A=A, b=A @ truth, truth=truth)
"""
BENCHOPT_SOLVER = """
import numpy as np
from benchopt import BaseSolver

class Solver(BaseSolver):
    name = "LABEL"
    sampling_strategy = "run_once"

    def set_objective(self, A, b):
        self.n = A.shape[1]

    def run(self, _):
        self.x = np.zeros(self.n)

    def get_result(self):
        return dict(x=self.x)
"""


def measure(command: list[str], folder: Path) -> tuple[float, float]:
    """The seconds that a command takes, and the peak megabytes of its largest process."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}, **quiet)
    next_look = began + 0.5
    while process.poll() is None:
        time.sleep(0.005)
        if time.perf_counter() > next_look:
            next_look += 0.5
            try:
                peak = max(peak, *(p.memory_info().rss for p in (process, *process.children(recursive=True))))
            except psutil.NoSuchProcess:
                continue
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} exited with {process.returncode}")
    return time.perf_counter() - began, peak / 1e6


def run_idle(folder: Path, trials: int, out: str, *options: str) -> tuple[float, float]:
    return measure(
        [*SPARSEBENCH, "run", "idle.yaml", "--trials", str(trials), "--out", out, *options], folder
    )


def overhead(folder: Path, benchopt: str | None) -> None:
    bare = min(run_idle(folder, 500, f"bare{k}", "--jobs", "1", "--no-report")[0] for k in range(3))
    full = min(run_idle(folder, 500, f"full{k}", "--jobs", "1")[0] for k in range(3))
    print(f"500 instances x 4 idle solvers, one worker: {bare:.2f} s; with tables and figures {full:.2f} s")
    if benchopt is None:
        print("  benchopt not found: pass --benchopt PATH")
        return
    files = {"objective.py": BENCHOPT_OBJECTIVE, "datasets/gaussian.py": BENCHOPT_DATASET}
    files |= {f"solvers/{label}.py": BENCHOPT_SOLVER.replace("LABEL", label) for label in LABELS}
    for name, text in files.items():
        (folder / "peer" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "peer" / name).write_text(text)
    peer = measure([benchopt, "run", "peer", "--no-plot"], folder)[0]
    print(f"  benchopt without plots: {peer:.1f} s")
    TARGETS.check(peer >= 15 * bare, f"15 times faster: {peer / bare:.1f} ({peer / full:.1f} if ours draws)")


def workers(folder: Path, benchopt: str | None) -> None:
    command = [*SPARSEBENCH, "run", "cs_effect_of_m", "--trials", "14", "--no-report"]
    one, two = (measure([*command, "--jobs", jobs, "--out", f"jobs{jobs}"], folder)[0] for jobs in "12")
    print(f"cs_effect_of_m, 14 trials: {one:.0f} s on one worker, {two:.0f} s on two")
    TARGETS.check(one >= 1.7 * two, f"1.7 times faster: {one / two:.2f}")


def growth(folder: Path, benchopt: str | None) -> None:
    found: dict[str, list[tuple[float, float]]] = {"run": [], "resume": [], "report": []}
    for rows in (20_000, 200_000):
        for stage in ("run", "resume"):
            found[stage].append(run_idle(folder, rows // len(LABELS), f"rows{rows}", "--no-report"))
        found["report"].append(measure([*SPARSEBENCH, "report", f"rows{rows}"], folder))
    print("from 20,000 to 200,000 rows:")
    for stage, ((small, _), (large, _)) in found.items():
        TARGETS.check(large <= 12 * small, f"{stage} is linear: {small:.1f} s to {large:.1f} s")
    (_, small), (_, large) = found["run"]
    TARGETS.check(large <= 1.15 * small, f"the run's memory is flat: {small:.0f} MB to {large:.0f} MB")


def help_time(folder: Path, benchopt: str | None) -> None:
    seconds = min(measure([*SPARSEBENCH, "--help"], folder)[0] for _ in range(5))
    TARGETS.check(seconds <= 0.3, f"--help in 0.3 s: {seconds:.2f}")


def main() -> None:
    parts = {"overhead": overhead, "workers": workers, "growth": growth, "help": help_time}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--benchopt", default=shutil.which("benchopt"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "idle.py").write_text(IDLE_SOLVER)
        (folder / "idle.yaml").write_text(IDLE_CONFIG)
        for part in arguments.parts:
            parts[part](folder, arguments.benchopt)
    raise SystemExit(TARGETS.exit_status)


if __name__ == "__main__":
    main()
