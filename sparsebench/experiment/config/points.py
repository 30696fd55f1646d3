"""Expanding a config's ``problem``, ``sweep`` and ``cases`` into points.

A key that starts with ``$`` is a *variable*, which formulas can use but the generator does not get. A value
is *tied* if it is a formula over other values, as in ``m: n/4``.
"""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from sparsebench._core.errors import InputError
from sparsebench._core.options import KeyPath, OptionError, under
from sparsebench.experiment.config import formulas
from sparsebench.experiment.config.document import plain
from sparsebench.experiment.config.objects import Scope, is_reference
from sparsebench.experiment.config.settings import MAX_CELLS, ConfigSettings
from sparsebench.experiment.trial.components import Component, build_generator, build_loss
from sparsebench.experiment.trial.task import Method, Pairing
from sparsebench.experiment.user_code.user_file import locate
from sparsebench.losses import Loss
from sparsebench.losses.base import LOSSES
from sparsebench.problems import Generator
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers.structure import structures_of
from sparsebench.spec.ranges import Range, is_range
from sparsebench.spec.selection import as_list
from sparsebench.store.records import LEADING_COLUMNS


@dataclass(frozen=True)
class ProblemPoint:
    """One setting of the problem's parameters, with the generator that draws its instances."""

    values: dict[str, Any]
    """Every parameter and variable, as the results show them."""
    component: Component
    generator: Generator
    """The built generator. For a user's code it is only a stand-in that holds the parameters."""
    probed: frozenset[str] | None = None
    """What a probe found the instances of a user's generator to have."""

    @property
    def provides(self) -> frozenset[str] | None:
        """Which of ``truth``, ``test`` and ``picture`` the instances have; None where that is not known."""
        return self.generator.provides() if self.probed is None else self.probed

    @property
    def loss_type(self) -> type[Loss] | None:
        """The class of the loss, or None if it is unknown until an instance has been generated."""
        if (stated := self.component.parts.get("loss")) is None:
            return self.generator.loss_type()
        return None if stated.code else LOSSES.load(stated.name)

    def pairing(self, method: Method, *, optional: bool = False) -> Pairing:
        like = self.generator.x_like()
        structures = frozenset() if like is None else structures_of(like)
        return Pairing(method, self.loss_type, optional, structures, self.component.kind)


def axes_of(settings: ConfigSettings) -> list[str]:
    """Return the names of the parameters and variables that ``cases`` and ``sweep`` vary."""
    keys = itertools.chain(*settings.cases, settings.sweep)
    return list(dict.fromkeys(key.removeprefix("$") for key in keys))


def expand_points(settings: ConfigSettings, scope: Scope) -> list[ProblemPoint]:
    """Return every case crossed with every combination of the sweep, with tied values computed."""
    points: dict[str, ProblemPoint] = {}
    for given, key_paths in _assignments(settings):
        try:
            point = _resolve(given, key_paths, scope)
        except OptionError as error:
            key, *rest = error.path or ("",)
            key_path = key_paths.get(str(key)) or ("problem", *error.path[:1])
            hint = _hint(given.get(str(key)), error, is_swept=key_path[0] == "sweep")
            raise OptionError((*key_path, *rest), error.reason + hint) from None
        identity = json.dumps(point.values, sort_keys=True)
        if points.setdefault(identity, point) is not point:
            swept = {axis: point.values.get(axis) for axis in axes_of(settings)}
            raise OptionError(("sweep" if settings.sweep else "cases",), f"the point {swept} occurs twice")
    return list(points.values())


def _assignments(settings: ConfigSettings) -> Iterator[tuple[dict[str, Any], dict[str, KeyPath]]]:
    """Yield each point's values as written, with the path of the config key that gave each value."""
    sweep = {}
    for key, given in settings.sweep.items():
        with under("sweep", key):
            sweep[key] = Range.parse(given).values() if isinstance(given, dict) else as_list(plain(given))
            if not sweep[key]:
                raise InputError("has no values")
    cases = settings.cases or [{}]
    size = len(cases) * math.prod(map(len, sweep.values()))
    if size > MAX_CELLS:
        raise OptionError(("sweep",), f"makes {size:,} points; the limit is {MAX_CELLS:,}")
    for index, case in enumerate(cases):
        for key in case.keys() & sweep:
            raise OptionError(("cases", index, key), "is also swept; give it in one place")
        key_paths: dict[str, KeyPath] = {
            **{key: ("problem", key) for key in settings.problem},
            **{key: ("cases", index, key) for key in case},
            **{key: ("sweep", key) for key in sweep},
        }
        fixed = plain({**settings.problem, **case})
        for combination in itertools.product(*sweep.values()):
            yield {**fixed, **dict(zip(sweep, combination, strict=True))}, key_paths


def _resolve(given: dict[str, Any], key_paths: Mapping[str, KeyPath], scope: Scope) -> ProblemPoint:
    for key, value in given.items():
        if is_range(value):
            raise OptionError((key,), "is a range; to try its values, move it under sweep")
    values = _evaluate_ties(given)
    parameters = {key: values[key] for key in given if not key.startswith("$")}
    name = parameters.pop("generator", None)
    with under("generator"):
        if not isinstance(name, str):
            raise InputError("is required, as a name; `sparsebench list problems` shows them")
        component = scope.component(name, key_paths["generator"], parameters)
    for key, path in component.paths.items():
        with under(key):
            component = component.with_options(**{key: str(locate(path, scope.folder_at(key_paths[key])))})
    if _states_its_loss(component):
        with under("loss"):
            component = _with_loss(component, values, key_paths["loss"], scope)
    generator = build_generator(component, for_planning=True)
    _check_loss_takes_x(ProblemPoint(values, component, generator))
    resolved = generator.model_dump(mode="json", exclude=set(generator.shown_if_given) - parameters.keys())
    for key in given:
        variable = key.removeprefix("$")
        if variable in LEADING_COLUMNS or (variable != key and variable in {*resolved, *parameters}):
            raise OptionError((key,), f"the results already have a column {variable!r}; choose another name")
    values.update({key: value for key, value in resolved.items() if key not in component.paths})
    if loss := component.loss_settings:
        values["loss"] = loss if len(loss) > 1 else loss["name"]
    return ProblemPoint(values, component, generator)


def _check_loss_takes_x(point: ProblemPoint) -> None:
    loss, like = point.loss_type, point.generator.x_like()
    if loss and like is not None and structures_of(like) and not loss.supports_arrays:
        raise OptionError(("loss",), f"{loss.__name__} takes neither several channels nor complex data")


def _states_its_loss(generator: Component) -> bool:
    """Return whether ``loss`` names a loss to put on the generator's A and b, not a generator's parameter."""
    loss = generator.options.get("loss")
    name = loss.get("name") if isinstance(loss, dict) else loss
    if is_reference(name):
        return True
    if loss is None or not GENERATORS.is_built_in(generator.name):
        return False
    return isinstance(loss, dict) or "loss" not in GENERATORS.load(generator.name).model_fields


def _with_loss(generator: Component, values: Mapping[str, Any], path: KeyPath, scope: Scope) -> Component:
    options = dict(generator.options)
    written = options.pop("loss")
    stated = formulas.substitute(written if isinstance(written, dict) else {"name": written}, values)
    if not isinstance(name := stated.pop("name", None), str):
        raise InputError("must be a name, or a mapping with a name and the loss's parameters")
    generator = replace(generator, options=options, parts={"loss": scope.component(name, path, stated)})
    if not generator.parts["loss"].code:
        build_loss(generator)
    return generator


def _evaluate_ties(given: dict[str, Any]) -> dict[str, Any]:
    """Return the values by their names without ``$``, with formulas computed in the order that they need."""
    values = {key.removeprefix("$"): value for key, value in given.items()}
    keys = {key.removeprefix("$"): key for key in given}
    ties = {}
    for name, value in values.items():
        if isinstance(value, str) and name not in ("generator", "path") and not is_reference(value):
            names = formulas.names_in(value)
            is_arithmetic = names is not None and not value.isidentifier() and names <= values.keys()
            # Without a name, a product or a bracket it is text, as the date 2020-10 is.
            is_formula = is_arithmetic and bool(names or {"*", "("} & set(value))
            is_copy = value in values and value != name and isinstance(values[value], int | float)
            if is_formula or is_copy or value.startswith("$"):
                ties[name] = names or frozenset()
    try:
        order = [name for name in TopologicalSorter(ties).static_order() if name in ties]
    except CycleError as error:
        cycle = error.args[1]
        raise OptionError((keys[cycle[0]],), f"is tied to itself: {' -> '.join(cycle)}") from None
    for name in order:
        with under(keys[name]):
            values[name] = formulas.evaluate(values[name], values)
    return values


def _hint(written: Any, error: OptionError, *, is_swept: bool) -> str:
    """Return advice to append to an error about this value, or "" if there is none."""
    if is_swept and error.reason.startswith("unknown key"):
        return ". To try several values of a solver's option, list them under that solver"
    if isinstance(written, list):
        return "; to try several values, move it under sweep"
    if isinstance(written, str) and "fractional part" in error.reason:
        return f"; write round({written})"
    if isinstance(written, str) and "unable to parse" in error.reason:
        return "; a tied value may use the problem's other parameters alone"
    return ""
