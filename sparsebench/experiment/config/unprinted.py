"""Reading a config's ``unprinted`` settings, and making the cells that try other values for them."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, get_args

from pydantic import Field

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, KeyPath, OptionError, Options, under
from sparsebench.experiment.config.design import DesignCell, ExperimentDesign, checked_cells
from sparsebench.experiment.config.document import plain
from sparsebench.experiment.config.entries import SolverEntry, fill_grid, format_value, grid_axes
from sparsebench.experiment.config.settings import MAX_CELLS, MappingOrEmpty
from sparsebench.experiment.trial.solving import Start
from sparsebench.experiment.trial.task import Method
from sparsebench.spec.claims import UnprintedSetting, search_label
from sparsebench.spec.claims_config import check_filter
from sparsebench.spec.ranges import expand_ranges
from sparsebench.spec.selection import Filter, Names, Text, matches, parse_mapping, require_known
from sparsebench.store.publishing import round_significant

_MAX_CANDIDATES = 1000
_DIGITS = 3
"""Searched numbers are rounded to this many digits, so that a label states its value exactly."""


class _UnprintedKeys(Options):
    """One entry of ``unprinted``, as it is written in the config."""

    setting: Text
    solvers: Names | None = None
    at: Filter = Field(default_factory=dict)
    metrics: Names = Field(default_factory=list)
    search: MappingOrEmpty = Field(default_factory=dict)
    trials: Count | None = None
    factor: Annotated[float, Field(gt=1)] | None = None


@dataclass(frozen=True)
class SettingSearch:
    """An unprinted setting, and the options and penalty parameters that each of its candidates replaces."""

    setting: UnprintedSetting
    replacements: list[dict[str, Any]]
    trials: int | None
    path: KeyPath


def parse_unprinted(paper: ExperimentDesign, metrics: Collection[str]) -> list[SettingSearch]:
    """Return the searches of a config, whose design at the paper's scale is ``paper``."""
    labels = [entry.label for entry in paper.entries if not entry.added]
    searches = []
    for position, given in enumerate(paper.settings.unprinted):
        with under("unprinted", position):
            written = parse_mapping(_UnprintedKeys, given)
            require_known(("solvers",), "solver", written.solvers, labels)
            require_known(("metrics",), "metric", written.metrics, metrics)
            check_filter(("at",), written.at, [point.values for point in paper.points])
            if written.search and "factor" in written.model_fields_set:
                raise OptionError(("factor",), "does not go with `search`")
            if not written.search and "trials" in written.model_fields_set:
                raise OptionError(("trials",), "needs `search`")
            with under("search"):
                candidates, extent = _candidates(expand_ranges(plain(written.search)))
        setting = UnprintedSetting(
            name=written.setting,
            solvers=written.solvers or labels,
            at=written.at,
            metrics=written.metrics,
            candidates=list(candidates),
            extent=extent,
            factor=written.factor,
        )
        path = "unprinted", position, "search"
        searches.append(SettingSearch(setting, list(candidates.values()), written.trials, path))
    return searches


def search_cells(paper: ExperimentDesign, searches: Sequence[SettingSearch]) -> list[DesignCell]:
    """Return a cell for each candidate, at each of the design's cells that depends on its setting."""
    concerned = [
        (search, cell)
        for search in searches
        for cell in paper.cells
        if cell.entry.label in search.setting.solvers and matches(cell.point.values, search.setting.at)
    ]
    if (size := sum(len(search.replacements) for search, _ in concerned)) > MAX_CELLS:
        reason = f"points times solvers times candidates is {size:,}; the limit is {MAX_CELLS:,}"
        raise OptionError(("unprinted",), reason)
    cells: dict[tuple[int, str], DesignCell] = {}  # Two searches may have a candidate in common.
    for search, own in itertools.groupby(concerned, lambda pair: pair[0]):
        by_label: dict[str, list[DesignCell]] = {}
        for _, cell in own:
            by_label.setdefault(cell.entry.label, []).append(cell)
        for originals in by_label.values():
            points, entries = [cell.point for cell in originals], list(_entries(originals[0].entry, search))
            for cell in checked_cells(points, entries, refused={}, left_out={}):
                if cell.tuning:
                    raise OptionError(search.path, "cannot vary a solver that has options under `tune`")
                cells.setdefault((id(cell.point), cell.entry.label), cell)
    return list(cells.values())


def _entries(original: SolverEntry, search: SettingSearch) -> Iterator[SolverEntry]:
    method = original.method
    for candidate, replaced in zip(search.setting.candidates, search.replacements, strict=True):
        options = dict(replaced["options"])
        x0 = options.pop("x0", method.x0)
        yield replace(
            original,
            label=search_label(original.label, candidate),
            method=Method(method.solver.with_options(**options), method.penalty | replaced["penalty"], x0),
            max_trials=search.trials or original.max_trials,
            path=search.path,
            penalty_path=(*search.path, "penalty"),
        )


def _candidates(search: dict[str, Any]) -> tuple[dict[str, dict[str, Any]], str]:
    """Return what each combination of the lists replaces, by its text, and their range in words."""
    if not search:
        return {}, ""
    tree = {"penalty": search.get("penalty", {}), "options": {k: search[k] for k in search if k != "penalty"}}
    if not isinstance(tree["penalty"], dict) or "name" in tree["penalty"]:
        raise OptionError(("penalty",), "must be a mapping of the parameters to vary, as in {lam: [0.1, 1]}")
    require_known(("x0",), "start", search.get("x0"), get_args(Start))
    grid = {keys: list(map(_rounded, values)) for keys, values in grid_axes(tree)}
    size = math.prod(map(len, grid.values())) if grid else 0
    if not 1 <= size <= _MAX_CANDIDATES:
        raise InputError(
            f"its lists and ranges make {size:,} candidates; there must be 1 to {_MAX_CANDIDATES:,}"
        )
    candidates = {}
    for values in itertools.product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        text = ", ".join(f"{' '.join(keys[1:])}={format_value(value)}" for keys, value in chosen.items())
        candidates[text] = fill_grid(tree, chosen, ())
    return candidates, " and ".join(_extent(" ".join(keys[1:]), values) for keys, values in grid.items())


def _rounded(value: Any) -> Any:
    return round_significant(value, _DIGITS) if isinstance(value, float) else value


def _extent(name: str, values: list[Any]) -> str:
    if len(values) > 2 and all(type(value) in (int, float) for value in values):
        return f"{name} from {format_value(min(values))} to {format_value(max(values))}"
    return f"{name} of {' or '.join(map(format_value, values))}"
