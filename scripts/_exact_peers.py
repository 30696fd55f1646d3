"""Other exact solvers, each called as it runs best. Each gives its objective and its CPU seconds.

They are no dependencies of the package. Install them with

    pip install --no-deps el0ps==0.0.4 pybnb==0.6.2 okridge==0.1.1
    pip install pyomo six sortedcontainers

and R's package leaps. All stop at a relative gap of 1e-4, or after ``TIME_LIMIT`` seconds.
"""

import gc
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

GAP, TIME_LIMIT = 1e-4, 60

_LEAPS = """
table <- as.matrix(read.table("table.txt"))
seconds <- system.time(fit <- leaps::regsubsets(
    table[, -1], table[, 1], nvmax = {s}, intercept = FALSE, really.big = TRUE))
cat(format(summary(fit)$rss[{s}] / 2, digits = 12), seconds[["user.self"]])
"""


def _timed(solve: Callable[[], Any], loss: Any, penalty: Any) -> tuple[float, float]:
    with threadpool_limits(1), redirect_stdout(StringIO()):
        began = process_time()
        x = solve()
        seconds = process_time() - began
    return loss.value(x) + penalty.value(x), seconds


def el0ps(loss: Any, penalty: Any) -> tuple[float, float]:
    import pybnb
    from el0ps import datafit, solver
    from el0ps.penalty import L2norm

    fit = (datafit.Logistic if loss.two_class else datafit.Leastsquares)(loss.b)

    def solve(size: float, **limits: Any) -> Any:
        # Below an objective of 1 its gap is absolute. Its screening can cut the optimum off.
        with patch("pybnb.Solver", partial(pybnb.Solver, comm=None)):
            search = solver.BnbSolver(relative_gap=GAP * min(size, 1), screening=False, **limits)
        return search.solve(fit, L2norm(loss.ridge / 2), loss.A, penalty.lam).x

    x = solve(1, node_limit=3)  # This compiles.
    return _timed(partial(solve, loss.value(x) + penalty.value(x), time_limit=TIME_LIMIT), loss, penalty)


def okridge(loss: Any, penalty: Any) -> tuple[float, float]:
    from okridge.node import Node
    from okridge.tree import BNBTree

    Node.lower_solve = Node.lower_solve_fast  # With more columns than rows it calls that missing method.
    gc.freeze()  # It collects garbage at every node.

    def solve() -> Any:
        tree = BNBTree(loss.A, loss.b, lambda2=loss.ridge, gap_tol=GAP)
        tree.upper_solver_with_cache.parent_size = 2  # This beam is quicker than its default.
        return tree.solve(penalty.s, gap_tol=GAP, time_limit=TIME_LIMIT)[1]

    return _timed(solve, loss, penalty)


def leaps(loss: Any, penalty: Any) -> tuple[float, float]:
    """It solves every size up to s."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "table.txt"), np.column_stack([loss.b, loss.A]))
        Path(folder, "fit.R").write_text(_LEAPS.format(s=penalty.s), encoding="utf-8")
        objective, seconds = map(float, subprocess.check_output(["Rscript", "fit.R"], cwd=folder).split())
    return objective, seconds


PEERS = {"El0ps": el0ps, "OKRidge": okridge, "leaps": leaps}
