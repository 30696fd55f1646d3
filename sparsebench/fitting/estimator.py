"""What the scikit-learn estimators share: their parameters, and the way from a user's X to a fit."""

import warnings
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray
from scipy import sparse
from sklearn import exceptions
from sklearn.base import BaseEstimator, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval, InvalidParameterError, StrOptions
from sklearn.utils.validation import check_is_fitted, check_X_y, validate_data

from sparsebench._core import errors
from sparsebench._core.errors import InputError, unknown_name
from sparsebench.data.encoding.frames import CodedFrame, code_frame, is_dense_frame, recode_frame
from sparsebench.data.encoding.imputer import Filling
from sparsebench.data.notes import Notes
from sparsebench.data.table import Table
from sparsebench.fitting import PREFERENCES, Fit, Sample, Specification, Validation, fit_model, penalty_named
from sparsebench.fitting.penalties import Standardised
from sparsebench.fitting.result import standard_error
from sparsebench.fitting.sample import counts
from sparsebench.linalg import Indices
from sparsebench.linalg.vectors import refuse_masked
from sparsebench.losses.base import checked_weights
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers.api import SolverLike, make_solver
from sparsebench.tuning.folds import Split

_CHECKS: dict[str, Any] = {"accept_sparse": "csc", "dtype": np.float64}


class ConvergenceWarning(errors.ConvergenceWarning, exceptions.ConvergenceWarning):
    """A filter on either of the two covers it."""


class _SelectorName(str):
    """A class's name. ``SelectFromModel`` keeps every non-zero of a model only if it finds "Lasso" there."""

    def __contains__(self, part: object) -> bool:
        return part == "Lasso" or super().__contains__(part)  # type: ignore[operator]


@dataclass(frozen=True)
class _Training:
    sample: Sample
    y: NDArray[Any]
    validation: Validation


class SparseModel(BaseEstimator):
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "prefer": [StrOptions(set(PREFERENCES))],
        "ridge": [Interval(Real, 0, None, closed="left"), None],
        "penalty": [Penalty, str, list, None],
        "fit_intercept": ["boolean", Interval(Integral, 0, 1, closed="both")],
        "cv": ["cv_object"],
        "n_jobs": [Integral, None],
    }
    # For a model that an earlier release pickled.
    prefer: str = "balance"
    keep: Any = None
    ridge: float | None = None
    n_jobs: int | None = None
    _coded: CodedFrame | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__name__ = _SelectorName(cls.__name__)

    def __init__(
        self,
        sparsity: int | None = None,
        *,
        prefer: str = "balance",
        keep: Any = None,
        ridge: float | None = None,
        penalty: Penalty | str | None = None,
        solver: SolverLike = "auto",
        fit_intercept: bool = True,
        cv: Any = 5,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.sparsity = sparsity
        self.prefer = prefer
        self.keep = keep
        self.ridge = ridge
        self.penalty = penalty
        self.solver = solver
        self.fit_intercept = fit_intercept
        self.cv = cv
        self.n_jobs = n_jobs
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    @property
    def coef_names_(self) -> NDArray[Any]:
        """The name of each entry of ``coef_``: a column's, or ``column=value`` for an indicator."""
        names = self._names or [f"x{k}" for k in range(self.n_features_in_)]
        return np.array(names, dtype=object)

    def _training(self, X: Any, y: Any, sample_weight: Any, groups: Any, **checks: Any) -> _Training:
        """A data frame is coded as ``fit`` codes a file; missing numbers stay NaN, for folds to fill."""
        try:
            self._validate_params()
        except InvalidParameterError as error:
            raise InputError(str(error)) from None
        if self.sparsity is not None and self.penalty is not None:
            raise InputError("give sparsity or penalty, not both")
        refuse_masked(X, "X")
        refuse_masked(y, "y")
        shape: Any = getattr(y, "shape", ())
        if len(shape) == 2 and shape[1] > 1:
            raise InputError(f"y has {shape[1]} columns, but one target is expected; fit a model for each")
        features, y, used = self._coded_rows(X, y, checks)
        weights = None
        if sample_weight is not None:
            weights = np.full(y.size, sample_weight) if isinstance(sample_weight, Real) else sample_weight
            weights = checked_weights(weights, y.size)
            if not (positive := weights[used] > 0).any():
                raise InputError("every row with a sample_weight above zero has a missing cell")
            features, used = (
                (features, used) if positive.all() else (features[positive], used & (weights > 0))
            )
            weights = counts(weights[used])
        if groups is not None and (groups := np.asarray(groups)).shape != y.shape:
            raise InputError(f"groups has shape {groups.shape}, but X has {y.size} rows")
        table = Table.of(features.copy() if sparse.issparse(features) else features, np.zeros(used.sum()))
        if self._coded is not None:
            self._filling = Filling.fit(table.features, weights)
        folds = 5 if self.cv is None else self.cv
        folds = int(folds) if isinstance(folds, Integral) else self._splits(X, y, groups, used)
        validation = Validation(
            folds, None if groups is None else groups[used], effective_n_jobs(self.n_jobs)
        )
        return _Training(Sample(table, weights, self._kept()), y[used], validation)

    def _coded_rows(self, X: Any, y: Any, checks: dict[str, Any]) -> tuple[Any, NDArray[Any], Any]:
        """The features of the rows that are used, all of y, and which rows those are."""
        self._coded = None
        if not is_dense_frame(X):
            X, y = validate_data(self, X, y, **_CHECKS, **checks)
            names = getattr(self, "feature_names_in_", None)
            self._names = None if names is None else list(names)
            return X, y, np.ones(y.size, dtype=bool)
        validate_data(self, X, y, skip_check_array=True)
        _, y = check_X_y(np.zeros((len(X), 1)), y, estimator=self, **checks)
        notes = Notes(advises=False)
        self._coded, features, used = code_frame(X, notes)
        self._names = [feature.name for feature in self._coded.coding.features]
        _pass_on(notes)
        return features, y, used

    def _splits(self, X: Any, y: NDArray[Any], groups: Any, used: Any) -> list[Split]:
        """A splitter sees the rows as they were given. Its folds then lose those that are not used."""
        if not self._tunes:
            return []
        places, splits = np.cumsum(used) - 1, []
        for split in check_cv(self.cv, y, classifier=is_classifier(self)).split(X, y, groups):
            try:
                training, held_out = (np.arange(used.size)[np.asarray(rows)] for rows in split)
            except IndexError as error:
                raise InputError(f"cv names rows that X does not have: {error}") from None
            if used[training].any() and used[held_out].any():
                splits.append((places[training[used[training]]], places[held_out[used[held_out]]]))
        if not splits:
            raise InputError("cv gives no fold with both training rows and held-out rows")
        return splits

    def _kept(self) -> Indices:
        """A column of a frame stands for all the features that it is coded as."""
        names = (
            self._coded.columns if self._coded else list(self.coef_names_) if self.keep is not None else []
        )
        sources = [feature.column for feature in self._coded.coding.features] if self._coded else names
        kept = set()
        for column in [] if self.keep is None else [self.keep] if np.ndim(self.keep) == 0 else self.keep:
            if isinstance(column, Integral) and not isinstance(column, bool):
                if not -len(names) <= int(column) < len(names):
                    raise InputError(f"keep names column {column}, but X has {len(names)} columns")
                column = names[column]
            elif not isinstance(column, str):
                raise InputError(f"keep lists columns by position or name, not {column!r}")
            elif column not in names:
                raise InputError(f"keep: {unknown_name('column', column, names):.600}")
            if column not in sources:
                raise InputError(f"keep names {column!r}, which was left out; give it the dtype category")
            kept.add(column)
        return np.flatnonzero([source in kept for source in sources]) if kept else np.arange(0)

    @property
    def _tunes(self) -> bool:
        return self.sparsity is None and not isinstance(self.penalty, Penalty | list)

    def _fit_one(self, training: _Training, target: Any, place: int = 0, of: int = 1, **model: Any) -> Fit:
        """The model at that ``place`` ``of`` so many."""
        given: Any = self.penalty if self.sparsity is None else Cardinality(self.sparsity)
        if isinstance(given, list):
            if len(given) != of or not all(isinstance(each, Penalty) for each in given):
                raise InputError(
                    f"a list of penalties needs one for each model, here {of}; not {given!r:.80}"
                )
            given = given[place]
        # A weight that the user chose refers to the features as they are.
        standardise = self._tunes or isinstance(given, Cardinality | Standardised)
        fit = fit_model(
            training.sample.with_target(np.asarray(target, dtype=np.float64)),
            Specification(
                intercept=bool(self.fit_intercept),
                standardise=standardise,
                ridge=self.ridge,
                prefer=self.prefer,
                **model,
            ),
            penalty_named(given) if isinstance(given, str) else given,
            None if self.solver == "auto" else make_solver(self.solver, {}),
            tune=self._tunes,
            validation=training.validation if self._tunes else None,
            seed=int(check_random_state(self.random_state).randint(2**31 - 1)),
        )
        stopped = [f"stopped with status {fit.status!r}"] * (fit.status != "converged")
        for message in (*stopped, *fit.warnings):
            warnings.warn(f"{type(self).__name__}: {message}", ConvergenceWarning, stacklevel=3)
        return fit

    def _scores(self, X: Any) -> NDArray[np.float64]:
        check_is_fitted(self, "coef_")
        refuse_masked(X, "X")
        if self._coded is None or (self._coded.is_plain and not is_dense_frame(X)):
            return validate_data(self, X, reset=False, **_CHECKS) @ self.coef_.T + self.intercept_
        validate_data(self, X, reset=False, skip_check_array=True)
        notes, used = Notes(), np.flatnonzero(np.atleast_2d(self.coef_).any(axis=0))
        features = Filling(self._filling.means[used])(recode_frame(X, self._coded, used, notes))
        _pass_on(notes)
        return features @ self.coef_[..., used].T + self.intercept_


def attributes_of(fit: Fit) -> dict[str, Any]:
    held_out = fit.held_out
    return {
        "coef_": fit.model.coefficients,
        "intercept_": fit.model.intercept,
        "penalty_": fit.penalty,
        "n_iter_": fit.iterations,
        "kind_": fit.kind,
        "cv_loss_": held_out and float(held_out.scores.mean()),
        "lasso_cv_loss_": held_out and held_out.lasso and float(held_out.lasso.scores.mean()),
        "selection_frequency_": held_out and held_out.frequencies,
        "path_": held_out and _path_columns(fit, held_out.rounds),
        "path_coef_": held_out and _path_coefficients(fit),
    }


def _path_columns(fit: Fit, rounds: int) -> dict[str, NDArray[Any]]:
    shares, scores = {id(part): share for share, part in fit.parts}, np.array([c.scores for c in fit.path])
    return {
        "kind": np.array([candidate.kind for candidate in fit.path], dtype=object),
        "features": np.array([candidate.size for candidate in fit.path]),
        **{key: np.array([getattr(c, key) for c in fit.path]) for key in ("lam", "ridge", "intercept")},
        "loss": scores.mean(axis=1),
        "standard_error": standard_error(scores, rounds),
        "share": np.array([shares.get(id(candidate), 0.0) for candidate in fit.path]),
    }


def _path_coefficients(fit: Fit) -> sparse.csr_array:
    values, columns = (np.concatenate([getattr(c, key) for c in fit.path]) for key in ("values", "columns"))
    starts = np.cumsum([0, *(candidate.columns.size for candidate in fit.path)])
    return sparse.csr_array((values, columns, starts), shape=(len(fit.path), fit.model.coefficients.size))


def _pass_on(notes: Notes) -> None:
    for warning in notes.warnings:
        warnings.warn(warning, exceptions.DataConversionWarning, stacklevel=5)
