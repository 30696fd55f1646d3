"""How often ``auto`` reaches the optimum that ``exact`` proves, on problems with little signal.

    python scripts/bench_optimality.py [--seeds 8] [--design]

Its search was designed on the families that --design runs, and not on the others. An instance counts if it is
proved within ten seconds. The exit status is 1 if ``auto`` is optimal on less than 97% of them.
"""

import argparse
import sys
import warnings
from statistics import median

import numpy as np
from _bench import Targets, timed_solve

from sparsebench.penalties import Cardinality, Lq
from sparsebench.problems.correlated_features import CorrelatedFeatures as Family
from sparsebench.store.optimality import OPTIMAL_GAP

TARGET, PROOF_SECONDS = 0.97, 10

DESIGN = [
    (Family(m=100, n=40, s=8, correlation=0.85), 0.004),
    (Family(m=300, n=80, s=8, correlation=0.9, snr=0.5, ridge=0.01), 0.004),
    (Family(m=100, n=200, s=5, ridge=0.1), 0.015),
    (Family(m=200, n=100, s=5, correlation=0.85, ridge=0.05, classes=True), 2.0),
]
HELD_OUT = [
    (Family(m=70, n=36, s=9, correlation=0.7, covariance="equicorrelated", snr=0.7), 0.005),
    (Family(m=150, n=50, s=7, correlation=0.95, snr=0.8, ridge=0.002), 0.005),
    (Family(m=60, n=120, s=6, correlation=0.9, snr=0.6, ridge=0.15), 0.018),
    (Family(m=200, n=90, s=6, correlation=0.5, covariance="equicorrelated", snr=0.5, ridge=0.03), 0.007),
    (Family(m=120, n=60, s=6, correlation=0.9, snr=0.7, ridge=0.02, classes=True), 1.5),
    (Family(m=90, n=120, s=4, correlation=0.4, covariance="equicorrelated", ridge=0.1, classes=True), 1.5),
]
"""Each family comes with the weight for its penalised problem."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--design", action="store_true")
    arguments, targets, all_gaps = parser.parse_args(), Targets(), []
    warnings.simplefilter("ignore")
    for family, lam in DESIGN if arguments.design else HELD_OUT:
        for penalty in (Cardinality(family.s), Lq(0, lam)):
            gaps, times = [], []
            for seed in range(arguments.seeds):
                loss = family.generate(np.random.default_rng(seed)).loss
                best, _ = timed_solve(loss, penalty, "exact", time_limit=PROOF_SECONDS)
                found, seconds = timed_solve(loss, penalty, "auto")
                times.append(seconds)
                gaps += [1 - best.lower_bound / found.objective] if best.status == "converged" else []
            name = f"{family.loss_type().name} {family.m} x {family.n}, {penalty.name}"
            optimal = sum(gap < OPTIMAL_GAP for gap in gaps)
            print(f"  {name:40}{optimal:3} of {len(gaps):2} optimal, in {median(times):.3f} s", flush=True)
            all_gaps += gaps
    share = float(np.mean(np.less(all_gaps, OPTIMAL_GAP)))
    targets.check(
        share >= TARGET, f"{share:.1%} of {len(all_gaps)} optimal; the worst gap is {max(all_gaps):.2%}"
    )
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
