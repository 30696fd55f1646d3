"""How the entries of a real vector count towards its sparsity.

A group of columns, a row of a matrix unknown and a complex number are each a block of entries, which is zero
or not as a whole. An algorithm that selects entries through a ``Structure`` therefore serves them all.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from sparsebench.linalg.box import Box
from sparsebench.linalg.vectors import Array, Indices, Mask, Vector, largest, scatter


class Structure:
    """Each entry is a block of its own, and has no bounds."""

    box: Box | None = None
    longest = 1
    """The most entries in one block."""

    def sums(self, by_entry: Vector) -> Vector:
        """Return the sum over each block."""
        return by_entry

    def means(self, by_entry: Vector) -> Vector:
        """Return, for each entry, the mean over its block."""
        return by_entry

    def spread(self, by_block: Array) -> Array:
        """Return, for each entry, the value of its block."""
        return by_block

    def lengths(self, x: Vector) -> Vector:
        """Return the Euclidean length of each block."""
        return np.abs(x)

    def slopes(self, gradient: Vector) -> Vector:
        """Return how steeply a function falls as each block leaves zero, in a direction that is allowed."""
        return self.lengths(gradient if self.box is None else self.box.cone.clip(-gradient))

    def entries(self, blocks: Indices) -> Indices:
        """Return the entries of these blocks. They are in increasing order if the blocks are."""
        return blocks

    def blocks(self, entries: Indices) -> Indices:
        """Return the blocks that hold these entries. They are in increasing order if the entries are."""
        return entries

    def count(self, n: int) -> int:
        """Return the number of blocks in a vector of n entries."""
        return n

    def size(self, x: Vector) -> int:
        """Return the number of blocks that are not zero."""
        return int(np.count_nonzero(x))

    def support(self, x: Vector | Mask) -> Indices:
        """Return the entries of the blocks that are not zero."""
        return self.entries(self.blocks(x.nonzero()[0]))

    def movable(self, x: Vector) -> Indices:
        """Return the entries of the support that are not at a bound."""
        support = self.support(x)
        return support if self.box is None else support[self.box.is_strictly_inside(x)[support]]

    def largest(self, v: Vector, count: int) -> Indices:
        """Return the entries of the ``count`` blocks that ``keep_largest`` keeps, in increasing order."""
        return largest(v, count)

    def clip(self, v: Vector) -> Vector:
        return v if self.box is None else self.box.clip(v)

    def keep_largest(self, v: Vector, count: int) -> Vector:
        """Return the nearest vector that is within the bounds, and has at most ``count`` non-zero blocks."""
        kept = self.largest(v, count)
        return self.clip(scatter(v[kept], kept, v.size))

    def on(self, entries: Indices) -> Structure:
        """Return the structure of the vector that holds only these entries."""
        return self

    def divided(self, factors: Vector) -> Structure:
        """Return the structure of u, where x = factors·u."""
        return self


PLAIN = Structure()


class Blocks(Structure):
    """Entries with the same label form a block. The labels count from zero, without a gap."""

    def __init__(self, labels: Indices, box: Box | None = None) -> None:
        self.labels, self.box, self.sizes = labels, box, np.bincount(labels)
        self.longest = int(self.sizes.max(initial=1))

    def sums(self, by_entry: Vector) -> Vector:
        return np.asarray(np.bincount(self.labels, by_entry), dtype=np.float64)

    def means(self, by_entry: Vector) -> Vector:
        return self.spread(self.sums(by_entry) / self.sizes)

    def spread(self, by_block: Array) -> Array:
        return by_block[self.labels]

    def lengths(self, x: Vector) -> Vector:
        return np.abs(x[self.order]) if self.longest == 1 else np.sqrt(self.sums(x * x))

    def entries(self, blocks: Indices) -> Indices:
        is_chosen = np.zeros(self.sizes.size, dtype=bool)
        is_chosen[blocks] = True
        return is_chosen[self.labels].nonzero()[0]

    def blocks(self, entries: Indices) -> Indices:
        return np.bincount(self.labels[entries]).nonzero()[0]

    def count(self, n: int) -> int:
        return self.sizes.size

    def size(self, x: Vector) -> int:
        return self.blocks(x.nonzero()[0]).size

    def largest(self, v: Vector, count: int) -> Indices:
        kept = self.clip(v)
        # Keeping a block lowers the squared distance from v by this much.
        return self.entries(largest(self.sums(kept * (2 * v - kept)), count))

    def on(self, entries: Indices) -> Blocks:
        labels = self.blocks(entries).searchsorted(self.labels[entries])
        return Blocks(labels, self.box and self.box.on(entries))

    def divided(self, factors: Vector) -> Blocks:
        return self if self.box is None else Blocks(self.labels, self.box.divided(factors))

    @cached_property
    def order(self) -> Indices:
        """The entries, block after block."""
        return np.argsort(self.labels, kind="stable")

    @cached_property
    def starts(self) -> Indices:
        """Where each block begins in ``order``, and then where the last one ends."""
        return np.concatenate([[0], self.sizes.cumsum()])

    @cached_property
    def by_size(self) -> list[tuple[Indices, Indices]]:
        """For each size, the blocks of that size, and their entries with one block in each row."""
        kinds = ((size, np.flatnonzero(self.sizes == size)) for size in np.unique(self.sizes))
        return [(blocks, self.order[self.starts[blocks, None] + np.arange(size)]) for size, blocks in kinds]
