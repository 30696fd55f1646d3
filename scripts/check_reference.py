"""Solves a sample of every solver's rows in the reference again, and fails if they no longer agree.

    python scripts/check_reference.py [SOLVER ...] [--seed 1] [--effort 5]

A row agrees if it has the same status and metrics, and at most one iteration more or less. Rounding alone
sends some searches elsewhere, so a row that differs is solved again with the last bits of its data changed.
If that moves it too, it is not held against the solver. A few such rows pass for stable by chance, so one row
that disagrees only draws further trials of its cell. A solver fails from its second such row, or if none
agrees. A row that takes far longer than it did disagrees, and a config that has changed since its run fails.
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from _reference_sample import (
    Comparison,
    Finding,
    StoredCell,
    compare_all,
    draw,
    read_snapshot,
    stored_cells,
    wrapped_packages,
)

from sparsebench.experiment.planning.changes import changes_since
from sparsebench.experiment.planning.keys import entry_code
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.folders import find_experiments
from sparsebench.store.reference import reference_folder

SECONDS, ROWS = 1.5, 30
"""Each solver's sample costs about this much in the stored run, and has at most this many rows."""
MAIN_SOLVERS = dict.fromkeys(("psnp", "gpnp", "hafam", "pmmsn", "irena", "auto"), 8)
"""These solvers get so many times as much."""


def is_same_release(solver: str, stored: StoredCell) -> bool:
    """Return False if another release of the solver's package gave the rows, since that is not our change."""
    if not (packages := wrapped_packages(stored.cell)):
        return True
    origin, installed = read_snapshot(stored.folder).origin(stored.cell), entry_code(SOLVERS.load(solver))
    return all(origin.depends_on.get(package) == installed[package] for package in packages)


def has_failed(findings: Counter[Finding]) -> bool:
    return findings[Finding.DISAGREES] > min(1, findings[Finding.AGREES])


def report(solver: str, comparisons: Sequence[Comparison]) -> bool:
    """Print what was found for the solver, and return whether it fails."""
    findings = Counter(each.finding for each in comparisons)
    counts = ", ".join(f"{findings[finding]} {finding.value}" for finding in Finding if findings[finding])
    print(
        f"{'FAILS' if has_failed(findings) else 'ok':7}{solver:18}{counts or 'another release is installed'}"
    )
    for each in [each for each in comparisons if each.finding is Finding.DISAGREES]:
        print(f"{'':9}{each.row}: {each.detail:.200}")
    return has_failed(findings)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("solvers", nargs="*", help="only these, by name (default: all)")
    parser.add_argument("--folder", type=Path, default=reference_folder(), help="another published run")
    parser.add_argument("--seed", type=int, default=0, help="draws another sample")
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies the size of the sample")
    parser.add_argument("--jobs", type=int, help="the number of processes (default: one for each core)")
    arguments = parser.parse_args()
    cells: dict[str, list[StoredCell]] = defaultdict(list)
    failed = False
    for folder in find_experiments(arguments.folder):
        if notice := changes_since(read_snapshot(folder)).notice:
            failed = True
            print(f"FAILS  {folder.name}: {notice}")
        for each in stored_cells(folder):
            name = each.cell.settings["name"]
            cells[SOLVERS.aliases.get(name, name)].append(each)
    if unknown := set(arguments.solvers) - set(cells):
        parser.error(f"the reference has no rows of {', '.join(sorted(unknown))}")
    samples = {}
    for solver in arguments.solvers or sorted(cells):
        share, rng = arguments.effort * MAIN_SOLVERS.get(solver, 1), np.random.default_rng(arguments.seed)
        own = [each for each in cells[solver] if is_same_release(solver, each)]
        samples[solver] = draw(own, share * SECONDS, round(share * ROWS) or 1, rng) if own else []
    for solver, comparisons in compare_all(samples, arguments.jobs).items():
        failed |= report(solver, comparisons)
    if failed:
        print("If the change is meant, renew these rows: see 'The reference' in docs/architecture.md.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
