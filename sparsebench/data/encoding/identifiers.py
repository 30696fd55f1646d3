"""Recognising identifiers and free text, which describe single rows and predict nothing about new ones."""

import re
from collections.abc import Mapping

import numpy as np

from sparsebench.data.encoding.column import Column
from sparsebench.data.encoding.column_types import FEW_LEVELS

_FEW_REPEATS = 5
_MONTHS = 12  # Month names are categories, however few rows each has.
_SENTENCE_WORDS, _FEW_SENTENCES = 5, 3
_NOUNS = "sample|serial|record|row|case|patient|subject|ticket|account|customer|order|invoice|phone|id|sl|sr"
_IDENTIFIER = re.compile(rf"(.* )?([pu]?id|identifier|row ?names?|({_NOUNS}) ?(number|num|no|nr|id))|id .*")
_ROW_COUNTER = re.compile(rf"{_NOUNS}|index|idx|obs|observation|number|num|no|nr|unnamed \d+|")


def is_numeric_identifier(column: Column) -> bool:
    """Return whether both name and values suggest an identifier. Alone, 1, 2, 3, ... may be days or doses."""
    words = _name_in_words(column.name)
    named = _IDENTIFIER.fullmatch(words) or re.fullmatch(r"[A-Z]{1,2}ID", column.name)
    if not (named or (_ROW_COUNTER.fullmatch(words) and column.name.isascii())):
        return False
    if not column.has_only_integers:
        return False
    numbers = column.numbers[np.isfinite(column.numbers)]
    if named:
        return np.unique(numbers).size + len(set(column.words.values())) > FEW_LEVELS
    return numbers.size > FEW_LEVELS and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))


def is_identifier_or_free_text(counts: Mapping[str, float], n_texts: int, min_frequency: int) -> bool:
    """Return whether texts are all distinct, mostly of rare levels, or sentences that seldom recur.

    ``counts`` has the number of rows that each stands for, which weights may make more than ``n_texts``.
    """
    rare = [count for count in counts.values() if count < max(min_frequency, _FEW_REPEATS)]
    if len(counts) == n_texts > 1 and (n_texts > _MONTHS or max(counts.values()) < 1.5):
        return True
    if len(counts) > _MONTHS and 2 * sum(rare) > sum(counts.values()):
        return True
    are_sentences = sum(len(text.split()) for text in counts) >= _SENTENCE_WORDS * len(counts)
    return are_sentences and 2 * len(rare) > len(counts) > _FEW_SENTENCES


def _name_in_words(name: str) -> str:
    """Return "passenger id" for PassengerId or passenger_id."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
