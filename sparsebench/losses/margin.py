"""What the two-class losses share: labels, and the reduction over rows."""

from typing import Any, Literal

import numpy as np

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import refuse_masked
from sparsebench.losses.base import SmoothLoss


class MarginLoss(SmoothLoss):
    """A loss of the margins bᵢ·(Ax)ᵢ, where b is +1 for the larger of y's two values and −1 otherwise."""

    two_class = True
    supports_sample_weight = True

    def __init__(
        self,
        A: Any,
        y: Any,
        reduction: Literal["mean", "sum"] = "mean",
        ridge: float | Vector = 0.0,
        *,
        sample_weight: Any = None,
        intercept: bool = False,
    ) -> None:
        if reduction not in ("mean", "sum"):
            raise InputError(unknown_name("reduction", reduction, ("mean", "sum")))
        super().__init__(A, _signs(y), ridge, sample_weight=sample_weight, intercept=intercept)
        self.reduction = reduction

    @property
    def row_weight(self) -> float:
        """The factor on every row, besides its ``sample_weight``."""
        return 1.0 / self.total_weight if self.reduction == "mean" else 1.0


def _signs(y: Any) -> Vector:
    refuse_masked(y, "y")
    labels = np.asarray(y)
    if labels.dtype.kind == "f" and not np.isfinite(labels).all():
        raise InputError("y contains NaN or infinity")
    try:
        classes = np.unique(labels)
    except TypeError:
        raise InputError("y mixes labels that cannot be ordered; is one missing?") from None
    if labels.size and len(classes) != 2:
        raise InputError(f"y must have exactly two values, but has {len(classes)}: {classes[:5].tolist()}")
    return np.where(labels == classes[-1:], 1.0, -1.0)
