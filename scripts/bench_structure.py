"""``auto`` on groups, channels, non-negative and complex signals.

    python scripts/bench_structure.py [recovery] [convex] [--trials 100]

``recovery`` counts exact recoveries at 128 x 512, at each target's sparsity and at a higher one. ``convex``
times the lasso of each structure against skglm, on a tall and a wide problem. The exit status is 1 if a
target is missed.
"""

import argparse
import sys
import warnings
from statistics import median

import numpy as np
from _bench import Targets, timed_solve

from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import L1, Bounded, Cardinality, Grouped, Penalty
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.tuning.rules import lam_max

FIRST_SEED = 10_000
"""The methods were designed on lower seeds."""
STRUCTURES = {
    "groups": ({"block": 4}, 22, 24),
    "channels": ({"channels": 5}, 96, 108),
    "non-negative": ({"nonnegative": True}, 64, 70),
    "complex": ({"complex": True}, 72, 76),
}
"""The generator's parameters, the sparsity at which 90% must be recovered, and a higher one."""
SHAPES = {"tall": (5000, 400, 20), "wide": (500, 4000, 25)}
SHARES_OF_LAM_MAX, REPEATS = (0.2, 0.02), 5


def structured(name: str, penalty: Penalty) -> Penalty:
    if name == "non-negative":
        return Bounded(penalty, lower=0)
    return Grouped(penalty, 4) if "groups" in name else penalty


def recovery(targets: Targets, trials: int) -> None:
    for name, (parameters, target, higher) in STRUCTURES.items():
        for s in (target, higher):
            generator, recovered, times = GaussianCS(m=128, n=512, s=s, **parameters), 0, []
            for seed in range(FIRST_SEED, FIRST_SEED + trials):
                instance = generator.generate(np.random.default_rng(seed))
                result, seconds = timed_solve(instance.loss, structured(name, Cardinality(s)), "auto")
                recovered += np.linalg.norm(result.x - instance.truth) < 1e-4 * np.linalg.norm(instance.truth)
                times.append(seconds)
            line = f"{name}, s = {s}: {recovered} of {trials} recovered, in a median of {median(times):.2f} s"
            if s == target:
                targets.check(recovered >= 0.9 * trials and median(times) < 1, line)
            else:
                print(f"         {line}", flush=True)


def convex(targets: Targets) -> None:
    kinds = {name: parameters for name, (parameters, *_) in STRUCTURES.items()} | {
        "logistic groups": {"block": 4}
    }
    for name, parameters in kinds.items():
        for shape, (m, n, s) in SHAPES.items():
            generator = GaussianCS(m=m, n=n, s=s, noise=0.05, correlation=0.3, **parameters)
            loss = generator.generate(np.random.default_rng(FIRST_SEED)).loss
            loss = Logistic(loss.A, loss.b > 0) if "logistic" in name else LeastSquares(loss.A, loss.b)
            for share in SHARES_OF_LAM_MAX:
                penalty = structured(name, L1(share * lam_max(loss, structured(name, L1(1)))))
                runs = [
                    [timed_solve(loss, penalty, each) for each in ("auto", "skglm")] for _ in range(REPEATS)
                ]
                (ours, _), (theirs, _) = runs[0]
                ratio = median(mine / other for (_, mine), (_, other) in runs)
                excess = ours.objective / theirs.objective - 1
                line = f"{name}, {shape}, {share} of lam_max: {ratio:.2f} of skglm's time"
                targets.check(ratio <= 1 and excess <= 1e-10, f"{line}, objective {excess:+.0e}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["recovery", "convex"])
    parser.add_argument("--trials", type=int, default=100)
    arguments, targets = parser.parse_args(), Targets()
    warnings.simplefilter("ignore")
    if "recovery" in arguments.parts:
        recovery(targets, arguments.trials)
    if "convex" in arguments.parts:
        convex(targets)
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
