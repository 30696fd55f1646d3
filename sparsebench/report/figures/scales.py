"""Sets up an axis. A logarithmic axis gets a place for zero if a value needs one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from sparsebench.report.analysis.statistics import Vector
from sparsebench.report.figures.fonts import typeset
from sparsebench.report.figures.model import Axis
from sparsebench.report.symbols import name_as_maths

_LARGEST = 1e100
_MOST_CATEGORIES = 30


@dataclass(frozen=True)
class AxisScale:
    """The limits of an axis."""

    low: float
    high: float
    zero: float | None = None
    """Where zero is drawn on a logarithmic axis."""
    is_given: bool = False
    """Whether the config set a limit. A curve then runs out of the frame there, and not along it."""

    def place(self, values: Vector) -> Vector:
        """Return where the values are drawn: clipped to the limits, or at ``zero`` if not positive."""
        if self.zero is not None:
            values = np.where(values <= 0, self.zero, values)
        clipped = np.clip(values, self.low, self.high)
        return np.where(np.isfinite(values), values, clipped) if self.is_given else clipped


def axis_label(axis: Axis) -> str:
    return typeset(name_as_maths(axis.label))


def set_scale(axes: Axes, side: Literal["x", "y"], axis: Axis, values: Vector, bounds: Vector) -> AxisScale:
    """Fit the axis to ``values``, and extend it toward their intervals' ``bounds`` by a limited amount.

    A logarithmic axis becomes linear if any value is negative, or none is positive.
    """
    target = axes.xaxis if side == "x" else axes.yaxis
    target.set_label_text(axis_label(axis))
    values = np.clip(values[np.isfinite(values)], -_LARGEST, _LARGEST)
    bounds, given = bounds[np.isfinite(bounds)], [limit for limit in axis.limits if limit is not None]
    if axis.categories is not None:
        label_categories(axes, side, axis.categories)
        scale = AxisScale(-0.5, len(axis.categories) - 0.5)
    elif axis.is_fraction:
        scale = AxisScale(*_with_given((-0.03, 1.03), axis.limits))
    elif axis.log and np.any(values > 0) and not np.any(np.append(values, given) < 0):
        scale = _log_scale(axes, side, values, bounds, axis.limits)
    else:
        fitted = _limits(values, bounds, 0.05 * float(np.abs(values).max(initial=0)) or 1.0)
        scale = AxisScale(*_with_given(fitted, axis.limits))
        whole = bool(np.all(values == np.round(values))) and scale.high - scale.low > 2
        target.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))
        axes.ticklabel_format(axis=side, useOffset=False, scilimits=(-4, 7))
    (axes.set_xlim if side == "x" else axes.set_ylim)(scale.low, scale.high)
    return replace(scale, is_given=bool(given))


def _with_given(fitted: tuple[float, float], given: Sequence[float | None]) -> tuple[float, float]:
    """Replace the fitted limits by those that are given. One that is left moves away if it is in the way."""
    (low, high), span = given, fitted[1] - fitted[0]
    if low is None:
        low = fitted[0] if high is None or fitted[0] < high else high - span
    if high is None:
        high = fitted[1] if low < fitted[1] else low + span
    return low, high


def label_categories(
    axes: Axes, side: Literal["x", "y"], names: list[str], most: int = _MOST_CATEGORIES
) -> None:
    """Label at most ``most`` evenly spaced categories, and slant the labels if they are crowded."""
    every = math.ceil(len(names) / most)
    shown = [typeset(name if len(name) <= 48 else f"{name[:45]}...") for name in names[::every]]
    crowded = (
        side == "x" and len(shown) > 1 and len(shown) * (min(max(map(len, names[::every])), 48) + 1) > 45
    )
    slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    target = axes.xaxis if side == "x" else axes.yaxis
    target.set_ticks(range(0, len(names), every), shown, minor=False, **slant)


def power_label(value: float, _position: int | None = None) -> str:
    """Format a tick as a power of ten, such as 2×10⁻⁵."""
    mantissa, exponent = f"{value:.2e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}{{\\times}}"
    return f"${factor}10^{{{int(exponent)}}}$"


def _limits(values: Vector, bounds: Vector, min_extension: float) -> tuple[float, float]:
    """Return limits that hold all values, and their ``bounds`` up to half the values' range further out."""
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    extension = max((high - low) / 2, min_extension)
    low = max(float(bounds.min(initial=low)), low - extension)
    high = min(float(bounds.max(initial=high)), high + extension)
    margin = 0.05 * (high - low) if not math.isclose(low, high) else min_extension
    return low - margin, high + margin


def _log_scale(
    axes: Axes, side: Literal["x", "y"], values: Vector, bounds: Vector, given: Sequence[float | None]
) -> AxisScale:
    """Make the axis logarithmic. Zeros get a tick of their own, below a dotted line."""
    (axes.set_xscale if side == "x" else axes.set_yscale)("log")
    target = axes.xaxis if side == "x" else axes.yaxis
    exponents = np.log10(np.maximum(values[values > 0], 1 / _LARGEST))
    fitted = _limits(exponents, np.log10(bounds[bounds > 0]), 0.2)
    low, high = _with_given(fitted, [math.log10(limit) if limit else None for limit in given])
    span = high - low  # The limits are exponents, so this counts powers of ten.
    if span < 0.8:
        locator: LogLocator | MaxNLocator = MaxNLocator(5, steps=[1, 2, 5, 10])
    else:
        locator = LogLocator(subs=(1, 2, 5) if span < (3 if side == "y" else 2) else (1,), numticks=8)
    ticks = [
        tick
        for tick in locator.tick_values(10**low, 10**high)
        if tick > 0 and low - 1e-9 <= math.log10(tick) <= high + 1e-9
    ]
    target.set_minor_locator(NullLocator())
    plain = all(1e-4 <= tick < 1e5 for tick in ticks)
    labels = [f"{tick:g}" if plain else power_label(tick) for tick in ticks]
    if given[0] or not np.any(values == 0):
        target.set_ticks(ticks, labels)
        return AxisScale(10**low, 10**high, 10 ** (low - span) if given[0] else None)
    zero = 10 ** (low - 0.08 * span)
    target.set_ticks([zero, *ticks], ["0", *labels])
    draw_separator = axes.axvline if side == "x" else axes.axhline
    draw_separator(10 ** (low - 0.02 * span), color="0.5", lw=0.7, ls=(0, (1, 2)))
    return AxisScale(10 ** (low - 0.13 * span), 10**high, zero)
