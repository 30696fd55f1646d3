"""What the adapters share."""

import warnings
from abc import abstractmethod
from importlib import import_module
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import Bounded, Cardinality, Penalty
from sparsebench.solvers.base import STRUCTURES, Iterate, Iterates, Solver


class Peer(Solver):
    """One call into another package."""

    counts_iterations = False
    takes_start = False
    modules: ClassVar[tuple[str, ...]]
    """Imported before the clock starts."""

    combinations: ClassVar[tuple[set[str], ...]] = ()
    """The sets of ``structures`` that the package can take together. Otherwise it takes one at a time."""

    takes_sparse: ClassVar[bool] = True
    takes_matrix_free: ClassVar[bool] = False

    max_iterations: Count = 10_000
    """The package's own cap, where it has one."""

    @abstractmethod
    def fit(self, loss: Any, penalty: Any, start: Vector) -> Iterate:
        """The answer, with ``info["iterations"]`` and a ``stop`` where the package tells them."""

    def check_structures(self, given: frozenset[str], penalty: Penalty) -> None:
        super().check_structures(given, penalty)
        if len(given) > 1 and not any(given <= each for each in self.combinations):
            parts = " together with ".join(STRUCTURES[each] for each in sorted(given))
            raise InputError(f"{self.name} cannot take {parts}; auto can")
        if isinstance(penalty, Bounded) and (np.any(penalty.lower) or not np.all(penalty.upper)):
            raise InputError(
                f"the only bound that {self.name} takes is lower=0 on all columns; auto takes any"
            )

    def check_parts(self, loss: Loss) -> None:
        super().check_parts(loss)
        if not self.takes_matrix_free:
            self._check_stored(loss, self.takes_sparse)

    def _check_stored(self, loss: Loss, takes_sparse: bool) -> None:
        if not loss.operator.explicit or (sparse.issparse(loss.operator.single.matrix) and not takes_sparse):
            raise InputError(f"{self.name} needs A as a dense {'or sparse ' * takes_sparse}array")

    def supports_ridge_and_weights(self, loss: Loss) -> bool:
        return False

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        for module in self.modules:
            import_module(module)

    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        zero = loss.x_zeros()
        if penalty.unwrapped == Cardinality(0) or not loss.gradient(zero).any():  # The packages refuse these.
            yield Iterate(zero)
            return "converged"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            x, info, stop = self.fit(loss, penalty, x)
        warned = any(each.category.__name__ == "ConvergenceWarning" for each in caught)
        stop = stop or ("max_iterations" if warned else "converged")
        yield Iterate(np.asarray(x, dtype=zero.dtype).reshape(zero.shape), info, stop)
        return stop

    def entries(self, loss: Loss, *, takes_sparse: bool = True) -> Any:
        """A as the packages expect it: an array, or a sparse matrix of the older class."""
        self._check_stored(loss, takes_sparse)
        matrix = loss.operator.single.matrix
        return sparse.csc_matrix(matrix) if sparse.issparse(matrix) else matrix
