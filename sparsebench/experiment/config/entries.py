"""From a config's ``solvers`` to labelled methods: grids expanded, and settings resolved at each point."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pydantic import ConfigDict, Field

from sparsebench._errors import InputError, unknown_name
from sparsebench._options import Count, KeyPath, OptionError, Options, under
from sparsebench.experiment.config import formulas
from sparsebench.experiment.config.document import plain
from sparsebench.experiment.config.objects import Scope
from sparsebench.experiment.config.points import ProblemPoint
from sparsebench.experiment.config.settings import MAX_CELLS, Mapped, ScaleSettings
from sparsebench.experiment.trial.live_code import LiveObject
from sparsebench.experiment.trial.solving import Start
from sparsebench.experiment.trial.task import Method
from sparsebench.spec.selection import Text, as_list


class _Written(Options):
    model_config = ConfigDict(extra="allow")

    name: str
    label: Text | None = None
    penalty: Any = None
    x0: Start | None = None
    only: Mapped = Field(default_factory=dict)
    max_trials: Count | None = None


@dataclass(frozen=True)
class Entry:
    """One labelled solver. Its method may still refer to a point's values."""

    label: str
    method: Method
    only: dict[str, list[Any]]
    max_trials: int | None
    path: KeyPath
    penalty_path: KeyPath

    @property
    def added(self) -> bool:
        """Whether it joins an experiment that was designed without it."""
        return self.path[0] == "add_solvers"

    def runs_at(self, point: ProblemPoint) -> bool:
        for key in self.only.keys() - point.values:
            raise OptionError((*self.path, "only", key), unknown_name("parameter", key, point.values))
        return all(point.values[key] in values for key, values in self.only.items())

    def at(self, point: ProblemPoint) -> Method:
        with under(*self.path):
            solver = self.method.solver.with_options(**_substitute(self.method.solver.options, point))
        with under(*self.penalty_path):
            penalty = _substitute(self.method.penalty, point)
            if penalty["name"] == "cardinality" and "s" not in penalty:
                penalty["s"] = point.generator.sparsity()
                if penalty["s"] is None:
                    example = "penalty: {name: cardinality, s: cv}"
                    raise InputError(f"this problem has no s, so the solver needs a penalty, as in {example}")
        return Method(solver, penalty, self.method.x0)


def expand_entries(settings: ScaleSettings, scope: Scope) -> list[Entry]:
    entries: dict[str, Entry] = {}
    listed = {"solvers": settings.solvers, "add_solvers": settings.add_solvers}
    for path, given in (
        ((key, i), each) for key, solvers in listed.items() for i, each in enumerate(solvers)
    ):
        for entry in _expand(given, path, settings, scope):
            if entries.setdefault(entry.label, entry) is not entry:
                reason = f"the label {entry.label!r} is used twice; give each solver its own label"
                raise OptionError((*entry.path, "label"), reason)
            if len(entries) > MAX_CELLS:
                raise OptionError(("solvers",), f"there are more than the limit of {MAX_CELLS:,}")
    for key, labels in (("labels", settings.labels or ()), ("max_trials", settings.max_trials)):
        for label in labels:
            if label not in entries:
                raise OptionError((key,), unknown_name("solver label", label, entries))
    return [
        entry
        for label, entry in entries.items()
        if settings.labels is None or label in settings.labels or entry.added
    ]


def _expand(given: Any, path: KeyPath, settings: ScaleSettings, scope: Scope) -> Iterator[Entry]:
    with under(*path):
        if not isinstance(given, str | dict):
            raise InputError(f"a solver is a name or a mapping with a name, not {given!r}")
        written = _Written.parse({"name": given} if isinstance(given, str) else given)
        with under("name"):
            solver = scope.component(written.name)
    inherited = written.penalty is None and settings.penalty is not None
    penalty_path = ("penalty",) if inherited else (*path, "penalty")
    penalty = plain(settings.penalty if inherited else written.penalty) or "cardinality"
    penalty = {"name": penalty} if isinstance(penalty, str) else penalty
    if not isinstance(penalty, dict) or "name" not in penalty:
        raise OptionError(
            penalty_path, "a penalty is a mapping with a name, as in {name: lq, q: 1/2, lam: 0.1}"
        )
    tree = {"penalty": penalty, "options": plain(written.model_extra)}
    with under(*path):
        grid = dict(_grid_axes(tree))
        if (size := math.prod(map(len, grid.values()))) > MAX_CELLS or not size:
            raise InputError(f"its lists make {size:,} solvers; there must be from 1 to {MAX_CELLS:,}")
    only = {key.removeprefix("$"): as_list(plain(values)) for key, values in written.only.items()}
    stem = written.label or (solver.own_name if isinstance(solver.code, LiveObject) else written.name)
    for combination in itertools.product(*grid.values()):
        chosen = dict(zip(grid, combination, strict=True))
        filled = _fill(tree, chosen, ())
        label = _label(
            stem, {keys[-1]: value for keys, value in chosen.items() if len(grid[keys]) > 1}, filled
        )
        method = Method(solver.with_options(**filled["options"]), filled["penalty"], written.x0)
        yield Entry(
            label, method, only, settings.max_trials.get(label, written.max_trials), path, penalty_path
        )


def _grid_axes(tree: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    for part, values in tree.items():
        for key, value in values.items():
            if isinstance(value, list):
                yield (part, key), value
            elif part == "penalty" and isinstance(value, dict) and isinstance(value.get("scale"), list):
                yield (part, key, "scale"), value["scale"]


def _fill(node: Any, chosen: dict[tuple[str, ...], Any], keys: tuple[str, ...]) -> Any:
    if keys in chosen:
        return chosen[keys]
    if isinstance(node, dict):
        return {key: _fill(value, chosen, (*keys, key)) for key, value in node.items()}
    return node


def _label(label: str, varied: dict[str, Any], filled: dict[str, Any]) -> str:
    """The label with its ``{key}`` filled in, and then the grid's values that it does not mention."""
    unmentioned = [f"{key}={_show(value)}" for key, value in varied.items() if f"{{{key}}}" not in label]
    for key, value in {**filled["options"], **filled["penalty"], **varied}.items():
        label = label.replace(f"{{{key}}}", _show(value))
    return " ".join([label, *unmentioned])


def _show(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, float) or not math.isfinite(value):
        return str(value)
    fraction = Fraction(value).limit_denominator(4)
    return str(fraction) if 0 < value < 1 and float(fraction) == value else f"{value:.10g}"


def _substitute(values: dict[str, Any], point: ProblemPoint) -> dict[str, Any]:
    resolved = {}
    for key, value in values.items():
        with under(key):
            if isinstance(value, dict):
                resolved[key] = _substitute(value, point)
            elif isinstance(value, str) and "$" in value and formulas.names_in(value):
                resolved[key] = formulas.evaluate(value, point.values)
            else:
                resolved[key] = value
    return resolved
