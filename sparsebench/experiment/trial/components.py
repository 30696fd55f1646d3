"""Solvers, generators and metrics as plain descriptions, which any process on any machine can build."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict

from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError
from sparsebench._core.registry import Registry
from sparsebench.experiment.user_code.interpreters.solver import ProgramSolver
from sparsebench.experiment.user_code.live_object import LiveObject, definition_of
from sparsebench.experiment.user_code.namespaces import NAMESPACES
from sparsebench.experiment.user_code.user_file import UserFile
from sparsebench.linalg import Vector, as_vector
from sparsebench.losses import Loss
from sparsebench.losses.base import LOSSES
from sparsebench.metrics import METRICS, Metric
from sparsebench.problems import Generator, Instance
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Solver
from sparsebench.solvers.function import check_call
from sparsebench.solvers.registry import SOLVERS, make_solver

UserCode = UserFile | LiveObject


@dataclass(frozen=True)
class Component:
    name: str
    options: dict[str, Any]
    code: UserCode | None = None
    parts: Mapping[str, "Component"] = field(default_factory=dict)
    """A generator's stated ``loss``; a solver's ``penalty`` and ``rule`` if they are the user's."""
    namespace: str = ""
    """Components of one namespace share the user's modules. Each solver entry has its own."""

    def self_and_parts(self) -> list["Component"]:
        return [*self.parts.values(), self]

    def user_code(self) -> tuple[tuple[str, UserCode], ...]:
        """The users' code in it and its parts, by the names that the config gives."""
        return tuple((each.name, each.code) for each in self.self_and_parts() if each.code)

    @property
    def loss_settings(self) -> dict[str, Any] | None:
        loss = self.parts.get("loss")
        return {"name": loss.name, **loss.options} if loss else None

    @property
    def paths(self) -> dict[str, str]:
        """A generator's options that name files."""
        keys = ("path", "labels") if self.name == "dataset" else ("path",)
        return {key: path for key in keys if isinstance(path := self.options.get(key), str)}

    def in_namespace(self, namespace: str) -> Self:
        return replace(
            self, namespace=namespace, parts={k: v.in_namespace(namespace) for k, v in self.parts.items()}
        )

    @property
    def short_name(self) -> str:
        """Its name without the file that holds it."""
        return self.code.name if self.code else self.name

    def load(self, registry: Registry) -> Any:
        """The function or class. For a user's code this is meant for workers: it may print, hang or crash."""
        if self.code:
            return self.code.load(self.namespace)
        if not registry.is_built_in(self.name):
            NAMESPACES.use(self.namespace, None)
        return registry.load(self.name)

    def location(self, registry: Registry) -> tuple[str, int]:
        """The file and the line that define it."""
        return self.code.location() if self.code else definition_of(registry.load(self.name))

    def is_user_code(self, registry: Registry) -> bool:
        """Whether it is a user's code or an installed plugin, of which nothing is assumed."""
        return bool(self.user_code()) or not registry.is_built_in(self.name)

    def with_options(self, **options: Any) -> Self:
        return replace(self, options={**self.options, **options})


class FunctionGenerator(Generator):
    """A plain ``def generate(rng, **parameters)``. Only its instances can tell what they hold."""

    name: ClassVar[str] = "function"
    model_config = ConfigDict(extra="allow")

    _function: Callable[..., Any]

    def generate(self, rng: np.random.Generator) -> Instance:
        leading, named = _rng_arguments(self._function, rng)
        returned = self._function(*leading, **named, **(self.model_extra or {}))
        match returned:
            case Instance():
                return returned
            case Loss():
                return Instance(returned)
            case (Loss() as loss, truth):
                return Instance(loss, as_vector(truth, "the true signal", loss.n, "columns"))
        raise InputError(f"a generator returns a loss, (loss, truth) or an Instance, not {returned!r:.60}")

    def loss_type(self) -> None:
        return None

    def provides(self) -> None:
        return None

    def n_features(self) -> None:
        return None

    def memory(self) -> int:
        m, n = getattr(self, "m", None), getattr(self, "n", None)
        return 8 * m * n if isinstance(m, int) and isinstance(n, int) else 0

    def files(self) -> list[Path]:
        path = getattr(self, "path", None)
        return [Path(path)] if isinstance(path, str) and Path(path).is_file() else []


def _rng_arguments(function: Callable[..., Any], rng: Any) -> tuple[list[Any], dict[str, Any]]:
    """Return the positional and keyword arguments that pass ``rng``: first, unless a later one has that name."""
    if "rng" in list(inspect.signature(function).parameters)[1:]:
        return [], {"rng": rng}
    return [rng], {}


def build_solver(component: Component) -> Solver:
    found = component.load(SOLVERS)
    if isinstance(found, ProgramSolver):
        options = dict(component.options)
        continuation = options.pop("continuation", False)
        return make_solver(found.with_options(options), {"continuation": continuation})
    return make_solver(found, component.options)


def build_generator(component: Component, *, for_planning: bool = False) -> Generator:
    """With ``for_planning``, a user's file is not imported, and the record serves for planning alone."""
    if component.code and for_planning:
        return FunctionGenerator.parse(component.options)
    try:
        found = component.load(GENERATORS)
    except InputError as error:
        raise OptionError(("generator",), str(error)) from None
    if inspect.isclass(found) and issubclass(found, Generator):
        return found.parse(component.options)
    check_call(found, len(_rng_arguments(found, None)[0]), component.options)
    generator = FunctionGenerator.parse(component.options)
    generator._function = found
    return generator


def build_loss(generator: Component) -> Callable[[Any, Vector], Loss] | None:
    """What makes the loss from A and b, where the config names another than the generator's own."""
    if (stated := generator.parts.get("loss")) is None:
        return None
    kind = stated.load(LOSSES)
    check_call(kind, 2, stated.options)
    return partial(kind, **stated.options)


def build_metric(component: Component) -> Metric:
    found = component.load(METRICS)
    if not isinstance(found, Metric):
        check_call(found, 2, component.options)
        return Metric.of_function(component.short_name, partial(found, **component.options))
    if not component.options:
        return found
    check_call(found.measure, 1, component.options)
    for name, value in component.options.items():  # All options of built-in metrics are thresholds.
        if type(value) not in (int, float) or not value > 0:
            raise OptionError((name,), f"must be a positive number, not {value!r:.60}")
    return replace(found, measure=partial(found.measure, **component.options))
