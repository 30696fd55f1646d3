"""The CPU seconds of a first call, which compiles, and of a second, against the target of 10 s.

Each case runs twice as a whole process, with a numba cache that is empty at first. Give words, such as
``fit`` or ``Logistic``, to run only the cases whose names hold them all.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from _bench import Targets

TARGET_SECONDS = 10.0
FIT = "from sparsebench.cli import main; main(['fit', '{table}.csv'])"
SOLVE = """
import numpy as np
import sparsebench
from sparsebench import losses, penalties
table = np.loadtxt("{table}.csv", delimiter=",")
sparsebench.solve(losses.{loss}(table[:, :-1], table[:, -1]), penalties.{penalty}, "auto")
"""
PENALTIES = "Cardinality(5)", "L1(0.05)", "Lq(0.5, 0.05)"
CASES = {f"fit {table}": FIT.format(table=table) for table in ("regression", "classification")} | {
    f"auto {loss} {penalty}": SOLVE.format(table=table, loss=loss, penalty=penalty)
    for loss, table in (("LeastSquares", "regression"), ("Logistic", "classification"))
    for penalty in PENALTIES
}


def write_tables(folder: Path) -> None:
    rng = np.random.default_rng(0)
    features = rng.standard_normal((200, 30))
    target = features[:, :5].sum(axis=1) + rng.standard_normal(200)
    for name, column in (("regression", target), ("classification", np.sign(target))):
        np.savetxt(folder / f"{name}.csv", np.column_stack([features, column]), delimiter=",")


def cpu_seconds(program: str, folder: Path) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "OMP_NUM_THREADS": "1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([sys.executable, "-c", program], cwd=folder, env=environment, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode())
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(words: list[str]) -> int:
    cases = {name: program for name, program in CASES.items() if all(word in name for word in words)}
    if not cases:
        sys.exit(f"No case has such a name. The cases are: {', '.join(CASES)}.")
    targets = Targets()
    for name, program in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            write_tables(Path(folder))
            first, second = (cpu_seconds(program, Path(folder)) for _ in range(2))
        targets.check(first <= TARGET_SECONDS, f"{name:34} first {first:4.1f} s, second {second:3.1f} s")
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
