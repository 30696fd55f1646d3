"""Puts a claim, and what our trials say about it, into words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sparsebench.report.analysis.statistics import Estimate, Vector
from sparsebench.report.claims.rules import Margin
from sparsebench.report.claims.verdict import TablePosition
from sparsebench.report.text import format_number, format_point, format_value
from sparsebench.spec.claims import BoundClaim, Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.spec.report import SummarySpec
from sparsebench.spec.selection import matches
from sparsebench.store.records import Experiment, MetricInfo

_HIGHEST_SHOWN = 3
"""Three errors cannot tell orders of convergence above this apart."""


def estimate_text(found: Estimate, printed: str) -> str:
    """Format our value and its interval in the style of the ``printed`` number."""
    value, low, high = (format_like(printed, end) for end in found[:3])
    if found.n == 1 or low == high or (np.isinf(found.low) and np.isinf(found.high)):
        return value
    if np.isinf(found.high):
        return f"{value} [{low} or more]"
    return f"{value} [{high} or less]" if np.isinf(found.low) else f"{value} [{low}, {high}]"


def margin_text(margin: Margin, printed: str) -> str:
    low = max(margin.low, 0.0) if not printed.startswith("-") and margin.high > 0 else margin.low
    return f"{format_like(printed, low)} to {format_like(printed, margin.high)}"


def format_like(printed: str, value: float) -> str:
    """Format ``value`` in the unit and notation of the ``printed`` number, with one more digit."""
    mantissa, has_exponent, _ = printed.split()[-1].lower().partition("e")
    digits = min(8, max(3, 1 + len("".join(filter(str.isdigit, mantissa)).lstrip("0"))))
    if has_exponent and value and np.isfinite(value):
        mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
        return f"{mantissa}e{int(exponent)}"
    if printed.endswith("%"):
        return format_number(round(100 * value, 12), digits) + "%"
    return format_number(value, digits)


def inside_margin_text(values: Vector, margin: Margin, statistic: str) -> str:
    """Say why an estimate that agrees with the paper leaves its claim open. Return "" for one trial."""
    values = values[~np.isnan(values)]
    if values.size < 2 or statistic in ("min", "max"):
        return ""
    if np.all((margin.low <= values) & (values <= margin.high)):
        return "Every trial agrees, but they are too few to rule out a rare one that does not"
    if statistic == "median":
        return "Our median agrees, but so many single trials do not that more trials may move it"
    return f"Our {statistic} agrees, but its interval reaches outside the margin"


def pair_text(
    solvers: Sequence[str],
    values: Sequence[float],
    counts: tuple[int, int, int],
    metric: MetricInfo,
    statistic: str,
) -> str:
    """Return both solvers' values, with ``counts``: the first's wins, its losses, and all trials."""
    wins, losses, trials = counts
    linear_digits = 6 if abs(values[1]) >= 100 else 4
    digits = 3 if metric.log else linear_digits
    own, theirs = (f"{x:.0%}" if statistic == "rate" else format_number(x, digits) for x in values)
    text = f"{solvers[0]} {own} against {solvers[1]} {theirs}"
    if trials == 1:
        return text
    tally = f"ahead in {wins} and behind in {losses} of {trials}" if wins or losses else "always equal"
    return f"{text} ({tally})"


def order_text(order: float) -> str:
    return f"order over {_HIGHEST_SHOWN}" if order > _HIGHEST_SHOWN else f"order {order:.1f}"


def count_paper_cells(claim: Claim, experiment: Experiment) -> int:
    """Count the cells at the paper's scale that the claim is about."""
    return sum(label in claim.solvers and matches(point, claim.at) for point, label in experiment.paper_cells)


def shortest_filter(claim: Claim, experiment: Experiment) -> Mapping[str, list[Any]]:
    """Return the claim's ``at``, cut to one parameter if that implies the rest, as a data set's name does."""
    if len(claim.at) > 1:
        wanted = count_paper_cells(claim, experiment)
        axes = [name for name in experiment.axes if name in claim.at]
        for name in sorted(axes, key=lambda name: not isinstance(claim.at[name][0], str)):
            if count_paper_cells(replace(claim, at={name: claim.at[name]}), experiment) == wanted:
                # Only a text, or the first swept number, is a label that readers recognise.
                is_label = name == axes[0] or isinstance(claim.at[name][0], str)
                return {name: claim.at[name]} if is_label else claim.at
    return claim.at


def _metric_title(claim: Claim, experiment: Experiment) -> str:
    titles = {metric.name: metric.title for metric in (*experiment.traced, *experiment.metrics)}
    return titles.get(claim.metric, claim.metric) + (f" ({claim.statistic})" if claim.statistic else "")


def subject_text(claim: Claim, experiment: Experiment, at: Mapping[str, list[Any]]) -> str:
    """Say what the claim is about: its metric, its solvers and the points ``at``."""
    text = _metric_title(claim, experiment)
    if not isinstance(claim, OrderClaim):
        text += f" of {' over '.join(claim.solvers)}"
    if claim.text:
        text = f"{claim.text.rstrip('.')}: {text}"
    places = [f"{name}={' or '.join(map(format_value, values))}" for name, values in at.items()]
    text += f" at {', '.join(places)}" if places else ""
    return f"{text}, overall" if claim.pooled else text


def table_position(claim: Claim, experiment: Experiment, at: Mapping[str, list[Any]]) -> TablePosition | None:
    """Return where the claim stands in a printed table, laid out as the config's own summary table is."""
    if not isinstance(claim, ValueClaim) or not claim.tabled:
        return None
    point, solver = {name: values[0] for name, values in at.items()}, claim.solvers[0]
    tables = (table for table in experiment.report.tables or () if isinstance(table, SummarySpec))
    by_point = any(table.rows == "point" and claim.metric in table.metrics for table in tables)
    row, column = (format_point(point, at), solver) if by_point else (solver, format_point(point, at))
    numbers = [(name, value) for name, value in point.items() if type(value) in (int, float)]
    parameter = numbers[0] if len(numbers) == len(point) == 1 else None
    return TablePosition(_metric_title(claim, experiment), row, column, by_point, parameter)


def published_text(claim: Claim) -> str:
    """Return what the paper says, such as "95%" or "GPNP ahead of OMP"."""
    match claim:
        case OrderClaim():
            return (" no worse than " if claim.ties else " ahead of ").join(map(", ".join, claim.order))
        case TrendClaim():
            return f"{claim.trend} in {claim.over}"
        case ConvergenceClaim():
            return f"{claim.convergence} convergence"
        case ValueClaim():
            return f"{claim.printed} {claim.stated}".strip()
        case BoundClaim():
            return claim.printed
