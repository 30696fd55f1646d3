"""scikit-learn estimators. Give ``sparsity`` or ``penalty``, or else cross-validation chooses."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import d2_tweedie_score
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from sparsebench._core.errors import InputError
from sparsebench.data.encoding.frame_encoder import is_dense_frame
from sparsebench.fitting import takes_multinomial
from sparsebench.fitting.attributes import attributes_of
from sparsebench.fitting.estimator import SparseModel, checked_exposure
from sparsebench.fitting.fitted_penalty import SharedByClasses
from sparsebench.fitting.parameters import COMMON_RULES, Rule, one_of
from sparsebench.fitting.result import predicted_classes, probabilities

__all__ = [
    "SparseClassifier",
    "SparsePoissonRegressor",
    "SparseQuantileRegressor",
    "SparseRegressor",
    "SparseSelector",
]


_SHARED_DOCS = """

    Parameters
    ----------
    sparsity : default None
        At most this many features, besides the kept ones. With neither this nor ``penalty``, cross-validation
        chooses the kind of model and its size.{own_parameter}
    prefer : default "balance"
        What cross-validation aims at. "balance": the lasso's accuracy with fewer features. "accuracy": the
        least held-out loss, by an average of models with any number of features. "sparsity": the smallest
        unshrunken subset that the best does not clearly beat.
    keep : default None
        Columns, by position or name, that are always in the model, without penalty or ridge.
    positive : default False
        Columns, by position or name, whose coefficients may not be below 0. True means all.
    negative : default False
        Likewise, those whose coefficients may not be above 0.
    feature_groups : default None
        Features that enter or leave the model together, and count as one in ``sparsity``: "categories" for
        the indicators of each categorical column, or a label for each column.
    ridge : default None
        The weight of ½‖x‖². By default cross-validation chooses it along with the kind of model. Where the
        kind is given it is 0, or for a classifier without a penalty object 1/rows.
    penalty : default None
        A penalty from ``sparsebench.penalties``, applied to the features as they are; or its name, to have
        its weight cross-validated on standardised features; or the ``penalty_`` of a fitted model.
    solver : default "auto"
        A name from ``sparsebench list solvers``, a function or a ``Solver``. With any other than "auto",
        cross-validation chooses among that solver's fits alone.
    fit_intercept : default True
        Whether to fit a constant, which is not penalised.
    cv : default 5
        A number of folds, a splitter of scikit-learn, or a list of pairs of training and held-out rows.
    n_jobs : default None
        How many folds are fitted at once, in threads; -1 for one on each core. The model is the same.
    random_state : default 0
        Seeds the folds and the solver.

    Attributes
    ----------
    coef_, coef_names_, intercept_
        The model, in the units of X and y.
    kind_, penalty_
        Which kind of model it is, and the penalty that gives it again.
    cv_loss_, lasso_cv_loss_
        The model's held-out loss, and the lasso's on the same folds. These and the following attributes are
        None without cross-validation.
    selection_frequency_
        For each entry of ``coef_``, the share of the folds that chose it.
    path_, path_coef_
        Every model that was tried: a dict of columns for a data frame, and a sparse row of coefficients each.
"""

_Estimator = TypeVar("_Estimator", bound=type)


def _with_shared_docs(*own_parameters: tuple[str, str]) -> Callable[[_Estimator], _Estimator]:
    """Complete an estimator's docstring with the shared parameters and attributes, and its own."""

    def complete(estimator: _Estimator) -> _Estimator:
        own = "".join(f"\n    {heading}\n        {meaning}" for heading, meaning in own_parameters)
        shared = textwrap.dedent(_SHARED_DOCS.format(own_parameter=own))
        estimator.__doc__ = inspect.cleandoc(estimator.__doc__ or "") + shared
        return estimator

    return complete


@_with_shared_docs()
class SparseRegressor(RegressorMixin, SparseModel):
    """Least squares with few features: half the mean squared error, plus the penalty."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Fit to an array, a sparse matrix or a data frame, whose categories, units and gaps are encoded.

        A row of ``sample_weight`` 2 counts as two rows. Rows that agree in ``groups`` stay in one fold.
        """
        training = self._validate_input(X, y, sample_weight, groups)
        fit = self._fit_one(training.sample, training.validation, *self._penalties(1), **self._loss_options())
        self.__dict__.update(attributes_of(fit))
        return self

    def predict(self, X: Any) -> NDArray[np.float64]:
        return self._linear_scores(X)

    def _loss_options(self) -> dict[str, Any]:
        return {"loss": "least_squares"}


@_with_shared_docs(("quantile : default 0.5", "The quantile to predict, between 0 and 1."))
@dataclass(repr=False, eq=False, kw_only=True)
class SparseQuantileRegressor(SparseRegressor):
    """The conditional ``quantile`` from few features: the mean check loss, plus the penalty."""

    quantile: float = 0.5

    def _loss_options(self) -> dict[str, Any]:
        return {"loss": "quantile", "tau": self.quantile}


@_with_shared_docs()
class SparsePoissonRegressor(RegressorMixin, SparseModel):
    """Counts from few features: half the mean Poisson deviance, plus the penalty.

    A row's expected count is its exposure times exp(``intercept_`` + features · ``coef_``).
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None, exposure: Any = None
    ) -> Self:
        """Fit as ``SparseRegressor`` does. ``exposure`` is each row's time of observation, or its size."""
        training = self._validate_input(X, y, sample_weight, groups, exposure)
        fit = self._fit_one(training.sample, training.validation, *self._penalties(1), loss="poisson")
        self.__dict__.update(attributes_of(fit))
        return self

    def predict(self, X: Any, exposure: Any = None) -> NDArray[np.float64]:
        """Return the expected counts at this exposure, or by default the rates at an exposure of 1."""
        rates = np.exp(self._linear_scores(X))
        return rates if exposure is None else rates * checked_exposure(exposure, rates.size)

    def score(self, X: Any, y: Any, sample_weight: Any = None, exposure: Any = None) -> float:
        """Return D², the share of the deviance that the model removes from that of one rate for all rows."""
        rates, counts = self.predict(X), np.asarray(y, dtype=np.float64).ravel()
        exposure = checked_exposure(1.0 if exposure is None else exposure, rates.size)
        weights, seen = exposure * (1.0 if sample_weight is None else np.asarray(sample_weight)), exposure > 0
        observed, rates = counts[seen] / exposure[seen], np.maximum(rates[seen], np.finfo(float).tiny)
        return float(d2_tweedie_score(observed, rates, sample_weight=weights[seen], power=1))


@_with_shared_docs(
    ('loss : default "logistic"', 'The other choice, "squared_hinge", gives no probabilities.'),
    (
        'multi_class : default "multinomial"',
        """From three classes on: one model of all classes, which share its features; or with "ovr" one for
        each class against the rest. The squared hinge, another solver, and penalties other than l1 and
        cardinality always get the second. ``multi_class_`` says which was fitted.""",
    ),
)
@dataclass(repr=False, eq=False, kw_only=True)
class SparseClassifier(ClassifierMixin, SparseModel):
    """A linear classifier on few features.

    Each attribute has an entry for each class, or one in all for two classes.
    """

    loss: str = "logistic"
    multi_class: str = "multinomial"

    _rules: ClassVar[dict[str, Rule]] = COMMON_RULES | {
        "loss": one_of("logistic", "squared_hinge"),
        "multi_class": one_of("multinomial", "ovr"),
    }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "multi_class" not in state:  # Earlier releases fitted each class against the rest.
            state = state | {"multi_class": "ovr"} | ({"multi_class_": "ovr"} if "coef_" in state else {})
        super().__setstate__(state)

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Fit to an array, a sparse matrix or a data frame, whose categories, units and gaps are encoded.

        A row of ``sample_weight`` 2 counts as two rows. Rows that agree in ``groups`` stay in one fold.
        """
        training = self._validate_input(X, y, sample_weight, groups)
        sample, validation, self.classes_ = training.sample, training.validation, training.classes
        if (n_classes := self.classes_.size) < 2:
            raise InputError(f"y has only one class, {self.classes_[0]!r}")
        labels = range(1 if n_classes == 2 else 0, n_classes)
        penalties, fits = self._penalties(len(labels)), []
        self.multi_class_ = "multinomial" if n_classes > 2 and self._is_multinomial(penalties[0]) else "ovr"
        if self.multi_class_ == "multinomial":
            fits = self._fit_one(
                sample, validation, penalties[0], loss="multinomial", classes=n_classes
            ).by_class()
        else:
            for label, penalty in zip(labels, penalties, strict=True):
                of_class = sample.with_target((sample.table.target == label).astype(np.float64))
                fits.append(self._fit_one(of_class, validation, penalty, loss=self.loss))
        models = list(map(attributes_of, fits))
        for name, first in models[0].items():
            values = [model[name] for model in models]
            if isinstance(first, np.ndarray | float) or name == "n_iter_":
                setattr(self, name, np.array(values))
            else:
                setattr(self, name, None if first is None else values)
        if self.multi_class_ == "multinomial":
            self.penalty_ = SharedByClasses(fit.penalty for fit in fits)
        return self

    def _is_multinomial(self, penalty: Any) -> bool:
        is_asked = (
            self.multi_class == "multinomial" and self.loss == "logistic" and type(self.penalty) is not list
        )
        return is_asked and self.solver == "auto" and takes_multinomial(penalty, None)

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        scores = self._linear_scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        indices = predicted_classes(self._linear_scores(X))
        return self.classes_[indices]

    @available_if(lambda self: self.loss == "logistic")
    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        return probabilities(self._linear_scores(X), self.multi_class_ == "multinomial")


class SparseSelector(MetaEstimatorMixin, SelectorMixin, BaseEstimator):
    """A transformer that keeps the columns which a sparse model uses. A data frame stays a data frame.

    A categorical column is kept whole if the model uses any of its levels.

    Parameters
    ----------
    estimator
        One of the estimators of this module, or any other whose ``coef_`` has an entry for each column.

    Attributes
    ----------
    estimator_
        The fitted copy of ``estimator``.
    """

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def __sklearn_tags__(self) -> Any:
        tags, inner = super().__sklearn_tags__(), get_tags(self.estimator)
        tags.input_tags.sparse, tags.target_tags = inner.input_tags.sparse, inner.target_tags
        return tags

    def fit(self, X: Any, y: Any, **fit_parameters: Any) -> Self:
        """Fit a copy of the estimator, and pass it any further arguments, such as ``sample_weight``."""
        fitted = clone(self.estimator).fit(X, y, **fit_parameters)
        validate_data(self, X, skip_check_array=True)
        sizes = np.abs(np.atleast_2d(getattr(fitted, "coef_", []))).max(axis=0)
        if isinstance(fitted, SparseModel):
            sizes = fitted._input_columns().largest_coefficients(sizes)
        if sizes.size != fitted.n_features_in_:
            raise InputError(f"{type(fitted).__name__} has no coef_ with an entry for each column of X")
        self.estimator_, self.support_ = fitted, sizes != 0
        return self

    def transform(self, X: Any) -> Any:
        """Return the columns of X that the model uses."""
        if not is_dense_frame(X):
            return super().transform(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        return X.loc[:, self.get_support()]

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self, "support_")
        return self.support_
