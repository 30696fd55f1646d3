"""The trials of one cell that are still to run, and what the next one is expected to cost."""

import math

from sparsebench.experiment.planning.backlog import Backlog
from sparsebench.experiment.planning.plan import PlannedCell
from sparsebench.experiment.scheduling.costs import CostModel
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import Cost

_QUICK_SECONDS = 0.1


class CellQueue:
    """A queue that hands out one cell's waiting trials in the order of their numbers."""

    def __init__(self, backlog: Backlog, costs: CostModel, planned: PlannedCell) -> None:
        self.backlog, self.costs, self.planned = backlog, costs, planned
        self._is_waiting = backlog.waiting_flags(planned)
        self.next_trial = self._is_waiting.find(True)
        """The number of the first waiting trial, or -1 if none is waiting."""
        self.started = self._is_waiting.count(False)
        """The number of trials that are stored or running."""
        self.running = 0

    @property
    def name(self) -> tuple[str, str]:
        return self.backlog.plan.experiment.name, self.planned.cell.settings_hash

    @property
    def has_waiting(self) -> bool:
        return self.next_trial >= 0

    @property
    def is_finished(self) -> bool:
        return not self.has_waiting and not self.running

    @property
    def measured_cost(self) -> Cost:
        return self.costs.measured(self.planned)

    @property
    def expected_seconds(self) -> float:
        """The expected time of the next trial, including the generation of its instance."""
        solving = min(self.costs.solving(self.planned), self.max_solve_seconds)
        return solving + self.costs.generating(self.planned)

    @property
    def max_solve_seconds(self) -> float:
        """The user's time limit, or 0 if the next trial only computes metrics from a stored solution."""
        if self.has_waiting and not self.backlog.must_solve(self.planned, self.next_trial):
            return 0.0
        return self.backlog.options.timeout or math.inf

    @property
    def is_quick(self) -> bool:
        """Whether the solver is built in, and has proved so quick here that a timer would disturb it."""
        is_built_in = not self.planned.method.solver.is_user_code(SOLVERS)
        return self.measured_cost.trials > 0 and self.expected_seconds < _QUICK_SECONDS and is_built_in

    def start_next(self) -> None:
        self._is_waiting[self.next_trial] = False
        self.next_trial = self._is_waiting.find(True, self.next_trial)
        self.started += 1
        self.running += 1

    def finish(self, trial: int, cost: Cost | None) -> None:
        """Record the end of a trial. It waits again if it was cut off, or has no cost as it never began."""
        self.running -= 1
        if cost is not None and (cost.trials or cost.cut_off):
            self.costs.record(self.planned, cost)
        if cost is None or cost.cut_off:
            self._is_waiting[trial] = True
            self.next_trial = self._is_waiting.find(True)
            self.started -= 1
