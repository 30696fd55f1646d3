"""A config's ``report``: which tables and figures to make. ``docs/report.md`` describes the format."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sparsebench._options import Count, OptionError, Options, under
from sparsebench.spec.selection import (
    Filter,
    Names,
    Parameter,
    Text,
    as_list,
    parse_mapping,
    require_known,
)

Statistic = Literal["median", "mean", "range"]


class _Item(Options):
    kind: str
    title: Text = ""
    solvers: Names | None = None
    at: Filter = Field(default_factory=dict)


class _Measured(_Item):
    metrics: Annotated[Names, Field(min_length=1)]


class _Summarised(_Measured):
    statistic: Statistic | dict[str, Statistic] | None = None


class _Summary(_Summarised):
    rows: Literal["solver", "point"] | None = None
    published: bool = False


class _Differences(_Measured):
    reference: Text


class _Bars(_Summarised):
    log_y: bool | None = None


class _Curve(_Bars):
    x: Parameter | None = None
    panels: Parameter | None = None
    log_x: bool | None = None


class _Ratio(_Measured):
    reference: Text
    x: Parameter | None = None
    panels: Parameter | None = None
    log_x: bool | None = None
    log_y: bool | None = None


class _Trace(_Measured):
    x: Literal["iteration", "seconds"] = "iteration"
    last: Count | None = None
    trial: Annotated[int, Field(ge=0)] = 0
    log_x: bool | None = None
    log_y: bool | None = None


class _Heatmap(_Summarised):
    x: Parameter
    y: Parameter
    overlay: Literal["l1"] | None = None


class _Profile(_Measured):
    solved: Text | None = None


_KINDS: dict[str, dict[str, type[_Item]]] = {
    "tables": {"summary": _Summary, "ranking": _Measured, "differences": _Differences},
    "figures": {
        "curve": _Curve,
        "bars": _Bars,
        "trace": _Trace,
        "heatmap": _Heatmap,
        "profile": _Profile,
        "images": _Measured,
        "tradeoff": _Bars,
        "ratio": _Ratio,
    },
}
"""The first kind of each group is its default."""


class _Report(Options):
    tables: Annotated[list[Any], BeforeValidator(as_list)] = Field(default_factory=list)
    figures: Annotated[list[Any], BeforeValidator(as_list)] = Field(default_factory=list)


def parse_report(
    raw: Any,
    labels: Collection[str],
    axes: Collection[str],
    metrics: Collection[str],
    traced: Collection[str],
) -> dict[str, Any]:
    """The checked ``tables`` and ``figures``. A group that the config leaves out is absent."""
    if raw is None:
        return {}
    report = parse_mapping(_Report, raw)
    parsed: dict[str, Any] = {group: [] for group in _KINDS if group in raw}
    for group, items in parsed.items():
        for position, entry in enumerate(getattr(report, group)):
            with under(group, position):
                item = _parse_item(entry, _KINDS[group], list(metrics), list(traced))
                _check_names(item, labels, axes, metrics, traced)
            items.append(item)
    return parsed


def _parse_item(
    entry: Any, kinds: Mapping[str, type[_Item]], metrics: list[str], traced: list[str]
) -> dict[str, Any]:
    if isinstance(entry, str):
        entry = {"kind": entry}
    if not isinstance(entry, Mapping):
        raise OptionError((), f"must be a kind or a mapping of keys to values, not {entry!r:.60}")
    values = {"kind": next(iter(kinds)), **entry}
    kind = str(values["kind"])
    require_known(("kind",), "kind", kind, kinds)
    if "metric" in values:
        if "metrics" in values:
            raise OptionError(("metric",), "give metric or metrics, not both")
        values["metrics"] = values.pop("metric")
    if kind == "trace" and not traced:
        raise OptionError(("kind",), "a trace figure needs metrics under the config's `trace` key")
    all_but_iterations = [name for name in metrics if name != "iterations"]
    defaults = {"summary": all_but_iterations, "trace": traced, "profile": ["seconds"], "ratio": ["seconds"]}
    values.setdefault("metrics", defaults.get(kind, metrics[:1]))
    statistic = values.get("statistic")
    for choice in statistic.values() if isinstance(statistic, Mapping) else [statistic or "median"]:
        require_known(("statistic",), "statistic", str(choice), ("median", "mean", "range"))
    return kinds[kind].parse(values).model_dump()


def _check_names(
    item: dict[str, Any],
    labels: Collection[str],
    axes: Collection[str],
    metrics: Collection[str],
    traced: Collection[str],
) -> None:
    for key in ("solvers", "reference"):
        require_known((key,), "solver", item.get(key), labels)
    require_known(("at",), "parameter", item["at"], axes)
    if item["kind"] == "trace":
        require_known(("metrics",), "traced metric", item["metrics"], traced)
        return
    for key in ("metrics", "solved"):
        require_known((key,), "metric", item.get(key), metrics)
    if isinstance(item.get("statistic"), dict):
        require_known(("statistic",), "metric", item["statistic"], metrics)
    for key in ("x", "y", "panels"):
        require_known((key,), "parameter", item.get(key), axes)
        if key != "x" and item.get(key) is not None and item[key] == item["x"]:
            raise OptionError((key,), "must differ from x")
    if item.get("overlay") and not {"m", "n", "s"} <= set(axes):
        raise OptionError(("overlay",), "needs a problem with the parameters m, n and s")
