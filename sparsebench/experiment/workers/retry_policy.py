"""When a failure is a solver's own, and when it may be due to what ran in that worker before."""

import re
from collections.abc import Set

from sparsebench.experiment.trial.failures import Failure
from sparsebench.experiment.workers.process import Worker

_OF_THE_MACHINE = re.compile(r"memory|alloc|map segment|new thread|too many open files", re.IGNORECASE)
"""In a failure's last line: something ran out, or the worker was killed, which another may have caused."""
_FRAME = re.compile(r'File ".+", line \d+')


def exhausts_worker(failure: Failure) -> bool:
    return bool(_OF_THE_MACHINE.search(_last_line(failure)))


class Blame:
    """Remembers the failures that a fresh worker has shown, so that each kind costs one more try at most."""

    def __init__(self) -> None:
        self._confirmed: set[tuple[str, ...]] = set()

    def is_due(
        self, name: str, own_code: Set[str], failure: Failure, worker: Worker, *, is_retry: bool
    ) -> bool:
        """Whether this failure of the solver, generator or metric ``name`` stands."""
        if exhausts_worker(failure):
            return is_retry
        alone, kind = worker.foreign_code <= own_code, [name, failure.status]
        if failure.status in ("timeout", "diverged"):  # only other users' code could have caused these
            is_certain = alone or not worker.has_solved
        else:
            is_certain = alone and not worker.has_solved
            kind += [_last_line(failure).partition(":")[0], *_FRAME.findall(failure.message)[-1:]]
        if is_retry or is_certain:
            self._confirmed.add(tuple(kind))
        return tuple(kind) in self._confirmed


def _last_line(failure: Failure) -> str:
    return failure.message.strip().rpartition("\n")[2]
