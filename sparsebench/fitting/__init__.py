"""A sparse linear model of a table, with an intercept and a cross-validated size. Private."""

from sparsebench.fitting.model import LinearModel, Specification, penalty_named
from sparsebench.fitting.selection import Fit, fit_model

__all__ = ["Fit", "LinearModel", "Specification", "fit_model", "penalty_named"]
