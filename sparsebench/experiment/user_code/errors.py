"""Errors from the processes that run a user's code."""

import signal

from sparsebench._core.errors import InputError

_KILLED = -9


class InterpreterError(InputError):
    """A solver in another language raised an error. The message holds that error and its stack."""


class InterpreterCrashed(Exception):
    """The interpreter of another language ended while it ran a solver."""


def describe_exit_code(code: int) -> str:
    """Return how a process with this exit code ended, as in "exited with status 1"."""
    if code >= 0:
        return f"exited with status {code}"
    hint = ", perhaps for lack of memory" if code == _KILLED else ""
    return f"was killed by signal {-code} ({signal.strsignal(-code)}){hint}"
