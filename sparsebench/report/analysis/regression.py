"""Whether a run is worse than an earlier one, perhaps made on another processor and BLAS."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.report.analysis.measurements import worst_value
from sparsebench.report.analysis.worsening import (
    COUNTS,
    GradedChange,
    count_change,
    describe_worsening,
    metric_change,
)
from sparsebench.report.output.export import Record, csv_value, flat_record, parameter_column, read_export
from sparsebench.report.text import pluralise
from sparsebench.store.database import open_store
from sparsebench.store.folders import find_experiments
from sparsebench.store.records import FAILED, FINISHED, MetricInfo
from sparsebench.store.snapshot import Snapshot
from sparsebench.store.solutions import unpack_info, unpack_vector

_Pair = tuple[Record, Record]
"""The baseline's row and the new one."""


@dataclass
class RegressionReport:
    pairs: int = 0
    regressions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    time_ratios: list[tuple[str, str, float]] = field(default_factory=list)
    """Experiment, solver, and the median of new over old seconds."""


def compare_runs(
    runs: Sequence[Snapshot], baseline: Path, max_slowdown: float | None = None
) -> RegressionReport:
    earlier, seeds = _read_baseline(baseline), _seeds(baseline)
    findings = RegressionReport()
    everywhere: dict[str, dict[str, tuple[Sequence[_Pair], Sequence[MetricInfo]]]] = defaultdict(dict)
    for run in runs:
        experiment, cells = run.experiment, run.cells
        new = [record for record in records_with_counts(run) if not record["superseded"]]
        lacking = sum(cell.trials for cell in cells) - len(new)
        name = experiment.name
        columns = {parameter_column(key, experiment) for cell in cells for key in cell.point}
        if seeds.get(name, experiment.seed) != experiment.seed:
            raise InputError(
                f"{name} has seed {experiment.seed} and its baseline {seeds[name]}: no trials pair"
            )
        if lacking:
            findings.regressions.append(f"{name}: the run is unfinished, by {pluralise(lacking, 'row')}")
        old = earlier.pop(name, [])
        wanted = [metric.name for metric in experiment.metrics if metric.name != "seconds" or max_slowdown]
        if old and (absent := [metric for metric in wanted if metric not in old[0]]):
            findings.notes.append(f"{name}: the baseline lacks {', '.join(absent)}")
        for solver, pairs in _pair(name, old, new, columns, findings).items():
            findings.pairs += len(pairs)
            _check_failures(name, solver, pairs, findings)
            _check_times(name, solver, pairs, max_slowdown, findings)
            everywhere[solver][name] = pairs, experiment.metrics
    if not findings.pairs:
        raise InputError(
            f"nothing to compare: no row has the experiment, point, solver and trial of one in {baseline}"
        )
    for solver, by_experiment in everywhere.items():
        _check_solver(solver, by_experiment, findings)
    if earlier:
        findings.notes.append(f"only in the baseline: {', '.join(earlier)}")
    return findings


def records_with_counts(run: Snapshot) -> Iterator[Record]:
    """``export``'s records, with the non-zeros and Newton steps of each stored solution."""
    with open_store(run.folder) as store:
        for shown in run.rows_with_superseded():
            record = flat_record(shown, run.experiment)
            if solution := store.solution(shown.row.key, shown.row.trial):
                steps = unpack_info(solution.info).get("newton_steps")
                record.setdefault("nonzeros", int(np.count_nonzero(unpack_vector(solution.x))))
                record.setdefault("newton_steps", steps if isinstance(steps, int | float) else None)
            yield record


def _read_baseline(baseline: Path) -> dict[str, list[Record]]:
    if not baseline.exists():
        raise InputError(f"the baseline {baseline} does not exist")
    if baseline.is_dir():
        records = [
            record
            for folder in find_experiments(baseline)
            for record in records_with_counts(Snapshot.read(folder))
        ]
    else:
        records = read_export(baseline)
    by_experiment = defaultdict(list)
    for record in records:
        by_experiment[str(record["experiment"])].append(record)
    return by_experiment


def _seeds(baseline: Path) -> dict[str, int]:
    """By experiment. An exported file does not hold them."""
    seeds = {}
    for folder in find_experiments(baseline) if baseline.is_dir() else ():
        with open_store(folder) as store:
            experiment = store.experiment()
        seeds[experiment.name] = experiment.seed
    return seeds


def _pair(
    name: str, old: Sequence[Record], new: Iterable[Record], parameters: set[str], findings: RegressionReport
) -> dict[str, list[_Pair]]:
    # A parameter that a later version added is not in the baseline, and must not keep rows apart.
    shared = [column for column in parameters if any(record.get(column) not in (None, "") for record in old)]

    def identity(record: Record) -> tuple[str, ...]:
        return (str(record["solver"]), *(_canonical(record.get(column)) for column in ("trial", *shared)))

    ran = [record for record in old if record["status"] != "skipped"]
    copies = Counter(map(identity, ran))
    earlier = {key: record for record in ran if copies[key := identity(record)] == 1}
    pairs: dict[str, list[_Pair]] = defaultdict(list)
    unpaired, used = 0, set()
    for record in new:
        if record["status"] == "skipped":
            continue
        if (key := identity(record)) in earlier:
            pairs[record["solver"]].append((earlier[key], record))
            used.add(key)
        else:
            unpaired += 1
    if unpaired:
        findings.notes.append(f"{name}: {pluralise(unpaired, 'row')} without a partner in the baseline")
    if len(ran) > len(used):
        findings.notes.append(
            f"{name}: {pluralise(len(ran) - len(used), 'row')} of the baseline not run here"
        )
    return pairs


def _canonical(value: Any) -> str:
    """The same text for a value from a store, from JSON and from CSV."""
    text = "" if value is None else str(csv_value(value))
    try:
        return f"{float(text):.9g}"
    except ValueError:
        return text.lower() if text.lower() in ("true", "false") else text


def _number(record: Record, column: str) -> float | None:
    value = record.get(column)
    try:
        return None if value is None or value == "" else float(value)
    except (TypeError, ValueError):
        raise InputError(f"the baseline's {column} must be a number, not {value!r:.60}") from None


def _values(pairs: Iterable[_Pair], metric: MetricInfo) -> Iterator[tuple[float, float]]:
    """The old and the new value wherever both runs finished; failures are judged apart."""
    for old, new in pairs:
        if old["status"] in FINISHED and new["status"] in FINISHED:
            before, after = _number(old, metric.name), _number(new, metric.name)
            if before is not None and after is not None and not math.isnan(before):
                yield before, worst_value(metric) if math.isnan(after) else after


def _check_failures(name: str, solver: str, pairs: Sequence[_Pair], findings: RegressionReport) -> None:
    fresh = Counter(
        new["status"] for old, new in pairs if new["status"] in FAILED and old["status"] in FINISHED
    )
    if fresh:
        statuses = ", ".join(f"{amount} {status}" for status, amount in fresh.items())
        findings.regressions.append(
            f"{name}: {solver}: {fresh.total()} of {len(pairs)} trials newly fail ({statuses})"
        )


def _check_times(
    name: str, solver: str, pairs: Sequence[_Pair], limit: float | None, findings: RegressionReport
) -> None:
    times = _values(pairs, MetricInfo("seconds", "", "lower", "median", log=True))
    ratios = [after / before for before, after in times if before > 0]
    if ratios:
        slowdown = statistics.median(ratios)
        findings.time_ratios.append((name, solver, slowdown))
        if limit is not None and slowdown > limit:
            findings.regressions.append(f"{name}: {solver}: seconds are {slowdown:.2f} times the baseline's")


def _check_solver(
    solver: str,
    by_experiment: Mapping[str, tuple[Sequence[_Pair], Sequence[MetricInfo]]],
    findings: RegressionReport,
) -> None:
    judged: dict[str, dict[str, list[GradedChange]]] = defaultdict(dict)
    counted: dict[str, dict[str, list[GradedChange]]] = defaultdict(dict)
    for name, (pairs, metrics) in by_experiment.items():
        improved = False
        for metric in (metric for metric in metrics if metric.better and metric.name != "seconds"):
            changes = [
                metric_change(before, after, metric, stopped_sooner=_stopped_sooner(pair))
                for pair in pairs
                for before, after in _values([pair], metric)
            ]
            judged[f"{metric.name} is worse"][name] = changes
            improved |= bool(describe_worsening([change.mirrored() for change in changes]))
        for column in COUNTS:
            info = MetricInfo(column, "", "lower", "median", log=False)
            changes = [count_change(*values, column) for values in _values(pairs, info)]
            sides = {"is worse": changes}
            if column == "nonzeros":  # which has no better side
                sides = {"has risen": changes, "has fallen": [change.mirrored() for change in changes]}
            for words, side in sides.items():
                if not improved:
                    counted[f"{column} {words}"][name] = side
                elif how := describe_worsening(side, is_count=True):
                    findings.notes.append(f"{name}: {solver}: with better answers, {column} {words} {how}")
    for is_count, subjects in ((False, judged), (True, counted)):
        for subject, changes_in in subjects.items():
            for name, how in _worsened(changes_in, is_count).items():
                findings.regressions.append(f"{name}: {solver}: {subject} {how}")


def _worsened(by_experiment: Mapping[str, list[GradedChange]], is_count: bool) -> dict[str, str]:
    """Judge each experiment alone; if all pass, their pairs together, which a single trial each can fail."""
    found = {name: describe_worsening(changes, is_count=is_count) for name, changes in by_experiment.items()}
    if not any(found.values()) and len(found) > 1:
        together = [change for changes in by_experiment.values() for change in changes]
        found = {", ".join(by_experiment): describe_worsening(together, is_count=is_count)}
    return {name: how for name, how in found.items() if how}


def _stopped_sooner(pair: _Pair) -> bool:
    counts = ([_number(record, column) for record in pair] for column in ("iterations", "newton_steps"))
    return any(before is not None and after is not None and after < before for before, after in counts)
