"""A sparse linear model of a table, with an intercept and a cross-validated size. Private."""

from sparsebench.fitting.folds import Validation
from sparsebench.fitting.penalties import penalty_named
from sparsebench.fitting.result import Fit
from sparsebench.fitting.sample import Sample
from sparsebench.fitting.selection import fit_model
from sparsebench.fitting.specification import PREFERENCES, Specification

__all__ = ["PREFERENCES", "Fit", "Sample", "Specification", "Validation", "fit_model", "penalty_named"]
