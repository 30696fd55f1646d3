"""The adapter that makes a function ``(A, b, options)`` in another language a ``Solver``."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path
from time import perf_counter
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict

from sparsebench._core.errors import InputError
from sparsebench.experiment.user_code.interpreters.languages import Language
from sparsebench.experiment.user_code.interpreters.session import call_interpreter
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import Bounded, Grouped, Penalty
from sparsebench.solvers import Iterate, Iterates, Solver
from sparsebench.solvers.base import STRUCTURES, UNTIMED_SECONDS
from sparsebench.solvers.function import as_answer

_MAX_FORMED_ENTRIES = 50_000_000
_LOSS_PARAMETERS = ("tau", "reduction", "weight", "offset")


class ProgramSolver(Solver):
    """A solver that calls a function in an interpreter, and passes its options on unchecked."""

    model_config = ConfigDict(extra="allow")

    name: ClassVar[str] = "program"
    losses = (Loss,)
    penalties = (Penalty,)
    structures = tuple(STRUCTURES)
    counts_iterations = False

    _language: Language
    _program: dict[str, Any]

    @classmethod
    def calling(
        cls, language: Language, file: Path, function: str, files: Sequence[str], used: Sequence[str]
    ) -> Self:
        """Return a solver that calls ``function`` in ``file``. Of ``files``, it is known to need ``used``."""
        solver = cls()
        solver._language = language
        solver._program = {
            "folder": str(file.parent),
            "file": file.name,
            "name": function,
            "files": list(files),
            "used": list(used),
        }
        return solver

    def with_options(self, options: dict[str, Any]) -> Self:
        solver = self.parse(options)
        solver._language, solver._program = self._language, self._program
        return solver

    def supports_ridge_and_weights(self, loss: Loss) -> bool:
        """Return True unless the loss has sample weights. The program gets the ridge, but not the weights."""
        return loss.sample_weight is None

    def check_parts(self, loss: Loss) -> None:
        super().check_parts(loss)
        if not loss.operator.explicit and loss.m * loss.n > _MAX_FORMED_ENTRIES:
            raise InputError(
                f"this A is matrix-free, and at {loss.m} x {loss.n} too large to hand to another language"
            )

    def warm_up(self, loss: Any, penalty: Any) -> None:
        """Start the interpreter and have it read the files. Raise if they do not parse."""
        call_interpreter(self._language, self._program)

    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        began = perf_counter()
        matrix = loss.A if loss.operator.explicit else loss.operator.dense()
        problem = {"A": matrix, "b": loss.b, "options": self._options(loss, penalty, x)}
        problem["seed"] = int(rng.integers(2**31 - 1))
        reply = call_interpreter(self._language, self._program | problem)
        answer = as_answer(reply.x, x)
        info = {"iterations": reply.iterations, UNTIMED_SECONDS: perf_counter() - began - reply.seconds}
        yield Iterate(answer, info, "converged")
        return "converged"

    def _options(self, loss: Loss, penalty: Penalty, x0: Vector) -> dict[str, Any]:
        structure, penalty = _structure_options(penalty, loss.n), penalty.unwrapped
        options = {
            "loss": getattr(loss, "name", type(loss).__name__),
            "penalty": getattr(penalty, "name", type(penalty).__name__),
            **{
                name: getattr(loss, name)
                for name in _LOSS_PARAMETERS
                if getattr(loss, name, None) is not None
            },
            **({"ridge": loss.ridge} if loss.has_ridge else {}),
            **({"x0": x0} if x0.any() else {}),
        }
        if is_dataclass(penalty):
            options |= {field.name: getattr(penalty, field.name) for field in fields(penalty)}
        return options | structure | self.model_dump(exclude_unset=True)


def _structure_options(penalty: Penalty, n: int) -> dict[str, Any]:
    """Return the bounds and the group of each column, counted from 1, and the weight of each group."""
    options: dict[str, Any] = {}
    if isinstance(penalty, Bounded):
        (options["lower"], options["upper"]), penalty = penalty.bounds(n), penalty.penalty
    if isinstance(penalty, Grouped):
        options["groups"] = penalty.labels(n) + 1.0
        options |= {} if penalty.weights is None else {"weights": np.array(penalty.weights)}
    return options
