"""Cross-validating one penalty's sparsity or weight along a warm-started path, with any solver."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sparsebench.fitting.folds import Fold
from sparsebench.fitting.result import sparsest_near_best
from sparsebench.fitting.solver_problem import SolverProblem
from sparsebench.linalg import Vector
from sparsebench.penalties import Penalty
from sparsebench.solvers import Solver
from sparsebench.solvers.auto.auto import Auto
from sparsebench.solvers.weights import path_weights
from sparsebench.tuning.path import WarmStarts, default_grid, tuned_field
from sparsebench.tuning.validated_path import Fits, Fitter, Map, PathPoint, ValidatedPath

_MAX_SPARSITY = 500
_PATIENCE = 5
"""The path ends after this many values that do not improve the held-out loss."""
_BISECTIONS = 4
_STEPS_ON_PATH = 300
"""Along the path, ``exact`` stops after this many steps, which take a few seconds."""
_EFFORT_ON_PATH = 0.02
"""Along the path, ``auto`` searches with this fraction of its effort. The final fit gets all of it."""
_MIN_SLOPE_RATIO = 1e-10
"""Past its grid, the path may go on to the weight that balances this fraction of the gradient at zero."""


def _quicker(solver: Solver) -> Solver:
    """Return the solver with less of a search, since a path has many fits that only need to be good."""
    if isinstance(solver, Auto):
        return Auto(effort=_EFFORT_ON_PATH * solver.effort)
    if solver.anytime:
        return solver.model_copy(update={"max_iterations": min(solver.max_iterations, _STEPS_ON_PATH)})
    return solver


class PenaltyPath:
    """The path of one penalty, in every fold and on all rows. ``problem`` is the one for all rows."""

    def __init__(
        self,
        problem: SolverProblem,
        penalty: Penalty,
        folds: Sequence[Fold],
        parallel_map: Map,
        rng: np.random.Generator,
    ) -> None:
        sample, specification, solver = problem.sample, problem.specification, problem.solver
        self._loss, self._penalty, self._n_rows = problem.loss, penalty, sample.size
        self._specification, self._structure = specification, sample.structure
        self._solver = _quicker(solver)
        in_folds = parallel_map(
            lambda f: SolverProblem(sample.rows(f.training), specification, solver), folds
        )
        problems = [*in_folds, problem]
        self._starts = [WarmStarts(penalty) for _ in problems]
        fitters = list(map(self._fitter, problems, self._starts, rng.spawn(len(problems))))
        self._path = ValidatedPath(fitters, [fold.score for fold in folds], parallel_map)
        self._n_without_gain, self._best_score = 0, np.inf
        self.was_still_improving = False
        """Whether the path ended while the held-out loss was falling."""

    @property
    def points(self) -> list[PathPoint[float]]:
        """The points that were visited, from the sparsest to the densest."""
        direction = 1 if self._penalty.limits_size else -1
        return sorted(self._path.points, key=lambda point: direction * point.setting)

    def warm_start(self, point: PathPoint[float]) -> Vector | None:
        """Return the solver's answer on all rows at that point, unless it is zero."""
        x = self._starts[-1].solutions[point.setting]
        return x if x.any() else None

    def score_given_value(self) -> PathPoint[float]:
        """Score the sparsity or weight that the penalty already has."""
        return self._path.visit([getattr(self._penalty, tuned_field(self._penalty))])[0]

    def select(self, progress: Callable[[int, int], None]) -> PathPoint[float]:
        """Follow the path, and return the best point."""
        self._path.follow(([value] for value in self._grid(progress)), self._should_stop)
        # The grid skips some sparsities, so bisect between the best one and the one below it.
        for _ in range(_BISECTIONS if self._penalty.limits_size else 0):
            best = self._best().setting
            below = max((point.setting for point in self.points if point.setting < best), default=best)
            if best - below < 2:
                break
            self._path.visit([(best + below) // 2])
        return self._best()

    def _fitter(self, problem: SolverProblem, starts: WarmStarts, rng: np.random.Generator) -> Fitter[float]:
        def fit(values: Sequence[float]) -> Fits:
            results = starts.solve(values, lambda penalty, x: problem.solve(self._solver, penalty, x, rng))
            return problem.to_original_units([result.x for result in results])

        return fit

    def _grid(self, progress: Callable[[int, int], None]) -> Iterator[float]:
        loss, penalty, groups = self._loss, self._structure.applied_to(self._penalty), self._structure.groups
        count = loss.n if groups is None else int(groups.max()) + 1
        if self._penalty.limits_size:
            grid: list[float] = [0]
            while grid[-1] < (largest := min(count, max(1, int(self._n_rows) // 2), _MAX_SPARSITY)):
                grid.append(min(grid[-1] + max(1, grid[-1] // 4), largest))
        else:
            grid = default_grid(loss, penalty, 25, rows=self._n_rows)
        for done, value in enumerate(grid):
            progress(done, len(grid) + 1)
            yield value
        if self._penalty.limits_size:
            self.was_still_improving = self._n_without_gain == 0 and 1 < grid[-1] < count
        elif len(grid) > 1:
            # Small effects beside huge ones enter only far below the usual grid, after a level stretch.
            smaller = path_weights(loss, penalty, np.geomspace(1e-2, _MIN_SLOPE_RATIO, 38))
            yield from (value for value in smaller if value < 0.8 * grid[-1] and not self._is_saturated())
            self.was_still_improving = self._n_without_gain == 0 and not self._is_saturated()

    def _is_saturated(self) -> bool:
        """Return whether all rows are fitted exactly, or a smaller weight has no feature left to admit."""
        loss, x = self._loss, self._starts[-1].solutions[self._path.points[-1].setting]
        is_exact = loss.value(x) <= 1e-14 * loss.value(np.zeros(loss.n))
        return is_exact or (self._n_without_gain > 0 and bool(x[loss.operator.gram_diagonal() > 0].all()))

    def _should_stop(self) -> bool:
        """Record the latest point, and return whether the patience has run out."""
        points, best = self._path.points, self._best_score
        # Outliers add a constant to a piecewise-linear loss, beside which every gain would look small.
        scale = points[0].score - points[-1].score if self._specification.is_piecewise_linear else best
        if len(points) == 1 or points[-1].score < best - 1e-4 * min(abs(scale), best):
            self._n_without_gain = 0
        elif not np.allclose(points[-1].scores, points[-2].scores, rtol=1e-12, atol=0):
            self._n_without_gain += 1  # A value that leaves the models as they were does not count.
        self._best_score = min(best, points[-1].score)
        return self._n_without_gain >= _PATIENCE

    def _best(self) -> PathPoint[float]:
        return sparsest_near_best(self.points, self._specification.prefer)
