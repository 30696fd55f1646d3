"""Gradient projection Newton pursuit: Algorithm 2 of Zhou, "Gradient projection Newton pursuit for
sparsity constrained optimization", with the uphill steps that its published success rates need.
"""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from sparsebench._options import Count, Fraction, NonNegative, Positive
from sparsebench.linalg import Indices, Vector, keep_largest
from sparsebench.losses import LeastSquares, QuadraticMeasurements, SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import Cardinality
from sparsebench.solvers.base import Iterate, Iterates, Solver, Stop
from sparsebench.solvers.greedy._base import Stagnation
from sparsebench.solvers.greedy._steps import Projection, search_projections
from sparsebench.solvers.greedy._units import origin_of, units_at
from sparsebench.solvers.line_search import within_rounding
from sparsebench.solvers.scales import NaturalStep

# The multiplications that a search may spend on gradients without finding a better point.
_FRUITLESS_WORK = 3e8


class GPNP(Solver):
    """Gradient projection Newton pursuit: hard thresholding, Newton steps, and uphill escapes."""

    name: ClassVar[str] = "gpnp"
    losses = (SmoothLoss,)
    penalties = (Cardinality,)
    takes_free_intercept = True

    escape: bool = True
    """Leave stationary points by an uphill step. Without it, this is the monotone method as printed."""
    patience: Count | None = None
    """Give up escaping after this many iterations without a better point."""
    step: Positive | None = None
    """τ, the first step length tried."""
    shrink: Fraction | None = None
    """γ, by which the line search shortens a step."""
    decrease: NonNegative | None = None
    """σ in (3.2) and (3.4)."""
    switch: NonNegative | None = None
    """ϵ in (3.6): a gradient shorter than this allows a Newton step although the support has changed."""
    eager: bool | None = None
    """Take a Newton step in every iteration. By default, for large and well-sampled least squares."""
    tolerance: NonNegative | None = None
    """The bound on ‖∇f‖, and on its part within a support that the line search keeps."""
    stagnation: NonNegative = 1e-12
    """End the descent when the last six losses have this relative standard deviation."""
    cg_steps: Count = 20

    def start(self, loss: SmoothLoss, penalty: Cardinality, rng: np.random.Generator) -> Vector:
        if isinstance(loss, QuadraticMeasurements) and loss.b.max() > 0:
            return np.full(loss.n, units_at(origin_of(loss), penalty.s).entry)
        return np.zeros(loss.n)

    def iterate(
        self, loss: SmoothLoss, penalty: Cardinality, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        if not penalty.s:
            yield Iterate(np.zeros(loss.n))
            return "converged"
        run = _Run(self, loss, min(penalty.s, loss.n), x)
        if self.escape:
            yield from run.explore()
        return (yield from run.descend())


class _Run:
    """One solve: the options in the units of the data, the current point and the best one."""

    def __init__(self, options: GPNP, loss: SmoothLoss, s: int, x: Vector) -> None:
        self.options, self.loss, self.s = options, loss, s
        origin = origin_of(loss)
        self.units = units_at(origin, s)
        self.quadratic = isinstance(loss, QuadraticMeasurements)
        linear = isinstance(loss, LeastSquares)
        # The curvature of a classification loss falls by decades as the margins grow.
        self.natural = None if linear or self.quadratic else NaturalStep(origin)
        self.unit_step = self.units.step
        easy = loss.n >= 10_000 and 6 * loss.m >= loss.n >= 20 * s
        self.eager = options.escape and linear and easy if options.eager is None else options.eager
        first, shrink = 5.0, 0.5
        if self.eager:
            first, shrink = 1.0, 0.1
        elif self.quadratic and options.escape:
            first, shrink = 2.0, 0.25
        self.first_in_units, self.shrink = first, options.shrink or shrink
        self.switch = 1e-2 * self.units.gradient if options.switch is None else options.switch
        self.tolerance = 1e-8 * self.units.gradient if options.tolerance is None else options.tolerance
        self.counts = dict.fromkeys(("newton_steps", "same_support", "small_gradient", "escapes"), 0)
        self.visits: Counter[bytes] = Counter()
        self.point = loss.at(x) if x.any() else origin
        self.support = x.nonzero()[0]
        self.best = self.point if self.support.size <= s else loss.at(keep_largest(x, s))

    def explore(self) -> Iterator[Iterate]:
        """Iterate with short line searches whose last trial is taken even if f rises."""
        longest = 10 if self.quadratic else 8
        patience, idle, ceiling = self.options.patience or self._patience(), 0, 1e30 * self.point.value
        first, trials = None, longest
        stalled_on = None
        # A few iterations are kept for the descent from the best point.
        for _ in range(self.options.max_iterations - min(self.options.max_iterations // 10, 50)):
            self._advance(self._search(first, trials)[0])
            point = self.point
            idle = 0 if point.value < (1 - 1e-9) * self.best.value else idle + 1
            if point.value <= self.best.value:
                self.best = point
            yield Iterate(self.best.x, self.counts)
            if idle >= patience or not point.value <= ceiling:
                return
            gradient = point.gradient
            inside, whole = gradient[self.support], math.sqrt(gradient @ gradient)
            if whole <= self.tolerance:
                return
            first, trials = None, longest
            if inside @ inside >= 1e-7 * self.units.gradient**2:
                stalled_on = None
                continue
            if stalled_on == self.support.tobytes() and idle > longest:
                return  # not even the escape leaves this point
            stalled_on = self.support.tobytes()
            if whole**2 > (1e-3 if self.quadratic else 1e-2) * self.units.gradient**2:
                first, trials = self._escape(longest)
                self.counts["escapes"] += 1

    def descend(self) -> Generator[Iterate, None, Stop]:
        """Algorithm 2 as printed: from the start, or from the best point that ``explore`` found."""
        if self.options.escape:
            self.point, self.support = self.best, self.best.x.nonzero()[0]
        stagnation = Stagnation(self.options.stagnation)
        trials = int(math.log(1e-30) / math.log(self.shrink)) + 1
        while True:
            feasible, gradient = self.support.size <= self.s, self.point.gradient
            if feasible and np.linalg.norm(gradient) <= self.tolerance:
                return "converged"
            fitted = np.linalg.norm(gradient[self.support]) <= self.tolerance
            projection, accepted = self._search(None, trials, self.support.tobytes() if fitted else None)
            if feasible and not accepted:
                return "converged"  # no step leads to a better support, or gains more than rounding
            self._advance(projection)
            yield Iterate(self.point.x, self.counts)
            if stagnation.reached(self.point.value):
                return "converged"

    def _search(
        self, first: float | None, trials: int, fitted: bytes | None = None
    ) -> tuple[Projection, bool]:
        """The line search (3.2)."""
        if self.natural is not None:
            self.unit_step = self.natural.at(self.point)
        first = first or self.options.step or self.first_in_units * self.unit_step
        return search_projections(
            self.point, self.s, 0.5 * self._decrease(), first, self.shrink, trials, fitted
        )

    def _advance(self, projection: Projection) -> None:
        """Move to the projection, or to its Newton step where (3.6) allows."""
        point, support, _ = projection
        settled = support.tobytes() == self.support.tobytes()
        if settled or self.eager:
            inside = point.gradient_on(support, self.loss.operator.columns(support))
            # The part within the support mostly rules a short gradient out, without a pass over A.
            small = inside @ inside < self.switch**2 and point.gradient @ point.gradient < self.switch**2
        else:
            inside, small = point.gradient[support], point.gradient @ point.gradient < self.switch**2
        self.counts["same_support"] += settled
        self.counts["small_gradient"] += bool(small)
        self.point = self._newton(point, support, inside) if settled or small or self.eager else point
        self.support = support

    def _newton(self, point: Point, support: Indices, gradient: Vector) -> Point:
        """The Newton step (3.3) if it exists and passes (3.4), and otherwise ``point``."""
        hessian = self.loss.hessian(point, support)
        direction = hessian.solve(gradient, cg_steps=self.options.cg_steps)
        if direction is None:  # dependent columns or negative curvature: take a definite matrix near it
            weights = None if hessian.weights is None else np.abs(hessian.weights)
            definite = replace(hessian, weights=weights).shifted(1e-10 / self.unit_step)
            direction = definite.solve(gradient, cg_steps=self.options.cg_steps)
        if direction is None:
            return point
        x = point.x.copy()
        x[support] -= direction
        trial = self.loss.at(x, hessian.columns.matvec(x[support]))
        # σ would refuse every Newton step on a support whose Hessian has an eigenvalue below it.
        margin = 0.0 if self.options.escape else 0.5 * self._decrease() * float(direction @ direction)
        if not within_rounding(trial.value, point.value - margin):
            return point
        self.counts["newton_steps"] += 1
        return trial

    def _escape(self, longest: int) -> tuple[float | None, int]:
        """The first step and the number of trials at a stall. The last trial is to change the support."""
        slopes = np.abs(self.point.gradient)
        pull = np.partition(slopes, -self.s)[-self.s] if self.quadratic else slopes.max()
        ratio = self.unit_step * pull / np.abs(self.point.x[self.support]).min()
        if not 0 < ratio < math.inf:
            return None, longest
        trials = min(longest, max(1, math.ceil(ratio) - 1))
        if not self.quadratic:
            return None, trials
        # The same escape from the same support would go round in a cycle, so each return varies its length.
        variation = 2 ** math.sin(self.visits[self.support.tobytes()])
        self.visits[self.support.tobytes()] += 1
        return variation * self.unit_step / (ratio * self.shrink**trials), trials

    def _decrease(self) -> float:
        return 1e-4 / self.unit_step if self.options.decrease is None else self.options.decrease

    def _patience(self) -> int:
        wanted = (50 if 20 * self.s <= self.loss.n else 750) * math.log2(self.s + 2)
        if self.quadratic:
            wanted = math.inf  # its local minima say little about how near the signal is
        elif self.natural is not None:
            wanted = min(wanted, 100)  # no exact fit will end the search
        return round(min(wanted, max(_FRUITLESS_WORK / max(self.loss.operator.work, 1), 20)))
