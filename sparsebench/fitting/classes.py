"""Classes from the scores of their models: one model for two classes, and else one each against the rest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sparsebench.linalg import Indices
from sparsebench.linalg.operators import Matrix


def positive_classes(classes: NDArray[Any]) -> NDArray[Any]:
    """Those of the sorted ``classes`` that get a model."""
    return classes[1:] if len(classes) == 2 else classes


def likeliest(scores: Matrix) -> Indices:
    """Each row's place among the classes, from a column of scores for each model."""
    return _by_class(scores).argmax(axis=1)


def probabilities(scores: Matrix) -> Matrix:
    """The logistic models' own, scaled to add up to one."""
    return special.softmax(special.log_expit(_by_class(scores)), axis=1)


def _by_class(scores: Matrix) -> Matrix:
    return np.hstack([-scores, scores]) if scores.shape[1] == 1 else scores
