"""Choosing one penalty's sparsity or weight, for any solver."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sparsebench.fitting.folds import Fold
from sparsebench.fitting.prepared import Prepared
from sparsebench.fitting.result import standard_error
from sparsebench.fitting.sample import Sample
from sparsebench.fitting.specification import Specification
from sparsebench.linalg import Vector
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers import Solver
from sparsebench.solvers.auto.auto import Auto
from sparsebench.solvers.weights import lambda_max, steepest_coordinate
from sparsebench.tuning.path import WarmStarts, default_grid, tuned_field
from sparsebench.tuning.validated_path import Fits, Fitter, Map, PathPoint, ValidatedPath

Point = PathPoint[float]

_LARGEST_SPARSITY = 500
_VALUES_WITHOUT_GAIN = 5
_REFINEMENTS = 4
_EFFORT_IN_FOLDS = 0.02
_DEEPEST = 1e-10
"""A path that still gains goes on past its grid, to this share of the slope at zero."""


def prepare(sample: Sample, specification: Specification, solver: Solver) -> Prepared:
    """Equal rows are merged for ``auto`` alone, since other solvers may refuse weights."""
    merges = isinstance(solver, Auto) and specification.is_built_in
    return Prepared(sample.merged() if merges else sample, specification)


class PenaltyPath:
    def __init__(
        self,
        sample: Sample,
        whole: Prepared,
        specification: Specification,
        penalty: Penalty,
        solver: Solver,
        folds: Sequence[Fold],
        each: Map,
        rng: np.random.Generator,
    ) -> None:
        self._whole, self._penalty, self._rows = whole, penalty, sample.size
        self._specification = specification
        self._solver = Auto(effort=_EFFORT_IN_FOLDS * solver.effort) if isinstance(solver, Auto) else solver
        problems = [*each(lambda f: prepare(sample.rows(f.training), specification, solver), folds), whole]
        self._starts = [WarmStarts(penalty) for _ in problems]
        fitters = list(map(self._fitter, problems, self._starts, rng.spawn(len(problems))))
        self._path = ValidatedPath(fitters, [fold.measure for fold in folds], each)
        self._idle, self._least = 0, np.inf
        self.still_gains = False
        """Whether the path ended while the held-out loss was falling."""

    @property
    def points(self) -> list[Point]:
        """From the sparsest to the densest."""
        sparse_first = 1 if isinstance(self._penalty, Cardinality) else -1
        return sorted(self._path.points, key=lambda point: sparse_first * point.setting)

    def solution(self, point: Point) -> Vector | None:
        x = self._starts[-1].solutions[point.setting]
        return x if x.any() else None

    def score_given(self) -> Point:
        return self._path.visit([getattr(self._penalty, tuned_field(self._penalty))])[0]

    def choose(self, progress: Callable[[int, int], None]) -> Point:
        self._path.follow(([value] for value in self._grid(progress)), self._is_idle)
        for _ in range(_REFINEMENTS * isinstance(self._penalty, Cardinality)):
            chosen = self._best().setting  # halve the gap below it, which the grid stepped over
            below = max((point.setting for point in self.points if point.setting < chosen), default=chosen)
            if chosen - below < 2:
                break
            self._path.visit([(chosen + below) // 2])
        return self._best()

    def _fitter(self, problem: Prepared, starts: WarmStarts, rng: np.random.Generator) -> Fitter[float]:
        def fit(values: Sequence[float]) -> Fits:
            results = starts.solve(values, lambda penalty, x: problem.solve(self._solver, penalty, x, rng))
            models = [problem.model(result.x) for result in results]
            return Fits.of([model.coefficients for model in models], [model.intercept for model in models])

        return fit

    def _grid(self, progress: Callable[[int, int], None]) -> Iterator[float]:
        loss = self._whole.loss
        if isinstance(self._penalty, Cardinality):
            grid: list[float] = [0]
            while grid[-1] < (most := min(loss.n, max(1, int(self._rows) // 2), _LARGEST_SPARSITY)):
                grid.append(min(grid[-1] + max(1, grid[-1] // 4), most))
        else:
            grid = default_grid(loss, self._penalty, 25, rows=self._rows)
        for done, value in enumerate(grid):
            progress(done, len(grid) + 1)
            yield value
        if isinstance(self._penalty, Cardinality):
            self.still_gains = self._idle == 0 and 1 < grid[-1] < loss.n
        elif len(grid) > 1:
            # Where effects differ much in size, the loss is level from where the large are in to the small.
            slope, curvature = steepest_coordinate(loss)
            deeper = [
                lambda_max(self._penalty, slope * k, curvature) for k in np.geomspace(1e-2, _DEEPEST, 38)
            ]
            yield from (value for value in deeper if value < 0.8 * grid[-1] and not self._is_settled())
            self.still_gains = self._idle == 0 and not self._is_settled()

    def _is_settled(self) -> bool:
        """Whether all rows are fitted exactly, or a smaller weight has no feature left to admit."""
        loss, x = self._whole.loss, self._starts[-1].solutions[self._path.points[-1].setting]
        is_exact = loss.value(x) <= 1e-14 * loss.value(np.zeros(loss.n))
        return is_exact or (self._idle > 0 and bool(x[loss.operator.gram_diagonal() > 0].all()))

    def _is_idle(self) -> bool:
        first, *_, latest = [self._path.points[0], *self._path.points]
        changed = latest is first or not np.allclose(latest.scores, self._path.points[-2].scores, 1e-12, 0)
        # Wild targets add a constant to a loss with a kink, beside which all gains would look small.
        level = first.score - latest.score if self._specification.has_kink else self._least
        gains = latest is first or latest.score < self._least - 1e-4 * min(abs(level), self._least)
        self._idle, self._least = 0 if gains else self._idle + changed, min(self._least, latest.score)
        return self._idle >= _VALUES_WITHOUT_GAIN

    def _best(self) -> Point:
        """For accuracy the best; else the sparsest that it does not beat by a paired standard error."""
        points = self.points
        best, rounding = min(points, key=lambda point: point.score), 1e-12 * points[0].score

        def is_near(point: Point) -> bool:
            gaps = point.scores - best.scores
            doubt = 0.0 if self._specification.prefer == "accuracy" else standard_error(gaps, rounds=1)
            return bool(gaps.mean() <= doubt + rounding)

        return next((point for point in points if is_near(point)), best)
