"""Tuning options by grid search. The candidates run as a separate experiment, with its own seed."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sparsebench._core.errors import InputError
from sparsebench._core.options import KeyPath, OptionError
from sparsebench.experiment.config.design import DesignCell, ExperimentDesign
from sparsebench.experiment.config.entries import format_value
from sparsebench.experiment.config.metrics import MetricColumn, expand_metrics
from sparsebench.experiment.config.objects import Scope
from sparsebench.experiment.config.tunable import TuningCandidate, TuningGrid
from sparsebench.spec.selection import require_known
from sparsebench.store.connection import store_file
from sparsebench.store.records import ALWAYS_RECORDED, FINISHED, Cell, MetricInfo, Place, Row, TuningResult
from sparsebench.store.snapshot import Snapshot

_SAME_INSTANCES = "tuning needs instances of its own, but this problem gives the same one in every trial"


@dataclass(frozen=True)
class GridSearch:
    """The search among one solver's candidates at one point."""

    design_cell: DesignCell
    grid: TuningGrid
    labels: list[str]
    """The label of each candidate in the tuning experiment."""
    metrics: list[str]
    """The name of the metric that decides, and then that of the metric that breaks ties."""


def tuning_design(design: ExperimentDesign, scope: Scope) -> tuple[ExperimentDesign, list[GridSearch]]:
    """Return a design in which each tuning candidate is a solver of its own, and the searches among them."""
    cells, searches, metrics = [], [], dict[str, MetricColumn]()
    for cell in design.cells:
        if (tuning := cell.tuning) is None:
            continue
        if getattr(cell.point.generator, "split", None) in ("none", "ordered"):
            raise OptionError(cell.entry.path, f"{_SAME_INSTANCES}; use split: random, or `cv` for a weight")
        has_truth = "truth" in (cell.point.provides or ())
        columns = {
            **_deciding_metric(design, tuning.by, cell.entry.path),
            **expand_metrics("metrics", ["reerr" if has_truth else "objective"], scope, []),
        }
        metrics |= {name: column for name, column in columns.items() if name not in metrics}
        labels = [_label(cell, candidate) for candidate in tuning.candidates]
        for label, candidate in dict(zip(labels, tuning.candidates, strict=True)).items():
            entry = replace(cell.entry, label=label, max_trials=tuning.trials)
            cells.append(DesignCell(cell.point, entry, candidate.method))
        searches.append(GridSearch(cell, tuning, labels, list(columns)))
    return replace(design, cells=cells, metrics=metrics, traced={}), searches


def _label(cell: DesignCell, candidate: TuningCandidate) -> str:
    values = (f"{key}={format_value(value)}" for key, value in candidate.values.items())
    return " ".join([cell.entry.label, *values])


def _deciding_metric(design: ExperimentDesign, by: str | None, path: KeyPath) -> dict[str, MetricColumn]:
    """Return the metric that ranks the candidates, as a dict with one entry. ``path`` locates an error."""
    if by == "seconds":
        return {"seconds": MetricColumn(ALWAYS_RECORDED[0], None)}
    usable = {name: column for name, column in design.metrics.items() if column.info.better}
    require_known(path, "metric with a better side, to tune by", by, [*usable, "seconds"])
    if not usable:
        raise OptionError(path, "tuning needs a metric with a better side; give yours `better: lower`")
    name = by or next(iter(usable))
    return {name: usable[name]}


def best_candidates(searches: Sequence[GridSearch], cells: list[Cell], folder: Path) -> list[TuningResult]:
    """Return the winner of each search whose trials are all stored in ``folder``.

    ``cells`` are those of the tuning experiment.
    """
    if not store_file(folder):
        return []
    snapshot, winners = Snapshot.read(folder), []
    infos = {info.name: info for info in snapshot.experiment.metrics}
    stored = {cell.place: (cell, rows) for cell, rows in snapshot.current_rows(cells)}
    for search in searches:
        point, solver = search.design_cell.point.values, search.design_cell.entry.label
        tried = [stored[Place.of(point, label)] for label in search.labels]
        complete = all(sum(row.status != "skipped" for row in rows) == cell.trials for cell, rows in tried)
        if not complete or not infos.keys() >= set(search.metrics):
            continue
        checksums = [solution.checksum for solution in map(snapshot.stored_solution, tried[0][1]) if solution]
        if len(checksums) > 1 and len(set(checksums)) == 1:
            raise InputError(f"{solver}: {_SAME_INSTANCES}")
        metrics = [infos[name] for name in search.metrics]
        best = min(range(len(tried)), key=lambda i: _rank(tried[i][1], metrics))
        chosen, score = search.grid.candidates[best].values, _score(tried[best][1], metrics[0])
        seconds = sum(row.seconds or 0.0 for _, rows in tried for row in rows)
        trials, title = search.grid.trials, metrics[0].title
        winners.append(TuningResult(point, solver, chosen, len(tried), trials, title, score, seconds))
    return winners


def _rank(rows: Sequence[Row], metrics: Sequence[MetricInfo]) -> list[float]:
    """Return a candidate's sort key: its number of failures, and then each metric. Lower is better."""
    rank = [float(sum(row.status not in FINISHED for row in rows))]
    for metric in metrics:
        score = _score(rows, metric)
        sign = -1 if metric.better == "higher" else 1
        rank.append(math.inf if score is None else sign * score)
    return rank


def _score(rows: Sequence[Row], metric: MetricInfo) -> float | None:
    measured = ({"seconds": row.seconds, **(row.metrics or {})} for row in rows if row.status in FINISHED)
    found = (each.get(metric.name) for each in measured)
    values = [value for value in found if value is not None and not math.isnan(value)]
    if not values:
        return None
    return statistics.median(values) if metric.statistic == "median" else sum(values) / len(values)
