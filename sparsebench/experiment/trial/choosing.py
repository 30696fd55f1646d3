"""Choosing a method's weight, and any options that go with it, for one instance."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from sparsebench.experiment.trial.task import Method
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers import Solver
from sparsebench.solvers.registry import SOLVERS
from sparsebench.tuning.recipe import Selection

_seeded_selections: dict[tuple[str, str | None], Selection] = {}
"""Cross-validation with a seed chooses alike in all trials on the same data, so a worker does it once."""


def choose(
    method: Method, solver: Solver, loss: Loss, x0: Vector | None, rng: np.random.Generator
) -> tuple[Solver, Penalty, dict[str, Any]]:
    """Return the solver and the penalty to run, and the chosen options. ``solver`` is the method's own."""

    def solver_with(options: dict[str, Any]) -> Solver:
        return (
            replace(method, solver=method.solver.with_options(**options)).built_solver()
            if options
            else solver
        )

    key = _repeat_key(method, loss)
    selection = _seeded_selections.get(key) if key else None
    if selection is None:
        selection = method.recipe.resolve(loss, solver_with, x0, rng)
        if key:
            _seeded_selections[key] = selection
    return solver_with(selection.options), selection.penalty, selection.options


def _repeat_key(method: Method, loss: Loss) -> tuple[str, str | None] | None:
    """Return all that decides a seeded choice. Return None without a seed, or if a user's code takes part."""
    choice = method.recipe.choice
    if choice is None or choice.seed is None or method.solver.is_user_code(SOLVERS):
        return None
    if not (loss.operator.explicit and type(loss).__module__.startswith("sparsebench.")):
        return None
    import joblib

    return json.dumps(method.settings(), sort_keys=True), joblib.hash(loss.fresh())
