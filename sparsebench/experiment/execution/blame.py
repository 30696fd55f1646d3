"""When a failure is a solver's own, and when it may be due to what ran in that worker before."""

import re
from collections.abc import Set

from sparsebench.experiment.execution.process import Worker
from sparsebench.experiment.trial.failures import Failure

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
        kind = (
            name,
            failure.status,
            _last_line(failure).partition(":")[0],
            *_FRAME.findall(failure.message)[-1:],
        )
        alone = worker.foreign_code <= own_code
        if is_retry or (alone and not worker.has_solved):
            self._confirmed.add(kind)
        return kind in self._confirmed or (alone and failure.status in ("timeout", "diverged"))


def _last_line(failure: Failure) -> str:
    return failure.message.strip().rpartition("\n")[2]
