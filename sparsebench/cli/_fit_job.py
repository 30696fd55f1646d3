"""What ``sparsebench fit`` does with its options."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import click
import numpy as np

from sparsebench._errors import InputError
from sparsebench._progress import progress_bar
from sparsebench.cli import _fit_output as output
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers import read_data, read_features
from sparsebench.data.table import Data
from sparsebench.fitting import Specification, fit_model, penalty_named
from sparsebench.penalties import Penalty
from sparsebench.solvers.registry import make_solver

_LEAST_ROWS = 3
_IMAGES = (".png", ".pdf", ".svg")


@dataclass(frozen=True)
class FitJob:
    file: Path
    reading: ReadOptions
    loss: str | None
    tau: float | None
    penalty: str | None
    sparsity: int | None
    lam: float | None
    settings: Sequence[str]
    ridge: float | None
    solver: str
    folds: int
    seed: int
    no_intercept: bool
    as_json: bool
    coefficients: Path | None
    predict: Path | None
    predictions: Path | None
    plot: Path | None

    def run(self) -> None:
        self._check_outputs()
        penalty, solver = self._penalty(), make_solver(self.solver, {})
        data = read_data(self.file, self.reading)
        specification = self._specification(data)
        if self.predict:
            read_features(self.predict, self.reading, data, [])  # a bad file is better found before the fit
        tune = self.sparsity is None and self.lam is None
        with progress_bar("cross-validation", "steps") as progress:
            fit = fit_model(
                data.table,
                specification,
                penalty,
                solver,
                tune=tune,
                folds=self.folds,
                seed=self.seed,
                progress=progress,
            )
        summary = output.summarise(data, specification, fit, tuned=tune)
        click.echo(
            json.dumps(summary, indent=2, allow_nan=False) if self.as_json else output.as_text(summary)
        )
        if fit.result.status != "converged":
            click.echo(f"warning: {self.solver} stopped with status {fit.result.status!r}", err=True)
        if self.coefficients:
            output.write_coefficients(self.coefficients, summary)
        if self.plot:
            from sparsebench.fitting.figure import draw_path

            draw_path(
                self.plot, fit, [feature.name for feature in data.features], summary["held_out"]["measure"]
            )
        if self.predict and self.predictions:
            support = np.flatnonzero(fit.model.coefficients)
            features = read_features(self.predict, self.reading, data, [data.features[j] for j in support])
            scores = features @ fit.model.coefficients[support] + fit.model.intercept
            output.write_predictions(self.predictions, scores, summary)

    def _check_outputs(self) -> None:
        if (self.predict is None) != (self.predictions is None):
            raise InputError("--predict FILE2 and --predictions CSV go together")
        if self.plot and self.plot.suffix.lower() not in _IMAGES:
            raise InputError(f"--plot needs a name that ends in {', '.join(_IMAGES)}")
        taken = {path.resolve() for path in (self.file, self.predict) if path}
        for path in filter(None, (self.coefficients, self.predictions, self.plot)):
            if path.resolve() in taken:
                raise InputError(f"{path} is named twice, and would be overwritten")
            if not path.resolve().parent.is_dir():
                raise InputError(f"there is no folder {path.parent}")
            taken.add(path.resolve())

    def _penalty(self) -> Penalty:
        name = self.penalty or ("cardinality" if self.lam is None else "l1")
        if (self.lam if name == "cardinality" else self.sparsity) is not None:
            raise InputError("--sparsity goes with the penalty cardinality, and --lam with the others")
        parameters = dict(map(_setting, self.settings))
        if parameters.keys() & {"s", "lam", "name"}:
            raise InputError(
                "--set is for the penalty's other parameters; use --sparsity, --lam or --penalty"
            )
        given = {key: value for key, value in (("s", self.sparsity), ("lam", self.lam)) if value is not None}
        return penalty_named(name, **parameters, **given)

    def _specification(self, data: Data) -> Specification:
        rows, values = data.table.shape[0], np.unique(data.table.target).size
        if rows < _LEAST_ROWS:
            raise InputError(f"{self.file} has {rows} usable rows; a fit needs at least {_LEAST_ROWS}")
        loss = self.loss or ("quantile" if self.tau else "logistic" if values == 2 else "least_squares")
        specification = Specification(loss, self.tau or 0.5, not self.no_intercept, ridge=self.ridge)
        if values == 1:
            raise InputError(f"the target {data.target!r} has one value only; see --target")
        if values > 2 and (specification.classifies or data.classes):
            shown = f" ({', '.join(data.classes[:6])})" if data.classes else ""
            raise InputError(
                f"the target {data.target!r} has {values} classes{shown}, and fit takes two. "
                "Choose another --target, or use SparseClassifier"
            )
        if self.tau and loss != "quantile":
            raise InputError("--tau goes with --loss quantile")
        if self.ridge is not None and not (specification.classifies and np.isfinite(self.ridge)):
            raise InputError("--ridge is a finite number, for two classes")
        return specification


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes KEY=VALUE, not {text!r}")
    try:
        return key, float(Fraction(value) if "/" in value else value)
    except (ValueError, ZeroDivisionError):
        return key, {"true": True, "false": False}.get(value, value)
