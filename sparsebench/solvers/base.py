"""What a solver is: a frozen record of its options and a generator of iterates."""

from abc import abstractmethod
from collections.abc import Generator, Mapping
from importlib.util import find_spec
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from sparsebench._core.definitions import is_kind_of, redefined_methods
from sparsebench._core.described import Described
from sparsebench._core.errors import InputError, Unavailable
from sparsebench._core.options import Count
from sparsebench.linalg import Vector
from sparsebench.losses import Loss, SmoothLoss
from sparsebench.penalties import Penalty

Stop = Literal["converged", "stalled", "max_iterations", "time_limit"]

STRUCTURES = {
    "groups": "groups (Grouped)",
    "channels": "a b with several columns",
    "complex": "complex data",
    "signs": "signs (Bounded)",
    "bounds": "bounds other than 0 (Bounded)",
}


class Iterate(NamedTuple):
    """One iteration's outcome. The solver does not write into ``x`` after it has yielded it.

    Parameters
    ----------
    x
        What the solver would return if it were stopped now.
    info : default None
        Counters that only the solver can know, such as its Newton steps. The latest of each is kept.
    stop : default None
        Set on the last iterate, in place of returning the reason.
    """

    x: Vector
    info: Mapping[str, Any] | None = None
    stop: Stop | None = None


EARLIER_ITERATES = "earlier_iterates"
"""A key of ``Iterate.info``. A compiled loop puts there, as rows, the iterates that it passed before x."""
UNTIMED_SECONDS = "untimed_seconds"
"""Another key: the part of the iteration's time that is not the solver's, such as handing it the data."""
LOWER_BOUND, REASON = "lower_bound", "reason"
"""Further keys: a number that the solver has proved no objective to be below, and why it cannot converge."""

Iterates = Generator[Iterate, None, Stop]


class Solver(Described):
    """Subclasses name themselves, say what they take, declare options as fields and define ``iterate``."""

    name: ClassVar[str]
    losses: ClassVar[tuple[type[Loss], ...]]
    penalties: ClassVar[tuple[type[Penalty], ...]]
    requires: ClassVar[Mapping[str, str]] = {}
    """Outside packages that it calls, each with the extra that installs it."""

    structures: ClassVar[tuple[str, ...]] = ()
    """Which of "groups", "channels", "complex", "signs" and "bounds" it honours. It refuses the others. A
    subclass does not inherit them, since its own steps may know nothing of them."""

    counts_iterations: ClassVar[bool] = True
    """Whether each iterate is an iteration. If not, the count is its ``info["iterations"]``, or blank."""

    takes_free_intercept: ClassVar[bool] = False
    """Whether it sees the loss through ``Loss.at`` and ``hessian`` alone, or handles its free columns."""
    takes_start: ClassVar[bool] = True
    """Whether a start can change its answer. If not, continuation goes straight to the last weight."""
    anytime: ClassVar[bool] = False
    """Whether each iterate is its best answer so far, which is then kept after Ctrl-C or a run's timeout."""

    max_iterations: Count = 10_000
    """The most iterations. A solve that reaches them ends with the status `max_iterations`."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls.structures = vars(cls).get("structures", ())

    @abstractmethod
    def iterate(self, loss: Any, penalty: Any, x: Vector, rng: np.random.Generator) -> Iterates:
        """Yield once per iteration from the start ``x``, and return why the iteration ended."""

    def start(self, loss: Any, penalty: Any, rng: np.random.Generator) -> Vector:
        """The first point, where the caller gives none."""
        return loss.x_zeros()

    def warm_up(self, loss: Any, penalty: Any) -> None:
        """Import and compile before the clock starts. No work on the data belongs here."""

    def private_loss(self, loss: Loss) -> Loss:
        """The loss that this solve is handed: the same arrays, with nothing cached by an earlier solve."""
        return loss.fresh()

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        """Refuse a pairing that the method is not defined for."""
        self._check_class("loss", loss, self.losses)
        self.check_structures(penalty.structures, penalty)
        judged = (
            penalty.unwrapped if penalty.structures and not isinstance(penalty, self.penalties) else penalty
        )
        self._check_class("penalty", type(judged), self.penalties)

    def check_structures(self, given: frozenset[str], penalty: Penalty) -> None:
        """Refuse the structures of x and of the penalty that the method would not honour."""
        if isinstance(penalty, self.penalties):  # A method for any penalty uses its value and prox.
            given -= penalty.structures
        if refused := sorted(given.difference(self.structures)):
            raise InputError(f"{self.name} cannot take {STRUCTURES[refused[0]]}; auto can")

    def _check_class(self, role: str, given: type, accepted: tuple[type, ...]) -> None:
        refusal = f"{self.name} cannot take the {role} {given.__name__}"
        bases = [base for base in accepted if issubclass(given, base)]
        if not bases:
            raise InputError(f"{refusal}; it needs {' or '.join(base.__name__ for base in accepted)}")
        # A user's own solver is trusted to know about the user's own overrides.
        is_ours = type(self).iterate.__module__.startswith(f"{__package__}.")
        if is_ours and not any(is_kind_of(given, base) for base in bases):
            methods = " and ".join(redefined_methods(given, bases[0]))
            raise InputError(
                f"{refusal}: it relies on the {methods} of {bases[0].__name__}, which that class overrides. "
                "If the overrides compute the same function, set same_function = True in the class"
            )

    def supports_ridge_and_weights(self, loss: Loss) -> bool:
        """Return whether it honours both. By default it does if it knows the loss only by its derivatives."""
        return loss.two_class or any(
            kind in (Loss, SmoothLoss) and isinstance(loss, kind) for kind in self.losses
        )

    def check_parts(self, loss: Loss) -> None:
        """Refuse what ``Loss.absorb_weights`` has left in the loss, if the method would ignore it."""
        if loss.has_free_columns and not self.takes_free_intercept:
            part = "keep columns unpenalised" if loss.covariates is not None else "fit an intercept"
        elif (loss.has_ridge or loss.sample_weight is not None) and not self.supports_ridge_and_weights(loss):
            part = "take a ridge" if loss.has_ridge else "take weights"
        else:
            return
        raise InputError(f"{self.name} cannot {part} under this loss; auto can, at its defaults")

    def takes(self, loss: type[Loss], penalty: Penalty) -> bool:
        try:
            self.check(loss, penalty)
        except InputError:
            return False
        return True

    def check_installed(self) -> None:
        for package, extra in self.requires.items():
            if find_spec(package) is None:
                raise Unavailable(
                    f"{self.name} needs {package}: install sparsebench with its '{extra}' extra"
                )
