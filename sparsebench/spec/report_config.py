"""Parses a config's ``report``, fills in defaults, and checks every name against the experiment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from sparsebench._core.options import OptionError, under
from sparsebench.spec.report import (
    ConvergenceSpec,
    FigureOptions,
    FigureSpec,
    GridOptions,
    ItemOptions,
    ProfileSpec,
    ReferenceOptions,
    ReportSpec,
    Statistic,
    StatisticOptions,
    SweepOptions,
    TableSpec,
    TracedSpec,
)
from sparsebench.spec.selection import as_list, parse_mapping, require_known


@dataclass(frozen=True)
class KnownNames:
    """The names that a report may use: those of the config at any scale, and of any that it extends."""

    labels: list[str]
    parameters: list[str]
    metrics: list[str]
    traced: list[str]


def parse_report(raw: Any, known: KnownNames) -> ReportSpec:
    """Return the validated ``report``, or raise an ``OptionError`` that names the faulty key."""
    if raw is None:
        return ReportSpec()
    groups = {"tables": TableSpec, "figures": FigureSpec}
    # The tables and figures are parsed last and one by one, since their defaults depend on the experiment.
    report = parse_mapping(ReportSpec, {**raw, **dict.fromkeys(groups)} if isinstance(raw, Mapping) else raw)
    require_known(("styles",), "solver", report.styles, known.labels)
    require_known(("emphasis",), "solver", report.emphasis, known.labels)
    items = {key: _parse_group(key, as_list(raw[key]), groups[key], known) for key in groups if key in raw}
    return report.model_copy(update=items)


def _parse_group(group: str, entries: Sequence[Any], union: Any, known: KnownNames) -> list[Any]:
    kinds = {kind.model_fields["kind"].default: kind for kind in get_args(union)}
    items = []
    for position, entry in enumerate(entries):
        with under(group, position):
            items.append(_parse_item(entry, kinds, known))
            _check_names(items[-1], known)
    return items


def _parse_item(entry: Any, kinds: Mapping[str, type[ItemOptions]], known: KnownNames) -> ItemOptions:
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
    if kind in ("trace", "convergence") and not known.traced:
        raise OptionError(("kind",), f"a {kind} figure needs metrics under the config's `trace` key")
    defaults = {
        "summary": [name for name in known.metrics if name != "iterations"],
        "trace": known.traced,
        "convergence": known.traced,
        "profile": ["seconds"],
        "ratio": ["seconds"],
    }
    values.setdefault("metrics", defaults.get(kind, known.metrics[:1]))
    statistic = values.get("statistic")
    for choice in statistic.values() if isinstance(statistic, Mapping) else [statistic or "median"]:
        require_known(("statistic",), "statistic", str(choice), get_args(Statistic))
    return kinds[kind].parse(values)


def _check_names(item: ItemOptions, known: KnownNames) -> None:
    require_known(("solvers",), "solver", item.solvers, known.labels)
    for title, labels in item.groups.items() if isinstance(item, FigureOptions) else ():
        require_known(("groups", title), "solver", labels, known.labels)
    if isinstance(item, ConvergenceSpec) and (item.first or item.last) and item.x != "iteration":
        raise OptionError(("x",), "`first` and `last` count iterations")
    if isinstance(item, ReferenceOptions):
        require_known(("reference",), "solver", item.reference, known.labels)
    require_known(("at",), "parameter", item.at, known.parameters)
    if isinstance(item, TracedSpec):
        require_known(("metrics",), "traced metric", item.metrics, known.traced)
        return
    require_known(("metrics",), "metric", item.metrics, known.metrics)
    if isinstance(item, ProfileSpec):
        require_known(("solved",), "metric", item.solved, known.metrics)
    if isinstance(item, StatisticOptions) and isinstance(item.statistic, dict):
        require_known(("statistic",), "metric", item.statistic, known.metrics)
    if isinstance(item, SweepOptions):
        _check_axes(item.x, "panels", item.panels, known)
    if isinstance(item, GridOptions):
        _check_axes(item.x, "y", item.y, known)
        if item.overlay and not {"m", "n", "s"} <= set(known.parameters):
            raise OptionError(("overlay",), "needs a problem with the parameters m, n and s")


def _check_axes(x: str | None, key: str, other: str | None, known: KnownNames) -> None:
    require_known(("x",), "parameter", x, known.parameters)
    require_known((key,), "parameter", other, known.parameters)
    if other is not None and other == x:
        raise OptionError((key,), "must differ from x")
