"""Joining the runs of one experiment from several machines."""

import json
import math
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from sparsebench._core.errors import InputError, command
from sparsebench.store.connection import FILE_NAME, store_file
from sparsebench.store.database import Store, open_store
from sparsebench.store.folders import experiment_folder, find_experiments
from sparsebench.store.locks import held_for_writing
from sparsebench.store.origins import differences
from sparsebench.store.packed import readable
from sparsebench.store.records import ALWAYS_RECORDED, Cell, Experiment, MetricInfo, Origin, Remeasured, Row
from sparsebench.store.snapshot import Snapshot

_Item = TypeVar("_Item")
_ROUNDING = 1e-6
"""Two processors agree on a metric to about this."""


@dataclass
class Merged:
    folder: Path
    rows: int = 0
    conflicts: list[str] = field(default_factory=list)
    """In each, the earlier folder's rows were kept and the later one's left out."""


def merge_folders(folders: Sequence[Path], out: Path) -> list[Merged]:
    """Join the experiments of the same name. What ``out`` already holds comes first, and so stays."""
    by_name: dict[str, dict[Path, Snapshot]] = {}
    for folder in (each for given in folders for each in find_experiments(given)):
        snapshot = Snapshot.read(folder)
        by_name.setdefault(snapshot.experiment.name, {})[folder.resolve()] = snapshot
    for name, runs in by_name.items():
        if name != Path(name).name or name.startswith("."):
            raise InputError(f"{next(iter(runs))}: its experiment's name, {name!r}, cannot name a folder")
        _check_seeds([*_already_in(experiment_folder(out, name)), *runs.values()])
    invocation = command("merge", *folders, out=out)
    return [_merge(runs, experiment_folder(out, name), invocation) for name, runs in by_name.items()]


def _already_in(target: Path) -> list[Snapshot]:
    return [Snapshot.read(target)] if store_file(target) else []


def _check_seeds(runs: Sequence[Snapshot]) -> None:
    first = runs[0]
    for run in runs:
        if run.experiment.seed != first.experiment.seed:
            raise InputError(
                f"conflict: {first.folder} has seed {first.experiment.seed} and {run.folder} seed "
                f"{run.experiment.seed}, so their trials are on different instances; nothing was merged"
            )


def _merge(others: dict[Path, Snapshot], target: Path, invocation: str) -> Merged:
    with held_for_writing(target), tempfile.TemporaryDirectory(dir=target, prefix=".merge") as scratch:
        own = _already_in(target)
        if own:
            shutil.copyfile(readable(target / FILE_NAME), Path(scratch, FILE_NAME))
        runs = [*own, *(run for folder, run in others.items() if folder != target.resolve())]
        with open_store(Path(scratch), write=True) as store:
            union = _Union(store, Merged(target))
            for run in runs:
                union.add(run, rows_are_in=run in own)
            union.finish(runs, invocation)
        Path(scratch, FILE_NAME).replace(target / FILE_NAME)
    return union.merged


class _Union:
    def __init__(self, store: Store, merged: Merged) -> None:
        self.merged = merged
        self._store = store
        self._cells: dict[tuple[str, str], Cell] = {}
        self._superseded: list[Cell] = []
        self._origins: dict[str, Origin] = {}
        self._from: dict[str, Path] = {}
        """The first folder with rows under each key."""
        self._instances: dict[str, tuple[Origin, Path]] = {}
        """By point: where the instances of its first rows came from."""

    def add(self, run: Snapshot, *, rows_are_in: bool) -> None:
        with open_store(run.folder) as source:
            for machine in run.machines:
                self._store.add_machine(machine)
            costs, known = source.costs(), self._store.costs()
            for cell in run.cells:
                if self._admit(run, source, cell) and not rows_are_in:
                    self._copy_rows(run, source, cell)
            self._store.add_costs(
                (c.key, costs[c.key]) for c in run.cells if c.key in costs and c.key not in known
            )
            for cell in source.superseded():
                if cell not in self._superseded:
                    self._superseded.append(cell)
                    if origin := source.origin(cell.key):
                        self._origins.setdefault(cell.key, origin)
                    self._copy_rows(run, source, cell)

    def finish(self, runs: Sequence[Snapshot], invocation: str) -> None:
        order = {point: i for i, point in enumerate(dict.fromkeys(point for point, _ in self._cells))}
        cells = [self._cells[place] for place in sorted(self._cells, key=lambda place: order[place[0]])]
        experiment = replace(self._joined(runs, cells), command=invocation)
        self._store.set_plan(experiment, cells, self._origins, self._superseded)
        self.merged.rows = sum(sum(self._store.count_statuses(cell).values()) for cell in cells)

    def _admit(self, run: Snapshot, source: Store, cell: Cell) -> bool:
        """Take the cell into the plan, unless rows that were computed otherwise already hold its place."""
        origin, has_rows = source.origin(cell.key), bool(source.trials_run(cell.key))
        held = self._cells.get(cell.place)
        if held and held.key != cell.key and (held.key in self._from or not has_rows):
            if has_rows:
                causes = differences(held, self._origins.get(held.key), cell, origin) or [
                    "the order of entries"
                ]
                self._conflict(run, cell, f"differs from {self._from[held.key]} in {', '.join(causes)}")
            return False
        if origin and has_rows:
            first, folder = self._instances.setdefault(cell.place[0], (origin, run.folder))
            if not first.has_same_data(origin):
                self._conflict(run, cell, f"ran on other data than {folder}")
                return False
        same = held if held and held.key == cell.key else cell
        self._cells[cell.place] = replace(
            same, trials=max(same.trials, cell.trials), paper_setting=same.paper_setting or cell.paper_setting
        )
        if origin:
            self._origins.setdefault(cell.key, origin)
        if has_rows:
            self._from.setdefault(cell.key, run.folder)
        return True

    def _copy_rows(self, run: Snapshot, source: Store, cell: Cell) -> None:
        held = {row.trial: row for row in self._store.rows(cell)}
        new, further, disputed = [], [], []
        for row in source.rows(cell):
            first = held.get(row.trial)
            if first is None or (first.status == "skipped" != row.status):
                new.append(row._replace(solution=source.solution(row.key, row.trial)))
            elif row.status == "skipped":
                continue
            elif not _agree(first, row):
                disputed.append(str(row.trial))
            elif first.metrics is not None:
                metrics, trace = (row.metrics or {}) | first.metrics, first.trace or row.trace or {}
                further.append(Remeasured(row.key, row.trial, metrics, trace, None, starts_afresh=False))
        self._store.add(new, further)
        late = source.late_imports(cell.key) if new else []
        self._store.add_late_imports(cell.key, [replace(each, from_store=None) for each in late])
        if disputed:
            other = self._from.get(cell.key, "an earlier folder")
            self._conflict(run, cell, f"has other results than {other} in trial {', '.join(disputed):.80}")

    def _conflict(self, run: Snapshot, cell: Cell, what: str) -> None:
        at = ", ".join(f"{name}={cell.point[name]}" for name in run.experiment.axes if name in cell.point)
        self.merged.conflicts.append(f"{run.folder}: {cell.solver}{f' at {at}' if at else ''} {what}")

    def _joined(self, runs: Sequence[Snapshot], cells: Sequence[Cell]) -> Experiment:
        each, first = [run.experiment for run in runs], runs[0].experiment
        names = dict.fromkeys(name for cell in cells for name in cell.point)
        axes = list(dict.fromkeys(axis for experiment in each for axis in experiment.axes))
        for name in names:  # what was fixed in each run may differ between them
            if _count_distinct(cells, [*axes, name]) > _count_distinct(cells, axes):
                axes.append(name)
        metrics = self._joined_metrics(runs, [experiment.metrics for experiment in each])
        return replace(
            first,
            trials=max(experiment.trials for experiment in each),
            axes=axes,
            metrics=sorted(metrics, key=lambda m: m not in first.metrics[:-2] and m in ALWAYS_RECORDED),
            traced=self._joined_metrics(runs, [experiment.traced for experiment in each]),
            claims=_distinct(claim for experiment in each for claim in experiment.claims),
            paper_cells=_distinct(cell for experiment in each for cell in experiment.paper_cells),
            added=_distinct(label for experiment in each for label in experiment.added),
            tuned=list(
                {Cell.place_of(t.point, t.solver): t for e in reversed(each) for t in e.tuned}.values()
            ),
            metric_settings={
                n: v for experiment in reversed(each) for n, v in experiment.metric_settings.items()
            },
            report=first.report.joined_by([label for experiment in each[1:] for label in experiment.added]),
            sources=[],
        )

    def _joined_metrics(
        self, runs: Sequence[Snapshot], lists: Sequence[list[MetricInfo]]
    ) -> list[MetricInfo]:
        joined: dict[str, MetricInfo] = {}
        for run, metrics in zip(runs, lists, strict=True):
            for metric in metrics:
                held = joined.setdefault(metric.name, metric)
                if not held.version:
                    joined[metric.name] = metric
                elif metric.version not in ("", held.version):
                    self.merged.conflicts.append(
                        f"{run.folder}: its metric {metric.name} is from other code, and is left blank"
                    )
        return list(joined.values())


def _agree(first: Row, second: Row) -> bool:
    one, other = first.metrics or {}, second.metrics or {}
    pairs = [(one[name], other[name]) for name in one.keys() & other.keys()]
    return first.status == second.status and all(
        repr(a) == repr(b) or (a is not None and b is not None and _is_close(a, b)) for a, b in pairs
    )


def _is_close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_ROUNDING, abs_tol=_ROUNDING**2)


def _count_distinct(cells: Sequence[Cell], names: Sequence[str]) -> int:
    return len({json.dumps([cell.point.get(name) for name in names]) for cell in cells})


def _distinct(items: Iterable[_Item]) -> list[_Item]:
    return list({repr(item): item for item in items}.values())
