"""Prints the kernels that ``auto`` loads for each problem, before its clock starts and after."""

import json
import multiprocessing
import warnings
from itertools import product

import numba
import numpy as np
from numba.core.registry import cpu_target
from scipy import sparse

from sparsebench import InputError, solve
from sparsebench.losses import LeastSquares, Logistic, QuadraticMeasurements, Quantile, ResidualNorm
from sparsebench.penalties import L1, Cardinality, L1OverL2, Lq
from sparsebench.solvers.driver import warm_up
from sparsebench.solvers.registry import make_solver

LOSSES = {
    "squares": LeastSquares,
    "ridge": lambda A, b: LeastSquares(A, b, 0.1),
    "logistic": lambda A, b: Logistic(A, np.sign(b)),
    "root": ResidualNorm,
    "quantile": Quantile,
    "quantile_ridge": lambda A, b: Quantile(A, b, ridge=0.1),
    "phase": lambda A, b: QuadraticMeasurements(A, b**2),
}
PENALTIES = {"subset": Cardinality(4), "l1": L1(0.05), "lq": Lq(0.5, 0.05), "ratio": L1OverL2(0.05)}
SHAPES = {"tall": (60, 20), "wide": (30, 90), "sparse": (60, 90), "large": (1100, 4000)}
CASES = [
    *product(LOSSES, PENALTIES, ("tall", "wide")),
    *product(("squares", "logistic"), PENALTIES, ("sparse",)),
    ("squares", "subset", "large"),
    ("squares", "subset", "wide", "average"),
]


def kernels_for(case):
    loss_name, penalty_name, shape, *flags = case
    rng = np.random.default_rng(0)
    A = rng.standard_normal(SHAPES[shape])
    b = A[:, :6].sum(axis=1) + rng.standard_normal(len(A))
    loss = LOSSES[loss_name](sparse.csc_array(A * (A > 1)) if shape == "sparse" else A, b)
    loaded, njit = [], numba.njit

    def recording(*signatures, **options):
        def decorate(function):
            if signatures:
                loaded.append(f"{function.__module__.rpartition('.')[2]}.{function.__name__}")
            return njit(*signatures, **options)(function)

        return decorate

    numba.njit = recording
    solver = make_solver("auto", {"effort": 0.02} | dict.fromkeys(flags, True))
    try:
        solver.check(type(loss), PENALTIES[penalty_name])
    except InputError:
        return None
    warm_up(solver, loss, PENALTIES[penalty_name])
    count = len(loaded)
    solve(loss, PENALTIES[penalty_name], solver)
    return {"before": loaded[:count], "after": loaded[count:]}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cpu_target.target_context.refresh()  # Once here, and not in each process.
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        found = zip(CASES, pool.map(kernels_for, CASES, chunksize=1), strict=True)
    print(json.dumps({" ".join(case): kernels for case, kernels in found if kernels}))
