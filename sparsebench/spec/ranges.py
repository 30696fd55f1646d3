"""Ranges such as ``{from: 5, to: 25, step: 5}``, which a config may write in place of a list of numbers."""

import math
from contextlib import suppress
from typing import Any

from pydantic import Field

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, Options, under

MAX_VALUES, MAX_IN_ALL_RANGES = 100_000, 1_000_000


class Range(Options):
    """Numbers from ``from`` to ``to`` inclusive, given by a ``step`` or by their ``count``."""

    start: float = Field(alias="from")
    to: float
    step: float | None = None
    count: Count | None = None
    log: bool = False

    def size(self) -> int:
        if self.count is not None and self.step is not None:
            raise InputError("a range takes step or count, not both")
        if self.log and (self.count is None or min(self.start, self.to) <= 0):
            raise InputError("a log range needs a count and positive ends")
        step = 1.0 if self.step is None else self.step
        size = self.count or (step and (self.to - self.start) / step + 1 + 1e-9)
        if size < 1:
            raise InputError(f"no values lie from {self.start:g} to {self.to:g} in steps of {step:g}")
        if size >= MAX_VALUES + 1:
            raise InputError(f"this range has {size:.3g} values; the limit is {MAX_VALUES:,}")
        return int(size)

    def values(self) -> list[float]:
        size = self.size()
        if self.count is None:
            exact = [self.start + k * (self.step or 1.0) for k in range(size)]
        else:
            first, last = (math.log(end) if self.log else end for end in (self.start, self.to))
            spaced = [first + k * (last - first) / max(self.count - 1, 1) for k in range(self.count)]
            exact = [math.exp(value) for value in spaced] if self.log else spaced
        # Twelve digits make 0.1 + 0.2 the 0.3 that a list would hold, so both seed the same instances.
        noise = 0.0 if self.log else 1e-12 * abs(self.to - self.start)
        tidy = [0.0 if abs(value) < noise else float(f"{value:.12g}") for value in exact]
        return [int(value) if value.is_integer() else value for value in tidy]


def is_range(value: Any) -> bool:
    return isinstance(value, dict) and {"from", "to"} <= value.keys()


def count_in_ranges(value: Any) -> int:
    """Return how many numbers the valid ranges within ``value`` stand for, without listing them."""
    if is_range(value):
        with suppress(InputError):  # It is reported where it is used, with its place.
            return Range.parse(value).size()
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return sum(map(count_in_ranges, items))


def expand_ranges(value: Any) -> Any:
    """Return ``value`` with each range, also within nested mappings, replaced by the list of its numbers."""
    if is_range(value):
        return Range.parse(value).values()
    if not isinstance(value, dict):
        return value
    listed = {}
    for key, item in value.items():
        with under(key):
            listed[key] = expand_ranges(item)
    return listed
