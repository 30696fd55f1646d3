"""The ``summary`` table, as papers print it: a statistic for each solver, point and metric."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sparsebench.report.analysis.cut_off import compare_solvers
from sparsebench.report.analysis.measurements import Measurements, PointTrials, Trials, balanced_count
from sparsebench.report.analysis.statistics import (
    CONFIDENCE_LEVEL,
    DESCRIPTIONS,
    MIN_TRIALS,
    Estimate,
    better_sign,
    standard_deviation,
    statistic_for,
    summarise,
)
from sparsebench.report.tables.model import ReportTable, TableCell, digits_for, format_estimate
from sparsebench.report.tables.remarks import cut_off_remarks, provenance_notes, unfinished_remark
from sparsebench.report.text import format_number, format_value, pluralise
from sparsebench.spec.report import SummarySpec
from sparsebench.store.records import MetricInfo

_WIDEST = 12
"""If either layout would need more columns, a table of several metrics gets a row per point and solver."""

_METHODS = {
    "rate": (DESCRIPTIONS["rate"], ""),
    "median": (DESCRIPTIONS["median"], "median"),
    "mean": ("mean of the finished trials ± standard deviation", "mean of the finished trials"),
    "range": (DESCRIPTIONS["range"], "median"),
}
"""How the note describes each statistic: with its interval, and without. A bare rate needs no words."""

_Cells = dict[tuple[str, int, str], TableCell]
"""The table's cells by metric, index of the point, and solver."""


def summary_table(results: Measurements, metrics: Sequence[MetricInfo], spec: SummarySpec) -> ReportTable:
    """Return the table of each metric's statistic, with the clearly best solver at each point marked."""
    most_trials = max(trials.ran for trials in results.all_trials())
    cells: _Cells = {}
    records, statistics = [], {}
    for metric in metrics:
        statistics[metric.title] = statistic = statistic_for(metric, spec.statistic)
        for position, point in enumerate(results.points):
            found = {s: summarise(t.values[metric.name], statistic) for s, t in point.by_solver.items()}
            best = _best(point, found, metric, statistic)
            digits = digits_for(list(found.values()), metric)
            for solver, trials in point.by_solver.items():
                remarks = _trial_remarks(trials, most_trials) if metric is metrics[0] else []
                remarks += cut_off_remarks([trials])
                if metric.name == "seconds" and trials.reused:
                    remarks.append(f"{trials.ran - trials.reused} timed here")
                if spec.published and (claim := results.published_claim(point, solver, metric.name)):
                    remarks.append(f"paper {claim.printed}")
                cell = _cell(trials, found[solver], metric, statistic, digits, spec.digits)
                cell = replace(cell, remark=", ".join(remarks), best=solver in best)
                cells[metric.name, position, solver] = cell
                records.append(
                    results.coordinates(point)
                    | {"solver": solver, "metric": metric.name, "statistic": statistic}
                    | dict(zip(("value", "low", "high"), found[solver], strict=False))
                    | {"deviation": standard_deviation(trials.values[metric.name]), "trials": trials.ran}
                    | {"failed": trials.failed, "best": solver in best, "cut_off": trials.cut_off}
                    | {"reused": trials.reused}
                )
    columns, labels, rows = _lay_out(results, metrics, cells, spec.rows)
    table = ReportTable(spec.title or ", ".join(m.title for m in metrics), columns, labels, rows, records)
    return _with_note(table, results, statistics, most_trials)


def overall_table(results: Measurements, metrics: Sequence[MetricInfo]) -> ReportTable:
    """Return a row per solver over the trials of all points together, for a short summary in the terminal."""
    rows = {solver: [TableCell(solver)] for solver in results.solvers}
    for metric in metrics:
        estimates = [summarise(results.pooled(solver, metric.name), metric.statistic) for solver in rows]
        digits, given = digits_for(estimates, metric), results.experiment.report.digits
        for row, found in zip(rows.values(), estimates, strict=True):
            row.append(
                TableCell(format_estimate(found, metric.statistic, digits, given)[0], value=found.value)
            )
    for solver, row in rows.items():
        own = results.trials_of(solver)
        limit = balanced_count(own) or math.inf
        used = 0 if results.lacks_points(solver) else sum(min(trials.ran, limit) for trials in own)
        row.append(TableCell(str(used), remark=unfinished_remark(own)))
    columns = [("", head) for head in ("Solver", *(metric.title for metric in metrics), "Trials")]
    scope = f"The trials of {pluralise(len(results.points), 'point')} together, wherever the solver ran."
    table = ReportTable("Over all points", columns, n_label_columns=1, rows=list(rows.values()), records=[])
    return table.with_note(scope, *provenance_notes(results))


def _cell(
    trials: Trials, found: Estimate, metric: MetricInfo, statistic: str, digits: int, given: int | None
) -> TableCell:
    if not trials.ran:
        return TableCell("skipped" if trials.statuses["skipped"] else "not run")
    if math.isinf(found.value) and trials.failed:
        return TableCell("failed", value=found.value)
    text, spread = format_estimate(found, statistic, digits, given)
    if statistic == "mean":
        deviation = standard_deviation(trials.values[metric.name])
        spread = f"± {format_number(deviation, 2)}" if found.n > 1 else ""
    if metric.name == "seconds" and 2 * trials.statuses["timeout"] >= trials.ran:
        text = f"≥ {text}"
    return TableCell(text, spread, value=found.value)


def _trial_remarks(trials: Trials, most_trials: int) -> list[str]:
    remarks = [f"{trials.failed} failed"] if trials.failed else []
    return [*remarks, pluralise(trials.ran, "trial")] if 0 < trials.ran < most_trials else remarks


def _best(point: PointTrials, found: Mapping[str, Estimate], metric: MetricInfo, statistic: str) -> set[str]:
    """Return the leader and the solvers equal to it in every trial, if it clearly beats all the others."""
    measured = [solver for solver in found if found[solver].n]
    if metric.better is None or len(measured) < 2:
        return set()
    leader = max(measured, key=lambda solver: better_sign(metric) * found[solver].value)
    cut_off = {solver for solver, trials in point.by_solver.items() if trials.cut_off}
    best, present = {leader}, {*measured, *cut_off}
    for solver in present - {leader}:
        outcome = compare_solvers([point], leader, solver, metric, statistic)
        if outcome.difference.n and not (outcome.wins or outcome.losses or cut_off & {leader, solver}):
            best.add(solver)
        elif outcome.winner != 1:
            return set()
    return best if len(best) < len(present) else set()


def _lay_out(
    results: Measurements, metrics: Sequence[MetricInfo], cells: _Cells, rows_by: str | None
) -> tuple[list[tuple[str, str]], int, list[list[TableCell]]]:
    """Arrange the cells as narrowly as possible. Return the columns, how many are labels, and the rows."""
    solvers, positions = results.solvers, range(len(results.points))
    names = results.varying_parameters() or results.experiment.axes
    heads = [("", name) for name in names]
    labels = [[_parameter_cell(point.parameters.get(name)) for name in names] for point in results.points]

    def cell(metric: MetricInfo, position: int, solver: str) -> TableCell:
        return cells.get((metric.name, position, solver), TableCell("–"))

    narrowest = min(len(solvers), len(positions))
    if rows_by is None and narrowest > 1 and len(metrics) > 1 and narrowest * len(metrics) > _WIDEST:
        rows = [
            [*labels[i], TableCell(solver), *(cell(metric, i, solver) for metric in metrics)]
            for i in positions
            for solver in results.points[i].by_solver
        ]
        return [*heads, ("", "Solver"), *(("", metric.title) for metric in metrics)], len(heads) + 1, rows
    if rows_by == "point" or (rows_by is None and len(solvers) < len(positions)):
        rows = [[*labels[i], *(cell(m, i, s) for m in metrics for s in solvers)] for i in positions]
        return [*heads, *((metric.title, s) for metric in metrics for s in solvers)], len(heads), rows
    rows = [[TableCell(s), *(cell(metric, i, s) for metric in metrics for i in positions)] for s in solvers]
    points = results.point_labels()
    if len(points) == 1:
        return [("", "Solver"), *(("", metric.title) for metric in metrics)], 1, rows
    return [("", "Solver"), *((metric.title, point) for metric in metrics for point in points)], 1, rows


def _parameter_cell(value: Any) -> TableCell:
    return TableCell(format_value(value), value=value if isinstance(value, int | float) else math.nan)


def _with_note(
    table: ReportTable, results: Measurements, statistics: Mapping[str, str], most_trials: int
) -> ReportTable:
    """Add a note on the number of trials and the statistics. ``statistics`` goes by the metrics' titles."""
    labels, scope = results.point_labels(), pluralise(most_trials, "trial")
    if any(0 < trials.ran < most_trials for trials in results.all_trials()):
        scope = f"Up to {scope}"
    if len(labels) > 1:
        scope += " per point"
    elif labels[0]:
        scope += f" at {labels[0]}"
    sentences: list[str | tuple[str, str]] = []
    for statistic in dict.fromkeys(statistics.values()) if most_trials > 1 else ():
        titles = ", ".join(title for title in statistics if statistics[title] == statistic)
        full, bare = _METHODS[statistic]
        if statistic == "median" and most_trials < MIN_TRIALS:
            full += ", which can reach beyond the values of so few trials"
        sentences.append((f"{titles}: {full}.", f"{titles}: {bare}." if bare else ""))
    if any(cell.best for row in table.rows for cell in row):
        confidence = f"{CONFIDENCE_LEVEL:.0%} confidence"
        sentences.append(f"Bold values: better than all the rest in paired tests, with {confidence}.")
    if any(trials.failed for trials in results.all_trials()):
        sentences.append("A failed trial counts as the worst value in rates and medians.")
    return table.with_note(f"{scope}.", *sentences, *provenance_notes(results))
