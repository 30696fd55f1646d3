"""The table of the options that tuning chose, and of what the search cost."""

from sparsebench.report.analysis.measurements import Measurements
from sparsebench.report.tables.model import ReportTable, TableCell
from sparsebench.report.text import format_number, format_point, format_value


def tuning_table(results: Measurements) -> ReportTable:
    names, rows, records = results.varying_parameters(), [], []
    for tuned in results.experiment.tuned:
        solves = tuned.candidates * tuned.trials
        chosen = ", ".join(f"{name}={format_value(value)}" for name, value in tuned.chosen.items())
        score = "–" if tuned.score is None else f"{tuned.metric} {format_number(tuned.score)}"
        labels = [tuned.solver, format_point(tuned.point, names) or "–", chosen, score]
        size = TableCell(f"{tuned.candidates} × {tuned.trials}", value=solves)
        seconds = TableCell(format_number(tuned.seconds), value=tuned.seconds)
        rows.append([*map(TableCell, labels), size, seconds])
        records.append(
            {name: tuned.point.get(name) for name in results.experiment.axes}
            | {"solver": tuned.solver, **{f"chosen.{name}": value for name, value in tuned.chosen.items()}}
            | {"metric": tuned.metric, "score": tuned.score, "solves": solves, "seconds": tuned.seconds}
        )
    heads = ["Solver", "Point", "Chosen", "Its score", "Candidates × instances", "Time (s)"]
    columns = [("", head) for head in heads]
    return ReportTable("Tuning", columns, n_label_columns=4, rows=rows, records=records).with_note(
        "Options were chosen on instances of their own, which no other table uses.",
        "The time is that of all those solves, and is not part of the solvers' times.",
    )
