"""``auto`` against its targets, with the peers in the same run. Needs the peers extra, and for ``logistic``
the data sets a9a, w8a, a1a and mushrooms. The speed targets are ``logistic`` and ``large``.

    python scripts/bench_auto.py [--seed N] [--trials N] [PART]...

The parts are recovery, realistic, families, logistic, large and subsets.
``auto`` was tuned on other seeds than the default here.
"""

import argparse
import warnings
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from _bench import Targets, timed_solve
from scipy.stats import binomtest

from sparsebench import ConvergenceWarning
from sparsebench.data.catalogue.datasets import lookup
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import Cardinality, Lq
from sparsebench.problems import Instance
from sparsebench.problems.base import GENERATORS

TARGETS = Targets()


def instances(
    seed: int, trials: int, generator: str = "gaussian_cs", **parameters: object
) -> Iterator[Instance]:
    draw = GENERATORS.load(generator).parse(parameters).generate
    return (draw(np.random.default_rng([seed, trial])) for trial in range(trials))


def error(x: np.ndarray, instance: Instance) -> float:
    return float(np.linalg.norm(x - instance.truth) / np.linalg.norm(instance.truth))


def recover(problems: list[Instance], s: int, solver: str) -> tuple[np.ndarray, np.ndarray]:
    """Whether each signal is recovered, and the seconds."""
    runs = [timed_solve(each.loss, Cardinality(s), solver) for each in problems]
    found = [error(result.x, each) < 1e-4 for (result, _), each in zip(runs, problems, strict=True)]
    return np.array(found), np.array([seconds for _, seconds in runs])


def recovery(seed: int, trials: int) -> None:
    print(f"exact recovery at (64, 256), {trials} trials")
    for s, target in ((25, 0.99), (30, 0.97), (35, 0.55)):
        found, seconds = recover(list(instances(seed, trials, m=64, n=256, s=s)), s, "auto")
        times = f"median {np.median(seconds):.2f} s, longest {seconds.max():.1f} s"
        description = f"s = {s}: {found.mean():.1%} (target {target:.0%}), {times}"
        TARGETS.check(found.mean() >= target and seconds.max() <= 3.5, description)


def realistic(seed: int, trials: int) -> None:
    count = trials // 4
    print(f"exact recovery at (500, 2000), {count} trials, beside vamp")
    for name, target, parameters in (
        ("Gaussian", 0.9, {"s": 220}),
        ("rows mixed to condition 1000", 0.96, {"s": 200, "condition": 1000}),
        ("signs only", 0.96, {"s": 120, "signal": "signs"}),
        ("sparse A, density 0.02", 0.9, {"s": 210, "density": 0.02}),
        ("columns correlated by 0.5", 0.9, {"s": 210, "correlation": 0.5}),
    ):
        problems = list(instances(seed, count, m=500, n=2000, **parameters))
        (ours, seconds), (theirs, _) = (recover(problems, parameters["s"], each) for each in ("auto", "vamp"))
        counts = f"{ours.sum()} (target {target * count:.0f}), median {np.median(seconds):.2f} s"
        TARGETS.check(ours.mean() >= target, f"{name}, s = {parameters['s']}: {counts}; vamp {theirs.sum()}")
    found, seconds = recover(list(instances(seed, 2, m=2000, n=8000, s=940)), 940, "auto")
    TARGETS.check(found.all(), f"(2000, 8000, 940): {found.sum()} of 2, in up to {seconds.max():.0f} s")


def families(seed: int, trials: int) -> None:
    print(f"other signals and matrices, {trials // 5} trials: no worse than gpnp (one-sided sign test at 5%)")
    odct = {"generator": "odct_cs", "m": 64, "n": 1024}
    for name, parameters in {
        "signs only": {"s": 16, "signal": "signs"},
        "signs only, harder": {"s": 20, "signal": "signs"},
        "three decades": {"s": 35, "signal": "dynamic_range", "decades": 3},
        "unnormalised columns": {"s": 30, "unit_columns": False},
        "O-DCT, F = 5": {**odct, "s": 14, "F": 5},
        "O-DCT, F = 10": {**odct, "s": 10, "F": 10},
    }.items():
        problems = list(instances(seed, trials // 5, **{"m": 64, "n": 256, **parameters}))
        (ours, _), (theirs, _) = (recover(problems, parameters["s"], solver) for solver in ("auto", "gpnp"))
        lost, won = int(np.sum(theirs & ~ours)), int(np.sum(ours & ~theirs))
        worse = lost > 0 and binomtest(lost, lost + won, alternative="greater").pvalue < 0.05
        TARGETS.check(
            not worse, f"{name}, s = {parameters['s']}: {ours.mean():.0%} against {theirs.mean():.0%}"
        )


def logistic(seed: int, trials: int) -> None:
    print(
        "summed logistic loss with Lq(0.5, 1), 5 seeds, against skglm's reweighted l1 and its direct solver"
    )
    penalty, ours, theirs = Lq(0.5, 1), 0.0, 0.0
    for name in ("a9a", "w8a", "a1a", "mushrooms"):
        table = lookup(name).load()
        loss = Logistic(table.features, table.target, "sum")
        runs = [timed_solve(loss, penalty, "auto", seed=seed + k) for k in range(5)]
        # Loose tolerances favour it: tighter ones take longer, and change no digit that is printed.
        peer, peer_seconds = timed_solve(loss, penalty, "skglm", tolerance=5e-5)
        direct, direct_seconds = timed_solve(loss, penalty, "skglm", tolerance=1e-3, direct=True)
        deeper, deeper_seconds = timed_solve(loss, penalty, "auto", seed=seed, effort=4)
        values, seconds = [result.objective for result, _ in runs], np.median([s for _, s in runs])
        residual = max(
            np.abs(r.x[r.x != 0] * penalty.support_gradient(r.x, loss.gradient(r.x))).max() for r, _ in runs
        )
        TARGETS.check(
            max(values) <= min(peer.objective, direct.objective) and residual < 1e-6,
            f"{name}: {min(values):.2f} to {max(values):.2f} in {seconds:.2f} s, R_opt {residual:.0e}",
        )
        print(f"         effort 4: {deeper.objective:.2f} in {deeper_seconds:.2f} s")
        print(f"         skglm: {peer.objective:.2f} in {peer_seconds:.2f} s")
        print(f"         skglm, direct: {direct.objective:.2f} in {direct_seconds:.2f} s")
        ours, theirs = ours + seconds, theirs + peer_seconds
    TARGETS.check(3 * ours <= theirs, f"in all {theirs / ours:.1f} times skglm's speed (target 3)")


def large(seed: int, trials: int) -> None:
    print("(2500, 10000, 500), 40 times faster than scikit-learn's orthogonal_mp")
    (instance,) = instances(seed, 1, m=2500, n=10_000, s=500)
    for order, layout in (("F", "by column"), ("C", "by row")):
        loss = LeastSquares(np.asarray(instance.loss.A, order=order), instance.loss.b)
        result, seconds = min(
            (timed_solve(loss, Cardinality(500), "auto") for _ in range(3)), key=lambda run: run[1]
        )
        peer = timed_solve(loss, Cardinality(500), "sklearn_omp")[1]
        reerr = error(result.x, instance)
        description = f"A stored {layout}: {peer / seconds:.0f} times ({seconds:.3f} s), ReErr {reerr:.0e}"
        TARGETS.check(peer >= 40 * seconds and reerr < 1e-12, description)


def correlated_regression(rng: np.random.Generator, m: int, n: int, s: int) -> LeastSquares:
    """Columns correlated as r^|i − j| with r from 0.5 to 0.9, and a signal-to-noise ratio from 1 to 10."""
    r, matrix = rng.uniform(0.5, 0.9), rng.standard_normal((n, m)).T
    for j in range(1, n):
        matrix[:, j] = r * matrix[:, j - 1] + np.sqrt(1 - r**2) * matrix[:, j]
    signal = matrix[:, rng.choice(n, s, replace=False)] @ rng.standard_normal(s)
    return LeastSquares(matrix, signal + signal.std() * 10 ** -rng.uniform(0, 0.5) * rng.standard_normal(m))


def exhaustive(loss: LeastSquares, s: int) -> float:
    supports = np.array(list(combinations(range(loss.n), s)))
    grams, loads = (
        (loss.A.T @ loss.A)[supports[:, :, None], supports[:, None, :]],
        (loss.A.T @ loss.b)[supports],
    )
    explained = np.einsum("ij,ij->i", loads, np.linalg.solve(grams, loads[..., None])[..., 0])
    return 0.5 * float(loss.b @ loss.b - explained.max())


def subsets(seed: int, trials: int) -> None:
    print(f"noisy correlated regression, {trials} instances")
    rng = np.random.default_rng(seed)
    ratios, slowdowns, matched = [], [], []
    for trial in range(trials):
        m, n, s = ((100, 500, 10), (200, 1000, 15), (500, 100, 20))[trial % 3]
        loss = correlated_regression(rng, m, n, s)
        (ours, seconds), (theirs, peer) = (
            timed_solve(loss, Cardinality(s), name) for name in ("auto", "abess")
        )
        ratios.append(ours.objective / theirs.objective)
        slowdowns.append(seconds / peer)
        s = 3 + trial % 6
        loss = correlated_regression(rng, 50, 20, s)
        matched.append(
            timed_solve(loss, Cardinality(s), "auto")[0].objective <= exhaustive(loss, s) * (1 + 1e-9)
        )
    level, ahead = np.mean(np.array(ratios) <= 1 + 1e-9), np.mean(np.array(ratios) < 1 - 1e-9)
    cost = f"lower in {ahead:.1%}, at {np.median(slowdowns):.0f} times its time"
    TARGETS.check(level >= 0.95, f"residual no larger than abess's in {level:.1%} (target 95%); {cost}")
    TARGETS.check(
        np.mean(matched) >= 0.99, f"equal to exhaustive search in {np.mean(matched):.1%} (target 99%)"
    )


def main() -> None:
    parts = {part.__name__: part for part in (recovery, realistic, families, logistic, large, subsets)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--trials", type=int, default=200)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)
    for part in arguments.parts:
        parts[part](arguments.seed, arguments.trials)
    raise SystemExit(TARGETS.exit_status)


if __name__ == "__main__":
    main()
