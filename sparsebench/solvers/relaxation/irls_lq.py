"""IRucLq, also called IRLSLq (Lai, Xu and Yin, "Improved iteratively reweighted least squares for
unconstrained smoothed lq minimization").
"""

from typing import ClassVar

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, Fraction, NonNegative, Positive
from sparsebench.linalg import Indices, NormalMatrix, Vector, scatter
from sparsebench.linalg.reweighted import ReweightedRows
from sparsebench.losses import LeastSquares, Loss
from sparsebench.penalties import Cardinality, Lq, Penalty
from sparsebench.solvers.relaxation._base import Estimates, Relaxation
from sparsebench.solvers.scales import NaturalStep, coefficient_unit

_VANISHED = 1e-8
"""An entry this small, in multiples of the default ``smoothing``, is outside the support."""
_WEIGHTLESS = 1e-24
"""A column with this share of the largest weight changes no digit of the fit."""


class IRLSLq(Relaxation):
    """Iteratively reweighted least squares on lam·Σ(xᵢ² + ε²)^(q/2), as ε falls."""

    name: ClassVar[str] = "irls_lq"
    penalties = (Lq, Cardinality)

    max_iterations: Count = 500
    q: Fraction = 0.5
    """The exponent of the model, where the penalty is `Cardinality`."""
    weight: Positive | None = None
    """The model's weight, where the penalty is `Cardinality`. By default 1e-6 for unit columns, with x
    measured in the default `smoothing`."""
    smoothing: Positive | None = None
    """The first ε. By default the paper's 1; or the size of the steepest coefficient fitted alone, where that
    is far from 1."""
    rank: Count | None = None
    """A generous guess at the number of non-zeros. ε stays below 0.9 times the largest entry beyond that
    many. By default min(m, n)/2."""
    tolerance: NonNegative = 1e-5
    """Stop when that entry is below this, or has three times running moved by less than this (times its size,
    if above 1). Sizes are in multiples of the default `smoothing`."""
    gradient_tolerance: Positive | None = None
    """Stop instead when no partial derivative of the objective on the support exceeds this."""
    prune: bool = True
    """Return zero for the entries that are too small for the penalty's prox to give; under
    `gradient_tolerance`, only for those that have vanished. The method's own iterates are dense."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if isinstance(penalty, Lq) and not penalty.q * penalty.lam:
            raise InputError("irls_lq needs q > 0 and lam > 0: its weights divide by both")

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        origin, unit = loss.at(np.zeros(loss.n)), coefficient_unit(loss)
        step, tolerance = NaturalStep(origin).at(origin), self.tolerance * unit
        if not isinstance(penalty, Lq):
            penalty = Lq(self.q, self.weight or 1e-6 * unit ** (2 - self.q) / step)
        rows = ReweightedRows(loss.operator)
        rank = min(self.rank or (min(loss.m, loss.n) + 1) // 2, loss.n - 1)
        # A stationary point can have entries below the prox's least, and without them is not stationary.
        cutoff = penalty.smallest_nonzero(step) if self.gradient_tolerance is None else _VANISHED * unit
        smoothing, tail, steady = self.smoothing or unit, np.inf, 0
        dual = np.zeros(loss.m)
        while True:
            spread = (smoothing**2 + x**2) ** (1 - penalty.q / 2) / (penalty.lam * penalty.q)
            [weighty] = (spread > _WEIGHTLESS * spread.max()).nonzero()
            if 0 < weighty.size < min(loss.m, loss.n):
                if (fit := _fit_on(weighty, loss, spread, x)) is None:
                    return "stalled"
                x = fit
            else:
                # x = DAᵀ(ADAᵀ + I)⁻¹b. Solving for the change gives CG a warm start where A is large.
                misfit = loss.b - rows.system(spread, 1.0).matvec(dual)
                if (change := rows.solve(spread, 1.0, misfit, rtol=1e-6)) is None:
                    return "stalled"
                dual = dual + change
                x = spread * loss.operator.rmatvec(dual)
            sizes = np.abs(x[x != 0])  # many equal entries would slow the partition
            previous, tail = tail, np.partition(sizes, -rank - 1)[-rank - 1] if sizes.size > rank else 0.0
            smoothing = min(smoothing, 0.9 * tail)
            steady = steady + 1 if abs(tail - previous) < self.tolerance * max(unit, tail) else 0
            pruned = np.where(np.abs(x) < cutoff, 0.0, x)
            if self.gradient_tolerance is None:
                done = tail < tolerance or steady == 3
            else:
                [support] = pruned.nonzero()
                slopes = loss.at(pruned).gradient_on(support, loss.operator.columns(support))
                gradient = penalty.support_gradient(pruned[support], slopes)
                done = np.abs(gradient).max(initial=0.0) <= self.gradient_tolerance
            yield pruned if self.prune else x
            if done:
                return "converged"


def _fit_on(support: Indices, loss: LeastSquares, spread: Vector, x: Vector) -> Vector | None:
    """The same step by the smaller system, once ε has collapsed and left few columns with any weight."""
    roots = np.sqrt(spread[support])
    columns, scaled = loss.operator.columns(support).scaled(roots), x[support] / roots
    system = NormalMatrix(columns, shift=1.0)
    change = system.solve(columns.rmatvec(loss.b) - system.matvec(scaled), cg_rtol=1e-6)
    return None if change is None else scatter(roots * (scaled + change), support, loss.n)
