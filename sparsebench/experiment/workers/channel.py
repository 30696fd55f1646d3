"""Python objects over a pair of pipes, which every system can hand to a process as its input and output."""

import pickle
from typing import IO, Any

GREETING = b"sparsebench worker\n"
"""A worker's first words. Whatever its interpreter printed on starting comes before them."""
STACK_FILE = "stack"
"""In a worker's scratch folder: where it was when it crashed, or passed a time limit."""


def send(pipe: IO[bytes], message: Any) -> None:
    packed = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(packed).to_bytes(8, "little"))
    pipe.write(packed)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """Raises ``EOFError`` once the other side is gone."""
    return pickle.loads(_read(pipe, int.from_bytes(_read(pipe, 8), "little")))


def _read(pipe: IO[bytes], size: int) -> bytes:
    if len(read := pipe.read(size)) < size:
        raise EOFError
    return read
