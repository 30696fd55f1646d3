"""Running ``sparsebench fit``: load the file, fit the models, and write each output."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.progress import progress_bar
from sparsebench.cli.fit import output
from sparsebench.cli.fit.remarks import warn_of_negative_counts
from sparsebench.cli.fit.rows import features_of, sample_from
from sparsebench.cli.fit.summary import Summary, class_names, summarise
from sparsebench.cli.fit.target import MIN_ROWS, specification_for
from sparsebench.cli.fit.text import as_text
from sparsebench.data.loading.files import load_file
from sparsebench.data.loading.second_file import SecondFile
from sparsebench.data.loading.tables import LoadedFile
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.fitting import (
    FitResult,
    Sample,
    Specification,
    Validation,
    fit_model,
    penalty_named,
    resolve_repeats,
    takes_multinomial,
)
from sparsebench.fitting.structure import FeatureStructure, groups_of_categories, signed_features
from sparsebench.linalg.operators import Matrix
from sparsebench.penalties import Penalty
from sparsebench.solvers.registry import make_solver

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
    nonnegative: bool
    positive: Sequence[str]
    negative: Sequence[str]
    whole_categories: bool
    weights: str | None
    exposure: str | None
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
    copy: Sequence[str]
    plot: Path | None

    def run(self) -> None:
        self._check_outputs()
        penalty, solver = self._penalty(), None if self.solver == "auto" else make_solver(self.solver, {})
        extras = {key: name for key in ("weights", "groups", "exposure") if (name := getattr(self, key))}
        data = load_file(self.file, self.read_options, extras)
        notes = data.notes
        try:
            specification = self._specification(data, takes_multinomial(penalty, solver), notes)
            sample, validation = self._sample(data, specification, notes)
        finally:  # The warnings may explain why no fit is possible.
            _warn(notes.warnings)
        n_shown = len(notes.warnings)
        # Find a bad file now, and not after a long fit.
        second = SecondFile(self.predict, self.read_options, data) if self.predict else None
        exposure = second.exposure() if second and self.exposure else None
        copied = second.cells(self.copy) if second and self.copy else {}
        fit_one = partial(fit_model, tune=self._tunes, validation=validation, seed=self.seed)
        samples, fits = _samples_by_model(data, sample, specification), {}
        for count, (name, own_sample) in enumerate(samples.items(), 1):
            title = "cross-validation" + (f", class {count} of {len(samples)}" if len(samples) > 1 else "")
            with progress_bar(title, "steps") as progress:
                fits[name] = fit_one(own_sample, specification, penalty, solver, progress=progress)
        if specification.is_multinomial:
            fits = dict(zip(class_names(data), fits[data.target].by_class(), strict=True))
        if specification.is_squared:
            warn_of_negative_counts(data, fits[data.target], notes)
        for warning in dict.fromkeys(warning for fit in fits.values() for warning in fit.warnings):
            notes.warn(warning)
        _warn(notes.warnings[n_shown:])
        summary = summarise(data, sample, specification, fits, tuned=self._tunes)
        text = json.dumps(summary, indent=2, allow_nan=False) if self.as_json else as_text(summary)
        click.echo(text)
        for status in sorted({fit.status for fit in fits.values()} - {"converged"}):
            _warn([f"{self.solver} stopped with status {status!r}"])
        self._write_model(data, fits, summary)
        if second and self.predictions:
            scores = self._predict(second, data, fits)
            output.write_predictions(self.predictions, scores, summary, exposure, copied)

    def _sample(
        self, data: LoadedFile, specification: Specification, notes: Notes
    ) -> tuple[Sample, Validation]:
        """Return the rows to fit, with what the flags say of their features, and how to split them."""
        (sample, groups), features = sample_from(data, notes), data.features
        positive = signed_features(features, features_of(data, self.positive, "--positive"))
        structure = FeatureStructure.of(
            features,
            np.arange(len(features)) if self.nonnegative else positive,
            signed_features(features, features_of(data, self.negative, "--negative")),
            groups_of_categories(features) if self.whole_categories else None,
        )
        sample = replace(sample, keep=features_of(data, self.keep, "--keep"), structure=structure)
        if specification.is_multinomial:
            sample = sample.with_target(
                np.unique(sample.table.target, return_inverse=True)[1].astype(np.float64)
            )
        return resolve_repeats(sample, Validation(self.folds, groups, self.jobs), self.seed, notes)

    def _write_model(self, data: LoadedFile, fits: dict[str, FitResult], summary: Summary) -> None:
        if self.coefficients:
            output.write_coefficients(self.coefficients, summary)
        if self.plot:
            from sparsebench.fitting.figure import draw_paths

            names = [feature.name for feature in data.features]
            title = "Class {}" if summary["loss"] == "multinomial" else "{} against the rest"
            titled = {title.format(name): fit for name, fit in fits.items()}
            draw_paths(self.plot, titled, names, summary["held_out"]["measure"])

    @property
    def _tunes(self) -> bool:
        return self.sparsity is None and self.lam is None

    def _predict(self, second: SecondFile, data: LoadedFile, fits: dict[str, FitResult]) -> Matrix:
        """Return a column of scores for each model, with NaN in the rows that get no prediction."""
        models, notes = [fit.model for fit in fits.values()], Notes()
        used = np.flatnonzero(np.any([model.coefficients for model in models], axis=0))
        features = second.features([data.features[j] for j in used], notes)
        _warn(f"{second.path}: {warning}" for warning in notes.warnings)
        scores = np.column_stack([model.predict_from(features, used) for model in models])
        if self.read_options.gaps == "drop" and isinstance(features, np.ndarray):
            scores[np.isnan(features).any(axis=1)] = np.nan
        return scores

    def _check_outputs(self) -> None:
        if (self.predict is None) != (self.predictions is None):
            raise InputError("--predict FILE2 and --predictions CSV go together")
        if self.copy and not self.predict:
            raise InputError("--copy goes with --predict FILE2 and --predictions CSV")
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

    def _specification(self, data: LoadedFile, may_be_multinomial: bool, notes: Notes) -> Specification:
        if (rows := data.table.shape[0]) < MIN_ROWS:
            raise InputError(f"{self.file} has {rows} usable rows; a fit needs at least {MIN_ROWS}")
        asked = self.loss or ("quantile" if self.tau else "poisson" if self.exposure else None)
        for flag, value, loss in (("--tau", self.tau, "quantile"), ("--exposure", self.exposure, "poisson")):
            if value and asked != loss:
                raise InputError(f"{flag} goes with --loss {loss}")
        if self.ridge is not None and not np.isfinite(self.ridge):
            raise InputError("--ridge is a finite number")
        specification = specification_for(data, asked, may_be_multinomial, notes)
        return replace(
            specification,
            tau=self.tau or 0.5,
            intercept=not self.no_intercept,
            ridge=self.ridge,
            prefer=self.prefer,
        )


def _samples_by_model(data: LoadedFile, sample: Sample, specification: Specification) -> dict[str, Sample]:
    """Return the sample under the target's name or, if classes get a model each, one for each of them."""
    labels = np.unique(sample.table.target)
    if not specification.is_classification or specification.is_multinomial or labels.size <= 2:
        return {data.target: sample}
    targets = [(sample.table.target == label).astype(np.float64) for label in labels]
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
