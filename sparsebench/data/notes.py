"""What a reader assumed, and which of that a user must not overlook."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_MOST_LISTED = 12


@dataclass
class Notes:
    everything: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Those that cost rows or columns, or change a column's meaning."""
    advises: bool = True
    """Whether to name the options that overrule. The estimators have none."""

    def add(self, text: str) -> None:
        self.everything.append(text)

    def warn(self, text: str, advice: str = "") -> None:
        self.everything.append(self.advised(text, advice))
        self.warnings.append(self.everything[-1])

    def advised(self, text: str, advice: str) -> str:
        return f"{text}; {advice}" if advice and self.advises else text


def listing(items: Sequence[str], most: int = _MOST_LISTED) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def quoted(texts: Sequence[str], most: int = _MOST_LISTED) -> str:
    return listing([repr(text if len(text) <= 60 else f"{text[:57]}...") for text in texts], most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
