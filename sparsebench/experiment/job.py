"""One call of ``run``, from its configs to its stored rows. Every config is checked before any runs.

A *probe* loads a piece of the user's code in a worker, to check it. An experiment's *parents* are the configs
that it ``extends``, whose stored rows it reuses.
"""

import math
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError, command, unknown_name
from sparsebench._core.options import under
from sparsebench._core.progress import say
from sparsebench.experiment import forecast, notices
from sparsebench.experiment.config.inheritance import find_config, shipped_configs
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning import tuning
from sparsebench.experiment.planning.backlog import RunOptions
from sparsebench.experiment.planning.changes import current_path
from sparsebench.experiment.planning.instance_probes import instance_probes
from sparsebench.experiment.planning.plan import Plan, make_plan
from sparsebench.experiment.request import RunRequest
from sparsebench.experiment.scheduling.dispatcher import Dispatcher
from sparsebench.experiment.scheduling.open_experiment import open_experiment
from sparsebench.experiment.scheduling.policies import PolicyFactory, choose_policy
from sparsebench.experiment.scheduling.saver import store_limit
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.data_files import data_files
from sparsebench.experiment.trial.task import ProbeResults
from sparsebench.experiment.workers.backends import Backend, LocalBackend
from sparsebench.experiment.workers.machine import bytes_per_worker
from sparsebench.experiment.workers.pool import Pool
from sparsebench.experiment.workers.process import Worker
from sparsebench.store.connection import store_file
from sparsebench.store.database import open_store
from sparsebench.store.folders import experiment_folder
from sparsebench.store.records import FAILED, FINISHED, TUNING_FOLDER, Source, TuningResult

_MAX_REPORT_SHARE = 0.1
"""At most this fraction of a budget is reserved for the report that follows the run."""


@dataclass(frozen=True)
class RunSummary:
    folder: Path
    statuses: Counter[str]
    """The number of rows with each status, including those from earlier runs."""
    has_errors: bool
    """True if a solver, a generator or a metric raised or crashed."""
    has_added_solvers: bool
    messages: list[str]
    """What was said about how the experiment ended."""
    inputs: set[Path]
    """The configs, the user's code and the data files that it was planned from."""

    @property
    def is_final(self) -> bool:
        """Whether every trial finished, so that another run on the same inputs has nothing to add."""
        return not self.has_errors and self.statuses.keys() <= set(FINISHED)

    @property
    def all_skipped(self) -> bool:
        return self.statuses.keys() == {"skipped"}


class Job:
    """Plans the requested experiments, and then either runs them or describes what a run would do."""

    def __init__(self, arguments: Mapping[str, Any], first_worker: Worker, began: float) -> None:
        """Check the ``arguments``, which are the fields of ``RunRequest``.

        A budget counts from ``began``, a value of ``time.monotonic``.
        """
        self._first_worker = first_worker
        self._request = request = RunRequest.parse(arguments)
        self._options = RunOptions(
            request.timeout, request.force, request.retry_failed, request.reuse_reference
        )
        self._deadline = began + (request.budget or math.inf)
        store_limit()  # This refuses a bad limit before anything runs.

    def run(self) -> Iterator[RunSummary]:
        """Run the experiments, and yield the summary of each as it ends.

        Experiments share a budget, and so end together. Without a budget, they run one after another.
        """
        request, anything_ran = self._request, False
        with self._prepared(request.scheduler) as (plans, backend):
            reserved = self._report_seconds(request.budget or math.inf, len(plans))
            groups = [plans] if request.budget else [[plan] for plan in plans]
            for group in groups:
                for summary in self._run_together(group, backend, self._deadline - reserved):
                    anything_ran = anything_ran or not summary.all_skipped
                    yield summary
        if not anything_ran:
            raise InputError("nothing could run: every row is skipped")

    def preview(self) -> Iterator[str]:
        """Yield the lines that a dry run prints. Nothing is written."""
        all_cells: list[forecast.CellForecast] = []
        with self._prepared(None) as (plans, backend):
            for plan in plans:
                tunings = [plan.tuning] if plan.tuning and plan.tuning.work else []
                for part in (*tunings, self._with_tuned_options(plan)):
                    lines, cells = forecast.forecast_experiment(part, *self._folders(part), self._options)
                    yield from lines
                    all_cells += cells
            workers = backend.concurrency(1)
        if len(plans) > 1:
            rows = sum(cell.waiting for cell in all_cells)
            yield f"in all: {rows:,} rows to run in {len(plans)} experiments"
        yield from forecast.describe_time(all_cells, workers, self._request.budget)

    def _report_seconds(self, budget: float, experiments: int) -> float:
        return min(self._request.seconds_per_report * experiments, _MAX_REPORT_SHARE * budget)

    def _trials(self, config: Config) -> int | None:
        """Return the number of trials that replaces the config's own, if any does."""
        return self._request.trials

    @contextmanager
    def _prepared(self, scheduler: str | None) -> Iterator[tuple[list[Plan], Backend]]:
        plans = self._plans()
        with closing(Pool(self._first_worker)) as pool, closing(self._backend(pool, scheduler)) as backend:
            yield [self._preflight(plan, pool, backend) for plan in plans], backend

    def _plans(self) -> list[Plan]:
        request, plans = self._request, dict[str, Plan]()
        for config in self._configs():
            plan = make_plan(config, request.scale, self._trials(config), self._command(config))
            first = plans.setdefault(plan.experiment.name, plan)
            if first is not plan:
                raise InputError(f"{first.config.origin} and {config.origin} are both named {config.name!r}")
        known = {name for p in plans.values() for c in p.cells for name in (c.solver, c.settings["name"])}
        for label in set(request.solvers) - known:
            raise InputError(unknown_name("solver label", label, known))
        return [selected for plan in plans.values() if (selected := plan.only(request.solvers)).work]

    def _configs(self) -> Iterator[Config]:
        """Yield the configs with the request's solvers and seed. A file that is named twice counts once."""
        request, files = self._request, set[Path]()
        for given in request.configs:
            if isinstance(given, Mapping):
                config = Config.of(given)
            elif (file := find_config(str(given))) not in files:
                files.add(file)
                config = Config.load(file)
            else:
                continue
            yield replace(config.with_added_solvers(request.add_solvers), seed=request.seed)

    def _preflight(self, plan: Plan, pool: Pool, backend: Backend) -> Plan:
        """Refuse the plan if the user's code does not load or an instance cannot fit in memory.

        Return the plan with the files that loading the code brought in, which become part of the cell keys.
        """
        self._folders(plan)  # This refuses an unusable folder.
        selected = {planned.method.solver.name for planned in plan.work}
        imported: dict[str, list[Path]] = {}
        provides: dict[str, frozenset[str]] = {}
        refused: dict[str, str] = {}
        with plan.config.locating_errors(plan.experiment.scale):
            with under("problem"):
                backend.concurrency(bytes_per_worker(plan))
            for path, probe in plan.probes:
                name = probe.component.name
                # A mistake in a solver that this run does not select must not stop the others.
                is_unselected = probe.role == "solver" and name not in selected
                with under(*path), suppress(InputError) if is_unselected else nullcontext():
                    reply = pool.probe(probe, self._options.timeout, self._deadline - time.monotonic())
                    imported[name] = sorted({*imported.get(name, ()), *reply.imported[name]})
                    for pairing, reason in reply.refused.items():
                        if not is_unselected or probe.pairings[pairing].optional:
                            refused[pairing] = reason
        for probe in instance_probes(plan):
            with suppress(InputError):  # A generator that hangs or crashes gets rows that say so.
                reply = pool.probe(probe, self._options.timeout, self._deadline - time.monotonic())
                refused, provides = refused | reply.refused, provides | reply.provides
        plan = replace(plan, probe_results=ProbeResults(imported, refused, provides))
        return self._replan(plan) if refused or provides or any(imported.values()) else plan

    def _with_tuned_options(self, plan: Plan) -> Plan:
        """Return the plan with the options that tuning has decided so far."""
        if plan.tuning is None:
            return plan
        folder, _ = self._folders(plan.tuning)
        return self._replan(plan, tuning.best_candidates(plan.searches, plan.tuning.cells, folder))

    def _replan(self, plan: Plan, tuned: Sequence[TuningResult] = ()) -> Plan:
        scale, trials = self._request.scale, self._trials(plan.config)
        whole = make_plan(plan.config, scale, trials, plan.experiment.command, plan.probe_results, tuned)
        return whole.only(self._request.solvers)

    def _folders(self, plan: Plan) -> tuple[Path, list[Path]]:
        """Return the experiment's folder, and the folders of the experiments whose rows it may reuse."""
        folder = experiment_folder(self._request.out, plan.config.name)
        subfolder = TUNING_FOLDER if plan.is_tuning else ""
        ancestors = [] if self._options.force else plan.config.ancestors()
        names = dict.fromkeys(config.name for config in ancestors if config.name != plan.config.name)
        return folder / subfolder, [folder.resolve().parent / name / subfolder for name in names]

    def _command(self, config: Config) -> str:
        """Return the command line, or else the Python call, that repeats this config's run."""
        request, file, added = self._request, config.file, list(self._request.add_solvers)
        if file is None or not all(isinstance(solver, str) for solver in added):
            given = {"scale": request.scale, "trials": request.trials, "timeout": request.timeout}
            given["reuse_reference"] = request.reuse_reference
            keywords = "".join(f", {name}={value!r}" for name, value in given.items() if value)
            keywords += "" if request.seed is None else f", seed={request.seed}"
            return f"sparsebench.run(config{keywords}{', add_solvers=...' if added else ''})"
        shipped = shipped_configs().get(file.stem)
        name = file.stem if shipped and shipped.samefile(file) else file
        timeout = request.timeout and f"{request.timeout:g}"
        flags = {"with": added, "scale": request.scale, "trials": self._trials(config), "timeout": timeout}
        return command(
            "run", name, **flags, seed=request.seed, reuse_reference=request.reuse_reference or None
        )

    def _backend(self, pool: Pool, scheduler: str | None) -> Backend:
        if scheduler is None:
            # A dry run for a cluster must not be refused for this machine's memory.
            return LocalBackend(pool, self._request.jobs, checks_memory=self._request.scheduler is None)
        from sparsebench.experiment.workers.cluster import DaskBackend

        return DaskBackend(scheduler)

    def _run_together(self, plans: Sequence[Plan], backend: Backend, deadline: float) -> list[RunSummary]:
        """Run these plans side by side, and return their summaries.

        The work goes in rounds. A new round begins when tuned solvers can join, or a parent's new rows can be
        reused.
        """
        make_policy = self._start(plans, backend)
        options, needs_another_round = self._options, True
        while needs_another_round:
            with ExitStack() as stack:
                opened = [
                    stack.enter_context(open_experiment(plan.tuning, *self._folders(plan.tuning), options))
                    for plan in plans
                    if plan.tuning and any(not planned.skip_reason for planned in plan.tuning.work)
                ]
                # Only a deadline gives the other solvers a reason to start before tuning is complete.
                tunes_first = deadline == math.inf and any(each.backlog.to_run for each in opened)
                tuned = [] if tunes_first else [self._with_tuned_options(plan) for plan in plans]
                for plan in tuned:
                    ready, (folder, parents) = plan.without_untuned(), self._folders(plan)
                    # A run that can compute nothing must not replace the plan of earlier results.
                    if not (ready.all_skipped and store_file(folder)):
                        opened.append(stack.enter_context(open_experiment(ready, folder, parents, options)))
                dispatcher = Dispatcher(opened, backend, deadline, make_policy)
                needs_another_round = dispatcher.run()
            options = options.after_round([each.plan for each in opened], dispatcher.finished_cells())
            if any(plan.probes for plan in plans):
                backend.reset()
        return [self._summarise(plan) for plan in tuned]

    def _start(self, plans: Sequence[Plan], backend: Backend) -> PolicyFactory:
        """Say what holds these plans back, and return what decides the order of their trials."""
        for plan in plans:
            for notice in notices.skips(plan):
                notices.say_about(plan, notice)
            if (workers := backend.concurrency(bytes_per_worker(plan))) < backend.concurrency(1):
                notices.say_about(plan, f"running {workers} at a time, as memory holds no more")
        return choose_policy

    def _summarise(self, plan: Plan) -> RunSummary:
        """Print how the experiment ended and where its trials failed, and return its summary."""
        ready, (folder, _) = plan.without_untuned(), self._folders(plan)
        statuses, all_skipped = Counter[str](), ready.all_skipped
        with open_store(folder) as store:
            for cell in (planned.cell for planned in ready.work):
                statuses.update({"skipped": cell.trials} if all_skipped else store.count_statuses(cell))
            for notice in notices.skips_by_workers(ready, store) if statuses["skipped"] else ():
                notices.say_about(plan, notice)
            has_failed_metric = any(
                store.has_failed_metric(planned.cell, [*plan.metrics.final], [*plan.metrics.traced])
                for planned in ready.work
            )
            late = [each for planned in ready.work for each in store.late_imports(planned.cell.key)]
        endings = notices.after_running(plan, statuses, self._options.timeout)
        messages = [notices.about(plan, notice) for notice in endings] if self._options.counts_rows else []
        for message in messages:
            say(message)
        if has_failed_metric or any(statuses[status] for status in FAILED):
            if not self._options.counts_rows:
                notices.say_about(plan, "some trials failed")
            for line in notices.failures(ready, folder):
                say(line)
        has_errors = bool(has_failed_metric or statuses["error"] or statuses["crashed"])
        return RunSummary(
            folder, statuses, has_errors, bool(plan.experiment.added), messages, _inputs(plan, late, folder)
        )


def _inputs(plan: Plan, late_imports: Sequence[Source], folder: Path) -> set[Path]:
    configs = {config.file for config in (plan.config, *plan.config.ancestors())}
    code = {current_path(each, folder) for each in (*plan.experiment.sources, *late_imports)}
    points = {id(planned.point): planned.point for planned in plan.work if not planned.skip_reason}.values()
    data = {file for point in points for file in _data_files_left(point.component)}
    return {file.resolve() for file in configs | code | data if file}


def _data_files_left(generator: Component) -> list[Path]:
    try:
        return data_files(generator)
    except InputError:  # The rows that needed them have been skipped.
        return []
