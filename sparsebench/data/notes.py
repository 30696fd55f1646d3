"""Messages that tell the user what was assumed while reading a table, and helpers to word them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_MAX_LISTED = 12


@dataclass
class Notes:
    """The messages collected while one table is read."""

    messages: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """The messages that report lost rows or columns, or a change in a column's meaning."""
    gives_advice: bool = True
    """Whether messages name the option that overrules an assumption. The estimators have no such options."""

    def add(self, text: str) -> None:
        self.messages.append(text)

    def warn(self, text: str, advice: str = "") -> None:
        self.messages.append(self.with_advice(text, advice))
        self.warnings.append(self.messages[-1])

    def with_advice(self, text: str, advice: str) -> str:
        return f"{text}; {advice}" if advice and self.gives_advice else text


def listing(items: Sequence[str], limit: int = _MAX_LISTED) -> str:
    """Join the first ``limit`` items, as in "a, b and 3 more"."""
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + more


def quoted(texts: Sequence[str], limit: int = _MAX_LISTED) -> str:
    """Join the first ``limit`` texts, each in quotes and shortened if it is long."""
    return listing([repr(text if len(text) <= 60 else f"{text[:57]}...") for text in texts], limit)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
