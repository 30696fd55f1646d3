"""The lasso, or at most s features, for what the library's solvers do not take.

That is the multinomial loss, and a sign on a kept feature.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.fitting.folds import Fold
from sparsebench.fitting.model_search.blocks import BlockFitter
from sparsebench.fitting.model_search.hyperparameters import Hyperparameters
from sparsebench.fitting.model_search.problem import SearchProblem
from sparsebench.fitting.result import sparsest_near_best
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.tuning.validated_path import Map, PathPoint, ValidatedPath

_PATIENCE, _MOST_FEATURES = 5, 200


class BlockPath:
    def __init__(
        self, problem: SearchProblem, penalty: Penalty, folds: Sequence[Fold], parallel_map: Map
    ) -> None:
        self._problem, self._penalty = problem, penalty
        self.on_all_rows = BlockFitter(problem)
        fitters = [*parallel_map(lambda fold: BlockFitter(problem, fold.training), folds), self.on_all_rows]
        self.path = ValidatedPath(fitters, [fold.score for fold in folds], parallel_map)

    def setting(self, value: float | None = None) -> Hyperparameters:
        """Return the model with this size or lam. By default it has the penalty's own."""
        specification, penalty = self._problem.specification, self._penalty.unwrapped
        ridge = self._problem.from_user_ridge(
            specification.ridge_under_one_penalty(self._problem.all_rows.size)
        )
        if behaves_as(penalty, Cardinality):
            size = penalty.s if value is None else int(value)
            return Hyperparameters("best subset", ridge=ridge, size=size, base=(1.0, 0.0))
        return Hyperparameters(
            "lasso", penalty.lam / self._problem.to_user_units(1.0, 1.0)[0] if value is None else value, ridge
        )

    def select(self, progress: Callable[[int, int], None]) -> PathPoint[Hyperparameters]:
        """Follow the path until the held-out loss has stopped falling, and return the point to use."""
        points, values = self.path.points, list(self._values())

        def is_enough() -> bool:
            progress(len(points), len(values))
            return len(points) - int(np.argmin([point.score for point in points])) > _PATIENCE

        self.path.follow(([self.setting(value)] for value in values), is_enough)
        return sparsest_near_best(points, self._problem.specification.prefer)

    def _values(self) -> Iterator[float]:
        if not self._penalty.limits_size:
            yield from (self.on_all_rows.lam_max or 1.0) * np.geomspace(1, 1e-5, 40)
            return
        size, problem = 0, self._problem
        while size <= min(np.unique(problem.groups).size, max(problem.all_rows.size // 2, 1), _MOST_FEATURES):
            yield size
            size += max(1, size // 5)
