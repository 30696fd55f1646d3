"""What a store still lacks of a plan, why, and the tasks that supply it."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from sparsebench.experiment.planning.changes import has_changed
from sparsebench.experiment.planning.plan import Plan, Work
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.task import Measure, Metrics, Solve, Step, Task
from sparsebench.metrics import METRICS
from sparsebench.store.database import Store
from sparsebench.store.origins import differences
from sparsebench.store.records import FAILED, FINISHED, Cell, Solution
from sparsebench.store.snapshot import by_place

_DONE, _TO_SOLVE, _TO_MEASURE = range(3)

Lookup = Callable[[str, int], tuple[Solution | None, Mapping[str, object]]]
"""From a key and a trial to its stored solution and the metrics that it has."""


@dataclass(frozen=True)
class RunOptions:
    timeout: float | None = None
    force: bool = False
    retry_failed: bool = False
    forced: Set[str] = frozenset()
    """The keys whose earlier rows this run has already set aside."""

    def forces(self, key: str) -> bool:
        return self.force and key not in self.forced


@dataclass
class Backlog:
    plan: Plan
    options: RunOptions
    superseded: list[Cell] = field(default_factory=list)
    """The cells of earlier plans that stand where one of this plan does, the latest first."""
    again: dict[str, Counter[str]] = field(default_factory=dict)
    """By cause and by solver: how many of the rows to solve have been solved before."""
    _needs: dict[str, bytearray] = field(default_factory=dict)
    """By key: what each trial needs."""
    _outdated: dict[str, int] = field(default_factory=dict)
    """The keys whose rows came from a file that has since changed, with the trials that they span."""
    _solving: dict[str, list[Step]] = field(default_factory=dict)

    @classmethod
    def of(cls, plan: Plan, store: Store | None, options: RunOptions, lenders: Sequence[Store] = ()) -> Self:
        """Reads the stores, and leaves them as they are. The rows of ``lenders`` count as its own."""
        backlog = cls(plan, options)
        backlog._needs = {work.cell.key: bytearray([_TO_SOLVE]) * work.cell.trials for work in plan.work}
        if store is not None:
            backlog.superseded = _superseded(plan.cells, [*store.cells(), *store.superseded()])
            earlier = by_place(backlog.superseded)
            for work in plan.work:
                backlog._settle(work, store, ())
                if earlier and work.absent is None:
                    backlog._explain(work, store, earlier.get(work.cell.place, ()))
        for work in plan.work if lenders else ():
            held = store.trials_run(work.cell.key) if store else set()
            for lender in (each for each in lenders if not changed_imports(each, work.cell.key)):
                backlog._settle(work, lender, held)
                held |= lender.trials_run(work.cell.key)
        return backlog

    def to_set_aside(self) -> list[Cell]:
        """The cells whose stored rows are to run again although their keys are the same."""
        runnable = [work.cell.key for work in self.plan.work if work.absent is None]
        forced = {key: 0 for key in runnable if self.options.forces(key)}
        spans = forced | self._outdated
        return [replace(c, trials=max(c.trials, spans[c.key])) for c in self.plan.cells if c.key in spans]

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

    def waiting(self, work: Work) -> list[int]:
        """Its trials that are to be solved or measured here, in order."""
        return (
            [] if work.absent else [t for t, need in enumerate(self._needs[work.cell.key]) if need != _DONE]
        )

    def must_solve(self, work: Work, trial: int) -> bool:
        return self._needs[work.cell.key][trial] == _TO_SOLVE

    def unsolved(self, work: Work) -> int:
        return 0 if work.absent else self._needs[work.cell.key].count(_TO_SOLVE)

    def skipped(self) -> Iterator[tuple[Work, int]]:
        for work in self.plan.work:
            if work.absent:
                yield from (
                    (work, t) for t, need in enumerate(self._needs[work.cell.key]) if need == _TO_SOLVE
                )

    def tasks(self, lookup: Lookup) -> Iterator[Task]:
        """Trial 0 comes first at every point, then trial 1, so that the time remaining is a fair estimate
        and an unfinished run covers all points."""
        groups: dict[int, list[Work]] = {}
        for work in self.plan.work:
            if work.absent is None and any(self._needs[work.cell.key]):
                groups.setdefault(id(work.point), []).append(work)
        for trial in range(self.plan.experiment.trials):
            for group in groups.values():
                if (task := self.task(group, trial, lookup)).steps:
                    yield task

    def task(self, group: Sequence[Work], trial: int, lookup: Lookup) -> Task:
        """What these cells, which share a point, still need of that trial."""
        steps: list[Step] = []
        solutions = {}
        for work in (work for work in group if trial < work.cell.trials):
            key = work.cell.key
            if self._needs[key][trial] == _TO_SOLVE:
                if key not in self._solving:
                    self._solving[key] = self._solve_steps(work)
                steps += self._solving[key]
            elif self._needs[key][trial] == _TO_MEASURE:
                solution, known = lookup(key, trial)
                if solution is not None:
                    solutions[key] = solution
                steps += self._measure_steps(work, known)
        generator, seed = group[0].point.component, group[0].origin.seed
        return Task(generator, seed, trial, tuple(steps), solutions, self.options.timeout)

    def _solve_steps(self, work: Work) -> list[Step]:
        key, metrics = work.cell.key, self.plan.metrics
        (final, foreign), (traced, foreign_traced) = _split(metrics.final), _split(metrics.traced)
        return [
            Solve(key, work.method, Metrics(final, traced), keeps_iterates=bool(metrics.traced)),
            *(Measure(key, Metrics(traced=one), work.method) for one in foreign_traced),
            *(Measure(key, Metrics(one), work.method) for one in foreign),
        ]

    def _measure_steps(self, work: Work, known: Mapping[str, object]) -> list[Measure]:
        built_in, foreign = _split(
            {name: m for name, m in self.plan.metrics.final.items() if name not in known}
        )
        groups = [built_in, *foreign] if built_in else foreign
        return [
            Measure(work.cell.key, Metrics(group), work.method, starts_afresh=group is groups[0])
            for group in groups
        ]

    def _settle(self, work: Work, store: Store, settled: Container[int]) -> None:
        needs, metrics, options = self._needs[work.cell.key], self.plan.metrics, self.options
        kept: set[int] | None = None
        if changed := work.absent is None and changed_imports(store, work.cell.key):
            self._outdated[work.cell.key] = 1 + max(store.trials_run(work.cell.key), default=0)
        for trial, status, seconds, measured, traced in store.outline(
            work.cell, [*metrics.final], [*metrics.traced]
        ):
            cause = None
            if status == "skipped" or trial in settled:
                continue
            if options.forces(work.cell.key) and work.absent is None:
                cause = "the run is forced"
            elif changed:
                cause = f"{', '.join(changed)} changed"
            elif status in FAILED and options.retry_failed:
                cause = "they failed"
            elif status == "timeout" and (seconds or 0) < (options.timeout or 0):
                cause = "the time limit is longer now"
            elif status in FINISHED and not traced:
                cause = "a traced metric is new or has changed, and iterates are not stored"
            elif status in FINISHED and not measured:
                kept = store.trials_with_solutions(work.cell.key) if kept is None else kept
                if trial in kept:
                    needs[trial] = _TO_MEASURE
                    continue
                cause = "a metric is new or has changed, and the store had no room for their solutions"
            if cause is None or work.absent:
                needs[trial] = _DONE
            else:
                self.again.setdefault(cause, Counter())[work.cell.solver] += 1

    def _explain(self, work: Work, store: Store, earlier: Sequence[Cell]) -> None:
        unsolved = {trial for trial, need in enumerate(self._needs[work.cell.key]) if need == _TO_SOLVE}
        unsolved -= store.trials_run(work.cell.key) if earlier else set()
        for cell in earlier:
            if solved_before := unsolved & store.trials_run(cell.key):
                origin = store.origin(cell.key)
                changed = differences(cell, origin, work.cell, work.origin)
                cause = f"{', '.join(changed)} changed" if changed else "a forced run did not get to them"
                if origin is None:
                    cause = "they are from format 1 of the store, which kept no solutions"
                self.again.setdefault(cause, Counter())[work.cell.solver] += len(solved_before)
                unsolved -= solved_before

    def _count(self, need: int, *, runnable: bool) -> int:
        return sum(
            self._needs[w.cell.key].count(need) for w in self.plan.work if (w.absent is None) == runnable
        )


def changed_imports(store: Store, key: str) -> list[str]:
    """The names of the files that this key's solves imported as they ran, and that have changed since."""
    return sorted(
        {Path(each.path).name for each in store.late_imports(key) if has_changed(each, store.path.parent)}
    )


def replaced(cells: Sequence[Cell], store: Store) -> list[Cell]:
    """The superseded cells of which each row now has a replacement among ``cells``."""
    waiting = store.superseded()
    keys = {cell.place: cell.key for cell in cells} if waiting else {}
    return [cell for cell in waiting if store.trials_run(cell.key) <= store.trials_run(keys[cell.place])]


def _superseded(cells: Sequence[Cell], earlier: Sequence[Cell]) -> list[Cell]:
    keys = {cell.place: cell.key for cell in cells}
    distinct: dict[tuple[object, ...], Cell] = {}
    for cell in _at_present_points(earlier, cells):
        if keys.get(cell.place, cell.key) != cell.key:
            distinct.setdefault((cell.place, cell.key), cell)
    return list(distinct.values())


def _at_present_points(earlier: Sequence[Cell], cells: Sequence[Cell]) -> list[Cell]:
    """A point is still the same one after a release has given its generator a further parameter."""
    known = {name for cell in earlier for name in cell.point}
    if all(known >= cell.point.keys() for cell in cells):
        return list(earlier)
    now: dict[tuple[str, str], list[Cell]] = {}
    for cell in cells:
        then = {name: value for name, value in cell.point.items() if name in known}
        now.setdefault(Cell.place_of(then, cell.solver), []).append(cell)
    return [replace(c, point=now[c.place][0].point) if len(now.get(c.place, ())) == 1 else c for c in earlier]


def _split(metrics: Mapping[str, Component]) -> tuple[dict[str, Component], list[dict[str, Component]]]:
    """The built-in metrics together, and each of the others alone."""
    foreign = [{name: metric} for name, metric in metrics.items() if metric.is_foreign(METRICS)]
    return {name: metric for name, metric in metrics.items() if not metric.is_foreign(METRICS)}, foreign
