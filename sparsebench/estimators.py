"""scikit-learn estimators. Give ``sparsity`` or ``penalty``, or else cross-validation chooses."""

import warnings
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import DataConversionWarning
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_X_y, validate_data

from sparsebench._errors import InputError, unknown_name
from sparsebench.data.coded_frames import CodedFrame, code_frame, is_dense_frame, recode_frame
from sparsebench.data.gaps import Filling
from sparsebench.data.notes import Notes
from sparsebench.data.table import Table
from sparsebench.fitting import Fit, Specification, fit_model, penalty_named
from sparsebench.fitting.classes import likeliest, positive_classes, probabilities
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers.api import SolverLike, make_solver, warn_unless_converged

__all__ = ["SparseClassifier", "SparseQuantileRegressor", "SparseRegressor"]

_CHECKS: dict[str, Any] = {"accept_sparse": "csc", "dtype": np.float64}


class _SparseModel(BaseEstimator):
    def __init__(
        self,
        sparsity: int | None = None,
        *,
        penalty: Penalty | str | None = None,
        solver: SolverLike = "auto",
        fit_intercept: bool = True,
        cv: int = 5,
        random_state: Any = 0,
    ) -> None:
        self.sparsity = sparsity
        self.penalty = penalty
        self.solver = solver
        self.fit_intercept = fit_intercept
        self.cv = cv
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _training_data(self, X: Any, y: Any, **checks: Any) -> tuple[Any, Any]:
        """A data frame is coded as ``fit`` codes a file; missing numbers stay NaN, for folds to fill."""
        self._coded: CodedFrame | None = None
        if not is_dense_frame(X):
            X, y = validate_data(self, X, y, **_CHECKS, **checks)
            names = getattr(self, "feature_names_in_", None)
            self._names = None if names is None else list(names)
            return X, y
        validate_data(self, X, y, skip_check_array=True)
        _, y = check_X_y(np.zeros((len(X), 1)), y, estimator=self, **checks)
        notes = Notes(advises=False)
        self._coded, X, rows = code_frame(X, notes)
        self._names = [feature.name for feature in self._coded.coding.features]
        self._filling = Filling.fit(X)
        _pass_on(notes)
        return X, y[rows]

    @property
    def coef_names_(self) -> NDArray[Any]:
        """The name of each entry of ``coef_``: a column's, or ``column=value`` for an indicator."""
        names = self._names or [f"x{k}" for k in range(self.n_features_in_)]
        return np.array(names, dtype=object)

    def _fit_one(self, X: Any, y: Any, **model: Any) -> Fit:
        if self.sparsity is not None and self.penalty is not None:
            raise InputError("give sparsity or penalty, not both")
        if not isinstance(self.cv, Integral) or self.cv < 2:
            raise InputError(f"cv is a number of folds, 2 or more, not {self.cv!r}")
        if not isinstance(self.penalty, Penalty | str | None):
            raise InputError(f"penalty is a name or comes from sparsebench.penalties, not {self.penalty!r}")
        given = self.penalty if self.sparsity is None else Cardinality(self.sparsity)
        penalty = given if isinstance(given, Penalty) else penalty_named(given or "cardinality")
        tune = penalty is not given
        # A weight that the user chose refers to the features as they are.
        standardise = tune or isinstance(penalty, Cardinality)
        fit = fit_model(
            Table.of(X.copy() if hasattr(X, "nnz") else X, y),
            Specification(intercept=self.fit_intercept, standardise=standardise, **model),
            penalty,
            make_solver(self.solver, {}),
            tune=tune,
            folds=self.cv if tune else None,
            seed=int(check_random_state(self.random_state).randint(2**31 - 1)),
        )
        warn_unless_converged(fit.result, type(self).__name__)
        return fit

    def _scores(self, X: Any) -> NDArray[np.float64]:
        check_is_fitted(self)
        coded = getattr(self, "_coded", None)  # absent from a model that an earlier release pickled
        if coded is None or (coded.is_plain and not is_dense_frame(X)):
            return validate_data(self, X, reset=False, **_CHECKS) @ self.coef_.T + self.intercept_
        validate_data(self, X, reset=False, skip_check_array=True)
        notes, used = Notes(), np.flatnonzero(np.atleast_2d(self.coef_).any(axis=0))
        features = Filling(self._filling.means[used])(recode_frame(X, coded, used, notes))
        _pass_on(notes)
        return features @ self.coef_[..., used].T + self.intercept_


def _pass_on(notes: Notes) -> None:
    for warning in notes.warnings:
        warnings.warn(warning, DataConversionWarning, stacklevel=4)


class SparseRegressor(RegressorMixin, _SparseModel):
    """Least squares with few features: half the mean squared error, plus the penalty.

    Parameters
    ----------
    sparsity : default None
        At most this many features. With neither this nor ``penalty``, it is cross-validated.
    penalty : default None
        A penalty from ``sparsebench.penalties``, applied to the features as they are; or its name, to have
        its weight cross-validated on standardised features.
    solver : default "auto"
        A name from ``sparsebench list solvers``, a function or a ``Solver``.
    fit_intercept : default True
        Whether to fit a constant, which is not penalised.
    cv : default 5
        The folds of cross-validation.
    random_state : default 0
        Seeds the folds and the solver.
    """

    def fit(self, X: Any, y: Any) -> Self:
        """X is an array, a sparse matrix or a data frame, whose categories, units, dates and gaps are coded.

        ``coef_names_`` then names each entry of ``coef_``.
        """
        fit = self._fit_one(*self._training_data(X, y, y_numeric=True), **self._loss())
        self.coef_, self.intercept_ = fit.model.coefficients, fit.model.intercept
        self.penalty_, self.n_iter_ = fit.penalty, fit.result.iterations
        return self

    def predict(self, X: Any) -> NDArray[np.float64]:
        return self._scores(X)

    def _loss(self) -> dict[str, Any]:
        return {"loss": "least_squares"}


class SparseQuantileRegressor(SparseRegressor):
    """The conditional ``quantile`` from few features: the mean check loss, plus the penalty.

    Parameters
    ----------
    sparsity : default None
        At most this many features. With neither this nor ``penalty``, it is cross-validated.
    quantile : default 0.5
        The quantile to predict, between 0 and 1.
    penalty : default None
        A penalty from ``sparsebench.penalties``, applied to the features as they are; or its name, to have
        its weight cross-validated on standardised features.
    solver : default "auto"
        A name from ``sparsebench list solvers``, a function or a ``Solver``.
    fit_intercept : default True
        Whether to fit a constant, which is not penalised.
    cv : default 5
        The folds of cross-validation.
    random_state : default 0
        Seeds the folds and the solver.
    """

    def __init__(
        self,
        sparsity: int | None = None,
        *,
        quantile: float = 0.5,
        penalty: Penalty | str | None = None,
        solver: SolverLike = "auto",
        fit_intercept: bool = True,
        cv: int = 5,
        random_state: Any = 0,
    ) -> None:
        super().__init__(
            sparsity,
            penalty=penalty,
            solver=solver,
            fit_intercept=fit_intercept,
            cv=cv,
            random_state=random_state,
        )
        self.quantile = quantile

    def _loss(self) -> dict[str, Any]:
        return {"loss": "quantile", "tau": self.quantile}


class SparseClassifier(ClassifierMixin, _SparseModel):
    """A linear classifier on few features. Several classes get one model each, against the rest.

    Parameters
    ----------
    sparsity : default None
        At most this many features. With neither this nor ``penalty``, it is cross-validated.
    loss : default "logistic"
        Or "squared_hinge", which gives no probabilities.
    ridge : default None
        The weight of ½‖x‖². By default 1/rows, or 0 with a penalty object.
    penalty : default None
        A penalty from ``sparsebench.penalties``, applied to the features as they are; or its name, to have
        its weight cross-validated on standardised features.
    solver : default "auto"
        A name from ``sparsebench list solvers``, a function or a ``Solver``.
    fit_intercept : default True
        Whether to fit a constant, which is not penalised.
    cv : default 5
        The folds of cross-validation.
    random_state : default 0
        Seeds the folds and the solver.
    """

    def __init__(
        self,
        sparsity: int | None = None,
        *,
        loss: str = "logistic",
        ridge: float | None = None,
        penalty: Penalty | str | None = None,
        solver: SolverLike = "auto",
        fit_intercept: bool = True,
        cv: int = 5,
        random_state: Any = 0,
    ) -> None:
        super().__init__(
            sparsity,
            penalty=penalty,
            solver=solver,
            fit_intercept=fit_intercept,
            cv=cv,
            random_state=random_state,
        )
        self.loss = loss
        self.ridge = ridge

    def fit(self, X: Any, y: Any) -> Self:
        """X is an array, a sparse matrix or a data frame, whose categories, units, dates and gaps are coded.

        ``coef_names_`` then names each entry of ``coef_``.
        """
        if self.loss not in ("logistic", "squared_hinge"):
            raise InputError(unknown_name("loss", self.loss, ("logistic", "squared_hinge")))
        if self.ridge is not None and not 0 <= self.ridge < np.inf:
            raise InputError(f"ridge must be a finite number from 0 up, not {self.ridge!r}")
        X, y = self._training_data(X, y)
        check_classification_targets(y)
        self.classes_ = np.unique(y)
        if len(self.classes_) < 2:
            raise InputError(f"y has only one class, {self.classes_[0]!r}")
        positives = positive_classes(self.classes_)
        fits = [self._fit_one(X, y == label, loss=self.loss, ridge=self.ridge) for label in positives]
        self.coef_ = np.array([fit.model.coefficients for fit in fits])
        self.intercept_ = np.array([fit.model.intercept for fit in fits])
        self.penalty_ = [fit.penalty for fit in fits]
        self.n_iter_ = np.array([fit.result.iterations for fit in fits])
        return self

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        places = likeliest(self._scores(X))
        return self.classes_[places]

    @available_if(lambda self: self.loss == "logistic")
    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        return probabilities(self._scores(X))
