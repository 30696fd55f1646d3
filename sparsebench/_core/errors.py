"""The errors that every layer raises, and the wording they share."""

import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

_as_flags = ContextVar("as_flags", default=False)


class InputError(ValueError):
    """Something that you supplied is wrong; the message names it. The command line exits with 2."""


class Unavailable(InputError):
    """A data set or an optional package is absent. The message says how to get it; a run skips the work."""


class ConvergenceWarning(UserWarning):
    """A solver stopped before it met its own stopping rule."""


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is not among ``choices``, with the nearest ones first."""
    valid = sorted(choices)
    by_folded = {choice.lower(): choice for choice in valid}
    nearest = [by_folded[match] for match in get_close_matches(str(name).lower(), by_folded, n=3)]
    hint = f" Did you mean {' or '.join(map(repr, nearest))}?" if nearest else ""
    return f"unknown {kind} {name!r}.{hint} Valid: {', '.join(valid) or 'none'}"


@contextmanager
def spelling_options(*, as_flags: bool) -> Iterator[None]:
    """Within this, messages name options as a command line takes them, or as Python and configs do."""
    token = _as_flags.set(as_flags)
    try:
        yield
    finally:
        _as_flags.reset(token)


def option(name: str, value: object = None) -> str:
    """An option, perhaps with a value, as the reader of a message would give it."""
    if _as_flags.get():
        return " ".join(_flag(name, True if value is None else value))
    return f"`{name}`" if value is None else f"`{name}={value!r}`"


def command(*words: object, **options: object) -> str:
    """A sparsebench command for a shell. An option of None is left out, and a list repeats its option."""
    line = ["sparsebench", *map(str, words)]
    for name, given in options.items():
        for value in given if isinstance(given, list) else [] if given is None else [given]:
            line += _flag(name, value)
    return shlex.join(line)


def _flag(name: str, value: object) -> list[str]:
    flag = "--" + "no-" * (value is False) + name.replace("_", "-")
    return [flag] if isinstance(value, bool) else [flag, str(value)]
