"""The messages of a run: which rows it runs or skips and why, how it ended, and where trials failed."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from sparsebench._core.errors import command, option
from sparsebench._core.progress import say
from sparsebench.experiment.fingerprint.sources import PACKAGE, is_installed
from sparsebench.experiment.planning.backlog import Backlog
from sparsebench.experiment.planning.plan import Plan, PlannedCell
from sparsebench.experiment.trial.failures import GENERATING, Failure
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.database import Store
from sparsebench.store.records import FAILED, FINISHED, Cell, Row
from sparsebench.store.snapshot import Snapshot

_MAX_SOLVERS_NAMED = 5
_MAX_FAILURES_PER_SOLVER = 3


def say_about(plan: Plan, message: str) -> None:
    """Print the message on standard error, after the name of the plan's experiment."""
    say(about(plan, message))


def about(plan: Plan, message: str) -> str:
    return f"{plan.experiment.name}: {message}"


def skips(plan: Plan) -> Iterator[str]:
    """Yield each reason for which rows are skipped or an added solver is left out."""
    for reason in dict.fromkeys(planned.skip_reason for planned in plan.work if planned.skip_reason):
        yield f"skipping: {reason}"
    for label, reason in plan.left_out.items():
        yield f"leaving out {label}: {reason}"


def skips_by_workers(plan: Plan, store: Store) -> Iterator[str]:
    """Yield each reason for skipping that only showed once the trials ran."""
    cells = [planned.cell for planned in plan.work if not planned.skip_reason]
    rows = (row for cell in cells if store.count_statuses(cell).get("skipped") for row in store.rows(cell))
    for reason in dict.fromkeys(row.message for row in rows if row.status == "skipped"):
        yield f"skipped: {reason}"


def before_running(backlog: Backlog, store: Store) -> Iterator[str]:
    """Yield how the new plan differs from the one in the store, and how many rows are to run."""
    if store.has_plan():
        before, now = store.experiment(), backlog.plan.experiment
        for name, version in now.libraries.items():
            earlier = before.libraries.get(name, version)
            if earlier != version and earlier.split(".")[:2] == version.split(".")[:2]:
                yield f"{name} went from {earlier} to {version}; a patch release reruns nothing"
        if before.scale != now.scale:
            yield f"its rows at {before.scale} scale stay stored, and a run at that scale shows them again"
    if backlog.to_solve and backlog.options.counts_rows:
        yield f"{backlog.to_solve:,} rows to run"
    yield from reruns(backlog)


def reruns(backlog: Backlog) -> Iterator[str]:
    """Yield why stored rows must be solved or measured again."""
    for cause, by_solver in backlog.rerun_causes.items():
        named = ", ".join(by_solver) if len(by_solver) <= _MAX_SOLVERS_NAMED else f"{len(by_solver)} solvers"
        yield f"{by_solver.total():,} rows of {named} must run again: {cause}"
    if backlog.to_measure:
        yield f"{backlog.to_measure:,} rows get new or changed metrics from their stored solutions"


def after_running(plan: Plan, statuses: Counter[str], timeout: float | None) -> Iterator[str]:
    """Yield the number of rows with each status, and what a later run could still do."""
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    yield f"{statuses.total():,} rows: {counts or 'none has finished'}"
    if (left := sum(planned.cell.trials for planned in plan.work) - statuses.total()) > 0:
        yield f"{left:,} rows left for a later run, as the budget does not hold them"
    if statuses["timeout"] and timeout is None:
        retry = option("retry_failed", True)
        yield f"the timeouts are from an earlier run; {retry} runs them without a limit"


def failures(plan: Plan, folder: Path) -> Iterator[str]:
    """Yield the first trial of each kind of failure, with its file and line and a command that replays it."""
    snapshot, by_key = Snapshot.read(folder), {planned.cell.key: planned for planned in plan.work}
    first: dict[tuple[str, str, str], tuple[Cell, Row, Failure]] = {}
    counts: Counter[tuple[str, str, str]] = Counter()
    for cell, rows in snapshot.current_rows(planned.cell for planned in plan.work):
        for row in rows:
            # A finished row has a message only if one of its metrics failed.
            if row.status in FAILED or (row.status in FINISHED and row.message):
                failure = Failure(row.status, row.message or "")
                kind = cell.solver, row.status, _location(failure, by_key[cell.key])
                first.setdefault(kind, (cell, row, failure))
                counts[kind] += 1
    shown: Counter[str] = Counter()
    for (solver, status, location), (cell, row, failure) in first.items():
        shown[solver] += 1
        if shown[solver] <= _MAX_FAILURES_PER_SOLVER:
            alike = counts[solver, status, location] - 1
            what = f"{status} in trial" if status in FAILED else "in trial"
            yield f"  {solver}: {what} {row.trial}: {failure.summary}"
            yield f"    {location} (and {alike:,} more rows)" if alike else f"    {location}"
            yield f"    {_replay_command(snapshot, cell, row.trial)}"


def _replay_command(snapshot: Snapshot, cell: Cell, trial: int) -> str:
    values = snapshot.identifying_values(cell).items()
    at = [f"{name}={value if isinstance(value, str) else json.dumps(value)}" for name, value in values]
    return command("replay", snapshot.folder, solver=cell.solver, trial=trial, at=at)


def _location(failure: Failure, planned: PlannedCell) -> str:
    """Return the innermost line in the user's code, or else in sparsebench, or else the definition."""
    frames = failure.frames
    if any(frame.function == GENERATING for frame in frames):
        component, registry = planned.point.component, GENERATORS
    else:
        component, registry = planned.method.solver, SOLVERS
    in_files = [frame for frame in frames if not frame.file.startswith(("<frozen", "<string"))]
    candidates = [frame for frame in in_files if not is_installed(Path(frame.file))]
    if not candidates and not component.code:
        candidates = [frame for frame in in_files if Path(frame.file).is_relative_to(PACKAGE)]
    file, line, *_ = candidates[-1] if candidates else component.location(registry)
    return f'File "{file}", line {line}'
