"""The table that papers print: a statistic for each solver, point and metric."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sparsebench.report.analysis.measurements import (
    Measurements,
    PointTrials,
    Trials,
    balanced_count,
    paired_values,
)
from sparsebench.report.analysis.statistics import (
    LEVEL,
    Estimate,
    better_sign,
    compare_paired,
    describe_statistic,
    standard_deviation,
    statistic_for,
    summarise,
)
from sparsebench.report.claims.published import published_claim
from sparsebench.report.tables.model import ReportTable, TableCell, digits_for, format_interval
from sparsebench.report.text import format_number, format_value, pluralise
from sparsebench.spec.report import SummarySpec
from sparsebench.store.records import MetricInfo

_WIDEST = 12
"""With more columns than this either way, a table of several metrics gets a row per point and solver."""

_Entries = dict[tuple[str, int, str], TableCell]
"""By metric, position of the point, and solver."""


def summary_table(results: Measurements, metrics: Sequence[MetricInfo], spec: SummarySpec) -> ReportTable:
    usual = max(trials.ran for trials in results.all_trials())
    entries: _Entries = {}
    records, methods = [], {}
    for metric in metrics:
        statistic = statistic_for(metric, spec.statistic)
        method = (
            "mean of the finished trials ± standard deviation"
            if statistic == "mean"
            else describe_statistic(statistic)
        )
        methods[metric.title] = method
        for position, point in enumerate(results.points):
            found = {s: summarise(t.values[metric.name], statistic) for s, t in point.by_solver.items()}
            best = _best(point, found, metric, statistic)
            digits = digits_for([each.value for each in found.values()], metric)
            for solver, trials in point.by_solver.items():
                remarks = _shortfalls(trials, usual) if metric is metrics[0] else []
                if claim := spec.published and published_claim(results, trials, metric.name):
                    remarks.append(f"paper {claim.printed}")
                entry = _entry(trials, found[solver], metric, statistic, digits)
                entries[metric.name, position, solver] = replace(
                    entry, remark=", ".join(remarks), best=solver in best
                )
                records.append(
                    results.coordinates(point)
                    | {"solver": solver, "metric": metric.name, "statistic": statistic}
                    | dict(zip(("value", "low", "high"), found[solver], strict=False))
                    | {"deviation": standard_deviation(trials.values[metric.name]), "trials": trials.ran}
                    | {"failed": trials.failed, "best": solver in best}
                )
    columns, labels, rows = _lay_out(results, metrics, entries, spec.rows)
    title = spec.title or ", ".join(metric.title for metric in metrics)
    return ReportTable(title, columns, labels, rows, _note(results, methods, usual, entries), records)


def overall_table(results: Measurements, metrics: Sequence[MetricInfo]) -> ReportTable:
    """A row per solver, over the trials of all points together."""
    found = {
        metric: [
            summarise(results.pooled(solver, metric.name), metric.statistic) for solver in results.solvers
        ]
        for metric in metrics
    }
    rows = [[TableCell(solver)] for solver in results.solvers]
    for metric, own in found.items():
        digits = digits_for([each.value for each in own], metric)
        for row, each in zip(rows, own, strict=True):
            row.append(TableCell(format_number(each.value, digits), value=each.value))
    for row in rows:
        cells = [trials for trials in results.all_trials() if trials.cell.solver == row[0].text]
        depth, failed = balanced_count(cells) or math.inf, sum(trials.failed for trials in cells)
        used = 0 if results.lacks_points(row[0].text) else sum(min(trials.ran, depth) for trials in cells)
        row.append(TableCell(str(used), remark=f"{failed} failed" if failed else ""))
    columns = [("", head) for head in ("Solver", *(metric.title for metric in metrics), "Trials")]
    note = f"The trials of {pluralise(len(results.points), 'point')} together, wherever the solver ran."
    return ReportTable("Over all points", columns, 1, rows, note, [])


def _entry(trials: Trials, found: Estimate, metric: MetricInfo, statistic: str, digits: int) -> TableCell:
    if not trials.ran:
        return TableCell("skipped" if trials.statuses["skipped"] else "not run")
    if math.isinf(found.value) and trials.failed:
        return TableCell("failed", value=found.value)
    text, spread = format_number(found.value, digits), format_interval(found, digits)
    if statistic == "rate" and found.n:
        text, spread = f"{found.value:.3f}", f"[{found.low:.2f}, {found.high:.2f}]"
    elif statistic == "mean":
        spread = (
            f"± {format_number(standard_deviation(trials.values[metric.name]), 2)}" if found.n > 1 else ""
        )
    if metric.name == "seconds" and 2 * trials.statuses["timeout"] >= trials.ran:
        text = f"≥ {text}"
    return TableCell(text, spread, value=found.value)


def _shortfalls(trials: Trials, usual: int) -> list[str]:
    remarks = [f"{trials.failed} failed"] if trials.failed else []
    return [*remarks, pluralise(trials.ran, "trial")] if 0 < trials.ran < usual else remarks


def _best(point: PointTrials, found: Mapping[str, Estimate], metric: MetricInfo, statistic: str) -> set[str]:
    """The leader and its exact equals, if the leader beats each of the others."""
    present = [solver for solver in found if found[solver].n]
    if metric.better is None or len(present) < 2:
        return set()
    leader = max(present, key=lambda solver: better_sign(metric) * found[solver].value)
    best = set()
    for solver in present:
        outcome = compare_paired(*paired_values([point], leader, solver, metric.name), metric, statistic)
        if outcome.difference.n and not outcome.wins and not outcome.losses:
            best.add(solver)
        elif outcome.winner != 1:
            return set()
    return best if len(best) < len(present) else set()


def _lay_out(
    results: Measurements, metrics: Sequence[MetricInfo], entries: _Entries, rows_by: str | None
) -> tuple[list[tuple[str, str]], int, list[list[TableCell]]]:
    solvers, positions = results.solvers, range(len(results.points))
    names = results.varying_parameters() or results.experiment.axes
    heads = [("", name) for name in names]
    labels = [[_parameter(point.parameters.get(name)) for name in names] for point in results.points]

    def entry(metric: MetricInfo, position: int, solver: str) -> TableCell:
        return entries.get((metric.name, position, solver), TableCell("–"))

    narrowest = min(len(solvers), len(positions))
    if rows_by is None and narrowest > 1 and len(metrics) > 1 and narrowest * len(metrics) > _WIDEST:
        rows = [
            [*labels[i], TableCell(solver), *(entry(metric, i, solver) for metric in metrics)]
            for i in positions
            for solver in results.points[i].by_solver
        ]
        return [*heads, ("", "Solver"), *(("", metric.title) for metric in metrics)], len(heads) + 1, rows
    if rows_by == "point" or (rows_by is None and len(solvers) < len(positions)):
        rows = [[*labels[i], *(entry(m, i, s) for m in metrics for s in solvers)] for i in positions]
        return [*heads, *((metric.title, s) for metric in metrics for s in solvers)], len(heads), rows
    rows = [[TableCell(s), *(entry(metric, i, s) for metric in metrics for i in positions)] for s in solvers]
    points = results.point_labels()
    if len(points) == 1:
        return [("", "Solver"), *(("", metric.title) for metric in metrics)], 1, rows
    return [("", "Solver"), *((metric.title, point) for metric in metrics for point in points)], 1, rows


def _parameter(value: Any) -> TableCell:
    return TableCell(format_value(value), value=value if isinstance(value, int | float) else math.nan)


def _note(results: Measurements, methods: Mapping[str, str], usual: int, entries: _Entries) -> str:
    labels = results.point_labels()
    where = " per point" if len(labels) > 1 else f" at {labels[0]}" if labels[0] else ""
    has_fewer = any(0 < trials.ran < usual for trials in results.all_trials())
    sentences = [f"{'Up to ' * has_fewer}{pluralise(usual, 'trial')}{where}."]
    for method in dict.fromkeys(methods.values()) if usual > 1 else ():
        sentences.append(f"{', '.join(title for title in methods if methods[title] == method)}: {method}.")
    if any(entry.best for entry in entries.values()):
        sentences.append(
            f"Bold values: better than all the rest in paired tests, with {LEVEL:.0%} confidence."
        )
    if any(trials.failed for trials in results.all_trials()):
        sentences.append("A failed trial counts as the worst value in rates and medians.")
    return " ".join(sentences)
