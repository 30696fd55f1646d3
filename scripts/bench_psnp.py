"""Table 3 of the PSNP paper at full size: errors, time against plain thresholding, and memory.

    python scripts/bench_psnp.py [--trials N]

Times are CPU seconds on one BLAS thread. The exit status is 1 if a target is missed.
"""

import argparse
import sys
from collections import defaultdict

import numpy as np
from _bench import Targets, peak_gigabytes, timed_solve

from sparsebench.penalties import Lq
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.tuning.rules import psnp_cs

EXPONENTS = {"0": 0.0, "1/2": 1 / 2, "2/3": 2 / 3}
PUBLISHED_ERRORS = {0.0: (0.000, 0.055, 0.080), 0.05: (0.051, 0.077, 0.097)}
SOLVERS = ("psnp", "pcsnp", "iht")


def run_trial(noise: float, seed: int) -> dict[tuple[str, str], tuple[float, float]]:
    """The error and the seconds of each solver at each q, on one instance."""
    problem = GaussianCS(m=20_000, n=100_000, s=2000, noise=noise, signal="uniform", density=0.01)
    instance = problem.generate(np.random.default_rng(seed))
    measured = {}
    for label, q in EXPONENTS.items():
        penalty = Lq(q, psnp_cs(instance.loss, Lq(q, 1.0)))
        for solver in SOLVERS:
            result, seconds = timed_solve(instance.loss, penalty, solver, tolerance=1e-6)
            error = np.linalg.norm(result.x - instance.truth) / np.linalg.norm(instance.truth)
            measured[label, solver] = error, seconds
    return measured


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=3)
    trials = parser.parse_args().trials
    targets = Targets()
    for noise, published in PUBLISHED_ERRORS.items():
        runs = defaultdict(list)
        for seed in range(trials):
            for key, pair in run_trial(noise, seed).items():
                runs[key].append(pair)
        for label, expected in zip(EXPONENTS, published, strict=True):
            errors, seconds = np.array([np.median(runs[label, solver], axis=0) for solver in SOLVERS]).T
            times = ", ".join(f"{solver} {t:.2f} s" for solver, t in zip(SOLVERS, seconds, strict=True))
            print(f"noise {noise:g}, q = {label}: {times}")
            targets.check(
                abs(errors[0] - expected) <= 0.005, f"ReErr {errors[0]:.4f}, {expected:.3f} ± 0.005"
            )
            targets.check(seconds[0] < seconds[2], f"psnp / iht {seconds[0] / seconds[2]:.2f}, under 1")
    print("whole process")
    targets.check(peak_gigabytes() < 1.5, f"peak memory {peak_gigabytes():.2f} GB, under 1.5")
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
