"""Penalties by name, and the forms in which a fit hands back its choice so that it can be fitted again."""

import inspect
from dataclasses import fields
from functools import cache
from typing import Any

from sparsebench.fitting.model_search.recipe import Recipe
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.penalties.base import PENALTIES
from sparsebench.tuning.recipe import PenaltyRecipe

_STAND_INS = {"s": 1, "lam": 1.0, "q": 0.5, "p": 0.5}


def penalty_named(name: str, **parameters: Any) -> Penalty:
    """That penalty, with a stand-in for each required parameter that is not given."""
    required = [
        key for key, p in inspect.signature(PENALTIES.load(name)).parameters.items() if p.default is p.empty
    ]
    stand_ins = {key: _STAND_INS[key] for key in required if key in _STAND_INS}
    return PenaltyRecipe.parse({"name": name, **stand_ins, **parameters}).template


class Chosen(Cardinality):
    """The size of a model that cross-validation chose, which also knows how that model was made."""

    parts: tuple[tuple[float, Recipe], ...] = ()
    """Each recipe, with its share in the average."""

    @classmethod
    def of(cls, s: int, parts: tuple[tuple[float, Recipe], ...]) -> "Chosen":
        chosen = cls(s)
        object.__setattr__(chosen, "parts", parts)
        return chosen

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cardinality) and other.s == self.s

    __hash__ = Cardinality.__hash__

    def __repr__(self) -> str:
        return f"Cardinality(s={self.s}) by {' + '.join(recipe.kind for _, recipe in self.parts)}"


class Standardised:
    """Marks a penalty whose weight refers to standardised features. It is still of its own class too."""

    def __repr__(self) -> str:
        return f"{super().__repr__()} on standardised features"

    def __reduce__(self) -> tuple[Any, ...]:
        return standardised, (type(self).__bases__[1](**parameters_of(self)),)


def standardised(penalty: Penalty) -> Penalty:
    if isinstance(penalty, Cardinality | Standardised):
        return penalty
    return _marked(type(penalty))(**parameters_of(penalty))


def parameters_of(penalty: Any) -> dict[str, Any]:
    return {each.name: getattr(penalty, each.name) for each in fields(penalty) if each.init}


@cache
def _marked(kind: type[Penalty]) -> Any:
    return type(kind.__name__, (Standardised, kind), {"__module__": kind.__module__})
