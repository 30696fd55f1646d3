"""Estimating how long a cell's trials take."""

import math
from functools import cache

from sparsebench.experiment.planning.backlog import Backlog
from sparsebench.experiment.planning.plan import PlannedCell
from sparsebench.store.database import Store
from sparsebench.store.records import Cost
from sparsebench.store.reference import reference_cells

_GUESSED_SECONDS_PER_BYTE = 1e-8
"""This is some hundred passes over the instance. It only orders the cells of which nothing is known."""
_CUT_OFF_FACTOR = 3.0
"""A trial that was cut off is expected to need this many times as long as it ran."""


class CostModel:
    """Estimates of the seconds that the trials of one plan's cells take on one worker.

    An estimate comes from the first of these that exists: the cell's own trials, those of the cell that it
    replaces, those of the reference run, and the same solver's trials at other points, scaled by size.
    """

    def __init__(self, backlog: Backlog, store: Store | None) -> None:
        stored = store.costs() if store else {}
        runnable = [planned for planned in backlog.plan.work if not planned.skip_reason]
        # In reverse, so that the latest of the cells which a cell replaces is the one that counts.
        earlier = {cell.place: stored[cell.key] for cell in backlog.superseded[::-1] if cell.key in stored}
        self.cut_off_solvers: set[str] = set()
        """The labels of the solvers that have had a trial cut off in this run."""
        self._measured: dict[str, Cost] = {}
        self._prior_costs: dict[str, Cost] = {}
        self._generating: dict[int, float] = {}
        self._rates: dict[str, dict[str, float]] = {}
        """The seconds per byte of the instance, by solver and cell key."""
        self._mean_rates: dict[str, float] = {}
        points = {id(planned.point): planned.point for planned in runnable}
        self._bytes = {key: max(point.generator.memory(), 1) for key, point in points.items()}
        for planned in runnable:
            cell = planned.cell
            if cell.key in stored:
                self._measured[cell.key] = stored[cell.key]
                self._update_rates(planned, stored[cell.key])
            elif prior := earlier.get(cell.place) or _reference_costs().get(cell.settings_hash):
                self._prior_costs[cell.key] = prior
                self._update_rates(planned, prior)

    def record(self, planned: PlannedCell, cost: Cost) -> None:
        """Add the cost of a trial that has just ended."""
        self._measured[planned.cell.key] = total = self.measured(planned).combined_with(cost)
        self._update_rates(planned, total)
        if cost.cut_off:
            self.cut_off_solvers.add(planned.cell.solver)

    def measured(self, planned: PlannedCell) -> Cost:
        """Return the total cost of the cell's own trials so far."""
        return self._measured.get(planned.cell.key) or Cost()

    def is_known(self, planned: PlannedCell) -> bool:
        """Return whether the cell's estimate rests on a timing, and is not a mere guess."""
        return planned.cell.solver in self._rates

    def solving(self, planned: PlannedCell) -> float:
        """Return the expected seconds of the cell's next trial, without generating its instance."""
        key, solver = planned.cell.key, planned.cell.solver
        if cost := self._measured.get(key) or self._prior_costs.get(key):
            return _expected_seconds(cost)
        if solver in self._rates and solver not in self._mean_rates:
            logs = [math.log(rate) for rate in self._rates[solver].values()]
            self._mean_rates[solver] = math.exp(sum(logs) / len(logs))
        return self._mean_rates.get(solver, _GUESSED_SECONDS_PER_BYTE) * self._bytes[id(planned.point)]

    def generating(self, planned: PlannedCell) -> float:
        """Return the expected seconds of generating an instance at the cell's point, or 0 if unknown."""
        return self._generating.get(id(planned.point), 0.0)

    def _update_rates(self, planned: PlannedCell, cost: Cost) -> None:
        """Let this cell's cost inform the estimates for the same solver and for the same point."""
        point, solver = id(planned.point), planned.cell.solver
        rate = max(_expected_seconds(cost), 1e-6) / self._bytes[point]
        self._rates.setdefault(solver, {})[planned.cell.key] = rate
        self._mean_rates.pop(solver, None)
        if cost.generate_seconds is not None:
            self._generating[point] = min(cost.generate_seconds, self._generating.get(point, math.inf))


def _expected_seconds(cost: Cost) -> float:
    return max(cost.mean, _CUT_OFF_FACTOR * cost.cut_off)


@cache
def _reference_costs() -> dict[str, Cost]:
    """Return the reference run's costs by ``Cell.settings_hash``."""
    cells = (item for by_hash in reference_cells().values() for item in by_hash.items())
    return {key: Cost(1, cell.solve_seconds, cell.generate_seconds) for key, cell in cells}
