"""Tables that compare solvers trial by trial."""

from collections.abc import Sequence

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, balanced_count, paired_values, stack_trials
from sparsebench.report.analysis.statistics import (
    LEVEL,
    PairedComparison,
    Vector,
    better_sign,
    compare_paired,
    paired_differences,
    summarise,
)
from sparsebench.report.tables.model import ReportTable, TableCell, digits_for, format_interval
from sparsebench.report.text import format_number
from sparsebench.spec.report import DifferencesSpec, RankingSpec
from sparsebench.store.records import MetricInfo

_METHOD = (
    f"Differences are means for rates and mean-valued metrics, else medians, with {LEVEL:.0%} intervals. "
    "A failed trial counts as the worst value."
)


def ranking_table(results: Measurements, metric: MetricInfo, spec: RankingSpec) -> ReportTable:
    shares = {solver: summarise(won, "mean") for solver, won in _win_shares(results, metric).items()}
    order = sorted((solver for solver in shares if shares[solver].n), key=lambda s: -shares[s].value)
    outcomes = [
        compare_paired(*paired_values(results.points, s, order[0], metric.name), metric, metric.statistic)
        for s in order
    ]
    clear_lead = metric.better is not None and all(outcome.winner == -1 for outcome in outcomes[1:])
    rows, records = [], []
    for solver, outcome in zip(order, outcomes, strict=True):
        share = shares[solver]._replace(high=min(shares[solver].high, 1.0))
        rank = 1 + sum(other.value > share.value + 1e-12 for other in shares.values())
        own = summarise(results.pooled(solver, metric.name), metric.statistic)
        failed = sum(trials.failed for trials in results.all_trials() if trials.cell.solver == solver)
        leads, digits = solver == order[0], digits_for([own.value], metric)
        rows.append(
            [
                TableCell(str(rank), value=rank),
                TableCell(solver, best=leads and clear_lead),
                TableCell(
                    f"{share.value:.3f}",
                    format_interval(share, 2) if share.low >= 0 else "",
                    value=share.value,
                ),
                TableCell(format_number(own.value, digits), format_interval(own, digits), value=own.value),
                TableCell("–") if leads else _difference(outcome, metric),
                TableCell("–") if leads else _tally(outcome),
                TableCell(str(own.n), remark=f"{failed} failed" if failed else "", value=own.n),
            ]
        )
        records.append(
            {"rank": rank, "solver": solver, "win_share": share.value, metric.name: own.value}
            | _numbers(outcome)
            | {"failed": failed}
        )
    heads = ["Rank", "Solver", "Win share", metric.title, "Minus the leader's", "Won, tied, lost", "Trials"]
    note = (
        "Over all points. Win share: the share of rivals beaten on the same instance, a tie counting half. "
        f"{_METHOD} Bold: significantly better than each other solver."
    )
    title = f"Ranking by {metric.title}"
    if spec.title:
        title = spec.title if len(spec.metrics) == 1 else f"{spec.title}: {metric.title}"
    return ReportTable(title, [("", head) for head in heads], 2, rows, note, records)


def differences_table(
    results: Measurements, metrics: Sequence[MetricInfo], spec: DifferencesSpec
) -> ReportTable:
    reference = spec.reference
    rows, records = [], []
    for point, label in zip(results.points, results.point_labels(), strict=True):
        for solver in point.by_solver:
            outcomes = [
                compare_paired(*paired_values([point], solver, reference, m.name), m, m.statistic)
                for m in metrics
            ]
            if solver == reference or not any(outcome.difference.n for outcome in outcomes):
                continue
            rows.append([TableCell(label or "–"), TableCell(solver)])
            for metric, outcome in zip(metrics, outcomes, strict=True):
                rows[-1] += [_difference(outcome, metric), _tally(outcome)]
                names = {"solver": solver, "reference": reference, "metric": metric.name}
                records.append(results.coordinates(point) | names | _numbers(outcome))
    columns = [("", "Point"), ("", "Solver")]
    for metric in metrics:
        tally = "Won, tied, lost" if metric.better else "Lower, tied, higher"
        columns += [(metric.title, "Difference"), (metric.title, tally)]
    note = f"Each solver minus {reference}, on the same instances. {_METHOD}"
    return ReportTable(spec.title or f"Paired differences from {reference}", columns, 2, rows, note, records)


def _win_shares(results: Measurements, metric: MetricInfo) -> dict[str, Vector]:
    """For each solver and instance, the share of the other solvers that it beat there.

    Where some ran fewer trials, each rival still counts once in the mean, on the instances that both have.
    """
    solvers, parts = results.solvers, []
    for point in results.points:
        own = [
            point.by_solver[s].values[metric.name] if s in point.by_solver else np.empty(0) for s in solvers
        ]
        parts.append(stack_trials(own))
    values, trial = np.hstack(parts), np.concatenate([np.arange(part.shape[1]) for part in parts])
    for row, solver in zip(values, solvers, strict=True):
        if depth := balanced_count(results.select({}, [solver]).all_trials()):
            row[trial >= depth] = np.nan
    shares = {}
    for position, solver in enumerate(solvers):
        gaps = paired_differences(values[position], np.delete(values, position, axis=0))
        met = ~np.isnan(gaps)
        won = ((1 + np.sign(better_sign(metric) * gaps)) / 2)[np.ix_(met.any(axis=1), met.any(axis=0))]
        if not won.size:
            shares[solver] = np.empty(0)
            continue
        means, counts = np.nanmean(won, axis=1, keepdims=True), np.sum(~np.isnan(won), axis=1, keepdims=True)
        shares[solver] = means.mean() + np.nan_to_num((won - means) * (won.shape[1] / counts)).mean(axis=0)
    return shares


def _difference(outcome: PairedComparison, metric: MetricInfo) -> TableCell:
    found = outcome.difference
    words = (
        ("worse", "no clear difference", "better")
        if metric.better
        else ("higher", "no clear difference", "lower")
    )
    remark = words[outcome.winner + 1] if found.n else ""
    return TableCell(format_number(found.value), format_interval(found), remark, found.value)


def _tally(outcome: PairedComparison) -> TableCell:
    return TableCell(f"{outcome.wins}, {outcome.ties}, {outcome.losses}", value=outcome.wins - outcome.losses)


def _numbers(outcome: PairedComparison) -> dict[str, float]:
    found = dict(zip(("difference", "low", "high", "pairs"), outcome.difference, strict=True))
    return found | {"won": outcome.wins, "tied": outcome.ties, "lost": outcome.losses}
