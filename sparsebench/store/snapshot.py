"""Read-only access to an experiment: its plan at one moment, and the rows that belong to that plan."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.spec.selection import same_value
from sparsebench.store.database import Store, open_store
from sparsebench.store.optimality import FORMULAS, ProvedBounds
from sparsebench.store.records import (
    FINISHED,
    Cell,
    Experiment,
    Machine,
    MetricInfo,
    Origin,
    Place,
    Row,
    Solution,
    Source,
)

_Value = TypeVar("_Value")


class CellRow(NamedTuple):
    """A row with its cell. It is ``superseded`` if it is from an earlier plan and not yet replaced."""

    cell: Cell
    row: Row
    superseded: bool


@dataclass(frozen=True)
class Snapshot:
    """An experiment's plan as it was when read.

    Rows are read on demand. Their metrics have plain names, such as ``reerr`` for the stored ``reerr@1f3a``.
    """

    folder: Path
    experiment: Experiment
    machines: list[Machine]
    cells: list[Cell]
    superseded: dict[Place, list[Cell]]
    """The cells of earlier plans whose rows are not yet replaced, by ``Cell.place`` and the latest first."""

    @classmethod
    def read(cls, folder: Path) -> Self:
        with open_store(folder) as store:
            plan = store.experiment(), store.machines(), store.cells()
            return cls(folder, *plan, group_by_place(store.superseded()))

    @cached_property
    def reported_cells(self) -> list[Cell]:
        """The cells that tables and figures show: all but those that search an unprinted setting."""
        return [cell for cell in self.cells if cell.solver not in self.experiment.search_labels]

    @cached_property
    def search_cells(self) -> dict[Place, Cell]:
        return {cell.place: cell for cell in self.cells if cell.solver in self.experiment.search_labels}

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(cell.solver for cell in self.reported_cells))

    def current_rows(self, cells: Iterable[Cell] | None = None) -> Iterator[tuple[Cell, list[Row]]]:
        """Yield each cell with the rows that are stored under its present key."""
        with open_store(self.folder) as store:
            for cell in self.cells if cells is None else cells:
                yield cell, [self._with_plain_names(row, exact=True) for row in store.rows(cell)]

    def rows_with_superseded(self, cells: Iterable[Cell] | None = None) -> Iterator[CellRow]:
        """Yield each trial's current row, or its superseded row if the trial has not run again yet."""
        with open_store(self.folder) as store:
            for cell in self.cells if cells is None else cells:
                yield from self._cell_rows(store, cell)

    def count_superseded(self) -> int:
        waiting = [cell for cell in self.cells if self.superseded and cell.place in self.superseded]
        return sum(stored.superseded for stored in self.rows_with_superseded(waiting))

    def cut_off_keys(self) -> set[str]:
        with open_store(self.folder) as store:
            return store.cut_off_keys()

    def is_measured(self, row: Row) -> bool:
        """Return whether a finished row has every metric and trace of the plan."""
        wanted = ((self.experiment.measured, row.metrics), (self.experiment.traced, row.trace))
        return all(metric.name in (values or ()) for metrics, values in wanted for metric in metrics)

    def origin(self, cell: Cell) -> Origin | None:
        with open_store(self.folder) as store:
            return store.origin(cell.key)

    def late_imports(self) -> list[Source]:
        """Return the user's files that the current rows' solves imported while running."""
        with open_store(self.folder) as store:
            return list(dict.fromkeys(each for cell in self.cells for each in store.late_imports(cell.key)))

    def row(self, cell: Cell, trial: int) -> CellRow | None:
        if not isinstance(trial, Integral) or not 0 <= trial < cell.trials:
            raise InputError(f"{cell.solver} has the trials 0 to {cell.trials - 1} there, not {trial!r}")
        return next((each for each in self.rows_with_superseded([cell]) if each.row.trial == trial), None)

    def stored_solution(self, row: Row) -> Solution | None:
        with open_store(self.folder) as store:
            return store.solution(row.key, row.trial)

    def solution(self, cell: Cell, trial: int) -> Solution:
        """Return the trial's solution, or raise an ``InputError`` that says why there is none."""
        stored = self.row(cell, trial)
        if stored is None:
            reason = "it has not run yet"
        elif stored.row.status not in FINISHED:
            reason = f"its status is {stored.row.status}"
        elif solution := self.stored_solution(stored.row):
            return solution
        elif stored.row.is_reused:
            reason = "it is reused from the reference; `sparsebench replay` computes it again"
        elif self.origin(stored.cell) is None:
            reason = "it was stored in format 1, which kept none; run the config again"
        else:
            reason = "the store is a reference, or had no room for it; `sparsebench replay` computes it again"
        raise InputError(f"trial {trial} of {cell.solver} has no solution: {reason}")

    def cells_at(self, at: Mapping[str, Any], solver: str | None = None) -> list[Cell]:
        """Return the cells whose point has the values ``at``. Raise for a name or value that none has."""
        cells = [cell for cell in self.cells if solver in (None, cell.solver)]
        if solver is not None and not cells:
            raise InputError(unknown_name("solver label", solver, self.labels))
        for name, value in at.items():
            if not (having := [cell for cell in cells if name in cell.point]):
                raise InputError(unknown_name("parameter", name, {key for c in cells for key in c.point}))
            if not (cells := [cell for cell in having if same_value(cell.point[name], value)]):
                present = ", ".join(dict.fromkeys(str(cell.point[name]) for cell in having))
                raise InputError(f"no point has {name} = {value}; they have {present:.200}")
        return cells

    def identifying_values(self, cell: Cell) -> dict[str, Any]:
        """Return enough of the point's values, in the config's order, to identify it among its solver's."""
        candidates, values = self.cells_at({}, cell.solver), {}
        for name in dict.fromkeys([*self.experiment.axes, *cell.point]):
            alike = [c for c in candidates if name in c.point and c.point[name] == cell.point.get(name)]
            if name in cell.point and len(alike) < len(candidates):
                candidates, values[name] = alike, cell.point[name]
        return values

    def _cell_rows(self, store: Store, cell: Cell) -> list[CellRow]:
        current = (self._with_plain_names(row, exact=True) for row in store.rows(cell))
        stored = {row.trial: CellRow(cell, row, superseded=False) for row in current}
        for earlier in self.superseded.get(cell.place, ()) if self.superseded else ():
            for row in store.rows(earlier):
                is_missing = row.trial not in stored or stored[row.trial].row.status == "skipped"
                if is_missing and row.trial < cell.trials and row.status != "skipped":
                    old = self._with_plain_names(row, exact=False)
                    stored[row.trial] = CellRow(earlier, old, superseded=True)
        return [stored[trial] for trial in sorted(stored)]

    @cached_property
    def _proved_bounds(self) -> ProvedBounds | None:
        if not any(metric.formula for metric in (*self.experiment.measured, *self.experiment.traced)):
            return None
        with open_store(self.folder) as store:
            return ProvedBounds(store, self.cells)

    def _with_plain_names(self, row: Row, *, exact: bool) -> Row:
        """Keep only the plan's metrics, under plain names. Unless ``exact``, accept any version of each."""
        metrics = row.metrics and _select_metrics(row.metrics, self.experiment.measured, exact)
        trace = None
        if row.trace and self.experiment.traced:
            trace = {name: column for name, column in row.trace.items() if name in ("iteration", "seconds")}
            trace |= _select_metrics(row.trace, self.experiment.traced, exact)
        if self._proved_bounds:
            bound = self._proved_bounds.for_row(row)
            for metric in self.experiment.measured:
                if metric.formula and metrics and metric.name in metrics:
                    metrics[metric.name] = _against_bound(metric, metrics[metric.name], bound)
            for metric in self.experiment.traced:
                if metric.formula and trace and metric.name in trace:
                    trace[metric.name] = [_against_bound(metric, each, bound) for each in trace[metric.name]]
        row = row._replace(metrics=metrics, trace=trace)
        outdated = row.message and row.status in FINISHED and self.is_measured(row)
        return row._replace(message=None) if outdated else row  # The plan no longer has the failed metric.


def group_by_place(cells: Iterable[Cell]) -> dict[Place, list[Cell]]:
    places: dict[Place, list[Cell]] = {}
    for cell in cells:
        places.setdefault(cell.place, []).append(cell)
    return places


def find_point(
    snapshots: Sequence[Snapshot], solver: str | None, at: Mapping[str, Any]
) -> tuple[Snapshot, list[Cell]]:
    """Return the one experiment that ``at`` matches, and its cells (of ``solver``) at the one matching point.

    Without a solver, the caller wants an instance. Points then count as one if they have the same instances.
    """
    found, errors = [], []
    for snapshot in snapshots:
        try:
            found.append((snapshot, snapshot.cells_at(at, solver)))
        except InputError as error:
            errors.append(f"{snapshot.experiment.name}: {error}")
    if not found:
        raise InputError("\n".join(errors[:5]))
    if len(found) > 1:
        names = ", ".join(snapshot.folder.name for snapshot, _ in found)
        raise InputError(
            f"several experiments fit: {names}. Give one's own folder, or `experiment` in Python"
        )
    snapshot, cells = found[0]
    if solver is None and len({origin.seed for origin in map(snapshot.origin, cells) if origin}) == 1:
        return snapshot, cells
    points = list({cell.place.point: cell.point for cell in cells}.values())
    # If the other points only add parameters to one point, the user has no way to name it, so it is chosen.
    point = min(points, key=len)
    if not all(point.items() <= other.items() for other in points):
        parameters = dict.fromkeys([*snapshot.experiment.axes, *point])
        levels = {name: list(dict.fromkeys(str(each.get(name)) for each in points)) for name in parameters}
        choices = "; ".join(f"{name} ({', '.join(v):.80})" for name, v in levels.items() if len(v) > 1)
        raise InputError(f"{len(points)} points fit; say which by giving {choices}")
    return snapshot, [cell for cell in cells if cell.point == point]


def _against_bound(metric: MetricInfo, objective: float | None, bound: float | None) -> float | None:
    return None if objective is None or bound is None else FORMULAS[metric.formula](objective, bound)


def _select_metrics(
    stored: Mapping[str, _Value], wanted: Sequence[MetricInfo], exact: bool
) -> dict[str, _Value]:
    values: dict[str, _Value] = {}
    for metric in wanted:
        names = [metric.stored_as, metric.name]  # Format 1 stored no versions.
        if not exact:
            names += [name for name in reversed(list(stored)) if name.startswith(f"{metric.name}@")]
        for name in names:
            if name in stored:
                values.setdefault(metric.name, stored[name])
    return values
