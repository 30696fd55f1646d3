"""What the papers' cells cost in the working tree, as a share of what they cost at an earlier commit.

    python scripts/bench_reference_cost.py [--commit ca49e79] [--draws 40] [--experiments 'ratio_*']

Trials are drawn from that commit's reference in proportion to their stored cost, so the mean of their ratios
estimates the ratio of the totals. Each is solved by both trees in turn, with its cross-validation, and timed
in CPU seconds on one BLAS thread. A solve that the commit has not ended after --seconds stops there, and the
working tree takes as many iterations. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatch
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from _bench import Targets

from sparsebench.store.database import open_store
from sparsebench.store.folders import find_experiments

ROOT = Path(__file__).resolve().parent.parent
OVERALL_TARGET, EFFECT_OF_M_TARGET = 0.5, 0.4
EFFECT_OF_M_DRAWS = 40
AGREEMENT = 1e-6
"""Metrics agree if they differ by at most this much, or by this share."""
CELLS_PER_SOLVE = {"ratio_identification": 4}
"""One solve now gives what so many of the reference's cells gave."""


class StoredCell(NamedTuple):
    experiment: str
    seconds: float
    trials: int
    request: dict[str, Any]
    """What ``_replay_trials.py`` needs to solve a trial of it."""


class Comparison(NamedTuple):
    solver: str
    ratio: float
    capped: bool
    differences: list[str]


def stored_cells(reference: Path) -> Iterator[StoredCell]:
    for folder in find_experiments(reference):
        with open_store(folder) as store:
            experiment, costs = store.experiment(), store.costs()
            if not experiment.claims:
                continue
            stated = experiment.metric_settings
            metrics = [stated.get(m.name, {"name": m.name, "options": {}}) for m in experiment.measured]
            for cell in store.cells():
                if (cost := costs.get(cell.key)) and cost.trials and (origin := store.origin(cell.key)):
                    request = {"generator": origin.generator, "seed": origin.seed, "metrics": metrics}
                    yield StoredCell(
                        experiment.name, cost.solve_seconds, cost.trials, request | cell.settings
                    )


def draw(cells: list[StoredCell], count: int, rng: np.random.Generator) -> list[StoredCell]:
    """Take cells at even steps through the summed cost, so that each solver gets its share of the draws."""
    cells = sorted(cells, key=lambda cell: (cell.request["name"], cell.experiment, cell.seconds))
    ends = np.cumsum([cell.seconds for cell in cells])
    return [cells[i] for i in np.searchsorted(ends, (np.arange(count) + rng.random()) * ends[-1] / count)]


@contextmanager
def replayer(tree: Path) -> Iterator["subprocess.Popen[str]"]:
    """Start a process that solves trials with the package in ``tree``."""
    command = [sys.executable, str(ROOT / "scripts" / "_replay_trials.py")]
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        yield process


def replay(process: Any, request: dict[str, Any]) -> dict[str, Any]:
    print(json.dumps(request), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def compare(cell: StoredCell, trial: int, old_tree: Any, new_tree: Any, seconds: float) -> Comparison | None:
    request = cell.request | {"trial": trial}
    old = replay(old_tree, request | {"seconds": seconds})
    if "unavailable" in old:
        print(f"  {cell.experiment}: skipped, since {old['unavailable']}")
        return None
    if capped := old["status"] == "timeout":
        request["options"] = request["options"] | {"max_iterations": old["iterations"]}
    new = replay(new_tree, request)
    exact = ["iterations"] if capped else ["iterations", "status"]
    differences = [f"{name} {old[name]} -> {new[name]}" for name in exact if old[name] != new[name]]
    for name, before in old["metrics"].items():
        if not np.isclose(after := new["metrics"][name], before, AGREEMENT, AGREEMENT, equal_nan=True):
            differences.append(f"{name} {before:.7g} -> {after:.7g}")
    ratio = new["seconds"] / old["seconds"] / CELLS_PER_SOLVE.get(cell.experiment, 1)
    print(
        f"  {cell.experiment:29}{request['name']:8}",
        f"{old['seconds']:7.3f} s{new['seconds']:7.3f} s{ratio:6.2f}",
        f"{old['iterations']!s:>6} iterations{', capped' * capped}",
        *differences,
        sep="  ",
        flush=True,
    )
    return Comparison(request["name"], ratio, capped, differences)


def summarise(comparisons: list[Comparison]) -> float:
    """Print the mean ratio of each solver and how many trials agree. Return the mean of all ratios."""
    by_solver = defaultdict(list)
    for each in comparisons:
        by_solver[each.solver].append(each.ratio)
    for solver, ratios in by_solver.items():
        print(f"  {solver:10}{np.mean(ratios):5.2f} over {len(ratios)} trials")
    agreeing, capped = sum(not c.differences for c in comparisons), sum(c.capped for c in comparisons)
    print(
        f"  {agreeing} of {len(comparisons)} trials agree in status, iterations and metrics; {capped} capped"
    )
    return float(np.mean([each.ratio for each in comparisons]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--commit", default="ca49e79")
    parser.add_argument("--draws", type=int, default=40)
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--experiments", help="a pattern of names; no target is then checked")
    arguments = parser.parse_args()
    rng, targets = np.random.default_rng(arguments.seed), Targets()
    samples = [
        ("*", arguments.draws, OVERALL_TARGET),
        ("cs_effect_of_m", EFFECT_OF_M_DRAWS, EFFECT_OF_M_TARGET),
    ]
    if arguments.experiments:
        samples = [(arguments.experiments, arguments.draws, None)]
    command = ["git", "archive", arguments.commit, "sparsebench", "configs", "results/reference"]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        cells = list(stored_cells(Path(folder, "results", "reference")))
        with replayer(Path(folder)) as old, replayer(ROOT) as new:
            for pattern, count, target in samples:
                if not (chosen := [cell for cell in cells if fnmatch(cell.experiment, pattern)]):
                    parser.error(f"no experiment of the papers matches {pattern}")
                print(f"Experiments {pattern}: {sum(cell.seconds for cell in chosen):.0f} stored seconds")
                found = [
                    compare(cell, int(rng.integers(cell.trials)), old, new, arguments.seconds)
                    for cell in draw(chosen, count, rng)
                ]
                ratio = summarise([each for each in found if each])
                if target is None:
                    print(f"  {ratio:.2f} of the cost")
                else:
                    targets.check(ratio <= target, f"{ratio:.2f} of the cost (target {target})")
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
