"""L0Learn (Hazimeh and Mazumder, "Fast best subset selection", 2020), through the fastsparsegams package.

The package can crash on large problems, which a run records as a row.
"""

from typing import Any, ClassVar

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, Positive
from sparsebench.linalg import Vector, scatter
from sparsebench.losses import LeastSquares, Logistic, Loss
from sparsebench.penalties import Cardinality, Lq, Penalty
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.driver import objective_at
from sparsebench.solvers.peers._base import Peer

_WEIGHTS = 100


class L0Learn(Peer):
    """Coordinate descent and swaps along a path of L0 weights, from L0Learn; the best point of that path."""

    name: ClassVar[str] = "l0learn"
    losses = (LeastSquares, Logistic)
    penalties = (Cardinality, Lq)
    requires: ClassVar = {"fastsparsegams": "peers"}
    modules = ("fastsparsegams", "sklearn.exceptions")

    max_iterations: Count = 1000
    """The package's own cap, for each weight."""
    swaps: bool | None = None
    """Follow coordinate descent with a search over single swaps: the package's `CDPSI`, rather than `CD`. By
    default so for least squares; on the logistic loss it can take minutes."""
    tolerance: Positive | None = None
    """The package's `rtol`, on the change of the objective; its `atol` is the square. By default its own 1e-6
    on the logistic loss, and 1e-8 for least squares, where its own would stop short of a success."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if isinstance(penalty, Lq) and penalty.q:
            raise InputError(f"l0learn needs Lq with q = 0, not q = {penalty.q:g}")

    def fit(self, loss: LeastSquares | Logistic, penalty: Cardinality | Lq, start: Vector) -> Iterate:
        import fastsparsegams

        matrix, lengths = self.entries(loss), np.sqrt(loss.operator.gram_diagonal())
        usable, logistic = np.flatnonzero(lengths), loss.two_class
        tolerance = self.tolerance or (1e-6 if logistic else 1e-8)
        swaps = not logistic if self.swaps is None else self.swaps
        model = fastsparsegams.fit(
            matrix[:, usable],  # a copy, which it scales to unit columns
            loss.b.copy(),
            loss="Logistic" if logistic else "SquaredError",
            algorithm="CDPSI" if swaps else "CD",
            intercept=False,
            max_iter=self.max_iterations,
            rtol=tolerance,
            atol=tolerance**2,
            **_path(loss, penalty, lengths),
        )
        path = [scatter(x, usable, loss.n) for x in model.coeffs[0].T.toarray()]
        if isinstance(penalty, Cardinality):
            path = [penalty.prox(x * lengths, 1.0) / np.where(lengths > 0, lengths, 1.0) for x in path]
        best = int(np.nanargmin([objective_at(loss, penalty, x) for x in path]))
        return Iterate(path[best], stop=None if model.converged[0][best] else "max_iterations")


def _path(loss: LeastSquares | Logistic, penalty: Cardinality | Lq, lengths: Vector) -> dict[str, Any]:
    if isinstance(penalty, Cardinality):
        # Somewhat past s, since the path can skip a size, and wrong columns can leave it later.
        return {"max_support_size": 3 * penalty.s // 2 + 1, "num_lambda": max(_WEIGHTS, 3 * penalty.s)}
    # Its loss is a sum, and for least squares it scales b to length 1.
    multiple = loss.row_weight if isinstance(loss, Logistic) else float(loss.b @ loss.b)
    slopes = np.abs(loss.gradient(np.zeros(loss.n)))[lengths > 0] / lengths[lengths > 0]
    first = slopes.max() ** 2 / (2 * loss.curvature_bound * multiple)
    # It judges a column by the bound on the curvature, which undervalues it under the logistic loss.
    beyond = 0.03 if loss.two_class else 1.0
    last = max(beyond * penalty.lam / multiple, 1e-20 * first)
    grid = np.geomspace(max(first, 2 * last), last, _WEIGHTS)
    return {
        "max_support_size": loss.n + 1,
        "lambda_grid": [grid.tolist()],
        "num_lambda": None,
        "num_gamma": None,
    }
