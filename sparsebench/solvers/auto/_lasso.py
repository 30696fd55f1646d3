"""``auto`` for the lasso on a stored matrix, by the compiled coordinate descent."""

from importlib import import_module
from typing import Any

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector, scatter
from sparsebench.linalg.operators import DenseOperator, SparseOperator
from sparsebench.losses import LeastSquares, Logistic, Loss, SquaredHinge
from sparsebench.penalties import L1

_FALL = 0.6
"""From zero, the weight falls by this factor at a time."""
_DEEPEST = 1e-6
"""A weight below this share of the first is left to Newton's method, since coordinates crawl there."""


def suits(loss: Loss) -> bool:
    is_stored = isinstance(loss.operator, DenseOperator | SparseOperator)
    is_known = any(behaves_as(loss, kind) for kind in (LeastSquares, Logistic, SquaredHinge))
    return is_stored and is_known and loss.covariates is None and np.ndim(loss.ridge) == 0


def warm_up() -> None:
    import_module("sparsebench.linalg.kernels.descent")  # on demand, as its first compilation is long


def descend(loss: Any, penalty: L1, x: Vector) -> Vector | None:
    from sparsebench.linalg.kernels import descent, row_losses
    from sparsebench.linalg.kernels.columns import packed

    first = float(np.abs(loss.gradient(np.zeros(loss.n))).max())
    if not penalty.lam > _DEEPEST * first > 0:
        return None
    kind, unit, total = row_losses.SQUARES, float(np.abs(loss.b).max()), loss.total_weight
    if loss.two_class:
        kind = row_losses.LOGISTIC if isinstance(loss, Logistic) else row_losses.HINGE
        total *= loss.row_weight * getattr(loss, "weight", 1.0)
    # The kernel's loss is a mean, and its targets are of size 1.
    rows = kind, 0.5, loss.b / unit, loss.weighted(np.ones(loss.m)) / loss.total_weight
    matrix, ones = (
        packed(loss.A.tocsc() if isinstance(loss.operator, SparseOperator) else loss.A),
        np.ones(loss.n),
    )
    steps = 0 if x.any() else max(int(np.log(penalty.lam / first) / np.log(_FALL)), 0)
    start, offset = x / unit, loss.best_offset(loss.operator.matvec(x)) / unit if loss.intercept else 0.0
    for lams, tolerance in ((penalty.lam / _FALL ** np.arange(steps, -1, -1), 1e-6), ([penalty.lam], 1e-18)):
        problems = np.divide(lams, total * unit), np.full(len(lams), loss.ridge / total), ones[None] > 0
        columns, values, offsets, _, _ = descent.follow(
            matrix, rows, (ones, ones), problems, loss.intercept, 0.0, tolerance, start, offset
        )
        start, offset = scatter(values[-1], columns, loss.n), offsets[-1]
    return unit * start
