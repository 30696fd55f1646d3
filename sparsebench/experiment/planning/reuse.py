"""Taking rows from the shipped reference in place of solving them.

A cell takes the rows of a reference cell with the same settings, seed and data, whatever its label and
whichever release solved them. Times from another machine are worthless here, so reused rows have none, and
each cell's first trials are solved here as well.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

from sparsebench._core.errors import option
from sparsebench.experiment.planning.backlog import Backlog
from sparsebench.experiment.planning.plan import Plan, PlannedCell
from sparsebench.experiment.trial.measuring import has_checksum
from sparsebench.experiment.trial.running import generate_instance
from sparsebench.experiment.trial.solving import Trial
from sparsebench.metrics import METRICS
from sparsebench.store.database import open_store
from sparsebench.store.records import (
    BOUND,
    FINISHED,
    PENALTY,
    REUSED,
    Cell,
    Experiment,
    MetricInfo,
    Origin,
    Row,
)
from sparsebench.store.reference import ReferenceCell, instance_checksums, reference_cells, reference_folder

_MOST_TIMED_TRIALS = 6
"""This is the fewest trials in which one solver can be significantly faster than another."""
_TIMING_SECONDS = 120.0
"""There are fewer timed trials, but at least one, if they would take one worker longer than this."""
_CHECKING_SECONDS = 2.0
"""The instances of further points are checked as long as generating them takes no longer than this."""
_WORTH_SUGGESTING_SECONDS = 60.0
_TIMEOUT_MARGIN = 10.0
"""A row is reused only if a machine this many times slower would have met the run's time limit."""


@dataclass(frozen=True)
class _Match:
    """A cell of the plan, and the cell of the reference that has the same solves."""

    planned: PlannedCell
    folder: Path
    cell: Cell
    listed: ReferenceCell
    metric_names: Mapping[str, str]
    """The reference's stored name of each metric and trace, by the plan's."""


@dataclass
class Reuse:
    """The rows that a run takes from the reference, and what to tell the user about that."""

    rows: list[Row] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def reuse_reference(backlog: Backlog) -> Reuse:
    """Take the rows that the backlog lacks, and strike them from it, if the run asks for that.

    Otherwise only suggest it, where it would save much time.
    """
    if not backlog.options.reuse_reference:
        return Reuse(notices=list(_suggestion(backlog)))
    matches, obstacle = _find_matches(backlog.plan)
    if matches and not _draws_same_instances(matches):
        matches, obstacle = [], "this machine draws other instances from the same seeds"
    if not matches:
        return Reuse(notices=[f"no row of the reference is reused, as {obstacle}"])
    timed, rows = _timed_trials(matches), list(_rows(matches, backlog))
    cells = {match.planned.cell.key: match.planned for match in matches}
    # The timed trials' rows are copied too, so that no sample has a gap until they have run here.
    taken = [row for row in rows if row.trial >= timed]
    for row in taken:
        backlog.mark_done(cells[row.key], row.trial)
    first = "trial runs" if timed == 1 else f"{timed} trials run"
    notice = f"{len(taken):,} rows are reused from the reference; each cell's first {first} here, to be timed"
    if not taken:
        notice += ". More trials would take their rows from the reference, at no cost"
    return Reuse(rows, [notice] if rows else [])


def _suggestion(backlog: Backlog) -> Iterator[str]:
    def seconds(planned: PlannedCell, listed: ReferenceCell, timed: int) -> float:
        trials = range(timed, min(listed.trials, planned.cell.trials))
        return listed.solve_seconds * sum(backlog.must_solve(planned, trial) for trial in trials)

    if backlog.options.force or not backlog.options.counts_rows:
        return
    # The summary of the reference is quick to read, and rules out most plans before any store is opened.
    listed = (each for candidates in _candidates(backlog.plan).values() for each in candidates)
    if sum(seconds(planned, cell, timed=1) for planned, cell in listed) > _WORTH_SUGGESTING_SECONDS:
        matches, _ = _find_matches(backlog.plan)
        timed = _timed_trials(matches)
        if (saved := sum(seconds(m.planned, m.listed, timed) for m in matches)) > _WORTH_SUGGESTING_SECONDS:
            flag = option("reuse_reference", True)
            yield f"the reference has rows that took it {saved / 60:,.0f} min; {flag} takes those from it"


def _candidates(plan: Plan) -> dict[str, list[tuple[PlannedCell, ReferenceCell]]]:
    """Return, by the name of a reference experiment, the plan's cells whose settings it has."""
    built_in = (each for each in plan.work if not (each.origin.generator_code or each.origin.solver_code))
    runnable = [planned for planned in built_in if not planned.skip_reason]
    hashes = [planned.cell.settings_hash for planned in runnable]
    found = {
        name: [(planned, cells[key]) for planned, key in zip(runnable, hashes, strict=True) if key in cells]
        for name, cells in reference_cells().items()
    }
    return {name: cells for name, cells in found.items() if cells}


def _find_matches(plan: Plan) -> tuple[list[_Match], str]:
    """Return each cell's match with the most trials, and why there is none if the list is empty."""
    matches: dict[str, _Match] = {}
    obstacle = "it has none with these settings, this seed and this data"
    for name, candidates in _candidates(plan).items():
        folder = reference_folder() / name
        with open_store(folder) as store:
            cells = {cell.settings_hash: cell for cell in store.cells()}
            names = stored_metric_names(plan, store.experiment())
            lacking = [m.name for m in _recorded(plan.experiment) if m.stored_as not in names]
            for planned, listed in candidates:
                cell, known = cells[planned.cell.settings_hash], matches.get(planned.cell.key)
                if not has_same_problem(planned.origin, store.origin(cell.key)):
                    continue
                if lacking:
                    obstacle = f"it has no {lacking[0]}, and no solutions from which to compute that"
                elif known is None or known.listed.trials < listed.trials:
                    matches[planned.cell.key] = _Match(planned, folder, cell, listed, names)
    return list(matches.values()), obstacle


def has_same_problem(ours: Origin, theirs: Origin | None) -> bool:
    """Compare the seeds, which cover the generator and its parameters, and also the data and the loss."""
    if theirs is None or not ours.has_same_data(theirs):
        return False
    return (ours.generator["loss"] or None) == (theirs.generator.get("loss") or None)


def _recorded(experiment: Experiment) -> list[MetricInfo]:
    return [*experiment.measured, *experiment.traced]


def stored_metric_names(plan: Plan, reference: Experiment) -> dict[str, str]:
    """Pair the built-in metrics that have the same options. The shipped configs trace none with options."""
    ours, names = plan.experiment, {}
    for own, theirs in product(ours.measured, reference.measured):
        settings = ours.metric_settings[own.name]
        if not settings["code"] and settings == reference.metric_settings.get(theirs.name):
            names[own.stored_as] = theirs.stored_as
    for own, theirs in product(ours.traced, reference.traced):
        metric = plan.metrics.traced[own.stored_as]
        if metric.name == theirs.name and not metric.options and not metric.is_user_code(METRICS):
            names[own.stored_as] = theirs.stored_as
    return names


def _timed_trials(matches: Sequence[_Match]) -> int:
    """Return how many trials run here. All cells get as many, so that pooled times favour no point."""
    seconds = sum(match.listed.solve_seconds for match in matches)
    return max(1, min(_MOST_TIMED_TRIALS, int(_TIMING_SECONDS / max(seconds, 1e-9))))


def _draws_same_instances(matches: Sequence[_Match]) -> bool:
    """Return whether the first instances of the cheapest points have the reference's checksums."""
    checksums = {folder: instance_checksums(folder) for folder in {match.folder for match in matches}}
    by_seed = {m.planned.origin.seed: m for m in matches if m.planned.origin.seed in checksums[m.folder]}
    began = time.monotonic()
    for seed, match in sorted(by_seed.items(), key=lambda item: item[1].listed.generate_seconds):
        for trial, expected in enumerate(checksums[match.folder][seed]):
            instance = generate_instance(match.planned.point.component, Trial(seed, trial))
            if not has_checksum(instance, expected):
                return False
        if time.monotonic() - began > _CHECKING_SECONDS:
            break
    return bool(by_seed)


def _rows(matches: Sequence[_Match], backlog: Backlog) -> Iterator[Row]:
    """Yield the reference's rows of the trials that the backlog lacks, as rows of the plan's cells."""
    limit = (backlog.options.timeout or math.inf) / _TIMEOUT_MARGIN
    for match in matches:
        with open_store(match.folder) as store:
            rows = store.rows(replace(match.cell, trials=match.planned.cell.trials))
        for row in rows:
            # Any other ending depends on the machine.
            has_ended = row.status in (*FINISHED, "diverged") and row.status != "time_limit"
            if has_ended and (row.seconds or 0) < limit and backlog.must_solve(match.planned, row.trial):
                yield _as_reused(row, match)


def _as_reused(row: Row, match: _Match) -> Row:
    def renamed(values: Mapping[str, Any]) -> dict[str, Any]:
        return {ours: values[theirs] for ours, theirs in match.metric_names.items() if theirs in values}

    trace = None
    if row.trace and (traced := renamed(row.trace)):
        steps = row.trace["iteration"]
        trace = {"iteration": steps, "seconds": [None] * len(steps), **traced}
    proof = {name: value for name, value in (row.metrics or {}).items() if name in (BOUND, PENALTY)}
    metrics = row.metrics and renamed(row.metrics) | proof
    return row._replace(key=match.planned.cell.key, seconds=None, metrics=metrics, host=REUSED, trace=trace)
