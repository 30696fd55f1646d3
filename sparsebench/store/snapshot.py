"""An experiment as a reader sees it: its plan at one moment, and the rows under that plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.spec.selection import same_value
from sparsebench.store.database import Store, open_store
from sparsebench.store.records import (
    FINISHED,
    Cell,
    Experiment,
    Machine,
    MetricInfo,
    Origin,
    Row,
    Solution,
    Source,
)

_Value = TypeVar("_Value")


class Shown(NamedTuple):
    """A trial's row: the current one, or a superseded one that still awaits its replacement."""

    cell: Cell
    row: Row
    superseded: bool


@dataclass(frozen=True)
class Snapshot:
    """Rows are read when they are asked for, with their metrics under plain names."""

    folder: Path
    experiment: Experiment
    machines: list[Machine]
    cells: list[Cell]
    superseded: dict[tuple[str, str], list[Cell]]
    """By ``Cell.place``, the latest first."""

    @classmethod
    def read(cls, folder: Path) -> Self:
        with open_store(folder) as store:
            return cls(
                folder, store.experiment(), store.machines(), store.cells(), by_place(store.superseded())
            )

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(cell.solver for cell in self.cells))

    def current_rows(self, cells: Iterable[Cell] | None = None) -> Iterator[tuple[Cell, list[Row]]]:
        with open_store(self.folder) as store:
            for cell in self.cells if cells is None else cells:
                yield cell, [self._named(row, exact=True) for row in store.rows(cell)]

    def shown_rows(self, cells: Iterable[Cell] | None = None) -> Iterator[Shown]:
        with open_store(self.folder) as store:
            for cell in self.cells if cells is None else cells:
                yield from self._shown(store, cell)

    def count_superseded(self) -> int:
        waiting = [cell for cell in self.cells if self.superseded and cell.place in self.superseded]
        return sum(shown.superseded for shown in self.shown_rows(waiting))

    def cut_off(self) -> list[str]:
        """The labels of the solvers whose latest trial at some point had to make way for others."""
        with open_store(self.folder) as store:
            keys = store.cut_off_keys()
        return list(dict.fromkeys(cell.solver for cell in self.cells if cell.key in keys))

    def is_measured(self, row: Row) -> bool:
        """Whether a finished row has every metric and trace of the plan."""
        wanted = ((self.experiment.measured, row.metrics), (self.experiment.traced, row.trace))
        return all(metric.name in (values or ()) for metrics, values in wanted for metric in metrics)

    def origin(self, cell: Cell) -> Origin | None:
        with open_store(self.folder) as store:
            return store.origin(cell.key)

    def late_imports(self) -> list[Source]:
        """The user's files that the current rows' solves imported as they ran."""
        with open_store(self.folder) as store:
            return list(dict.fromkeys(each for cell in self.cells for each in store.late_imports(cell.key)))

    def row(self, cell: Cell, trial: int) -> Shown | None:
        if not isinstance(trial, Integral) or not 0 <= trial < cell.trials:
            raise InputError(f"{cell.solver} has the trials 0 to {cell.trials - 1} there, not {trial!r}")
        return next((shown for shown in self.shown_rows([cell]) if shown.row.trial == trial), None)

    def stored_solution(self, row: Row) -> Solution | None:
        with open_store(self.folder) as store:
            return store.solution(row.key, row.trial)

    def solution(self, cell: Cell, trial: int) -> Solution:
        """Raises, with the reason, where there is none."""
        shown = self.row(cell, trial)
        if shown is None:
            reason = "it has not run yet"
        elif shown.row.status not in FINISHED:
            reason = f"its status is {shown.row.status}"
        elif solution := self.stored_solution(shown.row):
            return solution
        elif self.origin(shown.cell) is None:
            reason = "it was stored in format 1, which kept none; run the config again"
        else:
            reason = "the store is a reference, or had no room for it; `sparsebench replay` computes it again"
        raise InputError(f"trial {trial} of {cell.solver} has no solution: {reason}")

    def cells_at(self, at: Mapping[str, Any], solver: str | None = None) -> list[Cell]:
        """The cells whose point has these values. Raises for a name or a value that none has."""
        cells = self.cells
        if solver is not None and not (cells := [cell for cell in cells if cell.solver == solver]):
            raise InputError(unknown_name("solver label", solver, self.labels))
        for name, value in at.items():
            if not (having := [cell for cell in cells if name in cell.point]):
                raise InputError(unknown_name("parameter", name, {key for c in cells for key in c.point}))
            if not (cells := [cell for cell in having if same_value(cell.point[name], value)]):
                present = ", ".join(dict.fromkeys(str(cell.point[name]) for cell in having))
                raise InputError(f"no point has {name} = {value}; they have {present:.200}")
        return cells

    def telling_values(self, cell: Cell) -> dict[str, Any]:
        """The fewest of its point's values, in the config's order, that pick this cell among its solver's."""
        rivals, telling = self.cells_at({}, cell.solver), {}
        for name in dict.fromkeys([*self.experiment.axes, *cell.point]):
            alike = [c for c in rivals if name in c.point and c.point[name] == cell.point.get(name)]
            if name in cell.point and len(alike) < len(rivals):
                rivals, telling[name] = alike, cell.point[name]
        return telling

    def _shown(self, store: Store, cell: Cell) -> list[Shown]:
        shown = {row.trial: Shown(cell, self._named(row, exact=True), False) for row in store.rows(cell)}
        for earlier in self.superseded.get(cell.place, ()) if self.superseded else ():
            for row in store.rows(earlier):
                awaited = row.trial not in shown or shown[row.trial].row.status == "skipped"
                if awaited and row.trial < cell.trials and row.status != "skipped":
                    shown[row.trial] = Shown(earlier, self._named(row, exact=False), True)
        return [shown[trial] for trial in sorted(shown)]

    def _named(self, row: Row, *, exact: bool) -> Row:
        """The plan's metrics alone. Unless ``exact``, a value from any version of a metric will do."""
        metrics = row.metrics and _pick(row.metrics, self.experiment.measured, exact)
        trace = None
        if row.trace and self.experiment.traced:
            trace = {name: column for name, column in row.trace.items() if name in ("iteration", "seconds")}
            trace |= _pick(row.trace, self.experiment.traced, exact)
        row = row._replace(metrics=metrics, trace=trace)
        outdated = row.message and row.status in FINISHED and self.is_measured(row)
        return row._replace(message=None) if outdated else row  # the metric that failed is gone


def by_place(cells: Iterable[Cell]) -> dict[tuple[str, str], list[Cell]]:
    places = defaultdict(list)
    for cell in cells:
        places[cell.place].append(cell)
    return dict(places)


def find_point(
    snapshots: Sequence[Snapshot], solver: str | None, at: Mapping[str, Any], *, same_instances: bool = False
) -> tuple[Snapshot, list[Cell]]:
    """The one experiment and the one point that ``at`` picks, with the cells there (of ``solver``, if given).

    With ``same_instances``, points count as one if they differ only in variables that no generator sees.
    """
    found, mistakes = [], []
    for snapshot in snapshots:
        try:
            found.append((snapshot, snapshot.cells_at(at, solver)))
        except InputError as mistake:
            mistakes.append(f"{snapshot.experiment.name}: {mistake}")
    if not found:
        raise InputError("\n".join(mistakes[:5]))
    if len(found) > 1:
        names = ", ".join(snapshot.folder.name for snapshot, _ in found)
        raise InputError(
            f"several experiments fit: {names}. Give one's own folder, or `experiment` in Python"
        )
    snapshot, cells = found[0]
    if (
        same_instances
        and len({origin and origin.seed for origin in map(snapshot.origin, cells)} - {None}) == 1
    ):
        return snapshot, cells
    points = list({cell.place[0]: cell.point for cell in cells}.values())
    # A point that the others only add to could not be named by further values.
    point = min(points, key=len)
    if not all(point.items() <= other.items() for other in points):
        parameters = dict.fromkeys([*snapshot.experiment.axes, *point])
        levels = {name: list(dict.fromkeys(str(each.get(name)) for each in points)) for name in parameters}
        choices = "; ".join(f"{name} ({', '.join(v):.80})" for name, v in levels.items() if len(v) > 1)
        raise InputError(f"{len(points)} points fit; say which by giving {choices}")
    return snapshot, [cell for cell in cells if cell.point == point]


def _pick(stored: Mapping[str, _Value], wanted: Sequence[MetricInfo], exact: bool) -> dict[str, _Value]:
    values: dict[str, _Value] = {}
    for metric in wanted:
        names = [metric.stored_as, metric.name]  # format 1 has no versions
        if not exact:
            names += [name for name in reversed(list(stored)) if name.startswith(f"{metric.name}@")]
        for name in names:
            if name in stored:
                values.setdefault(metric.name, stored[name])
    return values
