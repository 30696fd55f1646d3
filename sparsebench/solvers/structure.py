"""How an algorithm for real vectors also takes groups, channels, complex data and bounds."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from sparsebench.linalg.real_form import flatten, unflatten
from sparsebench.linalg.structure import Blocks
from sparsebench.linalg.vectors import Array
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.penalties._structured import as_blockwise
from sparsebench.solvers.base import Iterates, Solver

Method = TypeVar("Method", bound=Callable[..., Iterates])

BLOCKS = ("groups", "channels", "complex")
"""The structures that an algorithm gains by selecting its entries through ``loss.x_structure``."""


def is_plain(loss: Loss, penalty: Penalty) -> bool:
    return loss.x_is_real_vector and penalty.unwrapped is penalty


def check_unknown(solver: Solver, penalty: Penalty, like: Array) -> None:
    """Refuse an x of this shape and type if the solver cannot take it, or the penalty does not fit it."""
    if given := penalty.structures | structures_of(like):
        solver.check_structures(given, penalty)
        as_blockwise(penalty, like)


def structures_of(x: Array) -> frozenset[str]:
    return frozenset(["channels"] * (x.ndim > 1) + ["complex"] * (x.dtype.kind == "c"))


def with_structure_of(loss: Loss, penalty: Penalty) -> Penalty:
    """Return the penalty with the blocks and bounds of a real form. Scaling its columns moves the bounds."""
    if not isinstance(loss.x_structure, Blocks):
        return penalty
    return Blockwise(penalty.unwrapped, loss.x_structure, getattr(penalty, "weights", None))


def most_blocks(loss: Loss, penalty: Penalty) -> int:
    """Return how many blocks of a real form may be non-zero under a ``Cardinality``."""
    return int(min(penalty.unwrapped.s, loss.x_structure.count(loss.n)))


def in_real_form(iterate: Method) -> Method:
    """Hand a solver's ``iterate`` the real form of a structured problem, and shape its iterates like x."""

    @wraps(iterate)
    def wrapper(self: Any, loss: Loss, penalty: Penalty, x: Array, rng: np.random.Generator) -> Iterates:
        if is_plain(loss, penalty):
            return iterate(self, loss, penalty, x, rng)
        blockwise = as_blockwise(penalty, x)
        real = loss.real_form(blockwise.blocks)
        clip = blockwise.blocks.clip  # A start may be out of bounds, and so may an answer, by rounding.
        iterates = iterate(self, real, blockwise, clip(flatten(x)), rng)
        return map_iterates(lambda flat: unflatten(clip(flat), x), iterates)

    return cast(Method, wrapper)


def map_iterates(change: Callable[[Array], Array], iterates: Iterates) -> Iterates:
    while True:
        try:
            found = next(iterates)
        except StopIteration as end:
            return end.value
        yield found._replace(x=change(found.x))
