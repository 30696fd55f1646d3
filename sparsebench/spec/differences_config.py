"""Parses a claim's ``differs``: the cells that are known to differ, our value in each, and the cause."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sparsebench._core.options import Count, OptionError, Options, under
from sparsebench.spec.claims import KnownDifference
from sparsebench.spec.selection import Filter, Text, as_list, parse_mapping, require_known

_CELL_KEYS = ("solver", "against", "at", "ours")


class _DifferingCellConfig(Options):
    """One entry under ``cells``, as it is written in the config."""

    solver: Text | None = None
    against: Text | None = None
    at: Filter = Field(default_factory=dict)
    ours: float


class _DifferenceConfig(Options):
    """One cause with the cells that it explains, as it is written in the config."""

    cause: Text = ""
    evidence: Text = ""
    trials: Count | None = None
    cells: Annotated[list[Any], BeforeValidator(as_list), Field(min_length=1)]


def parse_differs(
    differs: Any, labels: Collection[str], parameters: Collection[str]
) -> tuple[list[KnownDifference], dict[str, str]]:
    """Return the differences that record our value, or else each solver's cause if it is only a text."""
    if differs is None:
        return [], {}
    is_mapping = isinstance(differs, Mapping)
    record_keys = {"ours", "cells", "cause"}.difference(labels)
    if isinstance(differs, list) or (is_mapping and record_keys.intersection(differs)):
        return _parse_records(differs, labels, parameters), {}
    causes = {str(key): differs[key] for key in differs} if is_mapping else dict.fromkeys(labels, differs)
    require_known(("differs",), "solver", causes, labels)
    if not all(isinstance(cause, str) and cause.strip() for cause in causes.values()):
        reason = "must be a cause with `ours`, the cause in words, or a mapping of solvers to causes"
        raise OptionError(("differs",), reason)
    return [], causes


def _parse_records(
    differs: Any, labels: Collection[str], parameters: Collection[str]
) -> list[KnownDifference]:
    known = []
    for position, raw in enumerate(as_list(differs)):
        with under("differs", position):
            if isinstance(raw, Mapping) and "cells" not in raw:  # One cell's keys may stand beside its cause.
                cell = {key: raw[key] for key in _CELL_KEYS if key in raw}
                raw = {key: value for key, value in raw.items() if key not in cell} | {"cells": [cell]}
            record = parse_mapping(_DifferenceConfig, raw)
            if record.evidence and not record.cause:
                raise OptionError(("evidence",), "needs the `cause` that it supports")
            for index, written in enumerate(record.cells):
                with under("cells", index):
                    each = parse_mapping(_DifferingCellConfig, written)
                    require_known(("solver",), "solver", each.solver, labels)
                    require_known(("against",), "solver", each.against, labels)
                    require_known(("at",), "parameter", each.at, parameters)
                known.append(KnownDifference(**each.model_dump(), **record.model_dump(exclude={"cells"})))
    return known
