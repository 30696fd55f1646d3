"""Tests whether a run is worse than a baseline, which may come from another processor and BLAS.

Rows are paired by experiment, point, solver label and trial. A solver's pairs are tested in each experiment,
and then in all together. The check fails if:

- a metric is worse in significantly more pairs than it is better (sign test, 0.5%);
- a metric is grossly worse (an error doubles, a score loses a fifth) in at least two pairs and over half of
  them, or in at least three and a third of them, and grossly better in none;
- iterations or Newton steps rise, or non-zeros change, by the same two tests (grossly: by half, in at least
  three pairs), or Newton steps vanish. Where a metric is significantly better, this is only a note.

Changes under 1e-6 or 0.1% (for the objective, a millionth) are noise. So is a factor under 100 between errors
below 1e-4, and one step or 10% in a count of steps. But a solver that stops sooner with ten times the error
is grossly worse. Newton steps and non-zeros come from the stored solutions, so a file from ``export`` has
them only if they are among its metrics.
"""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError
from sparsebench.report.analysis.baseline import read_baseline, records_with_counts
from sparsebench.report.analysis.flat_records import Record, csv_value, parameter_column
from sparsebench.report.analysis.measurements import worst_value
from sparsebench.report.analysis.worsening import (
    COUNTS,
    GradedChange,
    count_change,
    describe_worsening,
    metric_change,
)
from sparsebench.report.text import pluralise
from sparsebench.store.records import FAILED, FINISHED, MetricInfo
from sparsebench.store.snapshot import Snapshot

_Pair = tuple[Record, Record]
"""One trial's record in the baseline, and its record in the new run."""
_SolverPairs = dict[str, tuple[Sequence[_Pair], Sequence[MetricInfo]]]
"""One solver's pairs in each experiment, with that experiment's metrics."""


@dataclass
class RegressionReport:
    """The outcome of a comparison: the number of paired trials, and messages on what changed."""

    pairs: int = 0
    regressions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    time_ratios: list[tuple[str, str, float]] = field(default_factory=list)
    """Each entry is an experiment, a solver, and the median ratio of its new to its old seconds."""


def compare_runs(
    runs: Sequence[Snapshot], baseline: Path, max_slowdown: float | None = None
) -> RegressionReport:
    """Pair the runs' trials with the baseline's, and apply this module's rules."""
    records, seeds = read_baseline(baseline)
    earlier = defaultdict(list)
    for record in records:
        earlier[str(record["experiment"])].append(record)
    report = RegressionReport()
    by_solver: dict[str, _SolverPairs] = defaultdict(dict)
    for run in runs:
        experiment, cells = run.experiment, run.cells
        new = [record for record in records_with_counts(run) if not record["superseded"]]
        lacking = sum(cell.trials for cell in cells) - len(new)
        name = experiment.name
        columns = {parameter_column(key, experiment) for cell in cells for key in cell.point}
        if (seed := seeds.get(name, experiment.seed)) != experiment.seed:
            raise InputError(f"{name} has seed {experiment.seed} and its baseline {seed}: no trials pair")
        if lacking:
            report.regressions.append(f"{name}: the run is unfinished, by {pluralise(lacking, 'row')}")
        old = earlier.pop(name, [])
        wanted = [metric.name for metric in experiment.metrics if metric.name != "seconds" or max_slowdown]
        if old and (absent := [metric for metric in wanted if metric not in old[0]]):
            report.notes.append(f"{name}: the baseline lacks {', '.join(absent)}")
        for solver, pairs in _pair_records(name, old, new, columns, report).items():
            report.pairs += len(pairs)
            _check_failures(name, solver, pairs, report)
            _check_times(name, solver, pairs, max_slowdown, report)
            by_solver[solver][name] = pairs, experiment.metrics
    if not report.pairs:
        raise InputError(
            f"nothing to compare: no row has the experiment, point, solver and trial of one in {baseline}"
        )
    for solver, by_experiment in by_solver.items():
        _check_solver(solver, by_experiment, report)
    if earlier:
        report.notes.append(f"only in the baseline: {', '.join(earlier)}")
    return report


def _pair_records(
    name: str, old: Sequence[Record], new: Iterable[Record], parameters: set[str], report: RegressionReport
) -> dict[str, list[_Pair]]:
    """Return each solver's pairs of an old and a new record, and note the records that have no partner."""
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
        report.notes.append(f"{name}: {pluralise(unpaired, 'row')} without a partner in the baseline")
    if len(ran) > len(used):
        report.notes.append(f"{name}: {pluralise(len(ran) - len(used), 'row')} of the baseline not run here")
    return pairs


def _canonical(value: Any) -> str:
    """Return a text that is the same whether the value came from a store, from JSON or from CSV."""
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
    """Yield the old and the new value of each trial that finished in both runs."""
    for old, new in pairs:
        if old["status"] in FINISHED and new["status"] in FINISHED:
            before, after = _number(old, metric.name), _number(new, metric.name)
            if before is not None and after is not None and not math.isnan(before):
                yield before, worst_value(metric) if math.isnan(after) else after


def _check_failures(name: str, solver: str, pairs: Sequence[_Pair], report: RegressionReport) -> None:
    statuses = (new["status"] for old, new in pairs if old["status"] in FINISHED)
    if failures := Counter(status for status in statuses if status in FAILED):
        amounts = ", ".join(f"{amount} {status}" for status, amount in failures.items())
        message = f"{failures.total()} of {len(pairs)} trials newly fail ({amounts})"
        report.regressions.append(f"{name}: {solver}: {message}")


def _check_times(
    name: str, solver: str, pairs: Sequence[_Pair], limit: float | None, report: RegressionReport
) -> None:
    times = _values(pairs, MetricInfo("seconds", "", "lower", "median", log=True))
    ratios = [after / before for before, after in times if before > 0]
    if ratios:
        slowdown = statistics.median(ratios)
        report.time_ratios.append((name, solver, slowdown))
        if limit is not None and slowdown > limit:
            report.regressions.append(f"{name}: {solver}: seconds are {slowdown:.2f} times the baseline's")


def _check_solver(solver: str, by_experiment: _SolverPairs, report: RegressionReport) -> None:
    """Test one solver's metrics and counts. Where its answers improved, worse counts are only noted."""
    metric_changes: dict[str, dict[str, list[GradedChange]]] = defaultdict(dict)
    count_changes: dict[str, dict[str, list[GradedChange]]] = defaultdict(dict)
    for name, (pairs, metrics) in by_experiment.items():
        improved = False
        for metric in (metric for metric in metrics if metric.better and metric.name != "seconds"):
            changes = [
                metric_change(before, after, metric, stopped_sooner=_stopped_sooner(pair))
                for pair in pairs
                for before, after in _values([pair], metric)
            ]
            metric_changes[f"{metric.name} is worse"][name] = changes
            improved |= bool(describe_worsening([change.mirrored() for change in changes]))
        for column in COUNTS:
            info = MetricInfo(column, "", "lower", "median", log=False)
            changes = [count_change(*values, column) for values in _values(pairs, info)]
            sides = {"is worse": changes}
            if column == "nonzeros":  # A change in either direction counts.
                sides = {"has risen": changes, "has fallen": [change.mirrored() for change in changes]}
            for words, side in sides.items():
                if not improved:
                    count_changes[f"{column} {words}"][name] = side
                elif extent := describe_worsening(side, is_count=True):
                    report.notes.append(f"{name}: {solver}: with better answers, {column} {words} {extent}")
    for is_count, subjects in ((False, metric_changes), (True, count_changes)):
        for subject, changes_by_name in subjects.items():
            for name, extent in _worsened(changes_by_name, is_count).items():
                report.regressions.append(f"{name}: {solver}: {subject} {extent}")


def _worsened(by_experiment: Mapping[str, list[GradedChange]], is_count: bool) -> dict[str, str]:
    """Test each experiment alone. If all pass, test them together, in case each has too few trials."""
    found = {name: describe_worsening(changes, is_count=is_count) for name, changes in by_experiment.items()}
    if not any(found.values()) and len(found) > 1:
        together = [change for changes in by_experiment.values() for change in changes]
        found = {", ".join(by_experiment): describe_worsening(together, is_count=is_count)}
    return {name: extent for name, extent in found.items() if extent}


def _stopped_sooner(pair: _Pair) -> bool:
    counts = ([_number(record, column) for record in pair] for column in ("iterations", "newton_steps"))
    return any(before is not None and after is not None and after < before for before, after in counts)
