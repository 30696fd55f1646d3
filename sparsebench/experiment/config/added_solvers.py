"""An added solver that names no penalty takes each of those that the experiment's own solvers have."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sparsebench._core.options import KeyPath
from sparsebench.experiment.trial.solving import Start


@dataclass(frozen=True)
class Setting:
    """A penalty of the experiment, with what its solvers have in common."""

    penalty: dict[str, Any]
    path: KeyPath
    x0: Start | None
    only: list[dict[str, list[Any]]]
    """It is used at the points that match any of these."""


def distinct_settings(used: Sequence[Setting]) -> list[Setting]:
    groups: dict[str, list[Setting]] = {}
    for setting in used:
        groups.setdefault(json.dumps(setting.penalty, sort_keys=True), []).append(setting)
    return [
        Setting(
            first.penalty,
            first.path,
            first.x0 if all(other.x0 == first.x0 for other in others) else None,
            [only for setting in (first, *others) for only in setting.only],
        )
        for first, *others in groups.values()
    ]


def telling_parameters(penalty: dict[str, Any], among: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The fewest of its entries, the name first and the weight last, that tell it from the others."""
    others, telling = [other for other in among if other != penalty], {}
    for key in sorted(penalty, key=lambda key: (key != "name", key == "lam")):
        if len(alike := [other for other in others if other.get(key) == penalty[key]]) < len(others):
            others, telling[key] = alike, penalty[key]
    return telling
