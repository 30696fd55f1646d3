"""A penalty as a config gives it, whose weight may be left to a rule or to cross-validation."""

import copy
import inspect
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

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
from sparsebench.tuning.path import tuned_field, with_value
from sparsebench.tuning.rules import RULES

STRUCTURE_KEYS = frozenset({"groups", "weights", "lower", "upper"})
"""These keys of a penalty put it into ``Grouped`` and ``Bounded``, unless they are parameters of its own."""
_CV_KEYS = ("folds", "count", "score", "grid", "seed", "options")
_MOST_OPTION_CANDIDATES = 1000


class _Choice(Options):
    rule: str
    scale: Positive = 1.0
    folds: Annotated[int, Field(ge=2)] = 10
    count: Annotated[int, Field(ge=2, le=1000)] = 20
    grid: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    score: Score = "loss"
    seed: Annotated[int, Field(ge=0)] | None = None
    """With a seed, the folds and the starts of their fits are the same in every trial."""
    options: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """Options of the solver to choose on the same folds, each with its candidates."""


class Selection(NamedTuple):
    """A penalty with its chosen weight, and the solver's options that were chosen with it."""

    penalty: Penalty
    options: dict[str, Any]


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

    @property
    def option_candidates(self) -> list[dict[str, Any]]:
        """Each combination of the solver's options that cross-validation tries. Usually it is ``[{}]``."""
        lists = self.choice.options if self.choice else {}
        return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]

    def resolve(
        self,
        loss: Loss,
        solver_with: Callable[[dict[str, Any]], Solver],
        x0: Vector | None,
        rng: np.random.Generator,
    ) -> Selection:
        """Choose the weight for this loss. ``solver_with`` returns the solver with some options replaced."""
        choice = self.choice
        if choice is None:
            return Selection(self.template, {})
        if choice.rule != "cv":
            rule = self.own_rule or RULES.load(choice.rule)
            return Selection(with_value(self.template, choice.scale * rule(loss.fresh(), self.template)), {})
        if choice.seed is not None:
            x0, rng = None, np.random.default_rng(choice.seed)
        settings: dict[str, Any] = choice.model_dump(include={"folds", "count", "grid", "score"}) | {"x0": x0}
        # Each candidate draws from a copy of the generator, and so gets the same folds.
        searches = [
            (
                cross_validate(loss, self.template, solver_with(options), copy.deepcopy(rng), **settings),
                options,
            )
            for options in self.option_candidates
        ]
        search, options = min(searches, key=lambda pair: pair[0].best_score)
        return Selection(with_value(self.template, choice.scale * search.best), options)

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
        if choice.rule != "cv" and choice.model_fields_set & set(_CV_KEYS):
            raise OptionError((), f"{', '.join(_CV_KEYS)} go with the rule cv alone")
        if (size := math.prod(map(len, choice.options.values()))) > _MOST_OPTION_CANDIDATES:
            raise OptionError(
                ("options",), f"make {size:,} candidates; the limit is {_MOST_OPTION_CANDIDATES:,}"
            )
        for value in choice.grid or [1]:
            with_value(template, choice.scale * value)
    except OptionError as error:
        raise OptionError((field, *error.path), error.reason) from None
    return choice
