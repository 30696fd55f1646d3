"""Gradient projection Newton pursuit: Algorithm 2 of Zhou, "Gradient projection Newton pursuit for
sparsity constrained optimization", with the uphill steps that its published success rates need.

The paper's constants are multiples of two sizes here, both near 1 in its settings. κ, the unit step, is one
over the curvature along the coordinate that is steepest at zero; it follows x for the two-class losses. G, a
typical entry of the gradient, is the s-th largest magnitude in ∇f(0). For quadratic measurements, with v the
mean square of A's entries, κ = s/(v·mean|b|) and G = ξ/κ, where ξ = √(mean|b|/(s·v)) is a typical non-zero,
and the start in every entry.

The uphill step, as in the author's program:

1. The line search makes at most J = 8 trials (10 for quadratic measurements). If none passes (3.2), the last
   is taken although f rises.
2. A point is stalled if ‖∇f‖² is below 1e-7 G² within the support and above 1e-2 G² in all (1e-3 G² for
   quadratic measurements).
3. After a stall, J is cut to ⌈ρ⌉ − 1, and at least 1, where ρ = κ‖∇f‖∞ / min|xᵢ| over the support. For
   quadratic measurements ρ uses the s-th largest entry of the gradient, and the trials are placed so that
   the last is κ/(γρ). To break cycles, we multiply that by 2^(sin k) on the k-th return to a support.

The search ends at an exact fit, at a point that it cannot leave, when ``patience`` runs out, or 50
iterations before the cap. The printed method then descends from the best point met.

``patience`` is 750 log₂(s + 2), or 50 log₂(s + 2) if s ≤ n/20, as in the authors' program. We make it at
most 100 for two-class losses and unlimited for quadratic measurements. In every case it is cut to 3e8 / (the
entries of A), but not below 20, so that large noisy problems end soon.

Other departures from the text:

- The rule (3.7) holds the whole gradient, so it fires only at an exact fit. ``tolerance`` and ``stagnation``
  replace it.
- The text stops at 5000 iterations, but Table 6 at s = 12 to 14 needs the 10000 of the authors' program.
- ``eager`` and its default are from the authors' program.
- With ``escape``, a Newton step need only not raise f: σ would refuse it on any badly conditioned support.
- A Hessian that is not positive definite is replaced by one with the magnitudes of its row weights and a
  ridge of 1e-10/κ.

The paper has no blocks or signs. Our form for them projects onto s blocks as model-based IHT does (Baraniuk,
Cevher, Duarte and Hegde, 2010), and clips the Newton step at the bounds.
"""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench._core.options import Count, Fraction, NonNegative, Positive
from sparsebench.linalg import Indices, NormalMatrix, Vector, scatter
from sparsebench.linalg.operators import Matrix
from sparsebench.linalg.systems import DIRECT_LIMIT
from sparsebench.losses import LeastSquares, SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers._steps.equal_columns import EqualColumns
from sparsebench.solvers._steps.line_search import within_rounding
from sparsebench.solvers._steps.newton import first_definite
from sparsebench.solvers._steps.overlapping_fits import OverlappingGrams
from sparsebench.solvers._steps.pursuit import Stagnation, has_blown_up
from sparsebench.solvers._steps.units import Units, origin_of, units_at
from sparsebench.solvers.base import Iterate, Iterates, Stop
from sparsebench.solvers.scales import NaturalStep
from sparsebench.solvers.structure import BLOCKS, in_real_form, most_blocks
from sparsebench.solvers.thresholding._projection import Projection, search_projections

_FRUITLESS_WORK = 3e8
"""The multiplications that escaping may spend on gradients without finding a better point."""
_KEPT_FOR_DESCENT = 50
"""The last iterations before the cap, or a tenth of all, go to the descent from the best point."""
_STATIONARY = 1e-7
"""x is stationary on its support when ‖∇f‖² there is this share of a typical gradient's square."""


class GPNP(EqualColumns):
    """Gradient projection Newton pursuit: hard thresholding, Newton steps, and uphill escapes."""

    name: ClassVar[str] = "gpnp"
    losses = (SmoothLoss,)
    penalties = (Cardinality,)
    structures = (*BLOCKS, "signs")
    takes_free_intercept = True

    escape: bool = True
    """When stalled, take a long step although the loss rises. The author's program has this uphill step, and
    the published success rates need it. Without it, this is the monotone method as printed."""
    patience: Count | None = None
    """Give up escaping after this many iterations without a lower loss. By default some thousands, and fewer
    on large or easy problems."""
    step: Positive | None = None
    """The first step length that each line search tries. By default 5 unit steps, where a unit step is one
    over the loss's curvature; 2 when escaping on quadratic measurements, and 1 when `eager`."""
    shrink: Fraction | None = None
    """The factor by which the line search shortens a step. By default 0.5; 0.25 when escaping on quadratic
    measurements, and 0.1 when `eager`."""
    decrease: NonNegative | None = None
    """A step must lower the loss by half this times its squared length. By default 1e-4 over the unit
    step."""
    switch: NonNegative | None = None
    """A gradient shorter than this allows a Newton step although the support has changed. By default 0.01 of
    a typical entry of the gradient at zero."""
    eager: bool | None = None
    """Take a Newton step in every iteration. On by default for least squares with n ≥ 10000, m ≥ n/6 and s ≤
    n/20, unless `escape` is off."""
    tolerance: NonNegative | None = None
    """Stop when the gradient is this short, or its part in the support is and the line search keeps that
    support. By default 1e-8 of a typical entry of the gradient at zero."""
    stagnation: NonNegative = 1e-12
    """End the descent when the last six losses have this relative standard deviation."""
    cg_steps: Count = 20
    """The most conjugate gradient steps for a Newton system that is matrix-free or has over 2000 columns."""

    def start(self, loss: SmoothLoss, penalty: Penalty, rng: np.random.Generator) -> Vector:
        if loss.phaseless and loss.b.max() > 0:
            return np.full(loss.n, units_at(origin_of(loss), penalty.unwrapped.s).entry)
        return loss.x_zeros()

    @in_real_form
    def iterate(self, loss: SmoothLoss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        return self.on_equal_columns(loss, x, partial(self._pursue, most_blocks(loss, penalty)))

    def _pursue(self, s: int, loss: SmoothLoss, x: Vector) -> Iterates:
        if not s:
            yield Iterate(np.zeros(loss.n))
            return "converged"
        run = _Run(_ResolvedOptions.of(self, loss, s), loss, x)
        if self.escape:
            yield from run.explore()
        return (yield from run.descend())


@dataclass(frozen=True)
class _ResolvedOptions:
    """The options for one problem: the defaults filled in, in the units of its data."""

    options: GPNP
    s: int
    origin: Point
    units: Units
    phaseless: bool
    """Whether the loss is that of quadratic measurements, which has constants of its own throughout."""
    classifying: bool
    """Whether it is neither that nor least squares. Its curvature then falls as the margins grow."""
    eager: bool
    first_step: float
    """In multiples of the unit step."""
    shrink: float
    switch: float
    tolerance: float

    @classmethod
    def of(cls, options: GPNP, loss: SmoothLoss, s: int) -> "_ResolvedOptions":
        origin = origin_of(loss)
        units = units_at(origin, s)
        phaseless, linear = loss.phaseless, behaves_as(loss, LeastSquares)
        large_and_well_sampled = (
            loss.n >= 10_000 and 6 * loss.m >= loss.n >= 20 * s * loss.x_structure.longest
        )
        eager = (
            options.escape and linear and large_and_well_sampled if options.eager is None else options.eager
        )
        first_step, shrink = (
            (1.0, 0.1) if eager else (2.0, 0.25) if phaseless and options.escape else (5.0, 0.5)
        )
        return cls(
            options,
            s,
            origin,
            units,
            phaseless,
            classifying=not (linear or phaseless),
            eager=eager,
            first_step=first_step,
            shrink=options.shrink or shrink,
            switch=1e-2 * units.gradient if options.switch is None else options.switch,
            tolerance=1e-8 * units.gradient if options.tolerance is None else options.tolerance,
        )

    @property
    def most_trials(self) -> int:
        """Of a line search while exploring."""
        return 10 if self.phaseless else 8

    @property
    def worth_escaping(self) -> float:
        """The ‖∇f‖² above which a stationary point is too far from an exact fit to stay at."""
        return (1e-3 if self.phaseless else 1e-2) * self.units.gradient**2

    @property
    def patience(self) -> int:
        loss = self.origin.loss
        wanted = (50 if 20 * self.s <= loss.x_structure.count(loss.n) else 750) * math.log2(self.s + 2)
        if self.phaseless:
            wanted = math.inf  # its local minima say little about how near the signal is
        elif self.classifying:
            wanted = min(wanted, 100)  # no exact fit will end the search
        affordable = max(_FRUITLESS_WORK / max(loss.operator.work, 1), 20)
        return self.options.patience or round(min(wanted, affordable))


class _StepSchedule(NamedTuple):
    """The steps that a line search tries."""

    most: int
    first: float | None = None
    """None for the usual one."""


class _Run:
    """One solve, in two phases. ``explore`` may go uphill, to visit many supports; ``descend`` never does.

    An iteration of either takes a gradient step and keeps its s largest entries, shortening the step until
    the loss falls enough. If the support then seems to have settled, a Newton step on it follows.
    """

    def __init__(self, settings: _ResolvedOptions, loss: SmoothLoss, x: Vector) -> None:
        self._settings, self._options, self._loss = settings, settings.options, loss
        self._unit_step = settings.units.step
        self._natural_step = NaturalStep(settings.origin) if settings.classifying else None
        self._point = loss.at(x) if x.any() else settings.origin
        self._structure = structure = loss.x_structure
        self._support, is_sparse = structure.movable(x), structure.size(x) <= settings.s
        self._best = self._point if is_sparse else loss.at(structure.keep_largest(x, settings.s))
        self._counts = dict.fromkeys(("newton_steps", "same_support", "small_gradient", "escapes"), 0)
        self._escapes_from: Counter[bytes] = Counter()
        self._grams = OverlappingGrams()

    def explore(self) -> Iterator[Iterate]:
        """Iterate with short line searches whose last trial is taken even if the loss rises.

        At a stationary point the search is cut shorter still, so that its last trial changes the support.
        """
        settings, cap = self._settings, self._options.max_iterations
        patience, first = settings.patience, self._point.value
        trials = usual = _StepSchedule(settings.most_trials)
        without_gain, stuck_on = 0, None
        for _ in range(cap - min(cap // 10, _KEPT_FOR_DESCENT)):
            self._advance(self._search(trials)[0])
            point = self._point
            gains = point.value < self._best.value - 1e-9 * self._loss.height(self._best.value)
            without_gain = 0 if gains else without_gain + 1
            if point.value <= self._best.value:
                self._best = point
            yield Iterate(self._best.x, self._counts)
            if without_gain >= patience or has_blown_up(point, first, 1e30):
                return
            on_support, steepness = point.gradient[self._support], math.sqrt(point.gradient @ point.gradient)
            if steepness <= settings.tolerance:
                return  # an exact fit
            trials = usual
            if on_support @ on_support >= _STATIONARY * settings.units.gradient**2:
                stuck_on = None
                continue
            if stuck_on == self._support.tobytes() and without_gain > usual.most:
                return  # not even an escape leaves this point
            stuck_on = self._support.tobytes()
            if steepness**2 > settings.worth_escaping:
                trials = self._escape()
                self._counts["escapes"] += 1

    def descend(self) -> Generator[Iterate, None, Stop]:
        """The method as printed: from the start, or from the best point that ``explore`` found."""
        settings = self._settings
        if self._options.escape:
            self._point, self._support = self._best, self._structure.movable(self._best.x)
        stagnation = Stagnation(self._options.stagnation)
        trials = _StepSchedule(int(math.log(1e-30) / math.log(settings.shrink)) + 1)
        while True:
            feasible, gradient = self._structure.size(self._point.x) <= settings.s, self._point.gradient
            if feasible and np.linalg.norm(gradient) <= settings.tolerance:
                return "converged"
            fitted = np.linalg.norm(gradient[self._support]) <= settings.tolerance
            projection, accepted = self._search(trials, self._support.tobytes() if fitted else None)
            if feasible and not accepted:
                return "converged"  # no step leads to a better support, or gains more than rounding
            self._advance(projection)
            yield Iterate(self._point.x, self._counts)
            if stagnation.reached(self._point):
                return "converged"

    def _search(self, trials: _StepSchedule, fitted: bytes | None = None) -> tuple[Projection, bool]:
        """The last thresholded gradient step tried, and whether it lowers the loss enough: (3.2)."""
        settings = self._settings
        if self._natural_step is not None:
            self._unit_step = self._natural_step.at(self._point)
        first = trials.first or self._options.step or settings.first_step * self._unit_step
        return search_projections(
            self._point, settings.s, self._margin(), first, settings.shrink, trials.most, fitted
        )

    def _advance(self, projection: Projection) -> None:
        """Move there, and on by a Newton step if the support has held or the gradient is short: (3.6)."""
        point, support, _ = projection
        eager, bound = self._settings.eager, self._settings.switch**2
        has_held = support.tobytes() == self._support.tobytes()
        if has_held or eager:
            on_support = point.gradient_on(support, self._loss.operator.columns(support))
            # The part within the support mostly rules a short gradient out, without a pass over A.
            is_short = on_support @ on_support < bound and point.gradient @ point.gradient < bound
        else:
            on_support, is_short = point.gradient[support], point.gradient @ point.gradient < bound
        self._counts["same_support"] += has_held
        self._counts["small_gradient"] += bool(is_short)
        self._point = self._newton(point, support, on_support) if has_held or is_short or eager else point
        self._support = support

    def _newton(self, point: Point, support: Indices, gradient: Vector) -> Point:
        """The full Newton step if it exists and lowers the loss enough, or else ``point``: (3.4)."""
        hessian = self._loss.hessian(point, support)
        direction = first_definite(self._with_stand_in(hessian, support), gradient, self._options.cg_steps)
        if direction is None:
            return point
        values = point.x[support] - direction
        values = box.on(support).clip(values) if (box := self._structure.box) else values
        trial = self._loss.at(scatter(values, support, point.x.size), hessian.columns.matvec(values))
        # The printed margin would refuse every Newton step on a support whose Hessian has a small eigenvalue.
        needed = 0.0 if self._options.escape else self._margin() * float(direction @ direction)
        if not within_rounding(trial.value, point.value - needed):
            return point
        self._counts["newton_steps"] += 1
        return trial

    def _with_stand_in(self, hessian: NormalMatrix, support: Indices) -> Iterator[NormalMatrix | Matrix]:
        """The Hessian and, for dependent columns or negative curvature, a definite matrix near it."""
        # When every iteration takes a Newton step, forming the Hessian anew would take most of the time.
        can_reuse = self._settings.eager and hessian.weights is None and support.size <= DIRECT_LIMIT
        gram = self._grams.of(support, hessian.columns) if can_reuse else None
        yield hessian if gram is None else gram + np.diag(np.broadcast_to(hessian.shift, support.size))
        weights = None if hessian.weights is None else np.abs(hessian.weights)
        yield replace(hessian, weights=weights).shifted(1e-10 / self._unit_step)

    def _escape(self) -> _StepSchedule:
        """A line search whose last step is still long enough to push an outside entry past one of x's."""
        settings, structure = self._settings, self._structure
        slopes, lengths = structure.slopes(self._point.gradient), structure.lengths(self._point.x)
        pull = np.partition(slopes, -settings.s)[-settings.s] if settings.phaseless else slopes.max()
        # By this factor a unit step would carry that entry past x's smallest.
        overshoot = self._unit_step * pull / lengths[structure.blocks(self._support)].min(initial=np.inf)
        if not 0 < overshoot < math.inf:
            return _StepSchedule(settings.most_trials)
        count = min(settings.most_trials, max(1, math.ceil(overshoot) - 1))
        if not settings.phaseless:
            return _StepSchedule(count)
        # The same escape from the same support would go round in a cycle, so each return varies its length.
        variation = 2 ** math.sin(self._escapes_from[self._support.tobytes()])
        self._escapes_from[self._support.tobytes()] += 1
        return _StepSchedule(count, variation * self._unit_step / (overshoot * settings.shrink**count))

    def _margin(self) -> float:
        """A step must lower the loss by this times its squared length."""
        return 0.5 * (1e-4 / self._unit_step if self._options.decrease is None else self._options.decrease)
