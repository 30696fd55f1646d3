"""A penalty as a config gives it, whose weight may be left to a rule or to cross-validation."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from sparsebench._core.errors import unknown_name
from sparsebench._core.options import NonNegative, OptionError, Options, Positive, under
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import Bounded, Grouped, Penalty
from sparsebench.penalties.base import PENALTIES
from sparsebench.solvers import Solver
from sparsebench.tuning.cross_validation import Score, cross_validate
from sparsebench.tuning.path import default_grid, tuned_field, with_value
from sparsebench.tuning.rules import RULES

STRUCTURE_KEYS = frozenset({"groups", "weights", "lower", "upper"})
"""These keys of a penalty put it into ``Grouped`` and ``Bounded``, unless they are parameters of its own."""


class _Choice(Options):
    rule: str
    scale: Positive = 1.0
    folds: Annotated[int, Field(ge=2)] = 10
    count: Annotated[int, Field(ge=2, le=1000)] = 20
    grid: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    score: Score = "loss"


@dataclass(frozen=True)
class PenaltyRecipe:
    template: Penalty
    """The penalty, with a stand-in for whatever is still to be chosen."""
    choice: _Choice | None
    own_rule: Callable[[Loss, Any], float] | None = None

    @classmethod
    def parse(
        cls,
        settings: Mapping[str, Any],
        kind: Any = None,
        own_rule: Callable[[Loss, Any], float] | None = None,
    ) -> "PenaltyRecipe":
        """From ``{"name": ..., parameter: value}``; a mistake is an ``OptionError``.

        ``kind`` and ``own_rule`` are what the settings name, where that is not in a registry.
        """
        parameters = {key: value for key, value in settings.items() if key != "name"}
        with under("name"):
            kind = kind or PENALTIES.load(str(settings["name"]))
        accepted = inspect.signature(kind).parameters
        structure = {key: parameters.pop(key) for key in parameters.keys() & STRUCTURE_KEYS - set(accepted)}
        for key in parameters.keys() - accepted:
            raise OptionError((key,), unknown_name("key", key, [*accepted, *sorted(STRUCTURE_KEYS)]))
        for key, parameter in accepted.items():
            if parameter.default is parameter.empty and key not in parameters:
                raise OptionError((key,), f"is required by the penalty {settings['name']}")
        field = "lam" if "lam" in accepted else "s"
        if not isinstance(parameters.get(field), str | dict):
            return cls(_built(kind, parameters, structure), None)
        template = _built(kind, {**parameters, field: 1}, structure)
        return cls(
            template, _parse_choice(template, field, parameters[field], own_rule is not None), own_rule
        )

    def resolve(self, loss: Loss, solver: Solver, x0: Vector | None, rng: np.random.Generator) -> Penalty:
        choice = self.choice
        if choice is None:
            return self.template
        if choice.rule != "cv":
            rule = self.own_rule or RULES.load(choice.rule)
            return with_value(self.template, choice.scale * rule(loss.fresh(), self.template))
        grid = choice.grid or default_grid(loss.fresh(), self.template, choice.count)
        search = cross_validate(
            loss,
            self.template,
            solver,
            rng,
            folds=choice.folds,
            grid=grid,
            x0=x0,
            score=choice.score,
        )
        return with_value(self.template, choice.scale * search.best)

    def chosen(self, resolved: Penalty) -> dict[str, float]:
        """The parameter that ``resolve`` chose, if any, with its value."""
        field = tuned_field(resolved)
        return {field: np.asarray(getattr(resolved.unwrapped, field)).item()} if self.choice else {}


def _built(kind: Any, parameters: Mapping[str, Any], structure: Mapping[str, Any]) -> Penalty:
    if not isinstance(penalty := kind(**parameters), Penalty):
        raise OptionError(("name",), f"must give a sparsebench.penalties.Penalty, not {penalty!r:.60}")
    if "groups" in structure:
        penalty = Grouped(penalty, structure["groups"], structure.get("weights"))
    elif "weights" in structure:
        raise OptionError(("weights",), "go with groups; for a weight on each column, add groups: 1")
    bounds = {key: structure[key] for key in structure.keys() & {"lower", "upper"}}
    return Bounded(penalty, **bounds) if bounds else penalty


def _parse_choice(template: Penalty, field: str, given: str | dict[str, Any], is_own: bool) -> _Choice:
    try:
        choice = _Choice.parse({"rule": given} if isinstance(given, str) else given)
        rules = ["cv", *RULES.names()] if field == "lam" else ["cv"]
        if choice.rule not in rules and not is_own:
            raise OptionError((), f"must be a number or a rule: {unknown_name('rule', choice.rule, rules)}")
        if choice.rule != "cv" and choice.model_fields_set & {"folds", "count", "grid", "score"}:
            raise OptionError((), "folds, count, score and grid go with the rule cv alone")
        for value in choice.grid or [1]:
            with_value(template, choice.scale * value)
    except OptionError as error:
        raise OptionError((field, *error.path), error.reason) from None
    return choice
