"""What an analyst should hear about a fit: why it is empty, which rows dominate it, and a better loss."""

from typing import Any

import numpy as np

from sparsebench.data.loading.tables import LoadedFile
from sparsebench.data.notes import Notes, counted
from sparsebench.fitting import FitResult, Sample, Specification
from sparsebench.fitting.result import log_probabilities, standard_error
from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix

_MOST_NAMED, _DOMINANT_RATIO, _DOMINANT_SHARE = 5, 20, 0.3
"""Rows dominate if each has so many times the others' mean loss, and together this share of the total."""


def warn_of_negative_counts(data: LoadedFile, fit: FitResult, notes: Notes) -> None:
    target = data.table.target
    if target.min() < 0 or np.any(target % 1) or np.unique(target).size <= 2:
        return
    predicted = fit.model.predict_from(data.table.features, np.arange(data.table.shape[1]))
    if negative := int((predicted < -1e-6 * target.max()).sum()):
        notes.warn(
            f"{data.target!r} looks like a count, but {counted(negative, 'row')} get a prediction below 0",
            "--loss poisson never predicts that",
        )


def why_empty(fits: list[FitResult], sample: Sample, tuned: bool, has_outliers: bool) -> str | None:
    """Explain a model without any feature that it could choose. Return None if it has one."""
    is_chosen = np.delete(np.any([fit.model.coefficients for fit in fits], axis=0), sample.keep)
    if is_chosen.any() or not is_chosen.size:
        return None
    signs = "" if sample.structure.signs is None else " with the signs that were asked for"
    if not tuned:
        return f"the penalty lets no feature in{signs}; leave out --lam and --sparsity to have it tuned"
    if not (rivals := [model for model in fits[0].path if model.size]):
        return f"no feature lowers the loss at all{signs}"
    best = min(rivals, key=lambda model: model.scores.mean())
    assert fits[0].held_out is not None
    gains, rounds = fits[0].held_out.scores - best.scores, fits[0].held_out.rounds
    if gains.mean() > 2 * standard_error(gains, rounds):
        return (
            f"the best try{signs}, with {counted(best.size, 'feature')}, lowers the held-out loss by only "
            f"{gains.mean() / fits[0].held_out.scores.mean():.1%}. --prefer accuracy keeps effects that small"
        )
    cause = "Any effect is too small to tell from chance in these rows, or is not linear"
    return (
        f"no features{signs} predicted the held-out rows clearly better than none: the best try had "
        f"{counted(best.size, 'feature')} and a loss of {best.scores.mean():.4g}. "
        + ("The rows that dominate the loss may hide an effect" if has_outliers else cause)
    )


def dominant_rows(data: LoadedFile, sample: Sample, losses: Vector) -> dict[str, Any] | None:
    """Return the few rows that make up much of the held-out loss, and their share of it."""
    assert sample.source_rows is not None
    weights = np.bincount(sample.source_rows, sample.normalised_weights)
    totals = np.bincount(sample.source_rows, sample.normalised_weights * np.nan_to_num(losses))
    means = totals / np.where(weights > 0, weights, 1.0)
    worst = np.argsort(-means)[: min(_MOST_NAMED, np.count_nonzero(weights) // 10)]
    usual = np.delete(totals, worst).sum() / np.delete(weights, worst).sum()
    worst = worst[
        (means[worst] > _DOMINANT_RATIO * usual) & (totals[worst] > totals[worst].max(initial=0) / 100)
    ]
    if not worst.size or (share := float(totals[worst].sum() / totals.sum())) < _DOMINANT_SHARE:
        return None
    return {"rows": list(map(data.name_of_row, worst.tolist())), "share": share}


def row_losses(sample: Sample, specification: Specification, scores: Matrix) -> Vector:
    """Return each row's loss, given a column of scores for each model."""
    target, z = sample.table.target, scores[:, 0]
    if not specification.is_classification:
        loss: Any = specification.scoring_loss(target, np.full(target.size, 1 / target.size))
        z = z if sample.exposure is None else z + np.log(sample.exposure)
        return loss.row_losses(z) if hasattr(loss, "row_losses") else (z - target) ** 2
    own_class = np.unique(target, return_inverse=True)[1]
    return -log_probabilities(scores, specification.is_multinomial)[np.arange(target.size), own_class]
