"""Telling columns that name or describe single rows, and so predict nothing about new ones."""

import re
from collections import Counter

import numpy as np

from sparsebench.data.encoding.column import Column
from sparsebench.data.encoding.kinds import FEW_LEVELS

_FEW_REPEATS = 5
_MONTHS = 12
_SENTENCE_WORDS, _FEW_SENTENCES = 5, 3
_THINGS = "sample|serial|record|row|case|patient|subject|ticket|account|customer|order|invoice|phone|id|sl|sr"
_IDENTIFIER = re.compile(rf"(.* )?([pu]?id|identifier|row ?names?|({_THINGS}) ?(number|num|no|nr|id))|id .*")
_COUNTER = re.compile(rf"{_THINGS}|index|idx|obs|observation|number|num|no|nr|unnamed \d+|")


def is_named_identifier(column: Column) -> bool:
    """Numbers are identifiers only if the name says so too: 1, 2, 3, ... may as well be days or doses."""
    words = _name_in_words(column.name)
    named = _IDENTIFIER.fullmatch(words) or re.fullmatch(r"[A-Z]{1,2}ID", column.name)
    if not (named or (_COUNTER.fullmatch(words) and column.name.isascii())):
        return False
    if not column.is_whole:
        return False
    numbers = column.numbers[np.isfinite(column.numbers)]
    if named:
        return np.unique(numbers).size + len(set(column.words.values())) > FEW_LEVELS
    return numbers.size > FEW_LEVELS and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))


def is_identifier_or_text(texts: list[str], rare: int) -> bool:
    """By how often each text occurs, of which fewer than ``rare`` times is rare."""
    counts = Counter(text.casefold() for text in texts if text)
    scarce = [count for count in counts.values() if count < max(rare, _FEW_REPEATS)]
    if len(counts) == counts.total() > 1:
        return True
    if len(counts) > _MONTHS and 2 * sum(scarce) > counts.total():
        return True
    sentences = sum(len(text.split()) for text in counts) >= _SENTENCE_WORDS * len(counts)
    return sentences and 2 * len(scarce) > len(counts) > _FEW_SENTENCES


def _name_in_words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
