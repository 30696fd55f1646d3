import pytest
from click.testing import CliRunner

from sparsebench.cli import main
from sparsebench.spec.claims_config import parse_claims
from sparsebench.spec.report_config import KnownNames, parse_report
from sparsebench.store.database import open_store
from sparsebench.store.records import ALWAYS_RECORDED, Cell, Experiment, Machine, MetricInfo, Row

METRICS = {
    metric.name: metric
    for metric in (
        MetricInfo("reerr", "ReErr", "lower", "median", log=True),
        MetricInfo("success", "Success rate", "higher", "rate", log=False),
        MetricInfo("tmse", "TMSE", "lower", "mean", log=False),
        MetricInfo("fp", "FP", "lower", "mean", log=False),
        MetricInfo("psnr", "PSNR", "higher", "median", log=False),
    )
}


def _row(key, trial, metric, given):
    """A trial is given as a status, the first metric's value, or a dict of metrics and fields of the row."""
    if isinstance(given, str):
        seconds = 60.0 if given == "timeout" else None
        return Row(key, trial, given, seconds=seconds, message=f"Traceback\nreason for {given}")
    values = dict(given) if isinstance(given, dict) else {metric: None if given is None else float(given)}
    fields = {name: values.pop(name) for name in ("seconds", "trace", "pictures") if name in values}
    return Row(key, trial, "converged", 10, metrics=values, host="here", **{"seconds": 1.0} | fields)


@pytest.fixture
def store(tmp_path):
    """Write a store from {solver: trials} or [(point, {solver: trials})], and return its folder."""

    def write(data, metrics=("reerr",), *, name="demo", out="out", claims=(), report=None, **options):
        data = [({}, data)] if isinstance(data, dict) else data
        points = [point for point, _ in data]
        paper_points = options.pop("paper_points", points)
        labels = list(dict.fromkeys(solver for _, by_solver in data for solver in by_solver))
        trials = max(len(values) for _, by_solver in data for values in by_solver.values())
        planned, paper_setting = options.pop("planned", None), options.pop("paper_setting", True)
        traced, names = options.pop("traced", []), [*metrics, "seconds", "iterations"]
        fields = {
            "title": "",
            "source": "DEMO, Table 1",
            "notes": "",
            "scale": "paper",
            "seed": 0,
            "trials": trials,
            "paper_trials": trials,
            "axes": list(points[0]),
            "metrics": [*(METRICS[metric] for metric in metrics), *ALWAYS_RECORDED],
            "traced": [METRICS[metric] for metric in traced],
            "report": parse_report(report, KnownNames(labels, list(points[0]), names, traced)),
            "claims": parse_claims(list(claims), labels, paper_points, names, traced),
            "paper_cells": [(point, label) for point in paper_points for label in labels],
            "config_text": "trials: 1",
            "command": "sparsebench run demo",
        }
        cells, rows = [], []
        for point, by_solver in data:
            for solver, values in by_solver.items():
                key = f"{out} {point} {solver}"
                cells.append(Cell(key, point, solver, {}, planned or len(values), paper_setting))
                rows += [_row(key, trial, metrics[0], given) for trial, given in enumerate(values)]
        folder = tmp_path / out / name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "results.sqlite").unlink(missing_ok=True)
        with open_store(folder, write=True) as opened:
            opened.set_plan(Experiment(name=name, **fields | options), cells, {})
            opened.add_machine(Machine("here", "Some CPU", 2, "Linux", 1, {"numpy": "2"}))
            opened.add(rows)
        return folder

    return write


@pytest.fixture
def cli():
    return lambda *arguments: CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
