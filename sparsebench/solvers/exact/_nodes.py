"""What the tree and its bounds share: a node, and the answers that a bound can give about it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.columns import Array

Marks = NDArray[np.int8]
"""A node stands for the supports that have all of its IN columns, none of its OUT, and any of its FREE."""
FREE, IN, OUT = range(3)
Alive = NDArray[np.uint32]
"""The columns of a node that are not OUT. Unsigned indices spare the compiled code a test."""

LEAF, PAUSED, TOO_LARGE = -1, -2, -3
"""A bound gives one of these in place of a column to branch on. A leaf has only one support left. A paused
node is examined again, after Python has had its turn. One that is too large for memory is left unproved."""


class Stack(NamedTuple):
    """The nodes that are still open. Entry i of each array belongs to node i."""

    bounds: Array
    """No support of the node has a lower objective."""
    marks: Marks
    states: Array
    """A matrix that the bound keeps for each node, and updates from parent to child."""
    offered: NDArray[np.bool_]
    """Whether the IN columns have been tried as a support."""
