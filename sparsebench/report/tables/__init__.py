"""Tables. Each kind builds a ``ReportTable`` from the results, and ``formats`` writes it to files."""

from dataclasses import replace

from sparsebench.report.analysis.measurements import Measurements
from sparsebench.report.tables.comparisons import differences_table, ranking_table
from sparsebench.report.tables.model import LatexOptions, ReportTable, TableCell
from sparsebench.report.tables.summary import summary_table
from sparsebench.report.tables.tuning import tuning_table
from sparsebench.spec.report import DifferencesSpec, RankingSpec, SummarySpec, TableOptions, TableSpec
from sparsebench.store.records import Experiment

__all__ = ["ReportTable", "TableCell", "build_tables"]


def build_tables(results: Measurements, defaults: list[TableSpec] | None = None) -> list[ReportTable]:
    """Return the config's tables. If it has no ``tables`` key, use ``defaults``, or one for each metric."""
    recorded = [metric.name for metric in results.experiment.metrics]
    specs = results.experiment.report.tables
    if specs is None:
        specs = defaults or [SummarySpec(metrics=[name]) for name in recorded]
    elif results.experiment.added:  # The config's tables cannot know of the gaps that `--with exact` brings.
        unshown = {m.name for m in results.experiment.metrics if m.formula} - {
            n for s in specs for n in s.metrics
        }
        specs = [*specs, *(SummarySpec(metrics=[name]) for name in recorded if name in unshown)]
    tables: list[ReportTable] = []
    for spec in (
        each.model_copy(update={"digits": each.digits or results.experiment.report.digits}) for each in specs
    ):
        shown = results.select_for(spec)
        metrics = [results.metric(name) for name in spec.metrics if name in recorded]
        if not shown.points or not metrics:
            continue
        match spec:
            case SummarySpec():
                made = [summary_table(shown, metrics, spec)]
            case RankingSpec():
                made = [ranking_table(shown, metric, spec) for metric in metrics]
            case DifferencesSpec():
                made = [differences_table(shown, metrics, spec)]
        tables += [_styled(table, results.experiment, spec, i) for i, table in enumerate(made)]
    tables.append(_styled(tuning_table(results), results.experiment, TableOptions(metrics=recorded)))
    return [table for table in tables if table.rows]


def _styled(table: ReportTable, experiment: Experiment, spec: TableOptions, position: int = 0) -> ReportTable:
    """Apply the config's labels, emphasis and LaTeX options. ``position`` counts the tables of one spec."""
    report = experiment.report
    typesetting = LatexOptions(
        form=spec.latex or report.latex,
        intervals=report.intervals if spec.intervals is None else spec.intervals,
        shrink=report.shrink if spec.shrink is None else spec.shrink,
        label=f"{spec.label}-{position + 1}" if spec.label and position else spec.label,
        caption=spec.caption,
        font_size=report.font_size,
        spans_columns=report.width in ("page", "two"),
    )
    names = {solver: style.label for solver, style in report.styles.items() if style.label}
    return replace(table, emphasised=experiment.added, typesetting=typesetting).renamed(names)
