"""Running experiments and reading their results from Python. The command line calls the same code."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparsebench._core.errors import InputError, option, unknown_name
from sparsebench._core.progress import say

# Other modules are imported where they are used, so that a run's first worker starts before NumPy loads.
if TYPE_CHECKING:
    from datetime import timedelta

    import pandas as pd

    from sparsebench.experiment.job import Job, RunSummary
    from sparsebench.experiment.reproduction import Reproduction
    from sparsebench.experiment.workers.process import Worker
    from sparsebench.linalg import Vector
    from sparsebench.penalties import Penalty
    from sparsebench.problems import Instance
    from sparsebench.report.output.sections import Section
    from sparsebench.spec.papers import ClaimFilter
    from sparsebench.store.records import Cell, Experiment
    from sparsebench.store.snapshot import Snapshot

__all__ = ["Results", "load", "run"]

ConfigLike = str | os.PathLike[str] | Mapping[str, Any]
SolverLike = str | Mapping[str, Any] | Callable[..., Any]


def run(
    config: ConfigLike | Sequence[ConfigLike],
    out: str | os.PathLike[str] = "results/runs",
    scale: str | None = None,
    trials: int | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    budget: float | str | timedelta | None = None,
    add_solvers: Sequence[SolverLike] = (),
    *,
    solvers: Sequence[str] = (),
    force: bool = False,
    retry_failed: bool = False,
    scheduler: str | None = None,
    reuse_reference: bool = False,
    seed: int | None = None,
) -> Results:
    """Run an experiment, or the part of it that is not yet stored, and return its results.

    Trials run in worker processes. One that raises, hangs or crashes becomes a row with that status, and
    is reported on standard error. A mistake in the config raises ``InputError`` before anything runs.

    Parameters
    ----------
    config
        A YAML file, the name of a shipped config, or a dict with a config's keys; or a list of these. In
        a dict, a function or class may stand for a solver, a generator or a metric.
    out : default "results/runs"
        Each experiment gets a folder here, by its ``name``. That of a dict defaults to "experiment".
    scale : default "paper"
        "smoke", "laptop", or "paper" for the config's top level.
    trials : default: the config's
        Instances per point.
    jobs : default: one per core
        The most worker processes.
    timeout : default: none
        The seconds that one solve may take.
    budget : default: none
        Stop after this long: seconds, or text such as "90s", "45m" or "4h". Every cell of every config gets a
        trial, the cheapest first, and then about equal time. A later run goes on from there.
    add_solvers : default: none
        Further solvers, each as an entry of a config's ``solvers``. They join every table and figure.
    solvers : default: all
        Run only the solvers with these labels.
    force : default False
        Run the stored rows again.
    retry_failed : default False
        Run again the rows that are stored as failures.
    scheduler : default: this machine
        The address of a Dask scheduler to run on.
    reuse_reference : default False
        Take the rows that the shipped reference has for the same settings, and solve only the others. Each
        cell's first few trials still run here, and they alone give its times.
    seed : default: the config's
        Another seed draws other instances.
    """
    summaries = run_each(
        configs=config,
        out=out,
        scale=scale,
        trials=trials,
        jobs=jobs,
        timeout=timeout,
        budget=budget,
        add_solvers=add_solvers,
        solvers=solvers,
        force=force,
        retry_failed=retry_failed,
        scheduler=scheduler,
        reuse_reference=reuse_reference,
        seed=seed,
    )
    folders = [summary.folder for summary in summaries]
    results = Results(folders[0] if len(folders) == 1 else Path(out), folders)
    for snapshot in results._snapshots:
        if snapshot.experiment.added:
            from sparsebench.report.output.terminal import standings_of

            for line in standings_of(snapshot.folder):
                say(line)
    return results


def load(folder: str | os.PathLike[str] = "results/runs") -> Results:
    """Return the results in an experiment's folder or a folder of experiments, even a read-only one.

    Unless there is such a folder, "reference" is the run that ships with sparsebench, and "reference/NAME" is
    one of its experiments.
    """
    from sparsebench.store.folders import find_readable_experiments
    from sparsebench.store.reference import resolve_folder

    sound, damage = find_readable_experiments(resolve_folder(Path(folder)))
    for message in damage:
        warnings.warn(f"left out: {message}", stacklevel=2)
    return Results(Path(folder), sound)


class Results:
    """The stored rows of one or more experiments, as ``run`` and ``load`` return them.

    In Jupyter, this object shows its tables and figures. Where a method takes a point, give as keywords the
    parameters that tell that point from the others, such as ``s=25``. If several experiments would fit, also
    give ``experiment``, the name of one.
    """

    def __init__(self, folder: Path, experiment_folders: Sequence[Path]) -> None:
        from sparsebench.store.reference import resolve_folder
        from sparsebench.store.snapshot import Snapshot

        self.folder = resolve_folder(folder).absolute()
        self._as_named = self.folder if resolve_folder(folder) == folder else folder
        self._snapshots = [Snapshot.read(each.absolute()) for each in experiment_folders]

    @property
    def experiments(self) -> list[str]:
        """The names of the experiments."""
        return [snapshot.experiment.name for snapshot in self._snapshots]

    def frame(self) -> pd.DataFrame:
        """Return a row per point, solver and trial, with ``export``'s columns and the solvers' options."""
        from sparsebench.report.output.frames import rows_frame

        return rows_frame(self._snapshots)

    def traces(self) -> pd.DataFrame:
        """Return a row per recorded iteration, with the metrics under the config's ``trace``."""
        from sparsebench.report.output.frames import traces_frame

        return traces_frame(self._snapshots)

    def claims(self) -> pd.DataFrame:
        """Return a row per claim, with its ``verdict``: reproduced, differs, inconclusive or not run."""
        from sparsebench.report.output.frames import claims_frame

        return claims_frame(self._snapshots)

    def solution(self, solver: str, trial: int = 0, experiment: str | None = None, **point: Any) -> Vector:
        """Return the x that the solver with this label found."""
        from sparsebench.store.solutions import unpack_vector

        snapshot, (cell,) = self._find(experiment, solver, point)
        return unpack_vector(snapshot.solution(cell, trial).x)

    def info(
        self, solver: str, trial: int = 0, experiment: str | None = None, **point: Any
    ) -> dict[str, Any]:
        """Return the solver's own counters from that solve, such as ``newton_steps``."""
        from sparsebench.store.solutions import unpack_info

        snapshot, (cell,) = self._find(experiment, solver, point)
        return unpack_info(snapshot.solution(cell, trial).info)

    def penalty(self, solver: str, trial: int = 0, experiment: str | None = None, **point: Any) -> Penalty:
        """Return the penalty of that solve, with the weight that a rule or cross-validation chose."""
        from sparsebench.experiment.replay import Replay

        snapshot, (cell,) = self._find(experiment, solver, point)
        solution = snapshot.solution(cell, trial)
        return Replay(snapshot, cell, trial).penalty(solution)

    def instance(self, trial: int = 0, experiment: str | None = None, **point: Any) -> Instance:
        """Generate that trial's problem again and return it. A generator of your own runs in this process."""
        from sparsebench.experiment.replay import Replay

        snapshot, cells = self._find(experiment, None, point)
        return Replay(snapshot, max(cells, key=lambda cell: cell.trials), trial).checked_instance()

    def report(self, out: str | os.PathLike[str] | None = None) -> Path:
        """Write the page, tables and figures into ``out``, or beside the results. Return the page's path."""
        return write_report(self._as_named, out=None if out is None else Path(out))[0]

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self.experiments)} in {self.folder}>"

    def _repr_html_(self) -> str:
        from sparsebench.report.output.page import notebook_html

        return notebook_html(self._snapshots, with_current_config)

    def _find(self, name: str | None, solver: str | None, at: dict[str, Any]) -> tuple[Snapshot, list[Cell]]:
        from sparsebench.store.snapshot import find_point

        named = [s for s in self._snapshots if name in (None, s.experiment.name, s.folder.name)]
        if not named:
            raise InputError(unknown_name("experiment", name, self.experiments))
        return find_point(named, solver, at)


def run_each(**request: Any) -> Generator[RunSummary]:
    """Do what ``run`` does, and yield the summary of each experiment as it ends."""
    with _job(request) as job:
        yield from job.run()


def preview(**request: Any) -> Iterator[str]:
    """Yield lines that describe the work which ``run`` would do."""
    with _job(request) as job:
        yield from job.preview()


@contextmanager
def reproduction(wanted: ClaimFilter, **request: Any) -> Iterator[Reproduction]:
    """Yield the job that decides the wanted claims of the papers within the request's budget."""
    with _first_worker() as (worker, began):
        from sparsebench.experiment.reproduction import Reproduction

        yield Reproduction(request, worker, began, wanted)


@contextmanager
def _job(request: Mapping[str, Any]) -> Iterator[Job]:
    with _first_worker() as (worker, began):
        from sparsebench.experiment.job import Job

        yield Job(request, worker, began)


@contextmanager
def _first_worker() -> Iterator[tuple[Worker, float]]:
    """Start a worker, which imports its libraries while this process imports its own. Yield the time too."""
    from sparsebench.experiment.workers.process import Worker

    began = time.monotonic()
    with closing(Worker()) as worker:
        yield worker, began


def write_report(
    folder: Path, *, out: Path | None = None, refresh: Sequence[str] | None = None, only: Sequence[Path] = ()
) -> tuple[Path, list[Section]]:
    """Write the report of the results in ``folder``. Return the page's path and its sections."""
    from sparsebench.report import write_report
    from sparsebench.store.reference import resolve_folder

    if out is None and resolve_folder(folder) != folder:
        raise InputError(f"the reference ships with sparsebench, so its report needs {option('out')}")
    return write_report(
        resolve_folder(folder), with_current_config, shipped, out=out, refresh=refresh, only=only
    )


def shipped(paper: str) -> list[Experiment]:
    """Return the shipped experiments of one of the papers."""
    from sparsebench.experiment.planning.description import shipped_experiments

    return shipped_experiments(paper)


def with_current_config(snapshot: Snapshot) -> tuple[Snapshot, str]:
    """Return the run with its config's current ``report``, and a sentence on the files that have changed."""
    from sparsebench.experiment.planning import changes

    return changes.with_current_config(snapshot)
