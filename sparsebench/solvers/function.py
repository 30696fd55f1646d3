"""A plain ``def solve(loss, penalty, **options)`` that returns x or yields its iterates, as a solver."""

import copy
import inspect
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, ClassVar, cast, get_args

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError, unknown_name
from sparsebench._core.options import OptionError
from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import Array, as_like
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers.base import STRUCTURES, Iterate, Iterates, Solver, Stop


class FunctionSolver(Solver):
    name: ClassVar[str] = "function"
    losses = (Loss,)
    penalties = (Penalty,)
    structures = tuple(STRUCTURES)
    counts_iterations = False

    function: Callable[..., Any]
    options: dict[str, Any]

    @classmethod
    def of(cls, function: Callable[..., Any], options: Mapping[str, Any]) -> "FunctionSolver":
        """``max_iterations`` caps a function that yields. It gets that option too if it has the parameter."""
        parameter, passed = _signature(function).parameters.get("max_iterations"), dict(options)
        cap = {"max_iterations": parameter.default} if parameter and type(parameter.default) is int else {}
        if "max_iterations" in passed and (
            _yields(function) or (parameter and type(passed["max_iterations"]) is int)
        ):
            cap["max_iterations"] = passed["max_iterations"] if parameter else passed.pop("max_iterations")
        check_call(function, 2, passed)
        if not _yields(function) and cap.get("max_iterations", 1) < 1:  # it may mean "no limit" there
            cap = {}
        return cls.parse({"function": function, "options": passed, **cap})

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        """Refuse nothing: a function is trusted with any loss and penalty."""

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
        if not isinstance(returned, Iterator):
            yield _final_iterate(returned, x)
            return "converged"
        count = 0
        try:
            while True:
                count, yielded = count + 1, next(returned)
                iterate = yielded if isinstance(yielded, Iterate) else Iterate(yielded)
                # A copy, since the function may go on writing into its own.
                x = as_answer(iterate.x, x).copy()
                yield Iterate(x, {**(iterate.info or {}), "iterations": count}, iterate.stop)
        except StopIteration as end:
            last = end.value
        if isinstance(last, str) and last in get_args(Stop):
            return cast(Stop, last)
        if last is not None:
            yield _final_iterate(last, x)
        if not count:
            yield Iterate(x, {"iterations": 0}, "converged")
        return "converged"


def _final_iterate(returned: Any, like: Array) -> Iterate:
    """From x, or from a mapping with ``x`` and any counters, as a MATLAB or R solver may return."""
    if isinstance(returned, tuple) and len(returned) > 1 and np.shape(returned[0]) == like.shape:
        raise InputError('the solver returned a tuple; return x alone, or {"x": x, "iterations": count}')
    if not isinstance(returned, Mapping):
        return Iterate(as_answer(returned, like), stop="converged")
    if "x" not in returned:
        raise InputError(f"the solver returned a mapping with no key 'x'; return x, {_described(like)}")
    counters: dict[str, Any] = {name: value for name, value in returned.items() if isinstance(value, Real)}
    if "iterations" in counters:
        counters["iterations"] = int(returned["iterations"])
    return Iterate(as_answer(returned["x"], like), counters, "converged")


def as_answer(returned: Any, like: Array) -> Array:
    """An array of the shape and type of ``like``. A vector may come as a column."""
    if returned is None:
        raise InputError(f"the solver returned None, not {_described(like)}")
    return as_like(returned.toarray() if sparse.issparse(returned) else returned, "the solver's answer", like)


def _described(x: Array) -> str:
    return f"a vector of length {len(x)}" if x.ndim == 1 else f"a matrix of shape {x.shape}"


def _yields(function: Callable[..., Any]) -> bool:
    return any(
        map(inspect.isgeneratorfunction, (function, inspect.unwrap(function), type(function).__call__))
    )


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
