"""Writes the summaries of a reference copy's rows, which ``store/reference.py`` reads and describes."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sparsebench.report.analysis.measurements import load_measurements
from sparsebench.report.claims import judge_claims
from sparsebench.report.claims.needs import trials_needed
from sparsebench.spec.papers import PAPERS
from sparsebench.store.database import open_store
from sparsebench.store.folders import find_readable_experiments
from sparsebench.store.publishing import round_significant
from sparsebench.store.reference import (
    CLAIMS_FILE,
    COSTS_FILE,
    ReferenceCell,
    ReferenceClaim,
    ReferenceExperiment,
)
from sparsebench.store.snapshot import Snapshot


def summary_files(target: Path) -> dict[str, str]:
    """Return the text of each summary of the experiments in ``target``, by the file's name."""
    runs = [Snapshot.read(folder) for folder in find_readable_experiments(target)[0]]
    cells = {run.folder.name: _cells(run) for run in runs}
    experiments = {
        run.folder.name: asdict(_experiment(run, cells[run.folder.name]))
        for run in runs
        if run.experiment.paper in PAPERS
    }
    summaries: dict[str, Mapping[str, Any]] = {COSTS_FILE: cells, CLAIMS_FILE: experiments}
    return {name: _as_json(summary) for name, summary in summaries.items() if summary}


def _cells(run: Snapshot) -> dict[str, ReferenceCell]:
    listed = {}
    with open_store(run.folder) as store:
        costs = store.costs()
        for cell in run.cells:
            if (cost := costs.get(cell.key)) and cost.trials:
                solving = round_significant(cost.cpu_or_wall_seconds / cost.trials, 2)
                generating = round_significant(cost.generate_seconds or 0.0, 1)
                listed[cell.settings_hash] = ReferenceCell(
                    len(store.trials_run(cell.key)), solving, generating
                )
    return listed


def _experiment(run: Snapshot, cells: Mapping[str, ReferenceCell]) -> ReferenceExperiment:
    results, claims = load_measurements(run), {}
    seconds = {cell.settings_hash: 0.0 for cell in run.cells}
    seconds |= {settings_hash: cell.solve_seconds for settings_hash, cell in cells.items()}
    judged = [claim for claim in run.experiment.claims if not claim.fitted]
    for claim, v in zip(judged, judge_claims(results), strict=True):
        needs = trials_needed(claim, v.outcome, results, seconds)
        claims[v.identity] = ReferenceClaim(
            v.source, v.headline, v.outcome, v.loose, v.ours, v.estimate, needs
        )
    return ReferenceExperiment(run.experiment.paper, run.experiment.trials, claims)


def _as_json(by_experiment: Mapping[str, Any]) -> str:
    """Return JSON with a line for each experiment, so that a new run of one changes only its own line."""
    lines = (f"{json.dumps(k)}:{json.dumps(v, separators=(',', ':'))}" for k, v in by_experiment.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
