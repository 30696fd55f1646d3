"""Tables: what each kind holds, and the formats that they are written in."""

from typing import Any

from sparsebench.report.results import Results
from sparsebench.report.tables.comparisons import differences_table, ranking_table
from sparsebench.report.tables.model import Entry, Table
from sparsebench.report.tables.summary import summary_table

__all__ = ["Entry", "Table", "build_tables"]


def build_tables(results: Results, defaults: list[dict[str, Any]] | None = None) -> list[Table]:
    """The config's tables; without any, ``defaults``, or else one for each metric."""
    each_metric = [{"kind": "summary", "metrics": [metric.name]} for metric in results.experiment.metrics]
    tables: list[Table] = []
    for spec in (results.experiment.report or {}).get("tables", defaults or each_metric):
        shown = results.select(spec.get("at", {}), spec.get("solvers"))
        recorded = {metric.name for metric in results.experiment.metrics}
        metrics = [results.metric(name) for name in spec["metrics"] if name in recorded]
        if not shown.points or not metrics:
            continue
        if spec["kind"] == "summary":
            tables.append(summary_table(shown, metrics, spec))
        elif spec["kind"] == "ranking":
            tables += [ranking_table(shown, metric, spec) for metric in metrics]
        else:
            with_reference = results.select(spec["at"], [spec["reference"], *shown.solvers])
            tables.append(differences_table(with_reference, metrics, spec))
    return [table for table in tables if table.rows]
