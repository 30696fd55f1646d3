"""A solver that runs another one, and is like it in all that it does not change."""

from typing import Any

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers.base import Solver


class Wrapper(Solver):
    solver: Solver
    max_iterations: int = 2**62

    def __getattribute__(self, name: str) -> Any:
        """What a solver declares about itself is the wrapped one's."""
        if name in Solver.__class_vars__ and not name.startswith("model_"):
            return getattr(self.solver, name)
        return super().__getattribute__(name)

    def start(self, loss: Loss, penalty: Penalty, rng: np.random.Generator) -> Vector:
        return self.solver.start(loss, penalty, rng)

    def supports_ridge_and_weights(self, loss: Loss) -> bool:
        return self.solver.supports_ridge_and_weights(loss)

    def check_parts(self, loss: Loss) -> None:
        self.solver.check_parts(loss)

    def check_structures(self, given: frozenset[str], penalty: Penalty) -> None:
        self.solver.check_structures(given, penalty)

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        self.solver.warm_up(loss, penalty)

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        self.solver.check(loss, penalty)
