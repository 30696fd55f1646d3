"""Compile every kernel into numba's cache, so that later processes, such as the tests' workers, need not."""

from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import sparsebench
from sparsebench import solve
from sparsebench.linalg.kernels.jit import OnDemand
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Cardinality

PACKAGE = Path(sparsebench.__file__).parent


def compile_file(file: Path) -> None:
    module = import_module(".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts))
    for each in vars(module).values():
        if isinstance(each, OnDemand):
            each.warm_up()
    if file.name == "_tree_kernel.py":  # It has no signature, and compiles for each bound when first called.
        solve(LeastSquares([[1.0]], [1.0]), Cardinality(1), "exact")


if __name__ == "__main__":
    files = [file for file in PACKAGE.rglob("*.py") if b"@njit" in file.read_bytes()]
    # The longest file takes about as long as all the others, so it starts first.
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_file, sorted(files, key=lambda file: -file.stat().st_size)))
