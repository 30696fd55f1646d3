"""Fitting a sparse linear model whose size is cross-validated. This package is private.

``sparsebench fit`` and the estimators both call ``selection.fit_model``. It either compares several kinds of
model (``model_search``), or follows the path of one penalty with one solver (``penalty_path``).
"""

from sparsebench.fitting.folds import Validation
from sparsebench.fitting.repeats import resolve_repeats
from sparsebench.fitting.result import FitResult
from sparsebench.fitting.sample import Sample
from sparsebench.fitting.selection import fit_model, takes_multinomial
from sparsebench.fitting.specification import PREFERENCES, Specification, penalty_named

__all__ = [
    "PREFERENCES",
    "FitResult",
    "Sample",
    "Specification",
    "Validation",
    "fit_model",
    "penalty_named",
    "resolve_repeats",
    "takes_multinomial",
]
