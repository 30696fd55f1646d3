"""ADMM_p and HAFAM with default options at 256 x 2048, s = 12, and the cost of the prox."""

import argparse
import timeit
import warnings

import numpy as np
from _bench import Targets, timed_solve

from sparsebench import ConvergenceWarning
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import L1OverL2
from sparsebench.problems import Generator
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.problems.odct_cs import OversampledDCT

PENALTY = L1OverL2(1e-4)
TRIALS = 30


def trials(generator: Generator, solver: str) -> np.ndarray:
    """ReErr, KKT residual, iterations and seconds, each by trial."""
    rows = []
    for trial in range(TRIALS):
        instance = generator.generate(np.random.default_rng([2026, trial]))
        result, seconds = timed_solve(instance.loss, PENALTY, solver)
        outcome = Outcome(instance, PENALTY, result.x)
        rows.append(
            [*(METRICS.load(name).measure(outcome) for name in ("reerr", "kkt")), result.iterations, seconds]
        )
    return np.array(rows).T


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)
    targets, size = Targets(), {"m": 256, "n": 2048, "s": 12, "signal": "dynamic_range"}
    gaussian = GaussianCS(**size, correlation=0.8, unit_columns=False)
    ours, baseline = trials(gaussian, "hafam"), trials(gaussian, "admm_p")
    (error, kkt, iterations, seconds), (*_, admm_iterations, admm_seconds) = np.median(
        [ours, baseline], axis=2
    )
    print(f"Gaussian, r = 0.8, medians of {TRIALS} trials")
    targets.check(np.mean(ours[0] < 1e-4) >= 0.9, f"HAFAM recovers {np.sum(ours[0] < 1e-4)} (target 90%)")
    targets.check(error < 1e-7 and kkt < 1e-10, f"ReErr {error:.1e} (1e-7), KKT residual {kkt:.1e} (1e-10)")
    targets.check(
        4 * iterations <= admm_iterations, f"{iterations:g} iterations against ADMM_p's {admm_iterations:g}"
    )
    targets.check(seconds < admm_seconds, f"{admm_seconds / seconds:.1f} times faster, set-up included")
    print("oversampled DCT, F = 10")
    found = trials(OversampledDCT(**size, F=10), "hafam")[0] < 1e-4
    targets.check(found.mean() >= 0.8, f"HAFAM recovers {found.sum()} of {TRIALS} (target 80%)")
    v = np.random.default_rng(0).standard_normal(2048)
    slowest = max(
        min(timeit.repeat(lambda step=step: PENALTY.prox(v, step), number=20)) / 20 for step in (1, 1e5, 1e7)
    )
    targets.check(slowest < 4e-4, f"the prox at n = 2048 takes {1e3 * slowest:.2f} ms (target 0.4)")
    raise SystemExit(targets.exit_status)


if __name__ == "__main__":
    main()
