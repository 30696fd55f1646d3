"""Predicting classes from scores. Two classes have one model, and more have one each against the rest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sparsebench.linalg import Indices
from sparsebench.linalg.operators import Matrix


def positive_classes(classes: NDArray[Any]) -> NDArray[Any]:
    """Return the sorted ``classes`` that get a model."""
    return classes[1:] if len(classes) == 2 else classes


def predicted_classes(scores: Matrix) -> Indices:
    """Return each row's predicted class as an index. ``scores`` has a column for each model."""
    return _by_class(scores).argmax(axis=1)


def probabilities(scores: Matrix) -> Matrix:
    """Return each class's logistic probability, scaled so that each row adds up to one."""
    return special.softmax(special.log_expit(_by_class(scores)), axis=1)


def _by_class(scores: Matrix) -> Matrix:
    return np.hstack([-scores, scores]) if scores.shape[1] == 1 else scores
