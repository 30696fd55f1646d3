"""The penalties for an added solver that names none: it runs under each that the original solvers use."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sparsebench._core.options import KeyPath
from sparsebench.experiment.trial.solving import Start


@dataclass(frozen=True)
class PenaltySetting:
    """A penalty of the experiment, with the starting point that all its solvers share, if there is one."""

    penalty: dict[str, Any]
    path: KeyPath
    """The path of the config key that gives the penalty."""
    x0: Start | None
    only: list[dict[str, list[Any]]]
    """The penalty is used at the points that match any of these ``only`` conditions."""


def distinct_settings(used: Sequence[PenaltySetting]) -> list[PenaltySetting]:
    """Merge the settings that have the same penalty."""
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
    """Return just enough of the penalty's items to tell it from the other ``penalties``, for a label.

    The name is tried first, and the weight last.
    """
    others, distinguishing = [other for other in penalties if other != penalty], {}
    for key in sorted(penalty, key=lambda key: (key != "name", key == "lam")):
        alike = [other for other in others if other.get(key) == penalty[key]]
        if len(alike) < len(others):
            distinguishing[key] = penalty[key]
            others = alike
    return distinguishing
