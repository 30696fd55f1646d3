"""Merges runs of the same experiment, such as those of several machines, into one store.

A cell's ``Origin`` records the seed, code and data behind its key. ``records.py`` defines the other terms.
"""

import json
import math
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from sparsebench._core.errors import InputError, command
from sparsebench.store.connection import FILE_NAME, plain_file, store_file
from sparsebench.store.database import Store, open_store
from sparsebench.store.folders import experiment_folder, find_experiments
from sparsebench.store.locks import write_lock
from sparsebench.store.origins import describe_changes
from sparsebench.store.records import (
    ALWAYS_RECORDED,
    CHECKSUM_ROUNDING,
    TUNING_FOLDER,
    Cell,
    Experiment,
    MetricInfo,
    MetricsUpdate,
    Origin,
    Place,
    Row,
)
from sparsebench.store.snapshot import Snapshot

_Item = TypeVar("_Item")
_ROUNDING = 1e-6
"""Two processors agree on a metric to about this relative tolerance."""


@dataclass
class MergeResult:
    """The folder of a merged experiment, its number of rows, and the conflicts that were found."""

    folder: Path
    rows: int = 0
    conflicts: list[str] = field(default_factory=list)
    """In each conflict, the earlier folder's rows were kept and the later folder's were left out."""


def merge_folders(folders: Sequence[Path], out: Path) -> list[MergeResult]:
    """Merge experiments of the same name into ``out``. In a conflict, the rows already there are kept."""
    by_name: dict[str, dict[Path, Snapshot]] = {}
    for folder in (each for given in folders for each in find_experiments(given)):
        snapshot = Snapshot.read(folder)
        by_name.setdefault(snapshot.experiment.name, {})[folder.resolve()] = snapshot
    for name, runs in by_name.items():
        if name != Path(name).name or name.startswith("."):
            raise InputError(f"{next(iter(runs))}: its experiment's name, {name!r}, cannot name a folder")
        _check_seeds([*_existing_run(experiment_folder(out, name)), *runs.values()])
    invocation = command("merge", *folders, out=out)
    return [
        _merge_with_tuning(runs, experiment_folder(out, name), invocation) for name, runs in by_name.items()
    ]


def _merge_with_tuning(runs: dict[Path, Snapshot], target: Path, invocation: str) -> MergeResult:
    result = _merge(runs, target, invocation)
    folders = [folder / TUNING_FOLDER for folder in runs]
    if tunings := {folder: Snapshot.read(folder) for folder in folders if store_file(folder)}:
        result.conflicts += _merge(tunings, target / TUNING_FOLDER, invocation).conflicts
    return result


def _existing_run(target: Path) -> list[Snapshot]:
    return [Snapshot.read(target)] if store_file(target) else []


def _check_seeds(runs: Sequence[Snapshot]) -> None:
    first = runs[0]
    for run in runs:
        if run.experiment.seed != first.experiment.seed:
            raise InputError(
                f"conflict: {first.folder} has seed {first.experiment.seed} and {run.folder} seed "
                f"{run.experiment.seed}, so their trials are on different instances; nothing was merged"
            )


def _merge(others: dict[Path, Snapshot], target: Path, invocation: str) -> MergeResult:
    """Build the merged store in a scratch folder, and then move it over the target's in one step."""
    with write_lock(target), tempfile.TemporaryDirectory(dir=target, prefix=".merge") as scratch:
        own = _existing_run(target)
        if own:
            shutil.copyfile(plain_file(target), Path(scratch, FILE_NAME))
        runs = [*own, *(run for folder, run in others.items() if folder != target.resolve())]
        with open_store(Path(scratch), write=True) as store:
            merger = _Merger(store, MergeResult(target))
            for run in runs:
                merger.add(run, already_copied=run in own)
            merger.finish(runs, invocation)
        Path(scratch, FILE_NAME).replace(target / FILE_NAME)
    return merger.result


@dataclass
class _Instances:
    """The instances of a point's first rows. Later rows are paired with those, so they must share them."""

    origin: Origin
    folder: Path
    checksums: dict[int, float] = field(default_factory=dict)

    def join(self, origin: Origin, checksums: Mapping[int, float]) -> str | None:
        """Take in the instances of further rows, or else say how they differ."""
        if not self.origin.has_same_data(origin):
            return "on other data"
        if self.origin.generator_files() != origin.generator_files():
            return "with another generator"
        if any(abs(own - self.checksums.get(t, own)) > CHECKSUM_ROUNDING for t, own in checksums.items()):
            return "on other instances"
        self.checksums |= checksums
        return None


class _Merger:
    """Adds runs to a store one by one, and then writes the plan that covers them all."""

    def __init__(self, store: Store, result: MergeResult) -> None:
        self.result = result
        self._store = store
        self._cells: dict[Place, Cell] = {}
        self._superseded: list[Cell] = []
        self._origins: dict[str, Origin] = {}
        self._first_folder: dict[str, Path] = {}
        """For each key, the first folder that had rows under it."""
        self._instances: dict[str, _Instances] = {}

    def add(self, run: Snapshot, *, already_copied: bool) -> None:
        with open_store(run.folder) as source:
            for machine in run.machines:
                self._store.add_machine(machine)
            costs, known = source.costs(), self._store.costs()
            for cell in run.cells:
                if self._add_cell(run, source, cell) and not already_copied:
                    self._copy_rows(run, source, cell)
            self._store.add_costs(
                (c.key, costs[c.key]) for c in run.cells if c.key in costs and c.key not in known
            )
            for cell in source.superseded():  # Rows under old keys are kept until they have run again.
                if cell not in self._superseded:
                    self._superseded.append(cell)
                    if origin := source.origin(cell.key):
                        self._origins.setdefault(cell.key, origin)
                    self._copy_rows(run, source, cell)

    def finish(self, runs: Sequence[Snapshot], invocation: str) -> None:
        # The cells of one point stay together, and the points keep the order in which they first appeared.
        order = {point: i for i, point in enumerate(dict.fromkeys(place.point for place in self._cells))}
        cells = sorted(self._cells.values(), key=lambda cell: order[cell.place.point])
        experiment = replace(self._merged_experiment(runs, cells), command=invocation)
        self._store.set_plan(experiment, cells, self._origins, self._superseded)
        self.result.rows = sum(sum(self._store.count_statuses(cell).values()) for cell in cells)

    def _add_cell(self, run: Snapshot, source: Store, cell: Cell) -> bool:
        """Add the cell to the plan, or return False if rows with other settings or data hold its place."""
        origin, has_rows = source.origin(cell.key), bool(source.trials_run(cell.key))
        existing = self._cells.get(cell.place)
        if existing and existing.key != cell.key:
            if not has_rows:
                return False
            if earlier := self._first_folder.get(existing.key):  # Both have rows, so the earlier cell stays.
                changes = describe_changes(existing, self._origins.get(existing.key), cell, origin)
                # Solvers with equal settings differ in their keys only by their order in the config.
                cause = ", ".join(changes) or "the order of entries with equal settings"
                self._note_conflict(run, cell, f"differs from {earlier} in {cause}")
                return False
        if origin and has_rows:
            first = self._instances.setdefault(cell.place.point, _Instances(origin, run.folder))
            if difference := first.join(origin, source.checksums(cell.key)):
                self._note_conflict(run, cell, f"ran {difference} than {first.folder}")
                return False
        same = existing if existing and existing.key == cell.key else cell
        self._cells[cell.place] = replace(
            same, trials=max(same.trials, cell.trials), paper_setting=same.paper_setting or cell.paper_setting
        )
        if origin:
            self._origins.setdefault(cell.key, origin)
        if has_rows:
            self._first_folder.setdefault(cell.key, run.folder)
        return True

    def _copy_rows(self, run: Snapshot, source: Store, cell: Cell) -> None:
        """Copy the trials that the store lacks. Where both have a trial, compare it and join its metrics."""
        existing = {row.trial: row for row in self._store.rows(cell)}
        new, updates, disputed = [], [], []
        for row in source.rows(cell):
            first = existing.get(row.trial)
            if first is None or _standing(row) > _standing(first):
                new.append(row._replace(solution=source.solution(row.key, row.trial)))
            elif row.status == "skipped" or row.is_reused:
                continue
            elif not _agree(first, row):
                disputed.append(str(row.trial))
            elif first.metrics is not None:
                metrics, trace = (row.metrics or {}) | first.metrics, first.trace or row.trace or {}
                updates.append(MetricsUpdate(row.key, row.trial, metrics, trace))
        self._store.add(new, updates)
        late = source.late_imports(cell.key) if new else []
        # A path relative to the source's folder would be wrong from the merged one, so it is dropped.
        self._store.add_late_imports(cell.key, [replace(each, from_store=None) for each in late])
        if disputed:
            other = self._first_folder.get(cell.key, "an earlier folder")
            trials = ", ".join(disputed)
            self._note_conflict(run, cell, f"has other results than {other} in trial {trials:.80}")

    def _note_conflict(self, run: Snapshot, cell: Cell, what: str) -> None:
        at = ", ".join(f"{name}={cell.point[name]}" for name in run.experiment.axes if name in cell.point)
        self.result.conflicts.append(f"{run.folder}: {cell.solver}{f' at {at}' if at else ''} {what}")

    def _merged_experiment(self, runs: Sequence[Snapshot], cells: Sequence[Cell]) -> Experiment:
        each, first = [run.experiment for run in runs], runs[0].experiment
        names = dict.fromkeys(name for cell in cells for name in cell.point)
        axes = list(dict.fromkeys(axis for experiment in each for axis in experiment.axes))
        for name in names:  # A parameter that is fixed in each run may differ between the runs.
            if _count_distinct(cells, [*axes, name]) > _count_distinct(cells, axes):
                axes.append(name)
        metrics = self._merged_metrics({run.folder: run.experiment.metrics for run in runs})
        # Seconds and iterations go last, unless the first run's config placed them earlier.
        placed = first.metrics[: -len(ALWAYS_RECORDED)]
        added_later = [label for experiment in each[1:] for label in experiment.added]
        # In reverse, so that the earliest run's entry wins.
        tuned = {Place.of(t.point, t.solver): t for e in reversed(each) for t in e.tuned}
        settings = {name: value for e in reversed(each) for name, value in e.metric_settings.items()}
        return replace(
            first,
            trials=max(experiment.trials for experiment in each),
            axes=axes,
            metrics=sorted(metrics, key=lambda m: m in ALWAYS_RECORDED and m not in placed),
            traced=self._merged_metrics({run.folder: run.experiment.traced for run in runs}),
            claims=_distinct(claim for experiment in each for claim in experiment.claims),
            paper_cells=_distinct(cell for experiment in each for cell in experiment.paper_cells),
            added=_distinct(label for experiment in each for label in experiment.added),
            tuned=list(tuned.values()),
            metric_settings=settings,
            report=first.report.with_solvers(added_later),
            sources=[],  # No single set of files produced the merged rows, so none is watched for changes.
        )

    def _merged_metrics(self, by_folder: Mapping[Path, list[MetricInfo]]) -> list[MetricInfo]:
        """Return each metric in its earliest version. Readers leave the values of other versions blank."""
        joined: dict[str, MetricInfo] = {}
        for folder, metrics in by_folder.items():
            for metric in metrics:
                existing = joined.setdefault(metric.name, metric)
                if not existing.version:  # Format 1 stored no versions, so any later one will do.
                    joined[metric.name] = metric
                elif metric.version not in ("", existing.version):
                    self.result.conflicts.append(
                        f"{folder}: its metric {metric.name} is from other code, and is left blank"
                    )
        return list(joined.values())


def _standing(row: Row) -> int:
    """Rank a row that was solved above one that was reused, and that above one that was skipped."""
    return 0 if row.status == "skipped" else 1 if row.is_reused else 2


def _agree(first: Row, second: Row) -> bool:
    """Return whether two rows of one trial have the same status and, up to rounding, the same metrics."""
    one, other = first.metrics or {}, second.metrics or {}
    return first.status == second.status and all(_is_close(one[k], other[k]) for k in one if k in other)


def _is_close(a: float | None, b: float | None) -> bool:
    if a is None or b is None or math.isnan(a):
        return repr(a) == repr(b)
    return math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=_ROUNDING**2)


def _count_distinct(cells: Sequence[Cell], names: Sequence[str]) -> int:
    return len({json.dumps([cell.point.get(name) for name in names]) for cell in cells})


def _distinct(items: Iterable[_Item]) -> list[_Item]:
    return list({repr(item): item for item in items}.values())
