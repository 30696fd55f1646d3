"""scikit-learn estimators. Give ``sparsity`` or ``penalty``, or else cross-validation chooses."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets

from sparsebench._core.errors import InputError
from sparsebench.fitting.estimator import SparseModel, attributes_of
from sparsebench.fitting.parameters import COMMON_RULES, Rule, one_of
from sparsebench.fitting.result import predicted_classes, probabilities

__all__ = ["SparseClassifier", "SparseQuantileRegressor", "SparseRegressor"]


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


def _with_shared_docs(heading: str = "", meaning: str = "") -> Callable[[_Estimator], _Estimator]:
    """Complete an estimator's docstring with the shared parameters and attributes, and one of its own."""

    def complete(estimator: _Estimator) -> _Estimator:
        own = f"\n    {heading}\n        {meaning}" if heading else ""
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
        training = self._validate_input(X, y, sample_weight, groups, y_numeric=True)
        self.__dict__.update(attributes_of(self._fit_one(training, training.y, **self._loss_options())))
        return self

    def predict(self, X: Any) -> NDArray[np.float64]:
        return self._linear_scores(X)

    def _loss_options(self) -> dict[str, Any]:
        return {"loss": "least_squares"}


@_with_shared_docs("quantile : default 0.5", "The quantile to predict, between 0 and 1.")
@dataclass(repr=False, eq=False, kw_only=True)
class SparseQuantileRegressor(SparseRegressor):
    """The conditional ``quantile`` from few features: the mean check loss, plus the penalty."""

    quantile: float = 0.5

    def _loss_options(self) -> dict[str, Any]:
        return {"loss": "quantile", "tau": self.quantile}


@_with_shared_docs('loss : default "logistic"', 'The other choice, "squared_hinge", gives no probabilities.')
@dataclass(repr=False, eq=False, kw_only=True)
class SparseClassifier(ClassifierMixin, SparseModel):
    """A linear classifier on few features. Several classes get one model each, against the rest.

    Each attribute has an entry for each model, and two classes have one model.
    """

    loss: str = "logistic"

    _rules: ClassVar[dict[str, Rule]] = COMMON_RULES | {"loss": one_of("logistic", "squared_hinge")}

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Fit to an array, a sparse matrix or a data frame, whose categories, units and gaps are encoded.

        A row of ``sample_weight`` 2 counts as two rows. Rows that agree in ``groups`` stay in one fold.
        """
        training = self._validate_input(X, y, sample_weight, groups)
        check_classification_targets(training.y)
        self.classes_ = np.unique(training.y)
        if len(self.classes_) < 2:
            raise InputError(f"y has only one class, {self.classes_[0]!r}")
        labels = self.classes_[1:] if len(self.classes_) == 2 else self.classes_
        models = []
        for index, label in enumerate(labels):
            fit = self._fit_one(training, training.y == label, index, len(labels), loss=self.loss)
            models.append(attributes_of(fit))
        for name, first in models[0].items():
            values = [model[name] for model in models]
            if isinstance(first, np.ndarray | float) or name == "n_iter_":
                setattr(self, name, np.array(values))
            else:
                setattr(self, name, None if first is None else values)
        return self

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        scores = self._linear_scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        indices = predicted_classes(self._linear_scores(X))
        return self.classes_[indices]

    @available_if(lambda self: self.loss == "logistic")
    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        return probabilities(self._linear_scores(X))
