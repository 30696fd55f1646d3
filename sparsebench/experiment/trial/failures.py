"""The record of a step that raised, crashed or timed out."""

import re
import traceback
from collections.abc import Iterable
from typing import NamedTuple

from sparsebench._core.errors import Unavailable
from sparsebench.experiment.user_code.errors import InterpreterCrashed, InterpreterError

GENERATING = "generate_instance"
"""A failure happened in the generator if its stack has a frame of the function with this name."""

_MAX_MESSAGE = 20_000
_FRAME = re.compile(r'^ *File "(.+)", line (\d+)(?:,? in (.+))?', re.MULTILINE)
_STATUSES = {Unavailable: "skipped", InterpreterCrashed: "crashed", InterpreterError: "error"}


class StackFrame(NamedTuple):
    file: str
    line: int
    function: str


class Failure(NamedTuple):
    """A row's status and message. The message is a stack in Python's format, followed by a summary line.

    The stack is text because faulthandler, Octave and R give it as text, and because the store keeps it so.
    """

    status: str
    message: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        for error_type, status in _STATUSES.items():
            if isinstance(error, error_type):
                return cls(status, str(error)[-_MAX_MESSAGE:])
        text = "".join(traceback.format_exception(error))[-_MAX_MESSAGE:]
        return cls("error", text.encode(errors="replace").decode())

    @classmethod
    def with_stack(cls, status: str, frames: Iterable[StackFrame], summary: str) -> "Failure":
        stack = [f'  File "{file}", line {line}, in {function}' for file, line, function in frames]
        heading = ["Stack (most recent call last):"] if stack else []
        return cls(status, "\n".join([*heading, *stack, summary]))

    @property
    def summary(self) -> str:
        return self.message.strip().rpartition("\n")[2]

    @property
    def frames(self) -> list[StackFrame]:
        return parse_frames(self.message)

    def with_summary(self, summary: str) -> "Failure":
        stack = self.message.strip().removesuffix(self.summary)
        return self._replace(message=stack + summary)


def parse_frames(stack: str) -> list[StackFrame]:
    """Return the frames of a traceback or of a faulthandler dump, in the order in which they are listed."""
    return [StackFrame(file, int(line), function) for file, line, function in _FRAME.findall(stack)]
