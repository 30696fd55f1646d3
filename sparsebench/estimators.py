"""scikit-learn estimators. Give ``sparsity`` or ``penalty``, or else cross-validation chooses."""

from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from sparsebench._errors import InputError, unknown_name
from sparsebench.data.table import Table
from sparsebench.fitting import Fit, Specification, fit_model, penalty_named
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
        return validate_data(self, X, reset=False, **_CHECKS) @ self.coef_.T + self.intercept_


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
        fit = self._fit_one(*validate_data(self, X, y, y_numeric=True, **_CHECKS), **self._loss())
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
        if self.loss not in ("logistic", "squared_hinge"):
            raise InputError(unknown_name("loss", self.loss, ("logistic", "squared_hinge")))
        if self.ridge is not None and not 0 <= self.ridge < np.inf:
            raise InputError(f"ridge must be a finite number from 0 up, not {self.ridge!r}")
        X, y = validate_data(self, X, y, **_CHECKS)
        check_classification_targets(y)
        self.classes_ = np.unique(y)
        if len(self.classes_) < 2:
            raise InputError(f"y has only one class, {self.classes_[0]!r}")
        positives = self.classes_[1:] if len(self.classes_) == 2 else self.classes_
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
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)]

    @available_if(lambda self: self.loss == "logistic")
    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        scores = self.decision_function(X)
        each = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
        return special.softmax(special.log_expit(each), axis=1)
