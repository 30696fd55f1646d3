"""Whether any weight gives the test errors and the counts of non-zeros in Tables II to V of the HAFAM paper.

    python scripts/scan_hafam_weights.py [--config NAME] [--test-fraction SHARE] [SET]...

The paper prints no weights. For each cell this prints how near the best of 97 comes: first in the count, then
in the error. A random start is drawn once. It looks at the test set, so it explains differences and gives no
verdict.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from sparsebench import ConvergenceWarning, solve
from sparsebench.experiment.config.document import parse_document, plain, read_text
from sparsebench.experiment.config.inheritance import shipped_configs
from sparsebench.penalties import L1, L1OverL2, Lq, Penalty
from sparsebench.problems import Instance
from sparsebench.problems.dataset import Dataset
from sparsebench.tuning.path import default_grid

TABLES = ("ratio_tmse_random_start", "ratio_tmse", "ratio_tmse_norm_random_start", "ratio_tmse_norm")
RIVALS: dict[str, Callable[[float], Penalty]] = {"L1": L1, "L1/2": lambda lam: Lq(0.5, lam)}


def nearest(instance: Instance, entry: dict[str, Any], error: float, nonzeros: float) -> tuple[float, float]:
    """``entry`` is one of the config's solvers, with its start as a vector."""
    model, misses = RIVALS.get(entry["label"], L1OverL2), []
    options = {key: value for key, value in entry.items() if key not in ("name", "label", "penalty")}
    for lam in default_grid(instance.loss, model(1.0))[0] * np.geomspace(1, 1e-6, 97):
        x = solve(instance.loss, model(lam), entry["name"], **options).x
        ours = np.mean((instance.test.A @ x - instance.test.b) ** 2)
        misses.append((abs(np.count_nonzero(x) - round(nonzeros)), abs(ours / error - 1)))
    return min(misses)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sets", nargs="*")
    parser.add_argument("--config", choices=TABLES, default="ratio_tmse")
    parser.add_argument("--test-fraction", type=float, default=0.2)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)
    path = shipped_configs()[arguments.config]
    config = plain(parse_document(path, read_text(path)))
    printed = {claim["metric"]: claim["values"] for claim in config["claims"] if "values" in claim}
    for k, case in enumerate(config["cases"]):
        if arguments.sets and case["data"] not in arguments.sets:
            continue
        given = config["problem"] | case | {"test_fraction": arguments.test_fraction}
        parameters = {key: value for key, value in given.items() if key in Dataset.model_fields}
        rng = np.random.default_rng(0)
        instance = Dataset.parse(parameters).generate(rng)
        start = rng.standard_normal(instance.loss.n)
        for entry in config["solvers"]:
            label, filled = entry["label"], {"tau": case.get(entry.get("tau")), "x0": start}
            own = {key: filled.get(key, value) for key, value in entry.items()}
            cell = float(printed["tmse"][label][k]), printed["nonzeros"][label][k]
            count, error = nearest(instance, own, *cell)
            print(f"{case['data']:16}{label:12}off by {count:.0f} non-zeros and {error:.2%}", flush=True)


if __name__ == "__main__":
    main()
