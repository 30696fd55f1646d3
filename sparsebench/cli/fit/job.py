"""Running ``sparsebench fit``: load the file, fit the models, and write each output."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import click
import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.progress import progress_bar
from sparsebench.cli.fit import output
from sparsebench.cli.fit.rows import sample_from
from sparsebench.cli.fit.summary import Summary, class_names, summarise
from sparsebench.data.loading.files import load_features, load_file
from sparsebench.data.loading.tables import LoadedFile
from sparsebench.data.notes import Notes, quoted
from sparsebench.data.options import ReadOptions
from sparsebench.fitting import FitResult, Sample, Specification, Validation, fit_model, penalty_named
from sparsebench.linalg.operators import Matrix
from sparsebench.penalties import Penalty
from sparsebench.solvers.registry import make_solver

_MIN_ROWS = 3
_FEW_VALUES, _MAX_CLASSES = 10, 100
_IMAGES = (".png", ".pdf", ".svg")


@dataclass(frozen=True)
class FitJob:
    """One call of the command, with a field for each flag that is not about reading the file."""

    file: Path
    read_options: ReadOptions
    loss: str | None
    tau: float | None
    prefer: str
    keep: Sequence[str]
    weights: str | None
    groups: str | None
    penalty: str | None
    sparsity: int | None
    lam: float | None
    settings: Sequence[str]
    ridge: float | None
    solver: str
    folds: int
    jobs: int
    seed: int
    no_intercept: bool
    as_json: bool
    coefficients: Path | None
    predict: Path | None
    predictions: Path | None
    plot: Path | None

    def run(self) -> None:
        self._check_outputs()
        penalty, solver = self._penalty(), None if self.solver == "auto" else make_solver(self.solver, {})
        extras = {key: name for key, name in (("weights", self.weights), ("groups", self.groups)) if name}
        data = load_file(self.file, self.read_options, extras)
        notes = data.notes
        try:
            data, sample, groups = sample_from(data, self.keep, notes)
            specification = self._specification(data, notes)
        finally:  # The warnings may explain why no fit is possible.
            _warn(notes.warnings)
        if self.predict:  # Find a bad file now, and not after a long fit.
            load_features(self.predict, self.read_options, data, [])
        validation = Validation(self.folds, groups, self.jobs)
        fit_one = partial(fit_model, tune=self._tunes, validation=validation, seed=self.seed)
        samples, fits = _samples_by_model(data, sample, specification), {}
        for count, (name, own_sample) in enumerate(samples.items(), 1):
            title = "cross-validation" + (f", class {count} of {len(samples)}" if len(samples) > 1 else "")
            with progress_bar(title, "steps") as progress:
                fits[name] = fit_one(own_sample, specification, penalty, solver, progress=progress)
        for warning in dict.fromkeys(warning for fit in fits.values() for warning in fit.warnings):
            notes.warn(warning)
            _warn([warning])
        summary = summarise(data, sample, specification, fits, tuned=self._tunes)
        text = json.dumps(summary, indent=2, allow_nan=False) if self.as_json else output.as_text(summary)
        click.echo(text)
        for status in sorted({fit.status for fit in fits.values()} - {"converged"}):
            _warn([f"{self.solver} stopped with status {status!r}"])
        self._write_files(data, fits, summary)

    def _write_files(self, data: LoadedFile, fits: dict[str, FitResult], summary: Summary) -> None:
        if self.coefficients:
            output.write_coefficients(self.coefficients, summary)
        if self.plot:
            from sparsebench.fitting.figure import draw_paths

            names = [feature.name for feature in data.features]
            draw_paths(self.plot, fits, names, summary["held_out"]["measure"])
        if self.predict and self.predictions:
            output.write_predictions(self.predictions, self._predict(self.predict, data, fits), summary)

    @property
    def _tunes(self) -> bool:
        return self.sparsity is None and self.lam is None

    def _predict(self, path: Path, data: LoadedFile, fits: dict[str, FitResult]) -> Matrix:
        """Return a column of scores for each model, with NaN in the rows that get no prediction."""
        models, notes = [fit.model for fit in fits.values()], Notes()
        used = np.flatnonzero(np.any([model.coefficients for model in models], axis=0))
        features = load_features(path, self.read_options, data, [data.features[j] for j in used], notes)
        _warn(f"{path}: {warning}" for warning in notes.warnings)
        scores = np.column_stack([model.predict_from(features, used) for model in models])
        if self.read_options.gaps == "drop" and isinstance(features, np.ndarray):
            scores[np.isnan(features).any(axis=1)] = np.nan
        return scores

    def _check_outputs(self) -> None:
        if (self.predict is None) != (self.predictions is None):
            raise InputError("--predict FILE2 and --predictions CSV go together")
        if self.plot and self.plot.suffix.lower() not in _IMAGES:
            raise InputError(f"--plot needs a name that ends in {', '.join(_IMAGES)}")
        taken = {path.resolve() for path in (self.file, self.predict, self.read_options.labels) if path}
        for path in filter(None, (self.coefficients, self.predictions, self.plot)):
            if path.resolve() in taken:
                raise InputError(f"{path} is named twice, and would be overwritten")
            if not path.resolve().parent.is_dir():
                raise InputError(f"there is no folder {path.parent}")
            taken.add(path.resolve())

    def _penalty(self) -> Penalty | None:
        """Return the penalty that the flags ask for, or None to let the model search choose."""
        if self._tunes and self.penalty is None and not self.settings:
            return None
        name = self.penalty or ("cardinality" if self.lam is None else "l1")
        if (self.lam if name == "cardinality" else self.sparsity) is not None:
            raise InputError("--sparsity goes with the penalty cardinality, and --lam with the others")
        parameters = dict(map(_parse_setting, self.settings))
        if parameters.keys() & {"s", "lam", "name"}:
            raise InputError(
                "--set is for the penalty's other parameters; use --sparsity, --lam or --penalty"
            )
        given = {key: value for key, value in (("s", self.sparsity), ("lam", self.lam)) if value is not None}
        return penalty_named(name, **parameters, **given)

    def _specification(self, data: LoadedFile, notes: Notes) -> Specification:
        """Choose the loss, and check that it suits the target."""
        rows, values = data.table.shape[0], np.unique(data.table.target).size
        if rows < _MIN_ROWS:
            raise InputError(f"{self.file} has {rows} usable rows; a fit needs at least {_MIN_ROWS}")
        has_classes = values == 2 or bool(data.classes)
        default_loss = "logistic" if has_classes else "least_squares"
        loss = self.loss or ("quantile" if self.tau else default_loss)
        specification = Specification(
            loss, self.tau or 0.5, intercept=not self.no_intercept, ridge=self.ridge, prefer=self.prefer
        )
        target = f"the target {data.target!r}"
        if values == 1:
            raise InputError(f"{target} has one value only; see --target")
        if values > 2 and data.classes and not specification.is_classification:
            raise InputError(
                f"{target} has {values} classes ({quoted(data.classes, 6)}), which {loss} cannot fit"
            )
        if values > 2 and specification.is_classification and (values > _MAX_CLASSES or 2 * values > rows):
            raise InputError(
                f"{target} has {values:,} different values in {rows:,} rows "
                f"({quoted(class_names(data), 3)}), too many to be classes; see --target"
            )
        if not (self.loss or self.tau or has_classes) and values <= min(_FEW_VALUES, rows // 3):
            notes.warn(
                f"regressed {target} as a number, though it has only {values} values",
                "to classify, give --loss logistic",
            )
        if specification.is_classification:
            counts = np.unique(data.table.target, return_counts=True)[1]
            if scarce := list(compress(class_names(data), counts < _MIN_ROWS)):
                notes.warn(f"classes with under {_MIN_ROWS} rows upset the held-out score: {quoted(scarce)}")
        if self.tau and loss != "quantile":
            raise InputError("--tau goes with --loss quantile")
        if self.ridge is not None and not np.isfinite(self.ridge):
            raise InputError("--ridge is a finite number")
        return specification


def _samples_by_model(data: LoadedFile, sample: Sample, specification: Specification) -> dict[str, Sample]:
    """Return the sample under the target's name or, from three classes on, one for each against the rest."""
    labels = np.unique(data.table.target)
    if not specification.is_classification or labels.size <= 2:
        return {data.target: sample}
    targets = [(data.table.target == label).astype(np.float64) for label in labels]
    return dict(zip(class_names(data), map(sample.with_target, targets), strict=True))


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)


def _parse_setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes KEY=VALUE, not {text!r}")
    try:
        return key, float(Fraction(value) if "/" in value else value)
    except (ValueError, ZeroDivisionError):
        return key, {"true": True, "false": False}.get(value, value)
