"""The penalties that a fit returns as ``penalty_``. Each remembers enough to give the same model again."""

from dataclasses import fields
from functools import cache
from typing import Any, Self

from sparsebench._core.definitions import behaves_as
from sparsebench.fitting.model_search.hyperparameters import Average
from sparsebench.penalties import Cardinality, Penalty


class SelectedCardinality(Cardinality):
    """The size of the model that the model search selected, with the hyperparameters that produce it."""

    parts: Average = ()

    @classmethod
    def of(cls, s: int, parts: Average) -> Self:
        selected = cls(s)
        object.__setattr__(selected, "parts", parts)
        return selected

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cardinality) and other.s == self.s

    __hash__ = Cardinality.__hash__

    def __repr__(self) -> str:
        return f"Cardinality(s={self.s}) by {' + '.join(setting.kind for _, setting in self.parts)}"


class SharedByClasses(list[Penalty]):
    """A multinomial model's penalty, once for each class. A plain list stands for separate models."""


class OnStandardisedFeatures:
    """A mixin that marks a penalty whose weight refers to standardised features."""

    def __repr__(self) -> str:
        return f"{super().__repr__()} on standardised features"

    def __reduce__(self) -> tuple[Any, ...]:
        # The marked class is made at run time, so a pickle holds the unmarked penalty and marks it again.
        return mark_standardised, (type(self).__bases__[1](**_parameters_of(self)),)


def mark_standardised(penalty: Penalty) -> Penalty:
    """Return a copy of the penalty that is marked ``OnStandardisedFeatures``, and still is of its class."""
    if behaves_as(penalty, Cardinality) or isinstance(penalty, OnStandardisedFeatures):
        return penalty
    return _marked_subclass(type(penalty))(**_parameters_of(penalty))


def _parameters_of(penalty: Any) -> dict[str, Any]:
    return {each.name: getattr(penalty, each.name) for each in fields(penalty) if each.init}


@cache
def _marked_subclass(base: type[Penalty]) -> Any:
    return type(base.__name__, (OnStandardisedFeatures, base), {"__module__": base.__module__})
