"""Solvers and generators as plain descriptions, which any process on any machine can build."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict

from sparsebench._errors import InputError
from sparsebench._options import OptionError
from sparsebench._registry import Registry
from sparsebench.experiment.trial.user_code import UserFunction
from sparsebench.linalg import as_vector
from sparsebench.losses import Loss
from sparsebench.problems import Generator, Instance
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Solver
from sparsebench.solvers.api import make_solver
from sparsebench.solvers.function import check_call


@dataclass(frozen=True)
class Component:
    name: str
    options: dict[str, Any]
    code: UserFunction | None = None

    @classmethod
    def named(cls, name: str, options: dict[str, Any], folder: Path) -> Self:
        in_file = ":" in name or name.endswith(".py")
        return cls(name, options, UserFunction.read(name, folder) if in_file else None)

    def is_foreign(self, registry: Registry) -> bool:
        """Whether it is a user's file or an installed plugin, of which nothing is assumed."""
        return self.code is not None or not registry.is_built_in(self.name)

    def with_options(self, **options: Any) -> Self:
        return replace(self, options={**self.options, **options})


class FunctionGenerator(Generator):
    """A plain ``def generate(rng, **parameters)``. Only its instances can tell what they hold."""

    name: ClassVar[str] = "function"
    model_config = ConfigDict(extra="allow")

    _function: Callable[..., Any]

    def generate(self, rng: np.random.Generator) -> Instance:
        leading, named = _placed(self._function, rng)
        made = self._function(*leading, **named, **(self.model_extra or {}))
        match made:
            case Instance():
                return made
            case Loss():
                return Instance(made)
            case (Loss() as loss, truth):
                return Instance(loss, as_vector(truth, "the true signal", loss.n, "columns"))
        raise InputError(f"a generator returns a loss, (loss, truth) or an Instance, not {made!r:.60}")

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


def _placed(function: Callable[..., Any], rng: Any) -> tuple[list[Any], dict[str, Any]]:
    """A generator takes the random generator first, or else as a later parameter called ``rng``."""
    return ([], {"rng": rng}) if "rng" in list(inspect.signature(function).parameters)[1:] else ([rng], {})


def build_solver(component: Component) -> Solver:
    return make_solver(component.code.load() if component.code else component.name, component.options)


def build_generator(component: Component, *, inert: bool = False) -> Generator:
    """With ``inert``, a user's file is not imported, and the record serves for planning alone."""
    if component.code and inert:
        return FunctionGenerator.parse(component.options)
    try:
        found = component.code.load() if component.code else GENERATORS.load(component.name)
    except InputError as error:
        raise OptionError(("generator",), str(error)) from None
    if inspect.isclass(found) and issubclass(found, Generator):
        return found.parse(component.options)
    check_call(found, len(_placed(found, None)[0]), component.options)
    generator = FunctionGenerator.parse(component.options)
    generator._function = found
    return generator
