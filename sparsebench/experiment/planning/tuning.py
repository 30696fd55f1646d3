"""Choosing tuned options: an experiment of its own under another seed, and the winner at each point."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError
from sparsebench.experiment.config.design import Design, Slot
from sparsebench.experiment.config.entries import shown
from sparsebench.experiment.config.metrics import Column, expand_metrics
from sparsebench.experiment.config.objects import Scope
from sparsebench.spec.selection import require_known
from sparsebench.store.connection import store_file
from sparsebench.store.records import ALWAYS_RECORDED, FINISHED, Cell, MetricInfo, Row, Tuned
from sparsebench.store.snapshot import Snapshot

FOLDER = "tuning"
"""Within the experiment's."""

Place = tuple[str, str]


@dataclass(frozen=True)
class Contest:
    """One solver's candidates at one point."""

    slot: Slot
    labels: list[str]
    metrics: list[str]
    """The one that decides, and the one that breaks its ties."""


def tuning_design(design: Design, scope: Scope) -> tuple[Design, list[Contest]]:
    """Each candidate as a solver of its own."""
    slots, contests, metrics = [], [], dict[str, Column]()
    for slot in design.slots:
        if (tuning := slot.tuning) is None:
            continue
        if getattr(slot.point.generator, "split", None) in ("none", "ordered"):
            raise OptionError(slot.entry.path, f"{_SAME_INSTANCES}; use split: random, or `cv` for a weight")
        has_truth = "truth" in (slot.point.generator.provides() or ())
        columns = {
            **_deciding(design, slot),
            **expand_metrics("metrics", ["reerr" if has_truth else "objective"], scope, []),
        }
        metrics |= {name: column for name, column in columns.items() if name not in metrics}
        labels = [
            " ".join(
                [slot.entry.label, *(f"{key}={shown(value)}" for key, value in candidate.values.items())]
            )
            for candidate in tuning.candidates
        ]
        for label, candidate in dict(zip(labels, tuning.candidates, strict=True)).items():
            slots.append(
                Slot(slot.point, replace(slot.entry, label=label, max_trials=tuning.trials), candidate.method)
            )
        contests.append(Contest(slot, labels, list(columns)))
    return replace(design, slots=slots, metrics=metrics, traced={}), contests


_SAME_INSTANCES = "tuning needs instances of its own, but this problem gives the same one in every trial"


def _deciding(design: Design, slot: Slot) -> dict[str, Column]:
    assert slot.tuning is not None
    usable = {name: column for name, column in design.metrics.items() if column.info.better}
    if slot.tuning.by == "seconds":
        return {"seconds": Column(ALWAYS_RECORDED[0], None)}
    require_known(
        slot.entry.path, "metric with a better side, to tune by", slot.tuning.by, [*usable, "seconds"]
    )
    if not usable:
        raise OptionError(
            slot.entry.path, "tuning needs a metric with a better side; give yours `better: lower`"
        )
    name = slot.tuning.by or next(iter(usable))
    return {name: usable[name]}


def winners(contests: Sequence[Contest], cells: Sequence[Cell], folder: Path) -> dict[Place, Tuned]:
    """By the place of each solver's cell, for the contests whose ``cells`` have all their rows."""
    if not store_file(folder):
        return {}
    snapshot, found = Snapshot.read(folder), {}
    infos = {info.name: info for info in snapshot.experiment.metrics}
    stored = {cell.place: (cell, rows) for cell, rows in snapshot.current_rows(cells)}
    for contest in contests:
        slot, point = contest.slot, Cell.place_of(contest.slot.point.values, "")[0]
        tried = [stored[point, label] for label in contest.labels]
        complete = all(sum(row.status != "skipped" for row in rows) == cell.trials for cell, rows in tried)
        if not complete or slot.tuning is None or not infos.keys() >= set(contest.metrics):
            continue
        _require_distinct_instances(snapshot, tried[0][1], slot)
        metrics = [infos[name] for name in contest.metrics]
        best = min(range(len(tried)), key=lambda i: _rank(tried[i][1], metrics))
        found[point, slot.entry.label] = Tuned(
            slot.point.values,
            slot.entry.label,
            slot.tuning.candidates[best].values,
            len(tried),
            slot.tuning.trials,
            metrics[0].title,
            _score(tried[best][1], metrics[0]),
            sum(row.seconds or 0.0 for _, rows in tried for row in rows),
        )
    return found


def _require_distinct_instances(snapshot: Snapshot, rows: Sequence[Row], slot: Slot) -> None:
    checksums = [solution.checksum for row in rows if (solution := snapshot.stored_solution(row))]
    if len(checksums) > 1 and len(set(checksums)) == 1:
        raise InputError(f"{slot.entry.label}: {_SAME_INSTANCES}")


def _rank(rows: Sequence[Row], metrics: Sequence[MetricInfo]) -> list[float]:
    """Lowest is best: the failures, and then each metric. Of equals, the first listed wins."""
    rank = [float(sum(row.status not in FINISHED for row in rows))]
    for metric in metrics:
        score = _score(rows, metric)
        rank.append(math.inf if score is None else -score if metric.better == "higher" else score)
    return rank


def _score(rows: Sequence[Row], metric: MetricInfo) -> float | None:
    measured = ({"seconds": row.seconds, **(row.metrics or {})} for row in rows if row.status in FINISHED)
    values = [value for each in measured if (value := each.get(metric.name)) is not None and value == value]
    if not values:
        return None
    return statistics.median(values) if metric.statistic == "median" else sum(values) / len(values)
