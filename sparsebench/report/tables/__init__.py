"""Tables: what each kind holds, and the formats that they are written in."""

from sparsebench.report.measurements import Measurements
from sparsebench.report.tables.comparisons import differences_table, ranking_table
from sparsebench.report.tables.model import Entry, Table
from sparsebench.report.tables.summary import summary_table
from sparsebench.spec.report import DifferencesSpec, RankingSpec, SummarySpec, TableSpec

__all__ = ["Entry", "Table", "build_tables"]


def build_tables(results: Measurements, defaults: list[TableSpec] | None = None) -> list[Table]:
    """The config's tables; without any, ``defaults``, or else one for each metric."""
    recorded = [metric.name for metric in results.experiment.metrics]
    specs = results.experiment.report.tables
    if specs is None:
        specs = defaults or [SummarySpec(metrics=[name]) for name in recorded]
    tables: list[Table] = []
    for spec in specs:
        shown = results.shown_in(spec)
        metrics = [results.metric(name) for name in spec.metrics if name in recorded]
        if not shown.points or not metrics:
            continue
        match spec:
            case SummarySpec():
                tables.append(summary_table(shown, metrics, spec))
            case RankingSpec():
                tables += [ranking_table(shown, metric, spec) for metric in metrics]
            case DifferencesSpec():
                tables.append(differences_table(shown, metrics, spec))
    return [table for table in tables if table.rows]
