"""Parses a config's ``claims``. ``docs/claims.md`` describes the format.

An entry that names several solvers, or a whole table, becomes one claim per solver or cell.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sparsebench._core.options import Count, KeyPath, OptionError, Options, under
from sparsebench.spec.claims import (
    BoundClaim,
    Claim,
    ConvergenceClaim,
    KnownDifference,
    OrderClaim,
    TrendClaim,
    ValueClaim,
)
from sparsebench.spec.differences_config import parse_differs
from sparsebench.spec.selection import (
    Filter,
    Names,
    Text,
    as_list,
    as_values,
    matches,
    parse_mapping,
    require_known,
)

Points = Sequence[Mapping[str, Any]]

_MARGIN_KEYS = {"tolerance", "factor"}
_SOLVER_KEYS = {"solver", "solvers", "ratio"}
_FORMS = {
    "value": _SOLVER_KEYS | _MARGIN_KEYS | {"pooled"},
    "values": _MARGIN_KEYS | {"over"},
    "at_most": _SOLVER_KEYS | {"at_least", "pooled"},
    "at_least": _SOLVER_KEYS | {"pooled"},
    "order": {"ties", "pooled"},
    "trend": _SOLVER_KEYS | {"over"},
    "convergence": {"solver", "solvers", "pooled"},
}
"""The key that makes each form of claim, and the keys that may go with it."""


class _ClaimConfig(Options):
    """One entry of ``claims``, as it is written in the config."""

    metric: str
    source: Text = ""
    text: Text = ""
    at: Filter = Field(default_factory=dict)
    statistic: Literal["median", "mean", "min", "max"] | None = None
    paper_trials: Count | None = None
    differs: Any = None
    headline: Text = ""
    fitted: bool = False
    solver: Names | None = None
    solvers: Names | None = None
    ratio: Annotated[Names, Field(min_length=2, max_length=2)] | None = None
    pooled: bool = False
    value: Any = None
    values: dict[Text, Annotated[list[Any], BeforeValidator(as_values)]] | None = None
    over: Any = None
    tolerance: Any = None
    factor: Annotated[float, Field(gt=1)] | None = None
    at_most: Any = None
    at_least: Any = None
    order: Annotated[list[Annotated[Names, Field(min_length=1)]], Field(min_length=2)] | None = None
    ties: bool = False
    trend: Literal["increasing", "decreasing"] | None = None
    convergence: Literal["linear", "superlinear", "quadratic"] | None = None


_COMMON_KEYS = set(_ClaimConfig.model_fields).difference(_FORMS, *_FORMS.values())
"""The keys that go with every form of claim."""


class _ColumnFilter(Options):
    """One mapping under ``over``, wrapped so that it is validated as ``at`` is."""

    at: Filter


def parse_claims(
    raw: Any,
    labels: Collection[str],
    points: Points,
    metrics: Collection[str],
    traced: Collection[str],
    excluded: Collection[str] = (),
) -> list[Claim]:
    """Return the claims of a config's ``claims`` key, checked against the experiment's names and points.

    A claim that names no solver is about all of ``labels`` except the ``excluded`` ones.
    """
    subjects = [label for label in labels if label not in excluded]
    claims: list[Claim] = []
    for position, values in enumerate(as_list(raw)):
        with under(position):
            entry = parse_mapping(_ClaimConfig, values)
            form = _form(entry)
            _check_names(entry, labels, metrics, traced)
            check_filter(("at",), entry.at, points)
            known, causes = parse_differs(entry.differs, labels, _parameters(points))
            for claim in _attach_differences(list(_expand(entry, form, subjects, points)), known, points):
                own = (text for solver, text in causes.items() if solver in claim.solvers)
                claims.append(replace(claim, cause="; ".join(dict.fromkeys(own))))
    return claims


def _parameters(points: Points) -> set[str]:
    return {name for point in points for name in point}


def _attach_differences(claims: list[Claim], known: Sequence[KnownDifference], points: Points) -> list[Claim]:
    """Return the claims, each with the known differences that concern its solvers and points."""
    own: list[list[KnownDifference]] = [[] for _ in claims]
    for record in known:
        places = [point for point in points if matches(point, record.at)]
        named = {record.solver, record.against} - {None}
        owners = [
            records
            for claim, records in zip(claims, own, strict=True)
            if named <= set(claim.solvers) and any(matches(point, claim.at) for point in places)
        ]
        if not owners:
            raise OptionError(("differs",), f"the cell with ours: {record.ours:g} is none of this claim's")
        for records in owners:
            records.append(record)
    return [replace(claim, known=records) for claim, records in zip(claims, own, strict=True)]


def _form(entry: _ClaimConfig) -> str:
    """Return the key of ``_FORMS`` that the entry uses. Raise if it has keys that do not go together."""
    form = next((key for key in _FORMS if getattr(entry, key) is not None), None)
    if form is None:
        raise OptionError((), f"a claim needs one of {', '.join(_FORMS)}")
    for key in sorted(entry.model_fields_set - _COMMON_KEYS - _FORMS[form] - {form}):
        raise OptionError((key,), f"does not go with `{form}`")
    for group in (_SOLVER_KEYS, _MARGIN_KEYS):
        given = sorted(group & entry.model_fields_set)
        if len(given) > 1:
            raise OptionError((given[1],), f"does not go with `{given[0]}`")
    if entry.metric == "seconds" and not entry.ratio and form not in ("order", "trend"):
        raise OptionError(("metric",), "seconds depend on the machine: claim a `ratio` or an `order` instead")
    if entry.convergence and entry.statistic not in (None, "median"):
        raise OptionError(("statistic",), "does not go with `convergence`, which is judged by most trials")
    return form


def _check_names(
    entry: _ClaimConfig, labels: Collection[str], metrics: Collection[str], traced: Collection[str]
) -> None:
    kind, valid = ("traced metric", traced) if entry.convergence else ("metric", metrics)
    require_known(("metric",), kind, entry.metric, valid)
    named = {key: getattr(entry, key) for key in ("solver", "solvers", "ratio", "values")}
    named["order"] = entry.order and [label for group in entry.order for label in group]
    for key, solvers in named.items():
        require_known((key,), "solver", solvers, labels)
        if solvers is not None and (not solvers or len(set(solvers)) < len(solvers)):
            raise OptionError((key,), "must name at least one solver, and none twice")


def check_filter(path: KeyPath, wanted: Filter, points: Points) -> None:
    """Raise unless each of the filter's values, and the filter as a whole, matches a point."""
    require_known(path, "parameter", wanted, _parameters(points))
    for name, values in wanted.items():
        for value in values:
            if not any(matches(point, {name: [value]}) for point in points):
                present = ", ".join(dict.fromkeys(str(point.get(name)) for point in points))
                reason = f"no point at the paper's scale has {name} = {value}; they have {present:.200}"
                raise OptionError(path, reason)
    if not any(matches(point, wanted) for point in points):
        raise OptionError(path, "matches no point at the paper's scale")


def _common_fields(entry: _ClaimConfig, solvers: list[str], column: Filter | None = None) -> dict[str, Any]:
    """Return the fields that every form of claim has."""
    shared = entry.model_dump(include=(_COMMON_KEYS | {"pooled"}) - {"differs"})
    return shared | {"solvers": solvers, "at": entry.at | (column or {}), "ratio": bool(entry.ratio)}


def _expand(entry: _ClaimConfig, form: str, labels: Collection[str], points: Points) -> Iterator[Claim]:
    """Yield the entry's claims: one for an order or a ratio, else one per solver or table cell."""
    if entry.order:
        solvers = [label for group in entry.order for label in group]
        yield OrderClaim(order=entry.order, ties=entry.ties, **_common_fields(entry, solvers))
    elif entry.values:
        yield from _table_claims(entry, entry.values, points)
    else:
        each = [[label] for label in entry.solver or entry.solvers or labels]
        for solvers in [entry.ratio] if entry.ratio else each:
            common = _common_fields(entry, solvers)
            if form == "value":
                yield _value_claim(("value",), entry.value, entry, common)
            elif entry.convergence:
                yield ConvergenceClaim(convergence=entry.convergence, **common)
            elif entry.trend:
                yield TrendClaim(trend=entry.trend, over=_trend_parameter(entry, points), **common)
            else:
                yield _bound_claim(entry, common)


def _trend_parameter(entry: _ClaimConfig, points: Points) -> str:
    if not isinstance(entry.over, str):
        raise OptionError(("over",), "must name the parameter that the trend follows")
    over = entry.over.lstrip("$")
    require_known(("over",), "parameter", over, _parameters(points))
    steps = [point.get(over) for point in points if matches(point, entry.at)]
    if not all(isinstance(step, int | float) for step in steps) or len(set(steps)) < 2:
        raise OptionError(("over",), f"{over} must take at least two values, all numbers")
    return over


def _bound_claim(entry: _ClaimConfig, common: Mapping[str, Any]) -> BoundClaim:
    given = {"at_least": entry.at_least, "at_most": entry.at_most}
    bounds = {key: _parse_number((key,), raw) for key, raw in given.items() if raw is not None}
    low, high = (bounds[key][0] if key in bounds else None for key in given)
    if low is not None and high is not None and low > high:
        raise OptionError(("at_least",), "must not exceed at_most")
    printed = " and ".join(f"{key.replace('_', ' ')} {text}" for key, (_, _, text) in bounds.items())
    return BoundClaim(low=low, high=high, printed=printed, **common)


def _table_claims(
    entry: _ClaimConfig, table: Mapping[str, list[Any]], points: Points
) -> Iterator[ValueClaim]:
    columns = _columns(entry, [point for point in points if matches(point, entry.at)])
    for label, values in table.items():
        if len(values) != len(columns):
            reason = f"has {len(values)} values for {len(columns)} points; write null where none is printed"
            raise OptionError(("values", label), reason)
        for position, (column, value) in enumerate(zip(columns, values, strict=True)):
            if value is not None:
                common = _common_fields(entry, [label], column) | {"tabled": True}
                yield _value_claim(("values", label, position), value, entry, common)


def _columns(entry: _ClaimConfig, points: Points) -> list[Filter]:
    """Return, for each column of a printed table, the filter that selects its point."""
    if entry.over is None:
        names = [name for name in points[0] if any(point.get(name) != points[0][name] for point in points)]
        return [{name: [point[name]] for name in names if name in point} for point in points]
    try:
        columns = [_ColumnFilter.parse({"at": column}).at for column in as_list(entry.over)]
    except OptionError:
        raise OptionError(("over",), "must be like {noise: [0, 0.1]}, or a list of such mappings") from None
    singles = [
        {name: [value] for name, value in zip(column, values, strict=True)}
        for column in columns
        for values in product(*column.values())
    ]
    for single in singles:
        check_filter(("over",), single, points)
    return singles


def _value_claim(path: KeyPath, raw: Any, entry: _ClaimConfig, common: Mapping[str, Any]) -> ValueClaim:
    value, margin, printed = _parse_number(path, raw)
    stated = ""
    if entry.tolerance is not None:
        margin, _, text = _parse_number(("tolerance",), entry.tolerance)
        if margin < 0:
            raise OptionError(("tolerance",), "must not be negative")
        margin *= abs(value) if text.endswith("%") else 1
        stated = f"± {text}"
    low, high = value - margin, value + margin
    if entry.factor is not None:
        low, high = sorted((value / entry.factor, value * entry.factor))
        stated = f"within a factor of {entry.factor:g}"
    return ValueClaim(value=value, low=low, high=high, printed=printed, stated=stated, **common)


def _parse_number(path: KeyPath, raw: Any) -> tuple[float, float, str]:
    """Return a printed number's value, half the unit of its last digit, and its text."""
    text = str(getattr(raw, "text", raw)).strip()
    scale = Decimal("0.01") if text.endswith("%") else Decimal(1)
    try:
        digits = Decimal(text.removesuffix("%"))
    except InvalidOperation:
        if isinstance(raw, float) and math.isfinite(raw):
            return float(raw), 0.0, text  # A fraction such as 1/2 is exact.
        raise OptionError(path, f"must be a number or a percentage, not {raw!r:.60}") from None
    if not digits.is_finite() or not math.isfinite(float(digits)):
        raise OptionError(path, f"must be finite, not {text:.60}")
    half_unit = 0.0 if isinstance(raw, int) else float(f"0.5e{digits.as_tuple().exponent}") * float(scale)
    return float(digits * scale), half_unit, text
