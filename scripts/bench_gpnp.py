"""GPNP's targets: the published success rates, speed on small and large problems, and memory.

    python scripts/bench_gpnp.py [--skip-largest]

Times are CPU seconds on one BLAS thread. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import warnings
from time import process_time

import numpy as np
from _bench import Targets, peak_gigabytes, timed_solve
from scipy.stats import fisher_exact
from sklearn.linear_model import orthogonal_mp
from threadpoolctl import threadpool_limits

from sparsebench import ConvergenceWarning
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import Cardinality
from sparsebench.problems import Instance
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.problems.quadratic_cs import QuadraticCS

# The problem, the paper's successes and trials, and our trials.
RATES = [
    (GaussianCS(m=64, n=256, s=25), 475, 500, 300),
    (GaussianCS(m=36, n=256, s=13), 375, 500, 300),
    (QuadraticCS(m=80, n=120, s=5), 98, 100, 100),
    (QuadraticCS(m=80, n=120, s=10), 100, 100, 100),
    (QuadraticCS(m=80, n=120, s=15), 70, 100, 100),
]


def run(instance: Instance, s: int) -> tuple[float, float]:
    """GPNP's ReErr and seconds."""
    result, seconds = timed_solve(instance.loss, Cardinality(s), "gpnp")
    return METRICS.load("reerr").measure(Outcome(instance, Cardinality(s), result.x)), seconds


def success_rates(targets: Targets) -> None:
    print("success rates, not below the paper's (Fisher's exact test at 1%)")
    for problem, published, out_of, trials in RATES:
        instances = (problem.generate(np.random.default_rng(seed)) for seed in range(trials))
        found = sum(run(instance, problem.s)[0] < 1e-4 for instance in instances)
        table = [[found, trials - found], [published, out_of - published]]
        targets.check(
            fisher_exact(table, alternative="less").pvalue > 0.01,
            f"{problem.name} ({problem.m}, {problem.n}, {problem.s}): {found} of {trials} = "
            f"{found / trials:.0%}, published {published / out_of:.0%}",
        )


def small_problem(targets: Targets) -> None:
    print("(64, 256, 35), where the search runs to its end")
    times = []
    for seed in range(7):
        loss = GaussianCS(m=64, n=256, s=35).generate(np.random.default_rng(seed)).loss
        result, seconds = timed_solve(loss, Cardinality(35), "gpnp", patience=5000, max_iterations=5000)
        times.append(5000 * seconds / result.iterations)
    targets.check(np.median(times) <= 0.4, f"5000 iterations in {np.median(times):.2f} s, at most 0.4")


def large_problem(targets: Targets) -> None:
    print("(2500, 10000, 500)")
    measured = []
    for seed in range(3):
        instance = GaussianCS(m=2500, n=10_000, s=500).generate(np.random.default_rng(seed))
        with threadpool_limits(1):
            began = process_time()
            orthogonal_mp(instance.loss.A, instance.loss.b, n_nonzero_coefs=500)
            peer = process_time() - began
        measured.append((*run(instance, 500), peer))
    errors, ours, peer = np.array(measured).T
    targets.check(errors.max() < 1e-12, f"worst ReErr {errors.max():.1e}, under 1e-12")
    targets.check(
        np.median(peer / ours) >= 10,
        f"{np.median(ours):.2f} s, {np.median(peer / ours):.1f} times faster than orthogonal_mp, at least 10",
    )


def largest_problem(targets: Targets) -> None:
    print("(7500, 30000, 1500)")
    instance = GaussianCS(m=7500, n=30_000, s=1500).generate(np.random.default_rng(0))
    error, seconds = run(instance, 1500)
    share = peak_gigabytes() / (instance.loss.A.nbytes / 1e9)
    targets.check(error < 1e-12, f"ReErr {error:.1e} in {seconds:.1f} s, under 1e-12")
    targets.check(share <= 1.5, f"the whole process peaks at {share:.2f} times the matrix, at most 1.5")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--skip-largest", action="store_true", help="leave out n = 30000, which needs 2.5 GB")
    skip_largest = parser.parse_args().skip_largest
    warnings.simplefilter("ignore", ConvergenceWarning)
    targets = Targets()
    success_rates(targets)
    small_problem(targets)
    large_problem(targets)
    if not skip_largest:
        largest_problem(targets)
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
