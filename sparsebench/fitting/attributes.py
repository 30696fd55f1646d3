"""The attributes that an estimator gets from a fit."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sparsebench.fitting.result import FitResult, standard_error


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
