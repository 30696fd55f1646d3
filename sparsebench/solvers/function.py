"""A plain ``def solve(loss, penalty, **options) -> ndarray``, as a solver."""

import copy
import inspect
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from sparsebench._errors import InputError, unknown_name
from sparsebench._options import OptionError
from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import as_real_array
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers.base import Iterate, Iterates, Solver


class FunctionSolver(Solver):
    name: ClassVar[str] = "function"
    losses = (Loss,)
    penalties = (Penalty,)

    function: Callable[..., Any]
    options: dict[str, Any]

    def private_loss(self, loss: Loss) -> Loss:
        """A copy of the data too, so that the function may write into it."""
        own = loss.fresh()
        if isinstance(loss.A, np.ndarray) and vars(own).keys() == {"operator", "b"}:  # the usual case, sooner
            return own.with_data(type(own.operator)(loss.A.copy(order="K")), loss.b.copy())
        return copy.deepcopy(own, {} if loss.operator.explicit else {id(loss.A): loss.A})

    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        offered = {"x0": x, "rng": rng}
        extras = {
            name: offered[name] for name in offered.keys() & list(_signature(self.function).parameters)[2:]
        }
        returned = self.function(
            loss, penalty, **{**extras, **(self.options and copy.deepcopy(self.options))}
        )
        if returned is None:
            raise InputError(f"the solver returned None, not a vector of length {loss.n}")
        solution = as_real_array(returned, "the solver's answer")
        if solution.shape != (loss.n,):
            raise InputError(f"the solver returned shape {solution.shape}, not ({loss.n},)")
        yield Iterate(solution, stop="converged")
        return "converged"


def check_call(function: Callable[..., Any], leading: int, options: Mapping[str, Any]) -> None:
    """Refuse ``options`` that ``function`` cannot take after its ``leading`` positional arguments."""
    signature = _signature(function)
    parameters = list(signature.parameters.values())
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        names = [parameter.name for parameter in parameters[leading:]]
        for key in options.keys() - names:
            raise OptionError((key,), unknown_name("option", key, names))
    supplied = dict.fromkeys({"x0", "rng"} & {parameter.name for parameter in parameters[leading:]})
    try:
        signature.bind(*[None] * leading, **{**supplied, **options})
    except TypeError as error:
        raise InputError(f"the function cannot be called as {signature}: {error}") from None


@lru_cache(maxsize=64)  # a signature costs more than a small solve
def _cached_signature(function: Callable[..., Any]) -> inspect.Signature:
    return inspect.signature(function)


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    return _cached_signature(function) if isinstance(function, Hashable) else inspect.signature(function)
