"""The search over supports. It runs in short compiled slices, between which it can be stopped."""

import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from sparsebench.linalg import Indices
from sparsebench.linalg.kernels.columns import Array
from sparsebench.solvers.exact._incumbent import Incumbent
from sparsebench.solvers.exact._nodes import IN, Marks, Stack
from sparsebench.solvers.exact._tree_kernel import FULL, SLICE_ENDED, SUPPORT, explore

_SLICE = 2e7
"""The arithmetic operations of one slice, which takes about a hundredth of a second."""
_STACK_BYTES = 2**28
_MOST_NODES = 20_000


class Bound(Protocol):
    """The part of a bound that runs in Python."""

    columns: Indices
    """The columns of A that a node's marks are about."""
    fixed: Indices
    """Further columns, which are in every support."""

    def root(self) -> tuple[Marks, Array]:
        """Return the first node's marks and state."""

    def prepare(self) -> Any:
        """Compute whatever a paused node waits for, and return the data of the compiled part."""


class Effort:
    """The nodes and the arithmetic that a solve has spent. Unlike its time, they never vary."""

    def __init__(self) -> None:
        self.nodes, self.work = 0, 0.0


def search_tree(bound: Bound, incumbent: Incumbent, effort: Effort, known: float = 0.0) -> Iterator[float]:
    """Search depth first from a root with the bound ``known``. Yield the open nodes' least bound."""
    stack, size, left = _stack_with(*bound.root(), known), 1, _SLICE
    while size:
        event, size, nodes, work = explore(bound.prepare(), stack, size, incumbent.cutoff, left)
        effort.nodes, effort.work, left = effort.nodes + nodes, effort.work + work, left - work
        if event == FULL:
            size -= 1
            incumbent.leave_unproved(stack.bounds[size])
        elif event >= SUPPORT:
            incumbent.offer(np.append(bound.fixed, bound.columns[stack.marks[event - SUPPORT] == IN]))
        elif event == SLICE_ENDED:
            left = _SLICE
            # Depth first alone would leave the weakest bound as it is until the very end.
            if 0 < size < len(stack.bounds) // 2:
                _move_to_top(stack, int(stack.bounds[:size].argmin()), size)
        yield float(stack.bounds[:size].min(initial=math.inf))


def _stack_with(marks: Marks, state: Array, bound: float) -> Stack:
    capacity = min(max(_STACK_BYTES // (marks.nbytes + state.nbytes), 2), _MOST_NODES)
    stack = Stack(
        np.empty(capacity),
        np.empty((capacity, marks.size), np.int8),
        np.empty((capacity, *state.shape)),
        np.zeros(capacity, bool),
    )
    stack.bounds[0], stack.marks[0], stack.states[0] = bound, marks, state
    return stack


def _move_to_top(stack: Stack, node: int, size: int) -> None:
    for array in stack:
        array[[node, size - 1]] = array[[size - 1, node]]
