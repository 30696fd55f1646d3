"""Plain descriptions of solvers, generators and metrics, from which any process can build them."""

import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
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
from sparsebench.linalg import Vector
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
    """The name and options of a solver, generator, loss, penalty, rule or metric."""

    name: str
    options: dict[str, Any]
    code: UserCode | None = None
    """The user's code, or None if ``name`` refers to a built-in entry or an installed plugin."""
    parts: Mapping[str, "Component"] = field(default_factory=dict)
    """For a generator, the ``loss`` that the config puts on its data. For a solver, the ``penalty`` and the
    ``rule`` if the user wrote them."""
    namespace: str = ""
    """Components in one namespace share the user's modules. Each solver entry has a namespace of its own."""

    def user_code(self) -> tuple[tuple[str, UserCode], ...]:
        """Return the user's code in this component and its parts, each with its name in the config."""
        return tuple((each.name, each.code) for each in (*self.parts.values(), self) if each.code)

    @property
    def loss_settings(self) -> dict[str, Any] | None:
        """The name and options of the loss that the config puts on a generator's data, if any."""
        loss = self.parts.get("loss")
        return {"name": loss.name, **loss.options} if loss else None

    @property
    def paths(self) -> dict[str, str]:
        """The options of a generator that name files."""
        keys = ("path", "labels") if self.name == "dataset" else ("path",)
        return {key: path for key in keys if isinstance(path := self.options.get(key), str)}

    @cached_property
    def kind(self) -> str:
        """Text that is equal for generators whose numbers alone differ, unless only one of them is zero."""
        numbers = {key: bool(value) for key, value in self.options.items() if isinstance(value, int | float)}
        return json.dumps(
            [self.name, self.options | numbers, self.loss_settings], sort_keys=True, default=repr
        )

    def in_namespace(self, namespace: str) -> Self:
        parts = {role: part.in_namespace(namespace) for role, part in self.parts.items()}
        return replace(self, namespace=namespace, parts=parts)

    @property
    def short_name(self) -> str:
        """The name without the file, such as ``solve`` for ``mine.py:solve``."""
        return self.code.name if self.code else self.name

    def load(self, registry: Registry) -> Any:
        """Return the function or class. Load a user's code in a worker, since it may print, hang or crash."""
        if self.code:
            return self.code.load(self.namespace)
        if not registry.is_built_in(self.name):
            NAMESPACES.use(self.namespace, None)
        return registry.load(self.name)

    def location(self, registry: Registry) -> tuple[str, int]:
        return self.code.location() if self.code else definition_of(registry.load(self.name))

    def is_user_code(self, registry: Registry) -> bool:
        """Return whether this holds a user's code or a plugin, neither of which is trusted to behave."""
        return bool(self.user_code()) or not registry.is_built_in(self.name)

    def with_options(self, **options: Any) -> Self:
        return replace(self, options={**self.options, **options})


class FunctionGenerator(Generator):
    """A generator that wraps a plain ``def generate(rng, **parameters)``.

    Its loss and its size are unknown until it has generated an instance.
    """

    name: ClassVar[str] = "function"
    model_config = ConfigDict(extra="allow")

    _function: Callable[..., Any]

    def generate(self, rng: np.random.Generator) -> Instance:
        function, options = self._function, self.model_extra or {}
        returned = function(rng=rng, **options) if _takes_rng_by_name(function) else function(rng, **options)
        match returned:
            case Instance():
                return returned
            case Loss():
                return Instance(returned)
            case (Loss() as loss, truth):
                return Instance(loss, loss.checked_x(truth, "the true signal"))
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


def _takes_rng_by_name(function: Callable[..., Any]) -> bool:
    """Return whether a later parameter is named rng. Otherwise the first one gets it, whatever its name."""
    return "rng" in list(inspect.signature(function).parameters)[1:]


def build_solver(component: Component) -> Solver:
    found = component.load(SOLVERS)
    if isinstance(found, ProgramSolver):
        options = dict(component.options)
        continuation = options.pop("continuation", False)
        return make_solver(found.with_options(options), {"continuation": continuation})
    return make_solver(found, component.options)


def build_generator(component: Component, *, for_planning: bool = False) -> Generator:
    """Build the generator. With ``for_planning``, a user's code is not loaded, so it cannot generate."""
    if component.code and for_planning:
        return FunctionGenerator.parse(component.options)
    try:
        found = component.load(GENERATORS)
    except InputError as error:
        raise OptionError(("generator",), str(error)) from None
    if inspect.isclass(found) and issubclass(found, Generator):
        return found.parse(component.options)
    check_call(found, leading=0 if _takes_rng_by_name(found) else 1, options=component.options)
    generator = FunctionGenerator.parse(component.options)
    generator._function = found
    return generator


def build_loss(generator: Component) -> Callable[[Any, Vector], Loss] | None:
    """Return a function from A and b to the loss that the config names, or None if it names none."""
    if (stated := generator.parts.get("loss")) is None:
        return None
    kind = stated.load(LOSSES)
    check_call(kind, leading=2, options=stated.options)
    return partial(kind, **stated.options)


def build_metric(component: Component) -> Metric:
    found = component.load(METRICS)
    if not isinstance(found, Metric):
        check_call(found, leading=2, options=component.options)
        return Metric.of_function(component.short_name, partial(found, **component.options))
    if not component.options:
        return found
    check_call(found.measure, leading=1, options=component.options)
    for name, value in component.options.items():  # All other options of built-in metrics are thresholds.
        if name != "counter" and (type(value) not in (int, float) or not value > 0):
            raise OptionError((name,), f"must be a positive number, not {value!r:.60}")
    return replace(found, measure=partial(found.measure, **component.options))
