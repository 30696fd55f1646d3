"""Metrics: the harness's own judgement of a returned x. Private; configs name them."""

from sparsebench.metrics.base import METRICS, Metric, Outcome

__all__ = ["METRICS", "Metric", "Outcome"]
