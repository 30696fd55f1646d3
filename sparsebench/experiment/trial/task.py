"""The plain description of work that the runner sends to a worker."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from sparsebench.experiment.config.entries import Method
from sparsebench.experiment.trial.components import Component


@dataclass(frozen=True)
class Task:
    """One instance, and the methods still to run on it, each under the key of its rows."""

    generator: Component
    seed: int
    trial: int
    methods: tuple[tuple[str, Method], ...]
    metrics: tuple[str, ...]
    traced: tuple[str, ...]
    timeout: float | None = None

    def after(self, done: int) -> "Task":
        return replace(self, methods=self.methods[done:])


@dataclass(frozen=True)
class Probe:
    """A request to import a user's file and check its options.

    The answer is the mistake, or else the files of users' that the worker has imported.
    """

    component: Component
    is_solver: bool


class Signal(Enum):
    """What a worker reports between rows, so that a hang or a crash is laid at the right door."""

    GENERATED = auto()
    CLOCK_STARTED = auto()
    CLOCK_STOPPED = auto()
