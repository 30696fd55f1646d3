"""True signals whose non-zeros come in blocks, in several channels, or are complex."""

from typing import cast

import numpy as np

from sparsebench._core.options import Count, OptionError
from sparsebench.linalg.vectors import Array, scatter_rows
from sparsebench.problems._sensing import Signal, check_sparsity, nonzeros
from sparsebench.problems.base import Generator


class BlockSignals(Generator):
    shown_if_given = frozenset({"block", "channels", "complex"})

    block: Count = 1
    """The non-zeros come in groups of this many consecutive entries, and `s` counts the groups."""
    channels: Count = 1
    """The columns of x and b. They share one support, and `s` counts the rows."""

    def group_length(self) -> int | None:
        return self.block if self.block > 1 else None

    def _check_blocks(self, s: int, n: int) -> None:
        if n % self.block:
            raise OptionError(("block",), f"n = {n} entries do not divide into blocks of {self.block}")
        if self.block > 1 and s * self.block > n:
            raise OptionError(("s",), f"s = {s} blocks of {self.block} do not fit in n = {n} entries")
        check_sparsity(s, n)

    def _x_like(self, n: int, *, is_complex: bool) -> Array:
        return np.broadcast_to(0j if is_complex else 0.0, (n,) if self.channels == 1 else (n, self.channels))

    def _signal(self, rng: np.random.Generator, s: int, kind: Signal, decades: float) -> Array:
        like = cast(Array, self.x_like())
        count, width = len(like) // self.block, self.block * self.channels
        support, values = rng.choice(count, s, replace=False), nonzeros(rng, s * width, kind, decades)
        if np.iscomplexobj(like) and kind == "normal":
            values = (values + 1j * rng.standard_normal(values.size)) / np.sqrt(2)
        elif np.iscomplexobj(like):
            values = values * np.exp(2j * np.pi * rng.random(values.size))
        return scatter_rows(values.reshape(s, width), support, count).reshape(like.shape)


def gaussian_like(rng: np.random.Generator, like: Array) -> Array:
    """Return independent Gaussian entries with a mean square of 1, of the shape and type of ``like``."""
    real = rng.standard_normal(like.shape)
    return (real + 1j * rng.standard_normal(like.shape)) / np.sqrt(2) if np.iscomplexobj(like) else real
