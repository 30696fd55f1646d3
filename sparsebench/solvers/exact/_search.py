"""Chooses the bound for a problem."""

import math
from collections.abc import Iterator

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.losses import Logistic
from sparsebench.solvers.exact._incumbent import Incumbent
from sparsebench.solvers.exact._perspective import PerspectiveBound, gram_in_blocks, spare_diagonal
from sparsebench.solvers.exact._residual import NODE_OVERHEAD, search_residual
from sparsebench.solvers.exact._tree import Effort, search_tree

_MOST_FACTORED = 1500
"""With more columns, one factorisation could take over a second."""
_FEW_COLUMNS = 45
"""Up to this many columns with no ridge, the residual bound is used without comparing it to the other."""
_WEAK = 1e-3
"""If any column's ridge is below this share of its squared length, the residual bound prunes better."""
_WEAK_IN_ALL = 2.7
"""It also does if the geometric mean of those shares, times the number of columns, is below this."""
_ENUMERATION_WORK = 1e10


class NoBound(Exception):
    """Neither bound applies. The message says why, and what would help."""


def search(incumbent: Incumbent, effort: Effort) -> Iterator[float]:
    """Yield, now and then, the least bound of the nodes that are still open."""
    loss, n = incumbent.loss, incumbent.loss.n
    ridge = np.broadcast_to(loss.ridge, n)
    if incumbent.most == 0 or incumbent.cutoff <= incumbent.lam:
        return  # Any x but zero pays lam at least.
    if incumbent.most == n and not incumbent.lam:
        incumbent.offer(np.arange(n))
    elif behaves_as(loss, Logistic):
        if not ridge.all():
            raise NoBound("under the logistic loss, a proof needs a ridge on every column")
        yield from search_tree(PerspectiveBound(incumbent), incumbent, effort)
    elif n <= min(loss.m, _FEW_COLUMNS) and not loss.has_ridge:
        yield from search_residual(incumbent, effort)
    elif n <= min(loss.m, _MOST_FACTORED):
        gram = yield from gram_in_blocks(loss.operator)
        spare, used = spare_diagonal(gram, ridge), gram.diagonal() > 0
        shares = (ridge + spare)[used] / gram.diagonal()[used]
        if not used.any() or shares.min() < _WEAK or n * np.exp(np.log(shares).mean()) < _WEAK_IN_ALL:
            yield from search_residual(incumbent, effort)
        else:
            yield from search_tree(PerspectiveBound(incumbent, gram, spare), incumbent, effort)
    elif _can_enumerate(incumbent) and np.any(ridge <= _WEAK * loss.operator.gram_diagonal()):
        yield from search_residual(incumbent, effort)
    elif ridge.all():
        yield from search_tree(PerspectiveBound(incumbent), incumbent, effort)
    elif np.count_nonzero(ridge == 0) < loss.m and n <= _MOST_FACTORED:
        yield from search_residual(incumbent, effort)
    else:
        size = "more columns than rows" if n > loss.m else f"over {_MOST_FACTORED} columns"
        raise NoBound(f"with {size}, a proof needs a ridge on every column")


def _can_enumerate(incumbent: Incumbent) -> bool:
    """Return whether all supports can be tried in some seconds, with no bound at all."""
    loss, most = incumbent.loss, incumbent.most
    if incumbent.lam:
        most = int(min(most, incumbent.objective / incumbent.lam))
    most, rows = min(most, loss.m), min(loss.m, loss.n) + loss.n * loss.has_ridge
    if loss.n > _MOST_FACTORED:
        return False
    nodes = sum(math.comb(loss.n, size) for size in range(most))
    return nodes <= _ENUMERATION_WORK / (NODE_OVERHEAD + 10 * rows * loss.n)
