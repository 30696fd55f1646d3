"""Starts a run from the reference: copies the rows that a sample confirms, as rows of today's code.

    python scripts/resume_reference.py NAME ... [--out results/runs]

`sparsebench run NAME` then solves only the rest, and `make reference` publishes the whole. Each label is
sampled as in ``check_reference.py``, and keeps its rows only if none of the sample disagrees.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from _reference_sample import Finding, StoredCell, compare_all, draw, read_snapshot, stored_cells

from sparsebench.experiment.config.inheritance import find_config
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.changes import with_relative_paths
from sparsebench.experiment.planning.plan import Plan, make_plan
from sparsebench.experiment.planning.reuse import has_same_problem, stored_metric_names
from sparsebench.store.connection import store_file
from sparsebench.store.database import open_store
from sparsebench.store.records import Row
from sparsebench.store.reference import reference_folder

ROWS = 30
"""Each label's sample has at most this many rows."""


def matching_cells(plan: Plan, folder: Path) -> Iterator[tuple[str, StoredCell]]:
    """Yield the key of each cell of the plan that the reference has, with the reference's cell."""
    stored = {each.cell.settings_hash: each for each in stored_cells(folder)}
    with open_store(folder) as store:
        for planned in plan.work:
            found = stored.get(planned.cell.settings_hash)
            if found and has_same_problem(planned.origin, store.origin(found.cell.key)):
                yield planned.cell.key, found


def confirmed_labels(cells: list[StoredCell], seconds: float) -> set[str]:
    """Return the labels whose samples hold. A search of an unprinted setting counts as its solver's."""
    by_label = defaultdict(list)
    for each in cells:
        by_label[own_label(each)].append(each)
    rng = np.random.default_rng(0)
    samples = {label: draw(own, seconds, ROWS, rng) for label, own in by_label.items()}
    confirmed = set()
    for label, own in compare_all(samples).items():
        if wrong := [each for each in own if each.finding is Finding.DISAGREES]:
            print(
                f"  {label}: {len(wrong)} of {len(own)} disagree, as {wrong[0].row}: {wrong[0].detail:.200}"
            )
        elif all(each.finding is Finding.NOT_COMPARED for each in own):
            print(f"  {label}: not compared, since {own[0].detail}")
        else:
            confirmed.add(label)
    return confirmed


def own_label(stored: StoredCell) -> str:
    label, experiment = stored.cell.solver, read_snapshot(stored.folder).experiment
    return label.partition(" [")[0] if label in experiment.search_labels else label


def renamed(row: Row, key: str, names: Mapping[str, str]) -> Row:
    def with_names(values: dict | None) -> dict | None:
        return values and {names.get(name, name): value for name, value in values.items()}

    # The host keeps these times apart from those of the rows that are solved next.
    host = row.host or "run 1"
    return row._replace(key=key, metrics=with_names(row.metrics), trace=with_names(row.trace), host=host)


def resume(name: str, out: Path, seconds: float) -> None:
    folder = reference_folder() / name
    snapshot = read_snapshot(folder)
    earlier = snapshot.experiment
    plan = make_plan(
        Config.load(find_config(name)), "paper", earlier.trials, earlier.command, tuned=earlier.tuned
    )
    matches = dict(matching_cells(plan, folder))
    confirmed = confirmed_labels(list(matches.values()), seconds)
    kept = {key: each.cell for key, each in matches.items() if own_label(each) in confirmed}
    names = {theirs: ours for ours, theirs in stored_metric_names(plan, earlier).items()}
    (out / name).mkdir(parents=True, exist_ok=True)
    with open_store(folder) as source, open_store(out / name, write=True) as store:
        sources = with_relative_paths(out / name, plan.experiment.sources)
        store.set_plan(replace(plan.experiment, sources=sources), plan.cells, plan.origins)
        rows = [renamed(row, key, names) for key, cell in kept.items() for row in source.rows(cell)]
        store.add(rows)
        costs = source.costs()
        store.add_costs((key, costs[cell.key]) for key, cell in kept.items())
        for machine in snapshot.machines if kept else ():
            store.add_machine(machine)
    print(f"{name}: {len(rows):,} rows are kept. Go on with: {earlier.command} --out {out}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="+", metavar="NAME", help="experiments of the reference")
    parser.add_argument("--out", type=Path, default=Path("results/runs"))
    parser.add_argument("--seconds", type=float, default=4.0, help="the cost of each label's sample")
    arguments = parser.parse_args()
    for name in arguments.names:
        if not store_file(reference_folder() / name):
            parser.error(f"the reference has no experiment {name}")
        if store_file(arguments.out / name):
            parser.error(f"{arguments.out / name} has a run already; remove it, or give another --out")
    for name in arguments.names:
        resume(name, arguments.out, arguments.seconds)


if __name__ == "__main__":
    main()
