"""A claim, and what our trials say of it, in words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sparsebench.report.analysis.statistics import Estimate, Vector, better_sign, estimate, paired_differences
from sparsebench.report.claims.margins import Margin
from sparsebench.report.claims.verdict import TablePosition
from sparsebench.report.text import format_number, format_point, format_value
from sparsebench.spec.claims import BoundClaim, Claim, ConvergenceClaim, OrderClaim, TrendClaim, ValueClaim
from sparsebench.spec.report import SummarySpec
from sparsebench.spec.selection import matches
from sparsebench.store.records import Experiment, MetricInfo

_HIGHEST_SHOWN = 3
"""Three errors cannot tell one order above this from another."""


def estimate_text(found: Estimate, printed: str) -> str:
    value, low, high = (_like(printed, end) for end in found[:3])
    if found.n == 1 or low == high:
        return value
    if np.isinf(found.low) or np.isinf(found.high):
        bounded = f" [{low} or more]" if np.isfinite(found.low) else f" [{high} or less]"
        return value + bounded * bool(np.isfinite([found.low, found.high]).any())
    return f"{value} [{low}, {high}]"


def margin_text(margin: Margin, printed: str) -> str:
    low = max(margin.low, 0.0) if not printed.startswith("-") and margin.high > 0 else margin.low
    return f"{_like(printed, low)} to {_like(printed, margin.high)}"


def _like(printed: str, value: float) -> str:
    """In the paper's unit and notation, and to a digit more than it printed."""
    mantissa, has_exponent, _ = printed.split()[-1].lower().partition("e")
    digits = min(8, max(3, 1 + len("".join(filter(str.isdigit, mantissa)).lstrip("0"))))
    if has_exponent and value and np.isfinite(value):
        mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
        return f"{mantissa}e{int(exponent)}"
    return (
        format_number(round(100 * value, 12), digits) + "%"
        if printed.endswith("%")
        else format_number(value, digits)
    )


def pair_text(
    solvers: Sequence[str], first: Vector, second: Vector, metric: MetricInfo, statistic: str
) -> str:
    a, b = (estimate(values, statistic).value for values in (first, second))
    if statistic == "rate":
        own, theirs = f"{a:.0%}", f"{b:.0%}"
    else:
        digits = 3 if metric.log else 6 if abs(b) >= 100 else 4
        own, theirs = format_number(a, digits), format_number(b, digits)
    leads = better_sign(metric) * paired_differences(first, second)
    wins, losses = int(np.sum(leads > 0)), int(np.sum(leads < 0))
    tally = f"ahead in {wins} and behind in {losses} of {first.size}" if wins or losses else "always equal"
    return f"{solvers[0]} {own} against {solvers[1]} {theirs}" + f" ({tally})" * (first.size > 1)


def order_text(order: float) -> str:
    return f"order over {_HIGHEST_SHOWN}" if order > _HIGHEST_SHOWN else f"order {order:.1f}"


def paper_cells(claim: Claim, experiment: Experiment) -> int:
    """How many cells of the config's top level the claim is about."""
    return sum(
        solver in claim.solvers and matches(point, claim.at) for point, solver in experiment.paper_cells
    )


def telling_filter(claim: Claim, experiment: Experiment) -> Mapping[str, list[Any]]:
    """The claim's ``at``, or just one parameter in it, such as a data set's name, that implies the rest."""
    if len(claim.at) > 1:
        wanted = paper_cells(claim, experiment)
        axes = [name for name in experiment.axes if name in claim.at]
        for name in sorted(axes, key=lambda name: not isinstance(claim.at[name][0], str)):
            if paper_cells(replace(claim, at={name: claim.at[name]}), experiment) == wanted:
                if name == axes[0] or isinstance(claim.at[name][0], str):
                    return {name: claim.at[name]}
                break
    return claim.at


def _metric_title(claim: Claim, experiment: Experiment) -> str:
    titles = {metric.name: metric.title for metric in (*experiment.traced, *experiment.metrics)}
    return titles.get(claim.metric, claim.metric) + (f" ({claim.statistic})" if claim.statistic else "")


def subject(claim: Claim, experiment: Experiment, at: Mapping[str, list[Any]]) -> str:
    """What the claim is about."""
    text = _metric_title(claim, experiment)
    if not isinstance(claim, OrderClaim):
        text += f" of {' over '.join(claim.solvers)}"
    if claim.text:
        text = f"{claim.text.rstrip('.')}: {text}"
    places = [f"{name}={' or '.join(map(format_value, values))}" for name, values in at.items()]
    return text + (f" at {', '.join(places)}" if places else "") + ", pooled" * claim.pooled


def position(claim: Claim, experiment: Experiment, at: Mapping[str, list[Any]]) -> TablePosition | None:
    """For a cell of a printed table, whose rows are those of the config's own table."""
    if not isinstance(claim, ValueClaim) or not claim.tabled:
        return None
    point = format_point({name: values[0] for name, values in at.items()}, at)
    tables = (table for table in experiment.report.tables or () if isinstance(table, SummarySpec))
    by_point = any(table.rows == "point" and claim.metric in table.metrics for table in tables)
    sides = (point, claim.solvers[0]) if by_point else (claim.solvers[0], point)
    return TablePosition(_metric_title(claim, experiment), *sides)


def published(claim: Claim) -> str:
    """What the paper says of it."""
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
