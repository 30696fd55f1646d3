"""Several configs from start to finish: all are checked, and only then does any run."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError, command, option, unknown_name
from sparsebench._core.options import under
from sparsebench._core.progress import say
from sparsebench.experiment import notices
from sparsebench.experiment.config.inheritance import find_config, shipped_configs
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning import tuning
from sparsebench.experiment.planning.backlog import RunOptions
from sparsebench.experiment.planning.plan import Learnt, Plan, make_plan
from sparsebench.experiment.request import Request
from sparsebench.experiment.scheduling.budget import spend
from sparsebench.experiment.scheduling.forecast import Ahead, cells_ahead
from sparsebench.experiment.scheduling.runner import (
    Stage,
    count_statuses,
    look_ahead,
    staged,
    work_off,
)
from sparsebench.experiment.scheduling.saver import store_limit
from sparsebench.experiment.workers.backends import Backend, Local
from sparsebench.experiment.workers.machine import bytes_per_worker
from sparsebench.experiment.workers.pool import Pool
from sparsebench.experiment.workers.process import Worker
from sparsebench.store.database import open_store
from sparsebench.store.folders import experiment_folder
from sparsebench.store.records import FAILED

_MOST_FOR_REPORTS = 0.1
"""The share of a budget that may be held back for them."""


@dataclass(frozen=True)
class Ending:
    """How an experiment's run ended."""

    folder: Path
    statuses: Counter[str]
    broken: bool
    """Whether a solver, a generator or a metric raised or crashed."""
    has_newcomers: bool

    @property
    def all_skipped(self) -> bool:
        return self.statuses.keys() == {"skipped"}


class Job:
    def __init__(self, given: Mapping[str, Any], first: Worker, began: float) -> None:
        """A budget counts from the ``time.monotonic`` of ``began``."""
        self._first = first
        self._request = request = Request.parse(given)
        self._options = RunOptions(request.timeout, request.force, request.retry_failed)
        self._began = began
        store_limit()

    def run(self) -> Iterator[Ending]:
        """Gives each experiment as it ends. Under a budget, all end together."""
        anything_ran = False
        with self._prepared(self._request.scheduler) as (plans, backend):
            for ending in (self._spend if self._request.budget else self._run_each)(plans, backend):
                anything_ran = anything_ran or not ending.all_skipped
                yield ending
        if not anything_ran:
            raise InputError("nothing could run: every row is skipped")

    def preview(self) -> Iterator[str]:
        """The work ahead, in lines. Nothing is written."""
        ahead: list[Ahead] = []
        with self._prepared(None) as (plans, backend):
            for plan in plans:
                stages = [(self._with_choices(plan), "")]
                stages[:0] = [(plan.tuning, tuning.FOLDER)] if plan.tuning and plan.tuning.work else []
                for stage, inner in stages:
                    folder, *lenders = self._folders(plan, inner)
                    rows, costs = look_ahead(stage, folder, lenders, self._options)
                    cells = cells_ahead(rows, costs)
                    yield from notices.preview(rows, cells, bytes_per_worker(stage))
                    ahead += cells
            workers = backend.slots(1)
        if len(plans) > 1:
            yield f"in all: {sum(cell.waiting for cell in ahead):,} rows to run in {len(plans)} experiments"
        yield from notices.forecast(ahead, workers, self._request.budget)

    @contextmanager
    def _prepared(self, scheduler: str | None) -> Iterator[tuple[list[Plan], Backend]]:
        plans = self._plans()
        with Pool(self._first) as pool, closing(self._backend(pool, scheduler)) as backend:
            yield [self._vetted(plan, pool, backend) for plan in plans], backend

    def _plans(self) -> list[Plan]:
        request, plans = self._request, dict[str, Plan]()
        for config in self._configs():
            plan = make_plan(config, request.scale, request.trials, self._command(config))
            first = plans.setdefault(plan.experiment.name, plan)
            if first is not plan:
                raise InputError(f"{first.config.origin} and {config.origin} are both named {config.name!r}")
        known = {name for p in plans.values() for c in p.cells for name in (c.solver, c.settings["name"])}
        for label in set(request.solvers) - known:
            raise InputError(unknown_name("solver label", label, known))
        return [chosen for plan in plans.values() if (chosen := plan.only(request.solvers)).work]

    def _configs(self) -> Iterator[Config]:
        given = [
            each if isinstance(each, Mapping) else find_config(str(each)) for each in self._request.configs
        ]
        for position, each in enumerate(given):
            if each not in given[:position] if isinstance(each, Path) else True:
                config = Config.load(each) if isinstance(each, Path) else Config.of(each)
                yield config.joined_by(self._request.add_solvers)

    def _vetted(self, plan: Plan, pool: Pool, backend: Backend) -> Plan:
        """Refuse a plan whose users' code does not load, or whose instances cannot fit in memory.

        Loading also shows what that code imports by ways that reading it does not, which joins the keys.
        """
        self._folder(plan)
        needed = {work.method.solver.name for work in plan.work}
        imported: dict[str, list[Path]] = {}
        refused: dict[str, str] = {}
        with plan.config.locating(plan.experiment.scale):
            with under("problem"):
                backend.slots(bytes_per_worker(plan))
            for path, probe in plan.probes:
                name = probe.component.name
                optional = probe.role == "solver" and name not in needed
                with under(*path), suppress(InputError) if optional else nullcontext():
                    found = pool.probe(probe, self._options.timeout)
                    imported[name] = sorted({*imported.get(name, ()), *found.imported})
                    refused |= {
                        n: why
                        for n, why in found.refused.items()
                        if not optional or probe.pairings[n].optional
                    }
        learnt = Learnt(imported, refused)
        return (
            self._again(plan, learnt) if refused or any(imported.values()) else replace(plan, learnt=learnt)
        )

    def _again(self, plan: Plan, learnt: Learnt) -> Plan:
        request = self._request
        return make_plan(plan.config, request.scale, request.trials, plan.experiment.command, learnt).only(
            request.solvers
        )

    def _with_choices(self, plan: Plan) -> Plan:
        """With the options that tuning has decided so far."""
        if plan.tuning is None:
            return plan
        chosen = tuning.winners(plan.contests, plan.tuning.cells, self._folder(plan) / tuning.FOLDER)
        return self._again(plan, replace(plan.learnt, tuned=chosen))

    def _folder(self, plan: Plan) -> Path:
        return experiment_folder(self._request.out, plan.experiment.name)

    def _folders(self, plan: Plan, inner: str = "") -> list[Path]:
        """Its own, and then those of the experiments that it extends."""
        own = self._folder(plan)
        names = dict.fromkeys(config.name for config in plan.config.ancestors())
        others = [own.resolve().parent / name for name in names if name != plan.experiment.name]
        return [folder / inner for folder in (own, *others)]

    def _command(self, config: Config) -> str:
        """What repeats an experiment, with a shipped config by its name."""
        request, file, added = self._request, config.file, list(self._request.add_solvers)
        if file is None or not all(isinstance(each, str) for each in added):
            given = {"scale": request.scale, "trials": request.trials, "timeout": request.timeout}
            keywords = "".join(f", {name}={value!r}" for name, value in given.items() if value)
            return f"sparsebench.run(config{keywords}{', add_solvers=...' if added else ''})"
        shipped = shipped_configs().get(file.stem)
        name = file.stem if shipped and shipped.samefile(file) else file
        timeout = request.timeout and f"{request.timeout:g}"
        return command(
            "run", name, **{"with": added}, scale=request.scale, trials=request.trials, timeout=timeout
        )

    def _backend(self, pool: Pool, scheduler: str | None) -> Backend:
        if scheduler is None:
            return Local(pool, self._request.jobs, checks_memory=self._request.scheduler is None)
        from sparsebench.experiment.workers.cluster import Cluster

        return Cluster(scheduler, say)

    def _run_each(self, plans: Sequence[Plan], backend: Backend) -> Iterator[Ending]:
        for plan in plans:
            self._announce(plan, backend)
            with self._staged_tuning(plan, self._options) as stage:
                if stage:
                    work_off(stage, backend)
            if stage and plan.probes:
                backend.reset()
            plan = self._with_choices(plan)
            with self._staged(plan, self._options) as stage:
                if stage:
                    work_off(stage, backend)
                statuses = count_statuses(_decided(plan), stage)
            if plan.probes:
                backend.reset()
            yield self._ending(plan, statuses)

    def _spend(self, plans: Sequence[Plan], backend: Backend) -> list[Ending]:
        """Whenever an experiment's tuning is complete, the work pauses, and its tuned solvers join."""
        budget = self._request.budget or math.inf
        held_back = min(self._request.seconds_per_report * len(plans), _MOST_FOR_REPORTS * budget)
        deadline, options, goes_on = self._began + budget - held_back, self._options, True
        for plan in plans:
            self._announce(plan, backend)
        while goes_on:
            with ExitStack() as stack:
                apart = [
                    s for plan in plans if (s := stack.enter_context(self._staged_tuning(plan, options)))
                ]
                chosen = [self._with_choices(plan) for plan in plans]
                own = [stack.enter_context(self._staged(plan, options)) for plan in chosen]
                stages = [*apart, *filter(None, own)]
                goes_on = spend(stages, apart, backend, deadline)
                statuses = [
                    count_statuses(_decided(plan), stage) for plan, stage in zip(chosen, own, strict=True)
                ]
            keys = {work.cell.key for stage in stages for work in stage.backlog.plan.work}
            options = replace(options, forced=options.forced | keys)
        return list(map(self._ending, chosen, statuses))

    def _announce(self, plan: Plan, backend: Backend) -> None:
        tell = notices.teller(plan.experiment.name)
        for line in notices.skips(plan):
            tell(line)
        if (slots := backend.slots(bytes_per_worker(plan))) < backend.slots(1):
            tell(f"running {slots} at a time, as memory holds no more")

    def _staged_tuning(self, plan: Plan, options: RunOptions) -> AbstractContextManager[Stage | None]:
        if not plan.tuning or all(work.absent for work in plan.tuning.work):
            return nullcontext()
        folder, *lenders = self._folders(plan, tuning.FOLDER)
        return staged(plan.tuning, folder, lenders, options)

    def _staged(self, plan: Plan, options: RunOptions) -> AbstractContextManager[Stage | None]:
        folder, *lenders = self._folders(plan)
        return staged(_decided(plan), folder, lenders, options)

    def _ending(self, plan: Plan, statuses: Counter[str]) -> Ending:
        tell, folder = notices.teller(plan.experiment.name), self._folder(plan)
        planned, plan = sum(work.cell.trials for work in plan.work), _decided(plan)
        counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
        tell(f"{statuses.total():,} rows: {counts or 'none has finished'}")
        if (left := planned - statuses.total()) > 0:
            tell(f"{left:,} rows left for a later run, as the budget does not hold them")
        if statuses["timeout"] and self._options.timeout is None:
            tell(
                f"the timeouts are from an earlier run; {option('retry_failed', True)} "
                "runs them without a limit"
            )
        with open_store(folder) as store:
            unmeasured = any(
                store.has_failed_metric(work.cell, [*plan.metrics.final], [*plan.metrics.traced])
                for work in plan.work
            )
        if unmeasured or any(statuses[status] for status in FAILED):
            for line in notices.failures(plan, folder):
                say(line)
        broken = bool(unmeasured or statuses["error"] or statuses["crashed"])
        return Ending(folder, statuses, broken, bool(plan.experiment.added))


def _decided(plan: Plan) -> Plan:
    """Without the cells whose options are still to be tuned."""
    return replace(plan, work=[work for work in plan.work if work.absent or not work.awaits_tuning])
