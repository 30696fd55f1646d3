"""PMMSN against its baselines on row (1,2) of its paper's Table 1, and on the six expanded sets of Table 2.

    python scripts/bench_pmmsn.py

Times are CPU seconds on one BLAS thread. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import warnings
from time import process_time

import numpy as np
from _bench import Targets, timed_solve
from sklearn.linear_model import QuantileRegressor
from threadpoolctl import threadpool_limits

from sparsebench import ConvergenceWarning
from sparsebench._core.errors import Unavailable
from sparsebench.losses import Loss
from sparsebench.penalties import ZeroNormSurrogate
from sparsebench.problems.dataset import Dataset
from sparsebench.problems.robust_regression import RobustRegression
from sparsebench.tuning.rules import RULES

# The degree, lam and PMMSN's published objective.
TABLE_2 = {
    "abalone": (7, 3.25e-2, 1.817),
    "bodyfat": (7, 1.08e-3, 0.001),
    "housing": (7, 1.63e-2, 2.253),
    "mpg": (7, 5.71e-3, 1.562),
    "pyrim": (5, 1.47e-4, 0.003),
    "space_ga": (9, 3.1e-2, 0.140),
}


def timed_scikit_learn(loss: Loss, lam: float) -> tuple[np.ndarray, float]:
    # Its loss at the median is half the absolute error, so its weight is half of lam.
    model = QuantileRegressor(quantile=0.5, alpha=lam / 2, fit_intercept=False)
    with threadpool_limits(1):
        began = process_time()
        model.fit(loss.A, loss.b)
        return model.coef_, process_time() - began


def compare_on_synthetic_data(targets: Targets) -> None:
    speedups: dict[str, list[float]] = {"QuantileRegressor": [], "apg": [], "admm": [], "admm separate": []}
    for seed in range(3):
        problem = RobustRegression(m=596, n=5000, s=35, noise="student_t")
        instance = problem.generate(np.random.default_rng(seed))
        loss, truth = instance.loss, instance.truth
        penalty = ZeroNormSurrogate(1.2 * RULES.load("pmmsn")(loss, None))
        runs = {"QuantileRegressor": timed_scikit_learn(loss, penalty.lam)}
        # ADMM runs to its cap of 25000 iterations on this row, so one draw tells its time.
        solvers = {"pmmsn": {}, "apg": {"smoothing": 15}, "admm separate": {"weights": "separate"}}
        solvers |= {} if seed else {"admm": {}}
        for solver, options in solvers.items():
            result, seconds = timed_solve(loss, penalty, solver.split()[0], **options)
            runs[solver] = result.x, seconds
        print(f"Row (1,2), draw {seed}")
        for name, (x, seconds) in runs.items():
            print(
                f"  {name:18}{seconds:7.2f} s  L2err {np.linalg.norm(x - truth) / np.linalg.norm(truth):.1e}"
            )
            if name in speedups:
                speedups[name].append(seconds / runs["pmmsn"][1])
    for name, wanted in (("QuantileRegressor", 8), ("apg", 5), ("admm", 50), ("admm separate", 1)):
        ratio = np.median(speedups[name])
        targets.check(ratio >= wanted, f"{ratio:.1f} times faster than {name} (target {wanted})")


def solve_real_data(targets: Targets) -> None:
    for name, (degree, lam, published) in TABLE_2.items():
        try:
            loss = (
                Dataset(data=name, degree=degree, loss="absolute_error")
                .generate(np.random.default_rng(0))
                .loss
            )
        except Unavailable as absent:
            print(f"{name}{degree}: skipped, since {absent}")
            continue
        result, seconds = timed_solve(loss, ZeroNormSurrogate(lam), "pmmsn")
        print(f"{name}{degree}: {result.status}, {np.count_nonzero(result.x)} non-zeros, {seconds:.1f} s")
        limit = 1.05 * published
        targets.check(result.objective <= limit, f"objective {result.objective:.4g} (at most {limit:.4g})")
        if name == "housing":
            targets.check(seconds < 20, f"{seconds:.1f} s (under 20)")


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)
    targets = Targets()
    compare_on_synthetic_data(targets)
    solve_real_data(targets)
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
