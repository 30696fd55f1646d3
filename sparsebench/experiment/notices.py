"""What a run tells its user: the work ahead and its causes, and where each failure happened."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sparsebench._core.errors import command
from sparsebench._core.progress import say
from sparsebench.experiment.fingerprint.sources import PACKAGE, is_installed
from sparsebench.experiment.planning.backlog import Backlog
from sparsebench.experiment.planning.plan import Plan, Work
from sparsebench.experiment.scheduling.forecast import Ahead, total_seconds, trials_within
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.database import Store
from sparsebench.store.records import FAILED, FINISHED, Cell, Row
from sparsebench.store.snapshot import Snapshot

_FRAME = re.compile(r'^ *File "(.+)", line (\d+)', re.MULTILINE)
_MOST_SOLVERS_NAMED = 5
_MOST_CAUSES_EACH = 3


def teller(experiment: str) -> Callable[[str], None]:
    return lambda message: say(f"{experiment}: {message}")


def patch_releases(plan: Plan, store: Store) -> Iterator[str]:
    before = store.experiment().libraries if store.has_plan() else {}
    for name, version in plan.experiment.libraries.items():
        if before.get(name, version) != version and before[name].split(".")[:2] == version.split(".")[:2]:
            yield f"{name} went from {before[name]} to {version}; a patch release reruns nothing"


def other_scale(plan: Plan, store: Store) -> Iterator[str]:
    if store.has_plan() and (before := store.experiment().scale) != plan.experiment.scale:
        yield f"its rows at {before} scale stay stored, and a run at that scale shows them again"


def skips(plan: Plan) -> Iterator[str]:
    for reason in dict.fromkeys(work.absent for work in plan.work if work.absent):
        yield f"skipping: {reason}"
    for label, reason in plan.passed_over.items():
        yield f"leaving out {label}: {reason}"


def preview(rows: Backlog, cells: Sequence[Ahead], bytes_each: float) -> Iterator[str]:
    plan = rows.plan
    points, solvers = {id(work.point) for work in plan.work}, {work.cell.solver for work in plan.work}
    yield (
        f"{plan.experiment.name}: {len(points):,} points x {len(solvers):,} solvers x "
        f"{plan.experiment.trials:,} trials; "
        f"{rows.to_solve:,} rows to run, {rows.stored:,} stored, {rows.to_skip:,} to skip; "
        f"about {bytes_each / 1e9:.1f} GB a worker"
    ) + (f", {_duration(seconds)} on one worker" if (seconds := total_seconds(cells)) else "")
    yield from (f"  {line}" for line in (*causes(rows), *skips(plan)))


def forecast(cells: Sequence[Ahead], workers: int, budget: float | None) -> Iterator[str]:
    timed = [cell for cell in cells if cell.seconds is not None]
    if untimed := sum(cell.waiting for cell in cells if cell.seconds is None):
        yield f"time: unknown for {untimed:,} rows, whose solvers have not run here; one trial of each tells"
    if not timed:
        return
    seconds, others = total_seconds(timed), " for the others" * bool(untimed)
    yield f"time: about {_duration(seconds / workers)}{others}, on {workers} worker{'s' * (workers > 1)}"
    if budget and budget * workers < seconds:
        gained = trials_within(timed, budget * workers)
        whole = sum(more == cell.waiting for cell, more in zip(timed, gained, strict=True))
        fewest = min(cell.stored + more for cell, more in zip(timed, gained, strict=True))
        yield (
            f"budget: about {sum(gained):,} of these rows in {_duration(budget)}, which completes "
            f"{whole:,} of {len(timed):,} cells; the slowest then has {fewest} trial{'s' * (fewest != 1)}"
        )


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 5400 else (60, "min") if seconds >= 90 else (1, "s")
    return f"{seconds / size:,.{0 if seconds >= 10 * size else 1}f} {unit}"


def work_ahead(backlog: Backlog) -> Iterator[str]:
    if backlog.to_solve:
        yield f"{backlog.to_solve:,} rows to run"
    yield from causes(backlog)


def causes(backlog: Backlog) -> Iterator[str]:
    for cause, by_solver in backlog.again.items():
        named = ", ".join(by_solver) if len(by_solver) <= _MOST_SOLVERS_NAMED else f"{len(by_solver)} solvers"
        yield f"{by_solver.total():,} rows of {named} must run again: {cause}"
    if backlog.to_measure:
        yield f"{backlog.to_measure:,} rows get new or changed metrics from their stored solutions"


def failures(plan: Plan, folder: Path) -> Iterator[str]:
    """For each solver and cause: the first such trial, its file and line, and the command that replays it."""
    snapshot, by_key = Snapshot.read(folder), {work.cell.key: work for work in plan.work}
    first: dict[tuple[str, str, str], tuple[Work, Row]] = {}
    counts: Counter[tuple[str, str, str]] = Counter()
    for cell, rows in snapshot.current_rows(work.cell for work in plan.work):
        for row in rows:
            if row.status in FAILED or (row.status in FINISHED and row.message):
                kind = cell.solver, row.status, _where(by_key[cell.key], row)
                first.setdefault(kind, (by_key[cell.key], row))
                counts[kind] += 1
    shown: Counter[str] = Counter()
    for (solver, status, where), (work, row) in first.items():
        shown[solver] += 1
        if shown[solver] <= _MOST_CAUSES_EACH:
            last_line = (row.message or "").strip().rpartition("\n")[2]
            alike = counts[solver, status, where] - 1
            yield f"  {solver}: {status + ' ' if status in FAILED else ''}in trial {row.trial}: {last_line}"
            yield f"    {where}" + (f" (and {alike:,} more rows)" if alike else "")
            yield f"    {replay_command(snapshot, work.cell, row.trial)}"


def replay_command(snapshot: Snapshot, cell: Cell, trial: int) -> str:
    at = [f"{name}={_as_written(value)}" for name, value in snapshot.telling_values(cell).items()]
    return command("replay", snapshot.folder, solver=cell.solver, trial=trial, at=at)


def _as_written(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _where(work: Work, row: Row) -> str:
    """The innermost line of the user's own code, or else of ours, or else the definition."""
    frames = [(file, int(line)) for file, line in _FRAME.findall(row.message or "")]
    in_generator = "while generating" in (row.message or "")
    component, registry = (
        (work.point.component, GENERATORS) if in_generator else (work.method.solver, SOLVERS)
    )
    own = [f for f in frames if not is_installed(Path(f[0])) and not f[0].startswith(("<frozen", "<string"))]
    inner = [] if component.code else [f for f in frames if Path(f[0]).is_relative_to(PACKAGE)]
    file, line = (own or inner or [component.location(registry)])[-1]
    return f'File "{file}", line {line}'
