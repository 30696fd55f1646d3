"""Metrics: the harness's own judgement of a returned x. Private; configs name them."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from sparsebench.metrics.base import REGISTERED, Metric, Outcome

__all__ = ["Metric", "Outcome", "all_metrics"]


@cache
def all_metrics() -> dict[str, Metric]:
    for module in iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return dict(sorted(REGISTERED.items()))
