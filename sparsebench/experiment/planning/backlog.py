"""The rows of a plan that a store still lacks, the reasons for that, and the tasks that compute them."""

import math
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Self

from sparsebench.experiment.planning.changes import has_changed
from sparsebench.experiment.planning.plan import Plan, PlannedCell
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.task import MeasureStep, MetricSet, SolveStep, Step, Task
from sparsebench.metrics import METRICS
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.database import Store
from sparsebench.store.origins import describe_changes
from sparsebench.store.records import DATA, FAILED, FINISHED, Cell, Place, Solution
from sparsebench.store.snapshot import group_by_place

_DONE, _TO_SOLVE, _TO_MEASURE = range(3)

LookUp = Callable[[str, int], tuple[Solution | None, Mapping[str, object]]]
"""A function from a cell key and a trial to the stored solution, and the metrics that the row already has."""


@dataclass(frozen=True)
class RunOptions:
    """The options that decide which stored rows run again, and what earlier rounds of this run have done."""

    timeout: float | None = None
    force: bool = False
    retry_failed: bool = False
    reuse_reference: bool = False
    counts_rows: bool = True
    """Whether the run says how many rows each experiment is to run, and how many it has at the end."""
    opened_cells: frozenset[tuple[str, str]] = frozenset()
    """The cells of earlier rounds, by experiment name and key. ``force`` does not apply to them again."""
    finished_cells: frozenset[tuple[str, str]] = frozenset()
    """The cells that an earlier round has finished. Their failures are not tried again in this run."""

    def after_round(self, plans: Sequence[Plan], finished: Set[tuple[str, str]]) -> Self:
        """Return the options for the round after one that opened ``plans`` and finished these cells."""
        opened = {(plan.experiment.name, planned.cell.key) for plan in plans for planned in plan.work}
        return replace(
            self, opened_cells=self.opened_cells | opened, finished_cells=self.finished_cells | finished
        )


@dataclass
class Backlog:
    """For every trial of a plan, whether it is done, must be solved, or only lacks some metrics."""

    plan: Plan
    options: RunOptions
    superseded: list[Cell] = field(default_factory=list)
    """The cells of earlier plans with a current cell's point and label but another key, latest first."""
    rerun_causes: dict[str, Counter[str]] = field(default_factory=dict)
    """The number of rows to solve that have been solved before, by cause and by solver."""
    _needs: dict[str, bytearray] = field(default_factory=dict)
    """By cell key, one of ``_DONE``, ``_TO_SOLVE`` and ``_TO_MEASURE`` for each trial."""
    _outdated: dict[str, int] = field(default_factory=dict)
    """By key, the number of trials to set aside because a file that they loaded has changed."""
    _steps_by_key: dict[str, list[Step]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, plan: Plan, store: Store | None, options: RunOptions, parent_stores: Sequence[Store] = ()
    ) -> Self:
        """Compare the plan with the store, without changing it.

        A dry run passes the stores of the configs that this one extends, since a run would copy their rows.
        """
        backlog = cls(plan, options)
        if store is not None:
            backlog.superseded = _superseded_cells(plan.cells, [*store.cells(), *store.superseded()])
        earlier = group_by_place(backlog.superseded)
        for planned in plan.work:
            key = planned.cell.key
            is_finished = (plan.experiment.name, key) in options.finished_cells
            backlog._needs[key] = bytearray([_DONE if is_finished else _TO_SOLVE]) * planned.cell.trials
            if store is not None and not is_finished:
                backlog._read_stored_rows(planned, store)
                if earlier and planned.skip_reason is None:
                    backlog._explain_superseded(planned, store, earlier.get(planned.cell.place, ()))
            already_read = store.trials_run(key) if store and parent_stores else set()
            for parent in parent_stores:
                if not changed_imports(parent, key):
                    backlog._read_stored_rows(planned, parent, already_read)
                    already_read |= parent.trials_run(key)
        return backlog

    def to_set_aside(self) -> list[Cell]:
        """Return the cells whose stored rows must run again although their keys have not changed."""
        forced = {planned.cell.key: 0 for planned in self.plan.work if self._is_forced(planned)}
        spans = forced | self._outdated
        return [replace(c, trials=max(c.trials, spans[c.key])) for c in self.plan.cells if c.key in spans]

    @property
    def to_run(self) -> int:
        """The number of rows to solve or to measure. The properties below count rows too."""
        return self.to_solve + self.to_measure

    @property
    def to_solve(self) -> int:
        return self._count(_TO_SOLVE, runnable=True)

    @property
    def to_measure(self) -> int:
        return self._count(_TO_MEASURE, runnable=True)

    @property
    def to_skip(self) -> int:
        return self._count(_TO_SOLVE, runnable=False)

    @property
    def stored(self) -> int:
        return sum(len(needs) - needs.count(_TO_SOLVE) for needs in self._needs.values())

    def waiting_flags(self, planned: PlannedCell) -> bytearray:
        """Return a flag for each trial of the cell, which is true if the trial must be solved or measured."""
        if planned.skip_reason:
            return bytearray(planned.cell.trials)
        return bytearray(need != _DONE for need in self._needs[planned.cell.key])

    def must_solve(self, planned: PlannedCell, trial: int) -> bool:
        return self._needs[planned.cell.key][trial] == _TO_SOLVE

    def mark_done(self, planned: PlannedCell, trial: int) -> None:
        self._needs[planned.cell.key][trial] = _DONE

    def count_unsolved(self, planned: PlannedCell) -> int:
        return 0 if planned.skip_reason else self._needs[planned.cell.key].count(_TO_SOLVE)

    def skipped(self) -> Iterator[tuple[PlannedCell, int]]:
        """Yield each cell that cannot run here, with each of its trials that has no stored result."""
        for planned in self.plan.work:
            if planned.skip_reason:
                yield from ((planned, trial) for trial in self._unsolved_trials(planned))

    def task(self, cells: Sequence[PlannedCell], trial: int, look_up: LookUp) -> Task:
        """Return the task with the steps that these cells, which share a point, still need in this trial."""
        steps: list[Step] = []
        solutions = {}
        for planned in cells:
            key = planned.cell.key
            if self._needs[key][trial] == _TO_SOLVE:
                if key not in self._steps_by_key:
                    self._steps_by_key[key] = self._solve_steps(planned)
                steps += self._steps_by_key[key]
            elif self._needs[key][trial] == _TO_MEASURE:
                solution, known = look_up(key, trial)
                if solution is not None:
                    solutions[key] = solution
                steps += self._measure_steps(planned, known)
        generator, seed = cells[0].point.component, cells[0].origin.seed
        data_hash = cells[0].origin.depends_on.get(DATA)
        return Task(generator, seed, trial, tuple(steps), solutions, self.options.timeout, data_hash)

    def _solve_steps(self, planned: PlannedCell) -> list[Step]:
        key, method, metrics = planned.cell.key, planned.method, self.plan.metrics
        final, user_final = _group_metrics(metrics.final)
        traced, user_traced = _group_metrics(metrics.traced)
        return [
            SolveStep(key, method, MetricSet(final, traced), keeps_iterates=bool(metrics.traced)),
            *(MeasureStep(key, MetricSet(traced=metric), method) for metric in user_traced),
            *(MeasureStep(key, MetricSet(metric), method) for metric in user_final),
        ]

    def _measure_steps(self, planned: PlannedCell, known: Mapping[str, object]) -> list[MeasureStep]:
        missing = {name: metric for name, metric in self.plan.metrics.final.items() if name not in known}
        built_in, users = _group_metrics(missing)
        groups = [built_in, *users] if built_in else users
        return [
            MeasureStep(
                planned.cell.key, MetricSet(group), planned.method, starts_remeasuring=group is groups[0]
            )
            for group in groups
        ]

    def _is_forced(self, planned: PlannedCell) -> bool:
        was_opened = (self.plan.experiment.name, planned.cell.key) in self.options.opened_cells
        return self.options.force and planned.skip_reason is None and not was_opened

    def _unsolved_trials(self, planned: PlannedCell) -> list[int]:
        return [trial for trial, need in enumerate(self._needs[planned.cell.key]) if need == _TO_SOLVE]

    def _read_stored_rows(self, planned: PlannedCell, store: Store, ignored: Container[int] = ()) -> None:
        """Decide what each stored row of the cell still needs, except for the ``ignored`` trials."""
        key, metrics, options = planned.cell.key, self.plan.metrics, self.options
        needs, is_forced = self._needs[key], self._is_forced(planned)
        trials_with_solutions = cache(store.trials_with_solutions)  # This query is slow, and seldom needed.
        changed = [] if planned.skip_reason else changed_imports(store, key)
        if changed:
            self._outdated[key] = 1 + max(store.trials_run(key), default=0)
        summaries = store.row_summaries(planned.cell, [*metrics.final], [*metrics.traced])
        for trial, status, seconds, has_metrics, has_traces in summaries:
            if status == "skipped" or trial in ignored:
                continue
            cause = None
            if is_forced:
                cause = "the run is forced"
            elif changed:
                cause = f"{', '.join(changed)} changed"
            elif status in FAILED and options.retry_failed:
                cause = "they failed"
            elif status == "timeout" and (seconds or 0) < (options.timeout or 0):
                cause = "the time limit is longer now"
            elif status == "time_limit" and (seconds or 0) < _time_allowed(planned, options):
                cause = "a timeout stopped them, and the time limit is longer now"
            elif status in FINISHED and not has_traces:
                cause = "a traced metric is new or has changed, and iterates are not stored"
            elif status in FINISHED and not has_metrics:
                if trial in trials_with_solutions(key):
                    needs[trial] = _TO_MEASURE
                    continue
                cause = "a metric is new or has changed, and the store had no room for their solutions"
            if cause is None or planned.skip_reason:
                needs[trial] = _DONE
            else:
                self.rerun_causes.setdefault(cause, Counter())[planned.cell.solver] += 1

    def _explain_superseded(self, planned: PlannedCell, store: Store, earlier: Sequence[Cell]) -> None:
        """Record why the trials that ``earlier`` cells have solved must be solved again for this cell."""
        unsolved = set(self._unsolved_trials(planned))
        unsolved -= store.trials_run(planned.cell.key) if earlier else set()
        for cell in earlier:
            if solved_before := unsolved & store.trials_run(cell.key):
                origin = store.origin(cell.key)
                changed = describe_changes(cell, origin, planned.cell, planned.origin)
                cause = f"{', '.join(changed)} changed" if changed else "a forced run did not get to them"
                if origin is None:
                    cause = "they are from format 1 of the store, which kept no solutions"
                self.rerun_causes.setdefault(cause, Counter())[planned.cell.solver] += len(solved_before)
                unsolved -= solved_before

    def _count(self, need: int, *, runnable: bool) -> int:
        return sum(
            self._needs[w.cell.key].count(need) for w in self.plan.work if (w.skip_reason is None) == runnable
        )


def changed_imports(store: Store, key: str) -> list[str]:
    """Return the names of the files that the cell's trials loaded as they ran and that have changed."""
    return sorted(
        {Path(each.path).name for each in store.late_imports(key) if has_changed(each, store.path.parent)}
    )


def _time_allowed(planned: PlannedCell, options: RunOptions) -> float:
    """Return the seconds that this run gives the solver, or 0 if it would take a user's code to tell."""
    if planned.method.solver.is_user_code(SOLVERS):
        return 0.0
    return min(getattr(planned.method.built_solver(), "time_limit", 0.0), options.timeout or math.inf)


def _superseded_cells(cells: Sequence[Cell], earlier: Sequence[Cell]) -> list[Cell]:
    """Return the ``earlier`` cells whose point and label one of ``cells`` now has under another key."""
    keys = {cell.place: cell.key for cell in cells}
    distinct: dict[tuple[object, ...], Cell] = {}
    for cell in _with_current_points(earlier, cells):
        if keys.get(cell.place, cell.key) != cell.key:
            distinct.setdefault((cell.place, cell.key), cell)
    return list(distinct.values())


def _with_current_points(earlier: Sequence[Cell], cells: Sequence[Cell]) -> list[Cell]:
    """Return the earlier cells with their points completed by the parameters that a generator has gained.

    A point thus stays the same point when a release adds a parameter to its generator.
    """
    known = {name for cell in earlier for name in cell.point}
    if all(known >= cell.point.keys() for cell in cells):
        return list(earlier)
    by_old_place: dict[Place, list[Cell]] = {}
    for cell in cells:
        old_point = {name: value for name, value in cell.point.items() if name in known}
        by_old_place.setdefault(Place.of(old_point, cell.solver), []).append(cell)
    return [
        replace(c, point=by_old_place[c.place][0].point) if len(by_old_place.get(c.place, ())) == 1 else c
        for c in earlier
    ]


def _group_metrics(
    metrics: Mapping[str, Component],
) -> tuple[dict[str, Component], list[dict[str, Component]]]:
    """Return the built-in metrics as one group, and a group of one for each metric of the user's."""
    users = [{name: metric} for name, metric in metrics.items() if metric.is_user_code(METRICS)]
    return {name: metric for name, metric in metrics.items() if not metric.is_user_code(METRICS)}, users
