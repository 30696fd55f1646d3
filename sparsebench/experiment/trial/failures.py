"""The ways in which a step can end badly, and how each is put into words."""

import signal
import traceback
from typing import NamedTuple

from sparsebench._core.errors import InputError, Unavailable

_KILLED = -9
_MAX_MESSAGE = 20_000


class Foreign(InputError):
    """A solver in another language raised. The message is its own, with its own stack."""


class Crashed(Exception):
    """A solver's interpreter ended under it."""


class Failure(NamedTuple):
    status: str
    message: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        for kind, status in ((Unavailable, "skipped"), (Crashed, "crashed"), (Foreign, "error")):
            if isinstance(error, kind):
                return cls(status, str(error)[-_MAX_MESSAGE:])
        text = "".join(traceback.format_exception(error))[-_MAX_MESSAGE:]
        return cls("error", text.encode(errors="replace").decode())


def how_it_ended(code: int) -> str:
    """From a process's exit code."""
    if code >= 0:
        return f"exited with status {code}"
    hint = ", perhaps for lack of memory" if code == _KILLED else ""
    return f"was killed by signal {-code} ({signal.strsignal(-code)}){hint}"
