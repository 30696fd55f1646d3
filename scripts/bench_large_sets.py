"""Whether the configs fit in time and memory on the largest data sets, tried on generated ones.

    python scripts/bench_large_sets.py [--timeout SECONDS] [--out DIR] [SET]...

Each has the shape and the density of its namesake, and word counts' long tail of rare columns. Every config
that names the set runs once on it, on one worker. It resumes. The data is not the papers', so no claim is
judged.
"""

import argparse
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy import io, sparse

import sparsebench
from sparsebench.data.catalogue.datasets import CatalogueEntry, lookup
from sparsebench.experiment.config.document import parse_document, plain, read_text
from sparsebench.experiment.config.inheritance import shipped_configs

SETS = (
    *("gisette_test", "gisette", "rcv1", "real_sim", "newsgp", "news20"),
    *("e2006_test", "e2006", "e2006_log1p_test", "e2006_log1p"),
)
_PLANTED = 300


def word_counts(rng: np.random.Generator, m: int, n: int, nonzeros: int) -> sparse.csc_array:
    """Rows of length 1, in which the j-th column occurs about 1/j as often as the first few."""
    ranks, low, high = np.arange(1.0, n + 1), 0.0, float(nonzeros)
    for _ in range(60):
        factor = (low + high) / 2
        counts = np.clip(np.round(factor / ranks), 1, m // 2).astype(np.int64)
        low, high = (factor, high) if counts.sum() < nonzeros else (low, factor)
    rows = rng.integers(m, size=counts.sum(), dtype=np.int32)
    starts = np.append(0, counts.cumsum())
    for j in np.flatnonzero(counts > m // 100):  # elsewhere, few rows are drawn twice
        rows[starts[j] : starts[j + 1]] = rng.choice(m, counts[j], replace=False)
    A = sparse.csc_array((rng.uniform(0.2, 1, rows.size), rows, starts), (m, n))
    A.sum_duplicates()
    A.data /= np.sqrt(np.bincount(A.indices, A.data**2, m))[A.indices]
    return A


def stand_in(entry: CatalogueEntry) -> tuple[Any, np.ndarray]:
    rng, (m, n) = np.random.default_rng(0), entry.shape
    if entry.nonzeros:
        A = word_counts(rng, m, n, entry.nonzeros)
    else:  # as pixels, most of which are blank
        A = np.where(rng.random((m, n)) < 0.13, rng.uniform(-1, 1, (m, n)), -1.0)
    signal = A[:, rng.choice(min(n, 10 * _PLANTED), _PLANTED, replace=False)] @ rng.standard_normal(_PLANTED)
    target = (signal - np.median(signal)) / signal.std() + 0.3 * rng.standard_normal(m)
    return A, np.sign(target) if entry.task == "classification" else target


def configs_naming(name: str, file: Path) -> Iterator[dict[str, Any]]:
    for config, path in shipped_configs().items():
        written = plain(parse_document(path, read_text(path)))
        swept = written.get("sweep", {}).get("data", [])
        cases = written.get("cases") or [{"data": each} for each in swept]
        for case in (case for case in cases if case.get("data") == name):
            point = {key: value for key, value in case.items() if key != "data"} | {"path": str(file)}
            kept = {"extends": config, "name": f"{config}_{name}", "trials": 1, "cases": [point]}
            if point.pop("$lam", None):  # it suits the real entries, and here keeps no column or thousands
                kept["penalty"] = written["penalty"] | {"lam": {"rule": "lam_max", "scale": 0.3}}
            yield kept | dict.fromkeys(("sweep", "scales", "claims", "report", "trace", "source"))


@contextmanager
def peak_of_workers() -> Iterator[list[int]]:
    """The most bytes that any one process under this one has held."""
    peak, ended = [0], threading.Event()

    def watch() -> None:
        while not ended.wait(0.1):
            for child in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    peak[0] = max(peak[0], child.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peak
    finally:
        ended.set()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--timeout", type=float, default=300)
    parser.add_argument("--out", type=Path, default=Path("build/large_sets"))
    arguments, is_broken = parser.parse_args(), False
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.sets:
        if not (file := arguments.out.resolve() / f"{name}.mat").exists():
            A, b = stand_in(lookup(name))
            io.savemat(partial := file.with_suffix(".part"), {"A": A, "b": b}, appendmat=False)
            partial.rename(file)
        for config in configs_naming(name, file):
            with peak_of_workers() as peak:
                rows = sparsebench.run(config, arguments.out, jobs=1, timeout=arguments.timeout).frame()
            print(f"{name}, {config['extends']}: {peak[0] / 1e9:.1f} GB", flush=True)
            for row in rows.itertuples():
                print(f"  {row.solver}: {row.status}, {row.seconds:.3g} s", flush=True)
            is_broken |= rows.status.isin(["error", "crashed", "diverged"]).any()
    raise SystemExit(int(is_broken))


if __name__ == "__main__":
    main()
