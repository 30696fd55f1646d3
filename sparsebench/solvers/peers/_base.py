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
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers.base import Iterate, Iterates, Solver


class Peer(Solver):
    """One call into another package."""

    counts_iterations = False
    takes_start = False
    modules: ClassVar[tuple[str, ...]]
    """Imported before the clock starts."""

    max_iterations: Count = 10_000
    """The package's own cap, where it has one."""

    @abstractmethod
    def fit(self, loss: Any, penalty: Any, start: Vector) -> Iterate:
        """The answer, with ``info["iterations"]`` and a ``stop`` where the package tells them."""

    def supports_ridge_and_weights(self, loss: Loss) -> bool:
        return False

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        for module in self.modules:
            import_module(module)

    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        from sklearn.exceptions import ConvergenceWarning

        if (
            penalty == Cardinality(0) or not loss.gradient(np.zeros(loss.n)).any()
        ):  # the packages refuse these
            yield Iterate(np.zeros(loss.n))
            return "converged"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            x, info, stop = self.fit(loss, penalty, x)
        warned = any(each.category is ConvergenceWarning for each in caught)
        stop = stop or ("max_iterations" if warned else "converged")
        yield Iterate(np.asarray(x, dtype=np.float64).ravel(), info, stop)
        return stop

    def entries(self, loss: Loss, *, takes_sparse: bool = True) -> Any:
        """A as the packages expect it: an array, or a sparse matrix of the older class."""
        if not loss.operator.explicit or (sparse.issparse(loss.A) and not takes_sparse):
            raise InputError(f"{self.name} needs A as a dense {'or sparse ' * takes_sparse}array")
        return sparse.csc_matrix(loss.A) if sparse.issparse(loss.A) else loss.A
