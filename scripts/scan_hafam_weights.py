"""Whether any weight gives the test errors and the counts of non-zeros in Table III of the HAFAM paper.

    python scripts/scan_hafam_weights.py [--test-fraction SHARE] [SET]...

The paper prints no weights. For each cell this prints how near the best of 97 comes: first in the count, then
in the error. It looks at the test set, so it explains differences and gives no verdict.
"""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
import yaml

from sparsebench import ConvergenceWarning, solve
from sparsebench.experiment.config.inheritance import shipped_configs
from sparsebench.penalties import L1, L1OverL2, Lq, Penalty
from sparsebench.problems import Instance
from sparsebench.problems.dataset import Dataset
from sparsebench.tuning.path import default_grid

MODELS: dict[str, Callable[[float], Penalty]] = {
    "L1": L1,
    "L1/2": lambda lam: Lq(0.5, lam),
    "ADMM_p": L1OverL2,
    "HAFAM T=30": L1OverL2,
}


def nearest(instance: Instance, label: str, tau: float, error: float, nonzeros: float) -> tuple[float, float]:
    model, misses = MODELS[label], []
    options = {"patience": 30, "shrinkage": "cumulative", "tau": tau} if label.startswith("HAFAM") else {}
    for lam in default_grid(instance.loss, model(1.0))[0] * np.geomspace(1, 1e-6, 97):
        x = solve(instance.loss, model(lam), "hafam" if options else "admm_p", **options).x
        ours = np.mean((instance.test.A @ x - instance.test.b) ** 2)
        misses.append((abs(np.count_nonzero(x) - nonzeros), abs(ours / error - 1)))
    return min(misses)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sets", nargs="*")
    parser.add_argument("--test-fraction", type=float, default=0.2)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)
    config = yaml.safe_load(shipped_configs()["ratio_tmse"].read_text(encoding="utf-8"))
    printed = {claim["metric"]: claim["values"] for claim in config["claims"] if "values" in claim}
    for k, case in enumerate(config["cases"]):
        if case["data"] in arguments.sets or not arguments.sets:
            given = config["problem"] | case | {"test_fraction": arguments.test_fraction}
            parameters = {key: value for key, value in given.items() if key in Dataset.model_fields}
            instance = Dataset.parse(parameters).generate(np.random.default_rng(0))
            for label in MODELS:
                cell = float(printed["tmse"][label][k]), printed["nonzeros"][label][k]
                count, error = nearest(instance, label, case["$tau30"], *cell)
                print(f"{case['data']:16}{label:12}off by {count:.0f} non-zeros and {error:.2%}", flush=True)


if __name__ == "__main__":
    main()
