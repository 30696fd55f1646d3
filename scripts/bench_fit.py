"""``fit`` against scikit-learn's l1 models, and on large tables. Needs Prostate, colon and a9a.

python scripts/bench_fit.py [planted|held_out|a9a|growth]...
"""

import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from _bench import Targets
from scipy.stats import t as student
from sklearn.linear_model import LassoCV, LogisticRegressionCV
from sklearn.metrics import accuracy_score, r2_score
from sklearn.model_selection import ShuffleSplit, StratifiedShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sparsebench.data.catalogue import lookup
from sparsebench.data.readers import read_data
from sparsebench.estimators import SparseClassifier, SparseRegressor

TARGETS = Targets()
SPLITS, TEST_SHARE = 20, 0.25


def fit(path: Path) -> tuple[dict, float]:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "sparsebench", "fit", path, "--json"], capture_output=True, check=True
    )
    return json.loads(done.stdout), time.perf_counter() - began


def write_table(path: Path, features: np.ndarray, target: np.ndarray) -> Path:
    header = ",".join([*(f"f{j}" for j in range(features.shape[1])), "y"])
    np.savetxt(
        path, np.column_stack([features, target]), fmt="%.6g", delimiter=",", header=header, comments=""
    )
    return path


def planted(folder: Path) -> None:
    rng = np.random.default_rng(2026)
    features, support = rng.standard_normal((300, 5000)), np.sort(rng.choice(5000, 12, replace=False))
    target = (
        3
        + features[:, support] @ (rng.choice([-1, 1], 12) * rng.uniform(0.5, 2, 12))
        + 0.5 * rng.standard_normal(300)
    )
    found, seconds = fit(
        write_table(folder / "planted.csv", features * 10 ** rng.uniform(-2, 2, 5000), target)
    )
    exact = list(found["coefficients"]) == [f"f{j}" for j in support]
    TARGETS.check(
        exact, f"300 x 5000 with 12 planted: {len(found['coefficients'])} chosen, in {seconds:.0f} s"
    )


def held_out(folder: Path) -> None:
    print(
        f"R² or accuracy on {SPLITS} random splits, ours against l1, with a 95% interval for the difference"
    )
    for name in ("diabetes", "prostate", "colon_libsvm"):
        table = lookup(name).load()
        X, y, two = table.features, table.target, table.has_two_classes
        l1 = (
            LogisticRegressionCV(l1_ratios=[1], solver="liblinear", scoring="neg_log_loss", random_state=0)
            if two
            else LassoCV()
        )
        rows = []
        for train, test in (StratifiedShuffleSplit if two else ShuffleSplit)(
            SPLITS, test_size=TEST_SHARE, random_state=0
        ).split(X, y):
            ours = (SparseClassifier if two else SparseRegressor)().fit(X[train], y[train])
            theirs = make_pipeline(StandardScaler(), l1).fit(X[train], y[train])
            scores = [
                (accuracy_score if two else r2_score)(y[test], m.predict(X[test])) for m in (ours, theirs)
            ]
            rows.append([*scores, np.count_nonzero(ours.coef_), np.count_nonzero(l1.coef_)])
        gaps, (score, peer, size, peer_size) = np.subtract(*np.array(rows).T[:2]), np.mean(rows, axis=0)
        # Nadeau and Bengio's variance, since the splits share their rows.
        reach = (
            student.ppf(0.975, SPLITS - 1)
            * gaps.std(ddof=1)
            * np.sqrt(1 / SPLITS + TEST_SHARE / (1 - TEST_SHARE))
        )
        description = f"{score:.3f} against {peer:.3f} ({gaps.mean():+.3f} ± {reach:.3f}); "
        description += f"{size:.1f} features against {peer_size:.1f}"
        TARGETS.check(gaps.mean() + reach >= 0 and size < peer_size, f"{name}: {description}")


def a9a(folder: Path) -> None:
    found, seconds = fit(lookup("a9a").paths()[0])
    quality = f"{len(found['coefficients'])} features, accuracy {found['held_out']['accuracy']:.3f}"
    TARGETS.check(seconds < 60, f"a9a in {seconds:.0f} s (target 60): {quality}")


def growth(folder: Path) -> None:
    costs = []
    for rows in (10_000, 100_000):
        values = np.random.default_rng(0).standard_normal((rows, 21))
        path = write_table(folder / "tall.csv", values[:, :-1], values[:, -1])
        began = time.process_time()
        read_data(path)
        seconds = time.process_time() - began
        tracemalloc.start()
        read_data(path)
        costs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    slower, larger = np.divide(*costs[::-1])
    TARGETS.check(
        max(slower, larger) < 13,
        f"reading ten times the rows: {slower:.1f} times the time, {larger:.1f} the memory",
    )


def main() -> None:
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (planted, held_out, a9a, growth)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
    raise SystemExit(TARGETS.exit_status)


if __name__ == "__main__":
    main()
