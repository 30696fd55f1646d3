"""The errors that every layer raises, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user supplied is wrong. The command line prints the message and exits with 2."""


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
