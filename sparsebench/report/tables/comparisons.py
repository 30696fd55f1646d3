"""The ``ranking`` and ``differences`` tables, which compare solvers trial by trial."""

import numpy as np

from sparsebench.report.analysis.cut_off import compare_solvers
from sparsebench.report.analysis.measurements import Measurements, balanced_count, stack_trials
from sparsebench.report.analysis.statistics import (
    CONFIDENCE_LEVEL,
    PairedComparison,
    Vector,
    better_sign,
    paired_differences,
    summarise,
)
from sparsebench.report.tables.model import (
    ReportTable,
    TableCell,
    digits_for,
    format_estimate,
    format_interval,
)
from sparsebench.report.tables.remarks import cut_off_remarks, provenance_notes, unfinished_remark
from sparsebench.spec.report import DifferencesSpec, RankingSpec
from sparsebench.store.records import MetricInfo

_DIFFERENCES = "Differences are means for rates and mean-valued metrics, else medians"
_METHOD = (f"{_DIFFERENCES}, with {CONFIDENCE_LEVEL:.0%} intervals.", f"{_DIFFERENCES}.")
_FAILURES = "A failed trial counts as the worst value."


def ranking_table(results: Measurements, metric: MetricInfo, spec: RankingSpec) -> ReportTable:
    """Rank the solvers by their share of wins over all points, and compare each with the leader."""
    shares = {solver: summarise(won, "mean") for solver, won in _win_shares(results, metric).items()}
    order = sorted((solver for solver in shares if shares[solver].n), key=lambda s: -shares[s].value)
    outcomes = [compare_solvers(results.points, solver, order[0], metric) for solver in order]
    cut_off = {trials.cell.solver for trials in results.all_trials() if trials.cut_off}
    beats_all = cut_off <= set(order) and all(outcome.winner == -1 for outcome in outcomes[1:])
    rows, records = [], []
    for solver, outcome in zip(order, outcomes, strict=True):
        share = shares[solver]._replace(high=min(shares[solver].high, 1.0))
        share_interval = format_interval(share, 2) if share.low >= 0 else ""
        rank = 1 + sum(other.value > share.value + 1e-12 for other in shares.values())
        own = summarise(results.pooled(solver, metric.name), metric.statistic)
        failed = sum(trials.failed for trials in results.trials_of(solver))
        leads = solver == order[0]
        texts = format_estimate(own, metric.statistic, digits_for([own], metric), spec.digits)
        rows.append(
            [
                TableCell(str(rank), value=rank),
                TableCell(solver, best=leads and beats_all and metric.better is not None),
                TableCell(
                    format_estimate(share, "rate", 3, spec.digits)[0], share_interval, value=share.value
                ),
                TableCell(*texts, value=own.value),
                *([TableCell("–")] * 2 if leads else _comparison_cells(outcome, metric, spec.digits)),
                TableCell(str(own.n), remark=unfinished_remark(results.trials_of(solver)), value=own.n),
            ]
        )
        record = {"rank": rank, "solver": solver, "win_share": share.value, metric.name: own.value}
        records.append(
            record | _comparison_record(outcome) | {"failed": failed, "cut_off": solver in cut_off}
        )
    heads = ["Rank", "Solver", "Win share", metric.title, "Minus the leader's", "Won, tied, lost", "Trials"]
    title = f"Ranking by {metric.title}"
    if spec.title:
        title = spec.title if len(spec.metrics) == 1 else f"{spec.title}: {metric.title}"
    return ReportTable(
        title, [("", head) for head in heads], n_label_columns=2, rows=rows, records=records
    ).with_note(
        "Over all points.",
        "Win share: the share of rivals beaten on the same instance, a tie counting half.",
        _METHOD,
        f"{_FAILURES} Bold: significantly better than each other solver.",
        *provenance_notes(results),
    )


def differences_table(results: Measurements, metrics: list[MetricInfo], spec: DifferencesSpec) -> ReportTable:
    """Show each solver's paired difference from the reference solver, at each point."""
    reference, rows, records = spec.reference, [], []
    for label, point in results.labelled_points():
        for solver in point.by_solver:
            outcomes = [compare_solvers([point], solver, reference, metric) for metric in metrics]
            if solver == reference or not any(outcome.difference.n for outcome in outcomes):
                continue
            cut_off = cut_off_remarks([point.by_solver[solver], point.by_solver[reference]])
            rows.append([TableCell(label or "–"), TableCell(solver, remark="".join(cut_off))])
            for metric, outcome in zip(metrics, outcomes, strict=True):
                rows[-1] += _comparison_cells(outcome, metric, spec.digits)
                names = {"solver": solver, "reference": reference, "metric": metric.name}
                record = _comparison_record(outcome) | {"cut_off": bool(cut_off)}
                records.append(results.coordinates(point) | names | record)
    columns = [("", "Point"), ("", "Solver")]
    for metric in metrics:
        tally = "Won, tied, lost" if metric.better else "Lower, tied, higher"
        columns += [(metric.title, "Difference"), (metric.title, tally)]
    title = spec.title or f"Paired differences from {reference}"
    table = ReportTable(title, columns, n_label_columns=2, rows=rows, records=records)
    scope = f"Each solver minus {reference}, on the same instances."
    return table.with_note(scope, _METHOD, _FAILURES, *provenance_notes(results))


def _win_shares(results: Measurements, metric: MetricInfo) -> dict[str, Vector]:
    """Return, for each solver and instance, the share of the other solvers that it beat there.

    If some rivals ran fewer trials, each still has equal weight in the mean, on the instances that both have.
    """
    solvers, parts = results.solvers, []
    for point in results.points:
        own = {solver: trials.values[metric.name] for solver, trials in point.by_solver.items()}
        parts.append(stack_trials([own.get(solver, np.empty(0)) for solver in solvers]))
    values, trial = np.hstack(parts), np.concatenate([np.arange(part.shape[1]) for part in parts])
    for row, solver in zip(values, solvers, strict=True):
        if count := balanced_count(results.trials_of(solver)):
            row[trial >= count] = np.nan
    shares = {}
    for position, solver in enumerate(solvers):
        gaps = paired_differences(values[position], np.delete(values, position, axis=0))
        met = ~np.isnan(gaps)
        won = ((1 + np.sign(better_sign(metric) * gaps)) / 2)[np.ix_(met.any(axis=1), met.any(axis=0))]
        if not won.size:
            shares[solver] = np.empty(0)
            continue
        # ``won`` has a row per rival. Scale each row's deviations so that its gaps cost it no weight.
        means, counts = np.nanmean(won, axis=1, keepdims=True), np.sum(~np.isnan(won), axis=1, keepdims=True)
        shares[solver] = means.mean() + np.nan_to_num((won - means) * (won.shape[1] / counts)).mean(axis=0)
    return shares


def _comparison_cells(outcome: PairedComparison, metric: MetricInfo, digits: int | None) -> list[TableCell]:
    """Return a cell for the difference, and one for the numbers of wins, ties and losses."""
    found, (won, lost) = outcome.difference, ("better", "worse") if metric.better else ("lower", "higher")
    remark = {1: won, 0: "no clear difference", -1: lost}[outcome.winner] if found.n else ""
    return [
        TableCell(
            *format_estimate(found, "mean", min(digits_for([found], metric), 3), digits), remark, found.value
        ),
        TableCell(f"{outcome.wins}, {outcome.ties}, {outcome.losses}", value=outcome.wins - outcome.losses),
    ]


def _comparison_record(outcome: PairedComparison) -> dict[str, float]:
    found = dict(zip(("difference", "low", "high", "pairs"), outcome.difference, strict=True))
    return found | {"won": outcome.wins, "tied": outcome.ties, "lost": outcome.losses}
