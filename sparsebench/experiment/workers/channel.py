"""Sending pickled objects over a worker's standard input and output, which work on every operating system."""

import pickle
from typing import IO, Any, NamedTuple

GREETING = b"sparsebench worker\n"
"""A worker writes this line first. The runner skips anything that the interpreter printed before it."""
STACK_FILE = "stack"
"""The file in a worker's scratch folder to which it dumps its stack on a crash or a timeout."""


class Compiling(NamedTuple):
    """A worker sends this, between any two other messages, when it begins or ends compiling a kernel."""

    begins: bool


def send(pipe: IO[bytes], message: Any) -> None:
    packed = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(packed).to_bytes(8, "little"))
    pipe.write(packed)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """Return the next object from the pipe. Raise ``EOFError`` if the other side has closed it."""
    return pickle.loads(_read(pipe, int.from_bytes(_read(pipe, 8), "little")))


def _read(pipe: IO[bytes], size: int) -> bytes:
    if len(read := pipe.read(size)) < size:
        raise EOFError
    return read
