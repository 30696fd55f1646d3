"""The base class of the estimators, which validates a user's input and hands it to ``fit_model``."""

import warnings
from dataclasses import KW_ONLY, dataclass, field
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
from sklearn.utils.validation import check_is_fitted, check_X_y, validate_data

from sparsebench._core import errors
from sparsebench._core.definitions import behaves_as
from sparsebench._core.errors import InputError, unknown_name
from sparsebench._core.moved import rename_fields
from sparsebench.data.encoding.frame_encoder import FrameEncoder, fit_frame_encoder, is_dense_frame
from sparsebench.data.encoding.imputer import MeanImputer
from sparsebench.data.notes import Notes
from sparsebench.data.table import Table
from sparsebench.fitting import FitResult, Sample, Specification, Validation, fit_model, penalty_named
from sparsebench.fitting.fitted_penalty import OnStandardisedFeatures
from sparsebench.fitting.parameters import COMMON_RULES, Rule, check_parameters
from sparsebench.fitting.result import standard_error
from sparsebench.fitting.sample import as_row_counts
from sparsebench.linalg import Indices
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
    """Validated input for a fit. The target of ``sample`` is a placeholder, which each model sets from y."""

    sample: Sample
    y: NDArray[Any]
    validation: Validation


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
    def coef_names_(self) -> NDArray[Any]:
        """The name of each entry of ``coef_``: a column's, or ``column=value`` for an indicator."""
        names = self._names or [f"x{k}" for k in range(self.n_features_in_)]
        return np.array(names, dtype=object)

    def _validate_input(self, X: Any, y: Any, sample_weight: Any, groups: Any, **checks: Any) -> _Training:
        """Check the parameters and the data, and encode a data frame. Its missing numbers stay NaN."""
        check_parameters(self, self._rules)
        if self.sparsity is not None and self.penalty is not None:
            raise InputError("give sparsity or penalty, not both")
        refuse_masked(X, "X")
        refuse_masked(y, "y")
        shape: Any = getattr(y, "shape", ())
        if len(shape) == 2 and shape[1] > 1:
            raise InputError(f"y has {shape[1]} columns, but one target is expected; fit a model for each")
        features, y, used = self._encode(X, y, checks)
        weights = None
        if sample_weight is not None:
            weights = np.full(y.size, sample_weight) if isinstance(sample_weight, Real) else sample_weight
            weights = checked_weights(weights, y.size)
            if not (positive := weights[used] > 0).any():
                raise InputError("every row with a sample_weight above zero has a missing cell")
            if not positive.all():
                features, used = features[positive], used & (weights > 0)
            weights = as_row_counts(weights[used])
        if groups is not None and (groups := np.asarray(groups)).shape != y.shape:
            raise InputError(f"groups has shape {groups.shape}, but X has {y.size} rows")
        table = Table.of(features.copy() if sparse.issparse(features) else features, np.zeros(used.sum()))
        if self._encoder is not None:
            self._imputer = MeanImputer.fit(table.features, weights)
        folds = 5 if self.cv is None else self.cv
        folds = int(folds) if isinstance(folds, Integral) else self._splits(X, y, groups, used)
        used_groups = None if groups is None else groups[used]
        validation = Validation(folds, used_groups, effective_n_jobs(self.n_jobs))
        return _Training(Sample(table, weights, self._kept_features()), y[used], validation)

    def _encode(self, X: Any, y: Any, checks: dict[str, Any]) -> tuple[Any, NDArray[Any], Any]:
        """Return the features of the rows that are used, all of y, and the mask of the used rows."""
        self._encoder = None
        if not is_dense_frame(X):
            X, y = validate_data(self, X, y, **_CHECKS, **checks)
            names = getattr(self, "feature_names_in_", None)
            self._names = None if names is None else list(names)
            return X, y, np.ones(y.size, dtype=bool)
        validate_data(self, X, y, skip_check_array=True)
        _, y = check_X_y(np.zeros((len(X), 1)), y, estimator=self, **checks)
        notes = Notes(gives_advice=False)
        self._encoder, features, used = fit_frame_encoder(X, notes)
        self._names = [feature.name for feature in self._encoder.table_encoder.features]
        _emit_warnings(notes)
        return features, y, used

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

    def _kept_features(self) -> Indices:
        """Return the features that ``keep`` names. A frame's column stands for all of its features."""
        if self.keep is None:
            return np.arange(0)
        names = column_of_feature = list(self.coef_names_)
        if self._encoder is not None:
            names = self._encoder.columns
            column_of_feature = [feature.column for feature in self._encoder.table_encoder.features]
        kept = set()
        for column in [self.keep] if np.ndim(self.keep) == 0 else self.keep:
            if isinstance(column, Integral) and not isinstance(column, bool):
                if not -len(names) <= int(column) < len(names):
                    raise InputError(f"keep names column {column}, but X has {len(names)} columns")
                column = names[column]
            elif not isinstance(column, str):
                raise InputError(f"keep lists columns by position or name, not {column!r}")
            elif column not in names:
                raise InputError(f"keep: {unknown_name('column', column, names):.600}")
            if column not in column_of_feature:
                raise InputError(f"keep names {column!r}, which was left out; give it the dtype category")
            kept.add(column)
        return np.flatnonzero([column in kept for column in column_of_feature])

    @property
    def _tunes(self) -> bool:
        return self.sparsity is None and not isinstance(self.penalty, Penalty | list)

    def _fit_one(
        self, training: _Training, target: Any, index: int = 0, n_models: int = 1, **loss_options: Any
    ) -> FitResult:
        """Fit the model at ``index`` among ``n_models``. Only a classifier has more than one."""
        penalty: Any = self.penalty if self.sparsity is None else Cardinality(self.sparsity)
        if isinstance(penalty, list):
            if len(penalty) != n_models or not all(isinstance(each, Penalty) for each in penalty):
                raise InputError(
                    f"a list of penalties needs one for each model, here {n_models}; not {penalty!r:.80}"
                )
            penalty = penalty[index]
        # A weight that the user chose refers to the features as they are.
        standardise = (
            self._tunes or behaves_as(penalty, Cardinality) or isinstance(penalty, OnStandardisedFeatures)
        )
        fit = fit_model(
            training.sample.with_target(np.asarray(target, dtype=np.float64)),
            Specification(
                intercept=bool(self.fit_intercept),
                standardise=standardise,
                ridge=self.ridge,
                prefer=self.prefer,
                **loss_options,
            ),
            penalty_named(penalty) if isinstance(penalty, str) else penalty,
            None if self.solver == "auto" else make_solver(self.solver, {}),
            tune=self._tunes,
            validation=training.validation if self._tunes else None,
            seed=int(check_random_state(self.random_state).randint(2**31 - 1)),
        )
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


def attributes_of(fit: FitResult) -> dict[str, Any]:
    """Return an estimator's fitted attributes. Those from cross-validation are None if there was none."""
    held_out = fit.held_out
    lasso = held_out.lasso if held_out else None
    return {
        "coef_": fit.model.coefficients,
        "intercept_": fit.model.intercept,
        "penalty_": fit.penalty,
        "n_iter_": fit.iterations,
        "kind_": fit.kind,
        "cv_loss_": float(held_out.scores.mean()) if held_out else None,
        "lasso_cv_loss_": float(lasso.scores.mean()) if lasso else None,
        "selection_frequency_": held_out.frequencies if held_out else None,
        "path_": _path_columns(fit, held_out.rounds) if held_out else None,
        "path_coef_": _path_coefficients(fit) if held_out else None,
    }


def _path_columns(fit: FitResult, rounds: int) -> dict[str, NDArray[Any]]:
    shares, scores = {id(part): share for share, part in fit.parts}, np.array([m.scores for m in fit.path])
    return {
        "kind": np.array([model.kind for model in fit.path], dtype=object),
        "features": np.array([model.size for model in fit.path]),
        **{key: np.array([getattr(m, key) for m in fit.path]) for key in ("lam", "ridge", "intercept")},
        "loss": scores.mean(axis=1),
        "standard_error": standard_error(scores, rounds),
        "share": np.array([shares.get(id(model), 0.0) for model in fit.path]),
    }


def _path_coefficients(fit: FitResult) -> sparse.csr_array:
    values, columns = (np.concatenate([getattr(m, key) for m in fit.path]) for key in ("values", "columns"))
    starts = np.cumsum([0, *(model.columns.size for model in fit.path)])
    return sparse.csr_array((values, columns, starts), shape=(len(fit.path), fit.model.coefficients.size))


def _emit_warnings(notes: Notes) -> None:
    for warning in notes.warnings:
        warnings.warn(warning, exceptions.DataConversionWarning, stacklevel=5)
