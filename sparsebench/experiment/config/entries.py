"""Expanding a config's ``solvers`` and ``add_solvers`` into entries, one for each combination of a grid.

An *added* solver comes from ``add_solvers`` or ``--with``. Its *rivals* are the config's original solvers.
"""

import itertools
import json
import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from pydantic import ConfigDict, Field

from sparsebench._core.errors import InputError, unknown_name
from sparsebench._core.options import Count, KeyPath, OptionError, Options, under
from sparsebench.experiment.config import formulas
from sparsebench.experiment.config.document import plain
from sparsebench.experiment.config.objects import Scope, is_reference
from sparsebench.experiment.config.points import ProblemPoint
from sparsebench.experiment.config.settings import MAX_CELLS, MappingOrEmpty, ScaleSettings
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.solving import Start
from sparsebench.experiment.trial.task import Method, penalty_part_names
from sparsebench.experiment.user_code.live_object import LiveObject
from sparsebench.spec.ranges import expand_ranges
from sparsebench.spec.selection import Text, as_list
from sparsebench.tuning.recipe import STRUCTURE_KEYS

_MOST_LISTED = 20
"""A longer list would swamp a label, which then holds its checksum."""


class _SolverKeys(Options):
    """The keys of one item of ``solvers``. Any other key is an option of the solver."""

    model_config = ConfigDict(extra="allow")

    name: str
    label: Text | None = None
    penalty: Any = None
    x0: Start | None = None
    only: MappingOrEmpty = Field(default_factory=dict)
    max_trials: Count | None = None


class _PenaltyChoice(NamedTuple):
    """A penalty for a solver: the one that the config states for it, or one that an added solver adopts."""

    penalty: dict[str, Any]
    path: KeyPath
    """The path of the config key that gives the penalty."""
    label_suffix: str = ""
    x0: Start | None = None
    """For an adopted penalty, the starting point that all its original solvers share, if there is one."""
    rival_conditions: list[dict[str, list[Any]]] | None = None


@dataclass(frozen=True)
class SolverEntry:
    """One labelled solver of a config. Its method may still hold formulas over a point's values."""

    label: str
    method: Method
    only: dict[str, list[Any]]
    """The entry runs only at points where each of these parameters has one of the listed values."""
    max_trials: int | None
    path: KeyPath
    """The path of the config key that gives the entry, for error messages."""
    penalty_path: KeyPath
    rival_conditions: list[dict[str, list[Any]]] | None = None
    """If an added solver adopts a penalty, these are the ``only`` conditions of the solvers that use it."""

    @property
    def adopts_penalties(self) -> bool:
        """True for an added solver that names no penalty, and so tries those of the original solvers."""
        return self.rival_conditions is not None

    @property
    def added(self) -> bool:
        """True if the solver joins an experiment that was designed without it."""
        return self.path[0] == "add_solvers"

    def runs_at(self, point: ProblemPoint) -> bool:
        for key in self.only.keys() - point.values:
            raise OptionError((*self.path, "only", key), unknown_name("parameter", key, point.values))
        if self.rival_conditions and not any(_matches(point, only) for only in self.rival_conditions):
            return False
        return _matches(point, self.only)

    def method_at(self, point: ProblemPoint) -> Method:
        """Return the method with its formulas, and a default ``s``, computed for this point."""
        with under(*self.path):
            solver = self.method.solver.with_options(
                **formulas.substitute(self.method.solver.options, point.values)
            )
        with under(*self.penalty_path):
            penalty = formulas.substitute(self.method.penalty, point.values)
            if penalty["name"] == "cardinality" and "s" not in penalty:
                penalty["s"] = point.generator.sparsity()
                if penalty["s"] is None:
                    example = "penalty: {name: cardinality, s: cv}"
                    raise InputError(f"this problem has no s, so the solver needs a penalty, as in {example}")
                if groups := point.generator.group_length():  # The problem's s counts these.
                    penalty.setdefault("groups", groups)
        return Method(solver, penalty, self.method.x0)


def _matches(point: ProblemPoint, only: dict[str, list[Any]]) -> bool:
    return all(point.values.get(key) in values for key, values in only.items())


def expand_entries(settings: ScaleSettings, scope: Scope) -> list[SolverEntry]:
    """Return the original entries that ``labels`` selects, followed by the added ones."""
    entries: dict[str, SolverEntry] = {}
    original = _at_most(
        MAX_CELLS,
        (_expand_entry(given, ("solvers", i), settings, scope) for i, given in enumerate(settings.solvers)),
    )
    selected = [entry for entry in original if settings.labels is None or entry.label in settings.labels]
    added = _at_most(
        MAX_CELLS - len(original),
        (
            _expand_entry(given, ("add_solvers", i), settings, scope, rivals=(original, selected))
            for i, given in enumerate(settings.add_solvers)
        ),
    )
    for entry in (*original, *added):
        if entries.setdefault(entry.label, entry) is not entry:
            reason = f"the label {entry.label!r} is used twice; give each solver its own label"
            raise OptionError((*entry.path, "label"), reason)
    for key, labels in (("labels", settings.labels or ()), ("max_trials", settings.max_trials)):
        for label in labels:
            if label not in entries and not settings.inherited:
                raise OptionError((key,), unknown_name("solver label", label, entries))
    return selected + added


def _at_most(room: int, groups: Iterable[Iterable[SolverEntry]]) -> list[SolverEntry]:
    entries = list(itertools.islice(itertools.chain.from_iterable(groups), room + 1))
    if len(entries) > room:
        raise OptionError(("solvers",), f"there are more than the limit of {MAX_CELLS:,}")
    return entries


def _expand_entry(
    given: Any,
    path: KeyPath,
    settings: ScaleSettings,
    scope: Scope,
    rivals: tuple[list[SolverEntry], list[SolverEntry]] | None = None,
) -> Iterator[SolverEntry]:
    """Yield the entries that one item of ``solvers`` or ``add_solvers`` stands for.

    For an added solver, ``rivals`` holds all of the original entries, and then those that ``labels`` selects.
    """
    with under(*path):
        if not isinstance(given, str | dict):
            raise InputError(f"a solver is a name or a mapping with a name, not {given!r}")
        written = _SolverKeys.parse({"name": given} if isinstance(given, str) else given)
        with under("name"):
            solver = scope.component(written.name, path)
        solver = solver.with_options(**expand_ranges(plain(written.model_extra)))
        with under("only"):
            only = {k.removeprefix("$"): as_list(v) for k, v in expand_ranges(plain(written.only)).items()}
    base_label = written.label or (solver.short_name if isinstance(solver.code, LiveObject) else written.name)
    if rivals and written.penalty is None:
        choices = list(_rival_penalties(*rivals))
    else:
        choices = [_stated_penalty(written, path, settings)]
    for choice in choices:
        with under(*choice.path):
            parts = _user_parts(choice.penalty, choice.path, scope)
        with under(*path):
            tree = {"penalty": choice.penalty, "options": solver.options}
            combinations = list(_combinations(tree, base_label))
        for label, filled in combinations:
            label += choice.label_suffix
            variant = replace(solver, options=filled["options"], parts=parts).in_namespace(label)
            method = Method(variant, filled["penalty"], written.x0 or choice.x0)
            max_trials = settings.max_trials.get(label, written.max_trials)
            yield SolverEntry(label, method, only, max_trials, path, choice.path, choice.rival_conditions)


def _stated_penalty(written: _SolverKeys, path: KeyPath, settings: ScaleSettings) -> _PenaltyChoice:
    """Return the entry's own penalty, or else the config's, or else the default of ``cardinality``."""
    inherited = written.penalty is None and settings.penalty is not None
    penalty_path = ("penalty",) if inherited else (*path, "penalty")
    penalty = plain(settings.penalty if inherited else written.penalty) or "cardinality"
    penalty = {"name": penalty} if isinstance(penalty, str) else penalty
    if not isinstance(penalty, dict) or "name" not in penalty:
        raise OptionError(
            penalty_path, "a penalty is a mapping with a name, as in {name: lq, q: 1/2, lam: 0.1}"
        )
    with under(*penalty_path):
        return _PenaltyChoice(expand_ranges(penalty), penalty_path)


def _rival_penalties(original: list[SolverEntry], selected: list[SolverEntry]) -> Iterator[_PenaltyChoice]:
    """Yield each distinct penalty of the ``selected`` solvers, for an added solver that names none."""
    by_penalty: dict[str, list[SolverEntry]] = {}
    for entry in selected:
        by_penalty.setdefault(json.dumps(entry.method.penalty, sort_keys=True), []).append(entry)
    for rivals in by_penalty.values():
        first = rivals[0]
        # The suffix depends on all original solvers, so that a label is the same whichever are selected.
        suffix = _label_suffix(first.method.penalty, [entry.method.penalty for entry in original])
        x0 = first.method.x0 if all(each.method.x0 == first.method.x0 for each in rivals) else None
        yield _PenaltyChoice(first.method.penalty, first.penalty_path, suffix, x0, [e.only for e in rivals])


def _label_suffix(penalty: dict[str, Any], penalties: list[dict[str, Any]]) -> str:
    """Return just enough to tell the penalty from the others, such as " lq q=1/2". The weight comes last."""
    others, suffix = [other for other in penalties if other != penalty], ""
    for key in sorted(penalty, key=lambda key: (key != "name", key == "lam")):
        alike = [other for other in others if other.get(key) == penalty[key]]
        if len(alike) < len(others):
            suffix += f" {penalty[key]}" if key == "name" else f" {key}={_format_briefly(penalty[key])}"
            others = alike
    return suffix


def _format_briefly(value: Any) -> str:
    """Format a value for a label. A rule with its scale becomes ``lam_max,0.1``."""
    return ",".join(map(_format_briefly, value.values())) if isinstance(value, dict) else format_value(value)


def _user_parts(penalty: dict[str, Any], path: KeyPath, scope: Scope) -> dict[str, Component]:
    """Return the components for the penalty and its rule, as far as they are the user's code."""
    if isinstance(penalty["name"], list) and any(map(is_reference, penalty["name"])):
        raise InputError(
            "a penalty of your own cannot be part of a grid of names; give it an entry of its own"
        )
    named = penalty_part_names(penalty)
    return {role: scope.component(name, path) for role, name in named.items() if is_reference(name)}


def _combinations(tree: dict[str, Any], base_label: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the label and the settings of each combination of the lists in ``tree``."""
    grid = dict(grid_axes(tree))
    if (size := math.prod(map(len, grid.values()))) > MAX_CELLS or not size:
        raise InputError(f"its lists make {size:,} solvers; there must be from 1 to {MAX_CELLS:,}")
    for combination in itertools.product(*grid.values()):
        chosen = dict(zip(grid, combination, strict=True))
        filled = fill_grid(tree, chosen, ())
        varied = {keys[-1]: value for keys, value in chosen.items() if len(grid[keys]) > 1}
        yield _label(base_label, varied, filled), filled


def grid_axes(tree: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    """Yield the key path and the values of each list among the options and the penalty's parameters."""
    for part, values in tree.items():
        for key, value in values.items():
            if isinstance(value, list) and not (part == "penalty" and _is_by_column(values, key)):
                yield (part, key), value
            elif part == "penalty" and isinstance(value, dict) and isinstance(value.get("scale"), list):
                yield (part, key, "scale"), value["scale"]


def _is_by_column(penalty: dict[str, Any], key: str) -> bool:
    """Return whether the list at this key is one value, such as a label for each column, and not a grid."""
    is_flat = not any(isinstance(item, list) for item in penalty[key])
    return key in STRUCTURE_KEYS and is_flat and not any(map(is_reference, as_list(penalty["name"])))


def fill_grid(node: Any, chosen: dict[tuple[str, ...], Any], keys: tuple[str, ...]) -> Any:
    """Return the settings with the list at each key path in ``chosen`` replaced by the chosen value."""
    if keys in chosen:
        return chosen[keys]
    if isinstance(node, dict):
        return {key: fill_grid(value, chosen, (*keys, key)) for key, value in node.items()}
    return node


def _label(label: str, varied: dict[str, Any], filled: dict[str, Any]) -> str:
    """Fill in the label's ``{key}`` fields, and append the grid's values that it does not mention."""
    unmentioned = [
        f"{key}={format_value(value)}" for key, value in varied.items() if f"{{{key}}}" not in label
    ]
    for key, value in {**filled["options"], **filled["penalty"], **varied}.items():
        label = label.replace(f"{{{key}}}", format_value(value))
    return " ".join([label, *unmentioned])


def format_value(value: Any) -> str:
    """Format a value for a label. A half, third or quarter is written as a fraction, such as ``2/3``."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and len(value) > _MOST_LISTED:
        return f"[{len(value)} values, {zlib.crc32(json.dumps(value).encode()):08x}]"
    if not isinstance(value, float) or not math.isfinite(value):
        return str(value)
    fraction = Fraction(value).limit_denominator(4)
    return str(fraction) if 0 < value < 1 and float(fraction) == value else f"{value:.10g}"
