"""The estimators and ``fit`` against cross-validated lassos and best-subset packages.

python scripts/bench_fit.py [real|simulated|planted|checks|tall]... [--methods A,B] [--sets A,B] [--splits N]

It needs R with glmnet, the extra ``peers``, and in SPARSEBENCH_DATA the catalogue's sets and a folder
``selection`` with five sets of scikit-feature. Every model is chosen on its training rows alone.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from _bench import Targets
from _fit_rivals import METHODS, has_classes
from scipy import sparse
from scipy.io import loadmat
from sklearn.model_selection import train_test_split
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_limits

from sparsebench.data.catalogue.datasets import lookup
from sparsebench.data.table import Table
from sparsebench.estimators import SparseClassifier, SparseQuantileRegressor, SparseRegressor
from sparsebench.fitting import PREFERENCES

TARGETS = Targets()
CATALOGUE = (
    *(
        "abalone",
        "bodyfat",
        "diabetes",
        "energy",
        "housing",
        "mpg",
        "prostate",
        "pyrim",
        "servo",
        "skillcraft",
    ),
    *("space_ga", "triazines", "heart", "a1a", "colon", "duke_full", "leukemia", "arcene"),
)
SELECTION = ("ALLAML", "Prostate-GE", "madelon", "PCMAC", "RELATHE")
LASSOS = ("glmnet", "scikit-learn")
Split = tuple[Any, Any, np.ndarray, np.ndarray]


def measure(splits: list[Split], methods: list[str]) -> dict[str, np.ndarray]:
    """For each method the mean held-out loss, the mean size and the median seconds."""
    found = {}
    for method in methods:
        rows = []
        models = METHODS[method]([(X, y) for X, _, y, _ in splits])
        for (coefficients, intercept, seconds), (_, X, trained, y) in zip(models, splits, strict=True):
            z = X @ coefficients + intercept
            losses = np.logaddexp(0, -y * z) if has_classes(trained) else (z - y) ** 2
            rows.append([losses.mean(), max(np.count_nonzero(coefficients), 0.5), seconds])
        found[method] = np.append(np.mean(rows, axis=0)[:2], np.median(rows, axis=0)[2])
    return found


def compare(
    cases: Iterator[tuple[str, list[Split]]], methods: list[str]
) -> dict[tuple[str, str], np.ndarray]:
    """Print each case. Give each method's loss, size and time over each lasso's, a row for each case."""
    print(f"{'loss / features / seconds':26}" + "".join(f"{method:>27}" for method in methods))
    table = []
    for name, splits in cases:
        table.append(measure(splits, methods))
        cells = (f"{loss:.4g} / {size:.1f} / {seconds:.2g}" for loss, size, seconds in table[-1].values())
        print(f"{name:26}" + "".join(f"{cell:>27}" for cell in cells), flush=True)
    ratios = {
        (method, lasso): np.array([row[method] / row[lasso] for row in table])
        for lasso in LASSOS
        for method in methods
        if lasso in methods and method != lasso
    }
    for (method, lasso), by_case in ratios.items():
        loss, size, seconds = geometric_mean(by_case)
        worst = by_case[:, 0].max()
        print(
            f"  {method} over {lasso}: loss {loss:.3f} (at most {worst:.2f}), "
            f"size {size:.2f}, time {seconds:.2f}"
        )
    return ratios


def geometric_mean(rows: np.ndarray) -> np.ndarray:
    return np.exp(np.log(rows).mean(axis=0))


def real_sets(names: list[str], most: int) -> Iterator[tuple[str, list[Split]]]:
    for name in names:
        if name in SELECTION:
            arrays = loadmat(Path(os.environ["SPARSEBENCH_DATA"], "selection", f"{name}.mat"))
            table = Table.of(sparse.csc_array(arrays["X"]), arrays["Y"]).with_signs()
        else:
            table = lookup(name).load()
        rows, classes = table.shape[0], table.target if table.has_two_classes else None
        count = 12 if rows < 130 else 8 if rows < 1000 else 2  # few rows give noisy scores, and are cheap
        arrays = table.features, table.target
        yield (
            name,
            [
                train_test_split(*arrays, stratify=classes, random_state=seed)
                for seed in range(min(count, most))
            ],
        )


def real(options: argparse.Namespace) -> None:
    ratios = compare(real_sets(options.sets, options.splits), options.methods)
    for lasso, most_time in zip(LASSOS, (2, 0.5), strict=True):
        if (balance := ratios.get(("balance", lasso))) is not None:
            loss, size, seconds = geometric_mean(balance)
            TARGETS.check(loss <= 1.02 and size <= 0.7, f"balance: 1.02 of {lasso}'s loss, 0.7 of its size")
            TARGETS.check(balance[:, 0].max() <= 1.3, f"balance: on no set over 1.3 of {lasso}'s loss")
            TARGETS.check(seconds <= most_time, f"balance: {most_time} of {lasso}'s time")
        if (accuracy := ratios.get(("accuracy", lasso))) is not None:
            TARGETS.check(geometric_mean(accuracy)[0] <= 0.97, f"accuracy: 0.97 of {lasso}'s loss")


def simulate(rng: np.random.Generator, rows: int, effects: np.ndarray, correlation: float, snr: float) -> Any:
    X = rng.standard_normal((rows, effects.size))
    for j in range(1, effects.size):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * X[:, j]
    signal = X @ effects
    return X, signal + signal.std() / np.sqrt(snr) * rng.standard_normal(rows)


def simulated(options: argparse.Namespace) -> None:
    """Hastie, Tibshirani and Tibshirani (2020): their four sizes, with beta-type 2 and correlation 0.35."""

    def cases() -> Iterator[tuple[str, list[Split]]]:
        for rows, columns, size in ((100, 10, 5), (500, 100, 5), (50, 1000, 5), (100, 1000, 10)):
            for snr in (0.05, 0.25, 1.22, 6):
                rng, effects = np.random.default_rng([2020, rows, columns]), 1.0 * (np.arange(columns) < size)
                drawn = (simulate(rng, rows + 1000, effects, 0.35, snr) for _ in range(5))
                splits = [(X[:rows], X[rows:], y[:rows], y[rows:]) for X, y in drawn]
                yield f"{rows} x {columns}, SNR {snr}", splits

    compare(cases(), options.methods)


def planted(options: argparse.Namespace) -> None:
    rng, exact, trials = np.random.default_rng(2026), 0, 0
    for rows, columns, size in ((60, 12, 3), (300, 5000, 12), (200, 500, 10), (2000, 100, 30)):
        for correlation in (0, 0.7) * 5:
            effects = np.zeros(columns)
            effects[rng.choice(columns, size, replace=False)] = rng.choice([-1, 1], size) * rng.uniform(
                1, 2, size
            )
            X, y = simulate(rng, rows, effects, correlation, 50)
            found = SparseRegressor().fit(X * 10 ** rng.uniform(-2, 2, columns), y).coef_
            exact, trials = exact + np.array_equal(found != 0, effects != 0), trials + 1
    TARGETS.check(exact >= 0.95 * trials, f"exactly the planted features in {exact} of {trials}, at SNR 50")


def checks(options: argparse.Namespace) -> None:
    for kind in (SparseRegressor, SparseClassifier, SparseQuantileRegressor):
        for prefer in PREFERENCES:
            results = check_estimator(kind(prefer=prefer), on_fail=None)
            failed = [result["check_name"] for result in results if result["status"] == "failed"]
            TARGETS.check(not failed, f"{kind.__name__}, {prefer}: {len(results)} checks {' '.join(failed)}")


def tall(options: argparse.Namespace) -> None:
    X, y = simulate(np.random.default_rng(0), 200_000, 1.0 * (np.arange(50) < 8), 0.35, 4)
    rival = "import sys, pandas, sklearn.linear_model as m; f = pandas.read_csv(sys.argv[1]); y = f.pop('y')"
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "tall.csv")
        for digits in (6, 17):
            pd.DataFrame(X).add_prefix("f").assign(y=y).to_csv(path, index=False, float_format=f"%.{digits}g")
            theirs = timed_process("-c", f"{rival}; m.LassoCV().fit(f, y)", path)
            seconds, gigabytes = timed_process("-m", "sparsebench", "fit", path)
            TARGETS.check(
                seconds <= 4 and gigabytes <= 0.6,
                f"200,000 x 50 with {digits} digits: {seconds:.1f} s and {gigabytes:.2f} GB; "
                f"pandas with LassoCV: {theirs[0]:.1f} s and {theirs[1]:.2f} GB",
            )


def timed_process(*arguments: Any) -> tuple[float, float]:
    """Wall seconds and peak gigabytes. A small process starts it, as a child inherits its parent's peak."""
    starter = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL); "
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == 'darwin' else 1024))"
    )
    began = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", starter, sys.executable, *arguments])
    return time.perf_counter() - began, json.loads(peak) / 1e9


def main() -> None:
    parts = {part.__name__: part for part in (real, simulated, planted, checks, tall)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--methods", type=lambda text: text.split(","), default=list(METHODS))
    parser.add_argument("--sets", type=lambda text: text.split(","), default=[*CATALOGUE, *SELECTION])
    parser.add_argument("--splits", type=int, default=12, help="at most so many of each real set")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    SparseRegressor().fit(np.eye(6), np.arange(6))  # loads the compiled code
    with threadpool_limits(1):
        for name in options.parts:
            parts[name](options)
    raise SystemExit(TARGETS.exit_status)


if __name__ == "__main__":
    main()
