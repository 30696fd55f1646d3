"""The base class of the estimators, which validates a user's input and hands it to ``fit_model``."""

import sys
import warnings
from dataclasses import KW_ONLY, dataclass, field, replace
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
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_X_y, validate_data

from sparsebench._core import errors
from sparsebench._core.definitions import behaves_as
from sparsebench._core.errors import InputError
from sparsebench._core.moved import rename_fields
from sparsebench.data.encoding.frame_encoder import FrameEncoder, fit_frame_encoder, is_dense_frame
from sparsebench.data.encoding.imputer import MeanImputer
from sparsebench.data.notes import Notes
from sparsebench.data.table import Feature, Table, as_row_counts
from sparsebench.fitting import (
    FitResult,
    Sample,
    Specification,
    Validation,
    fit_model,
    penalty_named,
    resolve_repeats,
)
from sparsebench.fitting.columns import InputColumns
from sparsebench.fitting.fitted_penalty import OnStandardisedFeatures
from sparsebench.fitting.parameters import COMMON_RULES, Rule, check_parameters
from sparsebench.fitting.sample import without_unexposed
from sparsebench.linalg import Vector, as_vector
from sparsebench.linalg.vectors import refuse_masked
from sparsebench.losses.base import checked_weights
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers.api import SolverLike, make_solver
from sparsebench.tuning.folds import Split

_CHECKS: dict[str, Any] = {"accept_sparse": "csc", "dtype": np.float64}


class ConvergenceWarning(errors.ConvergenceWarning, exceptions.ConvergenceWarning):
    """A fit did not converge. A filter on our ``ConvergenceWarning`` or scikit-learn's catches this."""


class _SelectorName(str):
    """An estimator's class name, which claims to contain "Lasso".

    ``SelectFromModel`` keeps every non-zero coefficient only if it finds that word in the class's name. For
    any other estimator it drops the features whose coefficients are smaller than the mean.
    """

    def __contains__(self, part: object) -> bool:
        return part == "Lasso" or super().__contains__(part)  # type: ignore[operator]


@dataclass(frozen=True)
class _Training:
    """Validated input for a fit. A classifier's target is each row's index in ``classes``."""

    sample: Sample
    validation: Validation
    classes: NDArray[Any]


@dataclass(repr=False, eq=False)
class SparseModel(BaseEstimator):
    """The parameters and the input handling that all estimators share.

    Being a dataclass gives it the constructor that scikit-learn requires, which only stores the parameters.
    The defaults also serve models pickled by an earlier release, which lack some of the attributes.
    """

    sparsity: int | None = None
    _: KW_ONLY
    prefer: str = "balance"
    keep: Any = None
    positive: Any = False
    negative: Any = False
    feature_groups: Any = None
    ridge: float | None = None
    penalty: Penalty | str | None = None
    solver: SolverLike = "auto"
    fit_intercept: bool = True
    cv: Any = 5
    n_jobs: int | None = None
    random_state: Any = 0
    _encoder: FrameEncoder | None = field(default=None, init=False)
    _names: list[str] | None = field(default=None, init=False)

    _rules: ClassVar[dict[str, Rule]] = COMMON_RULES

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(rename_fields(state, _coded="_encoder", _filling="_imputer"))

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__name__ = _SelectorName(cls.__name__)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    @property
    def coef_(self) -> NDArray[np.float64]:
        """The coefficient of each feature in ``coef_names_``."""
        if (coefficients := vars(self).get("coef_")) is None:
            raise AttributeError(f"this {type(self).__name__} has no coef_ until it is fitted")
        # scikit-learn's selectors take entry k for column k of the input, and have no other way to be told.
        is_selector = sys._getframe(1).f_globals.get("__name__", "").startswith("sklearn.feature_selection")
        if is_selector and self._encoder and not self._encoder.is_identity:
            return self._input_columns().largest_coefficients(coefficients)
        return coefficients

    @coef_.setter
    def coef_(self, coefficients: NDArray[np.float64]) -> None:
        self.__dict__["coef_"] = coefficients

    @property
    def coef_names_(self) -> NDArray[Any]:
        """The name of each entry of ``coef_``: a column's, or ``column=value`` for an indicator."""
        names = self._names or [f"x{k}" for k in range(self.n_features_in_)]
        return np.array(names, dtype=object)

    def _input_columns(self) -> InputColumns:
        if self._encoder is not None:
            return InputColumns(self._encoder.columns, self._encoder.table_encoder.features)
        names = list(self.coef_names_)
        return InputColumns(names, list(map(Feature, names)))

    def _validate_input(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, exposure: Any = None
    ) -> _Training:
        """Check the parameters and the data, and encode a data frame. Its missing numbers stay NaN."""
        check_parameters(self, self._rules)
        if self.sparsity is not None and self.penalty is not None:
            raise InputError("give sparsity or penalty, not both")
        checked, y = self._check_data(X, y)
        weights = (
            None if sample_weight is None else checked_weights(_for_each_row(sample_weight, y.size), y.size)
        )
        if exposure is not None:
            exposure = checked_exposure(exposure, y.size)
            weights = without_unexposed(weights, y, exposure, lambda row: f"row {row}")
        notes = Notes(gives_advice=False)
        features, used = self._encode(checked, y, weights, notes)
        if groups is not None and (groups := np.asarray(groups)).shape != y.shape:
            raise InputError(f"groups has shape {groups.shape}, but X has {y.size} rows")
        classes, target = np.unique(y[used], return_inverse=True) if is_classifier(self) else (y[:0], y[used])
        sample = Sample(
            Table.of(features.copy() if sparse.issparse(features) else features, target),
            None if weights is None else as_row_counts(weights[used]),
            exposure=None if exposure is None else exposure[used],
        )
        if (
            self.keep is not None
            or any(each is not False for each in (self.positive, self.negative))
            or self.feature_groups is not None
        ):
            columns = self._input_columns()
            structure = columns.structure(self.positive, self.negative, self.feature_groups)
            sample = replace(sample, keep=columns.features_of(self.keep, "keep"), structure=structure)
        folds = 5 if self.cv is None else self.cv
        folds = (
            int(folds) if isinstance(folds, Integral) and self._tunes else self._splits(X, y, groups, used)
        )
        validation = Validation(
            folds, None if groups is None else groups[used], effective_n_jobs(self.n_jobs)
        )
        sample, validation = resolve_repeats(sample, validation, self._seed(), notes)
        _emit_warnings(notes)
        return _Training(sample, validation, classes)

    def _check_data(self, X: Any, y: Any) -> tuple[Any, NDArray[Any]]:
        """Return X as an array, a sparse matrix or a data frame, and y as a vector."""
        refuse_masked(X, "X")
        refuse_masked(y, "y")
        shape: Any = getattr(y, "shape", ())
        if len(shape) == 2 and shape[1] > 1:
            raise InputError(f"y has {shape[1]} columns, but one target is expected; fit a model for each")
        if is_dense_frame(X):
            validate_data(self, X, y, skip_check_array=True)
            _, y = check_X_y(np.zeros((len(X), 1)), y, estimator=self, y_numeric=not is_classifier(self))
        else:
            X, y = validate_data(self, X, y, **_CHECKS, y_numeric=not is_classifier(self))
        if is_classifier(self):
            check_classification_targets(y)
        return X, y

    def _encode(self, X: Any, y: NDArray[Any], weights: Any, notes: Notes) -> tuple[Any, Any]:
        """Return the features of the rows that are used, and the mask of those rows."""
        self._encoder = None
        if not is_dense_frame(X):
            names = getattr(self, "feature_names_in_", None)
            self._names = None if names is None else list(names)
            used = np.ones(y.size, dtype=bool) if weights is None else weights > 0
            return X if used.all() else X[used], used
        self._encoder, features, used = fit_frame_encoder(X, y, weights, notes)
        self._names = [feature.name for feature in self._encoder.table_encoder.features]
        return features, used

    def _splits(self, X: Any, y: NDArray[Any], groups: Any, used: Any) -> list[Split]:
        """Run the splitter on the rows as the user gave them, and then remove the unused rows from it."""
        if not self._tunes:
            return []
        new_index, splits = np.cumsum(used) - 1, []
        for split in check_cv(self.cv, y, classifier=is_classifier(self)).split(X, y, groups):
            try:
                training, held_out = (np.arange(used.size)[np.asarray(rows)] for rows in split)
            except IndexError as error:
                raise InputError(f"cv names rows that X does not have: {error}") from None
            if used[training].any() and used[held_out].any():
                splits.append((new_index[training[used[training]]], new_index[held_out[used[held_out]]]))
        if not splits:
            raise InputError("cv gives no fold with both training rows and held-out rows")
        return splits

    @property
    def _tunes(self) -> bool:
        return self.sparsity is None and not isinstance(self.penalty, Penalty | list)

    def _seed(self) -> int:
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _penalties(self, n_models: int) -> list[Any]:
        """Return each model's penalty or None. Only a classifier has more than one model."""
        penalty: Any = self.penalty if self.sparsity is None else Cardinality(self.sparsity)
        if not isinstance(penalty, list):
            return [penalty_named(penalty) if isinstance(penalty, str) else penalty] * n_models
        if len(penalty) != n_models or not all(isinstance(each, Penalty) for each in penalty):
            raise InputError(
                f"a list of penalties needs one for each model, here {n_models}; not {penalty!r:.80}"
            )
        return penalty

    def _fit_one(
        self, sample: Sample, validation: Validation, penalty: Any, **loss_options: Any
    ) -> FitResult:
        # A weight that the user chose refers to the features as they are.
        standardise = (
            self._tunes or behaves_as(penalty, Cardinality) or isinstance(penalty, OnStandardisedFeatures)
        )
        fit = fit_model(
            sample,
            Specification(
                intercept=bool(self.fit_intercept),
                standardise=standardise,
                ridge=self.ridge,
                prefer=self.prefer,
                **loss_options,
            ),
            penalty,
            None if self.solver == "auto" else make_solver(self.solver, {}),
            tune=self._tunes,
            validation=validation if self._tunes else None,
            seed=self._seed(),
        )
        if self._encoder is not None:
            self._imputer = fit.model.imputer
        stopped = [] if fit.status == "converged" else [f"stopped with status {fit.status!r}"]
        for message in (*stopped, *fit.warnings):
            warnings.warn(f"{type(self).__name__}: {message}", ConvergenceWarning, stacklevel=3)
        return fit

    def _linear_scores(self, X: Any) -> NDArray[np.float64]:
        check_is_fitted(self, "coef_")
        refuse_masked(X, "X")
        if self._encoder is None or (self._encoder.is_identity and not is_dense_frame(X)):
            return validate_data(self, X, reset=False, **_CHECKS) @ self.coef_.T + self.intercept_
        validate_data(self, X, reset=False, skip_check_array=True)
        notes, used = Notes(), np.flatnonzero(np.atleast_2d(self.coef_).any(axis=0))
        features = MeanImputer(self._imputer.means[used]).transform(self._encoder.transform(X, used, notes))
        _emit_warnings(notes)
        return features @ self.coef_[..., used].T + self.intercept_


def checked_exposure(exposure: Any, rows: int) -> Vector:
    exposure = as_vector(_for_each_row(exposure, rows), "exposure", rows, "rows")
    if exposure.min() < 0:
        raise InputError(f"exposure must be from 0 up, but it holds {exposure.min():g}")
    return exposure


def _for_each_row(values: Any, rows: int) -> Any:
    return np.full(rows, values) if isinstance(values, Real) else values


def _emit_warnings(notes: Notes) -> None:
    for warning in notes.warnings:
        warnings.warn(warning, exceptions.DataConversionWarning, stacklevel=4)
