"""An added solver that names no penalty takes each of those that the experiment's own solvers have."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sparsebench._core.options import KeyPath
from sparsebench.experiment.trial.solving import Start


@dataclass(frozen=True)
class PenaltySetting:
    """A penalty of the experiment, with what its solvers have in common."""

    penalty: dict[str, Any]
    path: KeyPath
    x0: Start | None
    only: list[dict[str, list[Any]]]
    """It is used at the points that match any of these."""


def distinct_settings(used: Sequence[PenaltySetting]) -> list[PenaltySetting]:
    groups: dict[str, list[PenaltySetting]] = {}
    for setting in used:
        groups.setdefault(json.dumps(setting.penalty, sort_keys=True), []).append(setting)
    return [
        PenaltySetting(
            first.penalty,
            first.path,
            first.x0 if all(other.x0 == first.x0 for other in others) else None,
            [only for setting in (first, *others) for only in setting.only],
        )
        for first, *others in groups.values()
    ]


def distinguishing_parameters(penalty: dict[str, Any], penalties: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The fewest of its entries, the name first and the weight last, that tell it from the others."""
    others, distinguishing = [other for other in penalties if other != penalty], {}
    for key in sorted(penalty, key=lambda key: (key != "name", key == "lam")):
        alike = [other for other in others if other.get(key) == penalty[key]]
        if len(alike) < len(others):
            distinguishing[key] = penalty[key]
            others = alike
    return distinguishing
