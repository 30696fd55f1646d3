"""Whether a subclass of a loss or a penalty is still the same function as its parent.

Solvers rely on more than the methods that they call. OMP never calls the prox of ``Cardinality``, so it would
ignore a subclass whose prox forbids negative entries. ``isinstance`` cannot tell such a subclass from one
that only adds a constructor, but ``behaves_as`` can.
"""

from functools import cache
from itertools import takewhile
from typing import Any, ClassVar, TypeGuard, TypeVar

Base = TypeVar("Base", bound="Definition")


class Definition:
    """The base of losses and penalties, each of which is a function that a few methods define."""

    defining_methods: ClassVar[tuple[str, ...]] = ()
    """The methods that say which function it is."""
    same_function: ClassVar[bool] = False
    """Set this in a subclass whose overrides compute what its parent's methods do, such as faster ones."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # What a parent knew about its own function need not hold for another one.
        for parent in cls.__bases__:
            if issubclass(parent, Definition) and not is_kind_of(cls, parent):
                for name, default in cls._without_assumptions().items():
                    if name not in vars(cls) and getattr(cls, name) is getattr(parent, name):
                        setattr(cls, name, default)

    @classmethod
    def _without_assumptions(cls) -> dict[str, object]:
        """Return each property and shortcut that depends on the function, with a value that suits any."""
        return {}


@cache
def redefined_methods(kind: type, base: Any) -> tuple[str, ...]:
    """Return the defining methods that ``base`` implements and its subclass ``kind`` replaces."""
    descendants = takewhile(lambda each: each is not base, kind.__mro__)
    replaced = {name for each in descendants if not vars(each).get("same_function") for name in vars(each)}
    return tuple(name for name in base.defining_methods if name in replaced and _implements(base, name))


def is_kind_of(kind: Any, base: Any) -> bool:
    """Return whether ``kind`` is ``base``, or a subclass that keeps the function as ``base`` defines it."""
    return issubclass(kind, base) and not redefined_methods(kind, base)


def behaves_as(function: Definition, base: type[Base]) -> TypeGuard[Base]:
    """Return whether a loss or a penalty is an instance of ``base`` whose class has not redefined it."""
    return is_kind_of(type(function), base)


def _implements(base: type, name: str) -> bool:
    return hasattr(base, name) and not getattr(getattr(base, name), "__isabstractmethod__", False)
