"""IReNA on a9a and w8a against its baselines, and on two large sparse problems.

    python scripts/bench_irena.py [quality] [baseline] [speed] [scale]

Times are CPU seconds on one BLAS thread. The exit status is 1 if a target is missed or a data set absent.
"""

import argparse
import sys

import numpy as np
from _bench import Targets, peak_gigabytes, timed_solve
from scipy import sparse

from sparsebench import InputError, Result
from sparsebench.losses import Logistic, Loss
from sparsebench.penalties import Lq
from sparsebench.problems.base import GENERATORS

PUBLISHED = {("a9a", 0.5): 10579.4, ("w8a", 0.5): 5873.8, ("a9a", 0.3): 10596.93, ("w8a", 0.3): 5825.87}
FIRST_STEPS = 2.0 ** (-np.arange(5) / 5)


def load(name: str) -> Loss:
    problem = GENERATORS.load("dataset").parse({"data": name, "reduction": "sum"})
    return problem.generate(np.random.default_rng(0)).loss


def r_opt(loss: Loss, q: float, x: np.ndarray) -> float:
    return float(np.abs(x * loss.gradient(x) + q * np.abs(x) ** q).max())


def describe(result: Result, seconds: float) -> str:
    return (
        f"F {result.objective:.2f}, {100 * np.mean(result.x == 0):.2f}% zeros, "
        f"{result.iterations} iterations, {seconds:.2f} s"
    )


def quality(targets: Targets) -> None:
    for (name, q), published in PUBLISHED.items():
        loss = load(name)
        runs = [timed_solve(loss, Lq(q, 1), "irena", first_step=s, tolerance=1e-6)[0] for s in FIRST_STEPS]
        low, median, high = np.percentile([run.objective for run in runs], [0, 50, 100])
        worst = max(r_opt(loss, q, run.x) for run in runs)
        print(f"{name}, p = {q}: IReNA from {len(runs)} first steps")
        spread = f"F {median:.1f} [{low:.1f}, {high:.1f}]"
        targets.check(median <= 1.001 * published, f"{spread}, at most 1.001 × {published}")
        targets.check(worst < 1e-4, f"largest R_opt {worst:.1e}, under 1e-4")


def baseline(targets: Targets) -> None:
    loss = load("w8a")
    print("w8a, p = 0.5: HpgSRN, and its first step changed in the last digits")
    for change in (0.0, -1e-15, 1e-15):
        result, seconds = timed_solve(loss, Lq(0.5, 1), "hpgsrn", first_step=1 + change, tolerance=1e-3)
        if change:
            print(f"         1 {change:+.0e}: {describe(result, seconds)}")
        else:
            same = round(result.objective, 1) == 5856.5 and np.count_nonzero(result.x == 0) == 111
            targets.check(same, f"{describe(result, seconds)}; published 5856.5 and 37.00%")


def speed(targets: Targets) -> None:
    for name in ("a9a", "w8a"):
        loss, seconds = load(name), {}
        for solver, tolerance in (("irena", 1e-6), ("hpgsrn", 1e-3), ("epirl1", 1e-4)):
            result, seconds[solver] = timed_solve(loss, Lq(0.5, 1), solver, tolerance=tolerance)
            print(f"{name}, p = 0.5, {solver}: {describe(result, seconds[solver])}")
        for rival in ("hpgsrn", "epirl1"):
            ratio = seconds["irena"] / seconds[rival]
            targets.check(ratio < 1, f"irena / {rival} {ratio:.2f}, under 1")


def text_like(rows: int, columns: int, entries: int) -> Loss:
    """Documents of unit length over words with Zipf's frequencies, labelled by a noisy sparse rule."""
    rng = np.random.default_rng(0)
    words = np.sort((columns ** rng.random((rows, 2 * entries // rows))).astype(np.int32) - 1, axis=1)
    distinct = np.diff(words, axis=1, prepend=-1) > 0
    kept = distinct & (rng.random(words.shape) < entries / np.count_nonzero(distinct))
    counts = kept.sum(axis=1)
    values = np.repeat(counts**-0.5, counts)
    starts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
    matrix = sparse.csr_array((values, words[kept], starts), shape=(rows, columns))
    rule = np.zeros(columns)
    rule[rng.choice(20_000, 2000, replace=False)] = rng.standard_normal(2000)
    score = matrix @ rule
    return Logistic(matrix, score + 0.3 * score.std() * rng.standard_normal(rows) > np.median(score), "sum")


def scale(targets: Targets) -> None:
    for name, build in (
        ("news20, ten classes against ten", lambda: load("news20_halves")),
        ("generated", lambda: text_like(19_996, 1_355_191, 9_000_000)),
    ):
        loss = build()
        result, seconds = timed_solve(loss, Lq(0.5, 1), "irena", tolerance=1e-6)
        print(f"{name} ({loss.m} × {loss.n}, {loss.A.nnz} entries): {describe(result, seconds)}")
        targets.check(
            result.status == "converged", f"{result.status}, R_opt {r_opt(loss, 0.5, result.x):.1e}"
        )
    targets.check(peak_gigabytes() < 1.5, f"peak memory {peak_gigabytes():.2f} GB, under 1.5")


def main() -> int:
    parts = {part.__name__: part for part in (quality, baseline, speed, scale)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    targets = Targets()
    for name in chosen:
        try:
            parts[name](targets)
        except InputError as error:
            targets.check(False, f"{name}: {error}")
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
