"""What tuning chose, and at what cost."""

from sparsebench.report.analysis.measurements import Measurements
from sparsebench.report.tables.model import Entry, Table
from sparsebench.report.text import number, point_text, value_text


def tuning_table(results: Measurements) -> Table:
    names, rows, records = results.varying(), [], []
    for tuned in results.experiment.tuned:
        solves = tuned.candidates * tuned.trials
        chosen = ", ".join(f"{name}={value_text(value)}" for name, value in tuned.chosen.items())
        score = "–" if tuned.score is None else f"{tuned.metric} {number(tuned.score)}"
        rows.append(
            [
                Entry(tuned.solver),
                Entry(point_text(tuned.point, names) or "–"),
                Entry(chosen),
                Entry(score),
                Entry(f"{tuned.candidates} × {tuned.trials}", value=solves),
                Entry(number(tuned.seconds), value=tuned.seconds),
            ]
        )
        records.append(
            {name: tuned.point.get(name) for name in results.experiment.axes}
            | {"solver": tuned.solver, **{f"chosen.{name}": value for name, value in tuned.chosen.items()}}
            | {"metric": tuned.metric, "score": tuned.score, "solves": solves, "seconds": tuned.seconds}
        )
    heads = ["Solver", "Point", "Chosen", "Its score", "Candidates × instances", "Time (s)"]
    note = (
        "Options were chosen on instances of their own, which no other table uses. The time is that of all "
        "those solves, and is not part of the solvers' times."
    )
    return Table("Tuning", [("", head) for head in heads], 4, rows, note, records)
