"""What the benchmarks share: a CPU clock on one BLAS thread, peak memory, and a tally of targets."""

import resource
import sys
from functools import cache
from time import process_time
from typing import Any

from threadpoolctl import ThreadpoolController

from sparsebench import Result, solve
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers.driver import warm_up
from sparsebench.solvers.registry import make_solver


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


def timed_solve(
    loss: Loss, penalty: Penalty, solver: str, seed: int = 0, **options: Any
) -> tuple[Result, float]:
    """The result and the CPU seconds, which other processes disturb less than they do the wall clock."""
    method = make_solver(solver, options)
    warm_up(method, loss, penalty)
    with _pools().limit(limits=1):
        began = process_time()
        result = solve(loss, penalty, method, seed=seed)
        return result, process_time() - began


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


class Targets:
    """Prints each target as met or missed, and remembers a miss."""

    exit_status = 0

    def check(self, met: bool, description: str) -> None:
        print(f"  {'met   ' if met else 'MISSED'} {description}", flush=True)
        self.exit_status |= not met
