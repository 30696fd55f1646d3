"""Expanding a config's ``metrics`` and ``trace`` into the columns of its results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import ConfigDict

from sparsebench._core.errors import InputError, unknown_name
from sparsebench._core.options import Options, under
from sparsebench.experiment.config.document import plain
from sparsebench.experiment.config.objects import Scope
from sparsebench.experiment.config.points import ProblemPoint
from sparsebench.experiment.trial.components import Component, build_metric
from sparsebench.metrics import METRICS
from sparsebench.spec.selection import Text, as_text
from sparsebench.store.records import ALWAYS_RECORDED, LEADING_COLUMNS, TRAILING_COLUMNS, MetricInfo

_RESERVED_COLUMNS = {*LEADING_COLUMNS, *TRAILING_COLUMNS, "iteration"}
_REQUIRED_DATA = {"truth": "a true signal", "test": "held-out rows", "picture": "an image"}


class _MetricKeys(Options):
    """The keys of one item of ``metrics`` or ``trace``. Any other key is an option of the metric."""

    model_config = ConfigDict(extra="allow")

    name: str
    label: Text | None = None
    title: Text | None = None
    better: Literal["lower", "higher"] | None = None
    statistic: Literal["median", "mean", "rate"] | None = None
    log: bool | None = None


@dataclass(frozen=True)
class MetricColumn:
    """A column of the results, and the metric that fills it."""

    info: MetricInfo
    """The column's description. Planning adds the metric's version later."""
    metric: Component | None
    """This is None for ``seconds`` and ``iterations``, which are always recorded."""


def default_metrics(points: Sequence[ProblemPoint]) -> list[str]:
    """Return the metrics that suit all points. A user's generator always gets the objective and the size."""
    provides = frozenset.intersection(*(point.provides or frozenset() for point in points))
    if "truth" in provides:
        is_users = any(point.probed is not None for point in points)
        return ["reerr", "fdr", "success", *(["objective", "nonzeros"] if is_users else [])]
    return ["objective", "nonzeros", *(["test_loss"] if "test" in provides else [])]


def expand_metrics(
    key: str, given: Sequence[Any], scope: Scope, points: Sequence[ProblemPoint]
) -> dict[str, MetricColumn]:
    """Check the items ``given`` under the config's ``key``, and return their columns by name."""
    columns: dict[str, MetricColumn] = {}
    always = {info.name: info for info in ALWAYS_RECORDED if key == "metrics"}
    for index, each in enumerate(given):
        with under(key, index):
            written = _MetricKeys.parse(each if isinstance(each, dict) else {"name": as_text(each)})
            if written.name in always and not written.model_extra:
                column = MetricColumn(always[written.name], None)
            elif counter := _counter_in(written):
                named = {"label": written.label or written.name, "title": written.title or counter}
                component = Component("info", {"counter": counter} | plain(written.model_extra))
                column = _column(written.model_copy(update=named), component, points, always)
            else:
                component = scope.component(written.name, (key, index), plain(written.model_extra))
                column = _column(written, component, points, always)
            name = column.info.name
            if columns.setdefault(name, column) != column or (column.metric and name in _RESERVED_COLUMNS):
                raise InputError(f"the results already have a column {name!r}; give this metric a `label`")
            if "@" in name or not name.strip():  # In the store, @ separates a name from its version.
                raise InputError(f"{name!r} cannot name a column")
    return columns


def _counter_in(written: _MetricKeys) -> str:
    """Return NAME if the metric is ``info.NAME``, and not a user's file such as ``info.py:worst``."""
    prefix, _, counter = written.name.partition(".")
    return counter if prefix == "info" and counter.isidentifier() and counter != "py" else ""


def _column(
    written: _MetricKeys, component: Component, points: Sequence[ProblemPoint], always: dict[str, Any]
) -> MetricColumn:
    name = written.label or component.short_name
    info = MetricInfo(name, title=name, better=None, statistic="median", log=False)
    if component.code is None:  # A user's code is not loaded here, so it keeps these defaults.
        if not METRICS.is_built_in(component.name) and component.name not in METRICS.names():
            hint = " (the time is `seconds`)" if name.lower() in ("time", "cpu") else ""
            raise InputError(unknown_name("metric", component.name, [*METRICS.names(), *always]) + hint)
        metric = build_metric(component)
        for point in points:
            provides, loss = point.provides, point.loss_type
            if metric.needs and provides is not None and metric.needs not in provides:
                raise InputError(
                    f"{name} needs {_REQUIRED_DATA[metric.needs]}, which this problem does not have"
                )
            if loss is not None and not issubclass(loss, metric.losses):
                raise InputError(f"{name} is not defined for the loss {loss.__name__}")
        stated = ", ".join(f"{key} {value}" for key, value in component.options.items())
        title = f"{metric.title} ({stated})" if stated else metric.title
        info = MetricInfo(name, title, metric.better, metric.statistic, metric.log)
        info = replace(info, formula=metric.name) if metric.uses_bound else info
    overrides = written.model_dump(include={"title", "better", "statistic", "log"}, exclude_none=True)
    return MetricColumn(replace(info, **overrides), component)
