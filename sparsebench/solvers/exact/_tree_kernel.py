"""The compiled loop of the search. Each bound supplies ``examine`` and ``split``."""

from typing import Any

from numba.extending import overload

from sparsebench.linalg.kernels.columns import NO_ALLOCATION, Array
from sparsebench.linalg.kernels.jit import njit
from sparsebench.solvers.exact import _perspective_kernel, _residual_kernel
from sparsebench.solvers.exact._nodes import IN, LEAF, OUT, PAUSED, TOO_LARGE, Marks, Stack

SLICE_ENDED, WAITING, FULL, SUPPORT = range(4)
"""Why the loop returns. ``SUPPORT + i`` asks Python to try the IN columns of node i."""
_OPTIONS: Any = {"_nrt": False}


def examine(data: Any, marks: Marks, state: Array, cutoff: float, work: float) -> Any:
    """Bound the node, within about ``work`` operations. Marks may be fixed on the way.

    Return the bound, an estimate of the objective on the IN columns alone, the column to branch on, and
    the operations spent.
    """


def split(data: Any, column: int, state: Array, child: Array, cutoff: float) -> Any:
    """Write the state with the column IN into ``child``, and turn ``state`` into that with it OUT.

    Return a bound for the latter. If that reaches the cutoff, its state need not be written.
    """


def _kernels_for(data: Any) -> Any:
    return _residual_kernel if data.instance_class is _residual_kernel.Residual else _perspective_kernel


@overload(examine, strict=False, jit_options=_OPTIONS)
def _examine(data: Any, marks: Any, state: Any, cutoff: Any, work: Any) -> Any:
    chosen = _kernels_for(data).examine
    return lambda data, marks, state, cutoff, work: chosen(data, marks, state, cutoff, work)


@overload(split, strict=False, jit_options=_OPTIONS)
def _split(data: Any, column: Any, state: Any, child: Any, cutoff: Any) -> Any:
    chosen = _kernels_for(data).split
    return lambda data, column, state, child, cutoff: chosen(data, column, state, child, cutoff)


@njit(**NO_ALLOCATION)
def explore(data: Any, stack: Stack, size: int, cutoff: float, allowed: float) -> tuple[int, int, int, float]:
    """Work on the top of the stack. Return why that ended, the new size, and the nodes and work spent."""
    bounds, marks, states, offered = stack
    nodes, work = 0, 0.0
    while size and work < allowed:
        top = size - 1
        if bounds[top] >= cutoff:
            size = top
            continue
        bound, estimate, column, spent = examine(data, marks[top], states[top], cutoff, allowed - work)
        bounds[top], work = max(bounds[top], bound), work + spent
        nodes += column != PAUSED
        if bounds[top] >= cutoff:
            size = top
        elif column == PAUSED:
            return WAITING if work < allowed else SLICE_ENDED, size, nodes, work
        elif column == LEAF:
            return SUPPORT + top, top, nodes, work
        elif estimate < cutoff and not offered[top]:
            offered[top] = True
            return SUPPORT + top, size, nodes, work
        elif size == len(bounds) or column == TOO_LARGE:
            return FULL, size, nodes, work
        else:
            for j in range(marks.shape[1]):
                marks[size, j] = marks[top, j]
            marks[size, column], marks[top, column] = IN, OUT
            bounds[size], offered[size] = bounds[top], False
            bounds[top] = max(bounds[top], split(data, column, states[top], states[size], cutoff))
            size += 1
    return SLICE_ENDED, size, nodes, work
