"""What ``sparsebench run`` does with its options, and what it tells the user meanwhile."""

import shlex
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import click

from sparsebench._errors import InputError, unknown_name
from sparsebench.cli._progress import progress_bar
from sparsebench.experiment.config.settings import Config, find_config, shipped_configs
from sparsebench.experiment.execution.backends import Backend, Local
from sparsebench.experiment.execution.pool import Pool
from sparsebench.experiment.execution.process import Worker
from sparsebench.experiment.execution.runner import (
    RunOptions,
    bytes_per_worker,
    experiment_folder,
    outlook,
    run_plan,
    vet,
)
from sparsebench.experiment.planning.plan import Plan, make_plan
from sparsebench.store.database import open_store


def _say(message: str) -> None:
    click.echo(message, err=True)


@dataclass(frozen=True)
class RunJob:
    configs: Sequence[str]
    out: Path
    scale: str
    trials: int | None
    labels: Sequence[str]
    jobs: int | None
    timeout: float | None
    force: bool
    retry_failed: bool
    dry_run: bool
    scheduler: str | None
    no_report: bool

    def run(self, first: Worker) -> int:
        """Give the exit status."""
        plans, options = self._plans(), RunOptions(self.timeout, self.force, self.retry_failed)
        with Pool(first) as pool, closing(self._backend(pool)) as backend:
            plans = [self._vetted(plan, pool, backend, options) for plan in plans]
            if self.dry_run:
                self._show_outlook(plans, options)
                return 0
            statuses = sum((self._run_one(plan, backend, options) for plan in plans), Counter[str]())
        if statuses.keys() == {"skipped"}:
            raise InputError("nothing could run: every row is skipped")
        if not self.no_report:
            from sparsebench.report import write_report

            _say(f"report: {write_report(self.out, refresh=[plan.experiment.name for plan in plans])}")
        return int(bool(statuses["error"] or statuses["crashed"]))

    def _plans(self) -> list[Plan]:
        plans: dict[str, Plan] = {}
        for file in dict.fromkeys(map(find_config, self.configs)):
            plan = make_plan(Config.load(file), self.scale, self.trials, self._command(file))
            first = plans.setdefault(plan.experiment.name, plan)
            if first is not plan:
                raise InputError(f"{first.config.file} and {file} are both named {plan.experiment.name!r}")
        known = {
            name
            for plan in plans.values()
            for cell in plan.cells
            for name in (cell.solver, cell.settings["name"])
        }
        for label in set(self.labels) - known:
            raise InputError(f"--solver: {unknown_name('solver label', label, known)}")
        return [chosen for plan in plans.values() if (chosen := plan.only(self.labels)).work]

    def _vetted(self, plan: Plan, pool: Pool, backend: Backend, options: RunOptions) -> Plan:
        self._folder(plan)
        if imports := vet(plan, pool, backend, options):
            return make_plan(plan.config, self.scale, self.trials, plan.experiment.command, imports).only(
                self.labels
            )
        return plan

    def _folder(self, plan: Plan) -> Path:
        return experiment_folder(self.out, plan.experiment.name)

    def _command(self, file: Path) -> str:
        """The command that repeats an experiment, with a shipped config by its name."""
        shipped = shipped_configs().get(file.stem)
        words = [file.stem if shipped and shipped.samefile(file) else str(file), "--scale", self.scale]
        words += ["--trials", str(self.trials)] if self.trials else []
        words += ["--timeout", f"{self.timeout:g}"] if self.timeout else []
        return shlex.join(["sparsebench", "run", *words])

    def _backend(self, pool: Pool) -> Backend:
        if self.scheduler is None or self.dry_run:
            return Local(pool, self.jobs, checks_memory=self.scheduler is None)
        from sparsebench.experiment.execution.cluster import Cluster

        return Cluster(self.scheduler, _say)

    def _run_one(self, plan: Plan, backend: Backend, options: RunOptions) -> Counter[str]:
        name = plan.experiment.name
        for reason in dict.fromkeys(work.absent for work in plan.work if work.absent):
            _say(f"{name}: skipping: {reason}")
        if (slots := backend.slots(bytes_per_worker(plan))) < backend.slots(1):
            _say(f"{name}: running {slots} at a time, as memory holds no more")
        with progress_bar(name) as progress:
            statuses = run_plan(plan, self._folder(plan), backend, options, progress)
        counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
        _say(f"{name}: {statuses.total():,} rows: {counts}")
        if statuses["timeout"] and self.timeout is None:
            _say(f"{name}: the timeouts are from an earlier run; --retry-failed runs them without a limit")
        if statuses["error"] or statuses["crashed"]:
            self._show_failures(plan)
        if not self.no_report and statuses.keys() != {"skipped"}:
            from sparsebench.report import print_summary

            print_summary(self._folder(plan))
        return statuses

    def _show_failures(self, plan: Plan) -> None:
        """The last line of each solver's first failure; the report and `export` hold them whole."""
        causes: dict[str, str] = {}
        with open_store(self._folder(plan)) as store:
            for work in plan.work:
                for row in store.rows(work.cell) if work.cell.solver not in causes else ():
                    if row.status in ("error", "crashed"):
                        last_line = (row.message or "").strip().rpartition("\n")[2]
                        causes.setdefault(work.cell.solver, f"{row.status} in trial {row.trial}: {last_line}")
        for solver, cause in causes.items():
            _say(f"  {solver}: {cause}")

    def _show_outlook(self, plans: list[Plan], options: RunOptions) -> None:
        ahead = 0
        for plan in plans:
            rows = outlook(plan, self._folder(plan), options)
            points = len({id(work.point) for work in plan.work})
            solvers = len({work.cell.solver for work in plan.work})
            click.echo(
                f"{plan.experiment.name}: {points:,} points x {solvers:,} solvers x "
                f"{plan.experiment.trials:,} trials; "
                f"{rows.to_run:,} rows to run, {rows.stored:,} stored, {rows.skipped:,} to skip; "
                f"about {bytes_per_worker(plan) / 1e9:.1f} GB a worker"
            )
            for reason in dict.fromkeys(work.absent for work in plan.work if work.absent):
                click.echo(f"  skipping: {reason}")
            ahead += rows.to_run
        if len(plans) > 1:
            click.echo(f"in all: {ahead:,} rows to run in {len(plans)} experiments")
