"""The validated arguments of a run."""

import re
from collections.abc import Mapping
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from sparsebench._core.options import Count, Options, Positive

_DURATION = re.compile(r"(\d+\.?\d*|\.\d+) *([smhd]?)")
_SECONDS_IN = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def _as_seconds(duration: Any) -> Any:
    if isinstance(duration, timedelta):
        return duration.total_seconds()
    if not isinstance(duration, str):
        return duration
    if not (match := _DURATION.fullmatch(duration.strip())):
        raise ValueError(f"must be seconds, or a duration such as 90s, 45m or 4h, not {duration!r}")
    return float(match[1]) * _SECONDS_IN[match[2]]


def _as_sequence(given: Any) -> Any:
    if given is None:
        return ()
    is_single = isinstance(given, str | PathLike | Mapping) or callable(given)
    return [given] if is_single else given


def _as_configs(given: Any) -> Any:
    configs = _as_sequence(given)
    if (
        not isinstance(configs, list | tuple)
        or not configs
        or not all(isinstance(c, str | PathLike | Mapping) for c in configs)
    ):
        raise ValueError(f"must be a path, the name of a shipped config or a dict, not {given!r:.60}")
    return configs


class RunRequest(Options):
    """The arguments of ``sparsebench.run``, whose docstring describes them."""

    configs: Annotated[tuple[Any, ...], BeforeValidator(_as_configs)]
    out: Path
    scale: Annotated[Literal["smoke", "laptop", "paper"], BeforeValidator(lambda v: v or "paper")] = "paper"
    trials: Count | None = None
    seed: int | None = None
    jobs: Count | None = None
    timeout: Annotated[Positive | None, BeforeValidator(_as_seconds)] = None
    budget: Annotated[Positive | None, BeforeValidator(_as_seconds)] = None
    add_solvers: Annotated[tuple[Any, ...], BeforeValidator(_as_sequence)] = ()
    solvers: Annotated[tuple[str, ...], BeforeValidator(_as_sequence)] = ()
    force: bool = False
    retry_failed: bool = False
    reuse_reference: bool = False
    scheduler: str | None = None
    seconds_per_report: float = 0.0
    """The seconds that a budget reserves, for each experiment, for a report that follows the run."""
