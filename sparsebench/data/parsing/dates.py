"""Parsing dates as days since 1970-01-01, and times as hours. Patterns select what pandas may parse."""

import re
import warnings
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from sparsebench.linalg import Vector

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:r?uary|ch|il|e|y|ust|t|(?:t?em|o)?ber)?\.?"
_DAY, _YEAR = r"\d{1,2}(?:st|nd|rd|th)?", r"[12]\d{3}"
_CLOCK = r"\d{1,3}:\d\d(?::\d\d(?:[.,]\d+)?|\.\d+)?(?: ?[ap]\.?m\.?)?"
_TIME = rf"(?P<time>(?:T|,? (?:at )?){_CLOCK}(?: ?(?:[-+]\d\d:?\d{{0,2}}|[A-Z]{{1,4}}))?)?"
# Matches 01/02/2024, in which either the day or the month may come first.
_EITHER_ORDER = re.compile(rf"(\d{{1,2}})([-/.]) ?(\d{{1,2}})\2 ?(\d{{4}}|\d\d){_TIME}", re.IGNORECASE)
# Matches dates with only one reading, such as 2024-02-01, 5 Mar 2024, March 2024 and 2024 Q1.
_UNAMBIGUOUS = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:\d{{4}}[-/.]\d{{1,2}}[-/.]\d{{1,2}}|\d{{8}}T\d{{6}}Z?"
    rf"|{_DAY}\.?[- /]?{_MONTH}[- /,]*(?:\d{{4}}|\d\d)|{_MONTH}[- ]{_DAY},?[- ]\d{{4}}"
    rf"|{_YEAR}[- /]{_MONTH}(?:[- /]\d\d?)?|{_MONTH}[- /,]*{_YEAR}"
    rf"|{_YEAR}[-/](?:0[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])/{_YEAR}|{_YEAR}[- ]?Q[1-4]|Q[1-4][- ]{_YEAR}){_TIME}",
    re.IGNORECASE,
)
# Matches Jan-24 and 5 March. They look like dates, but cannot be parsed because the year is unclear.
_INCOMPLETE = re.compile(rf"{_MONTH}[- ]{_DAY}|{_DAY}[- ]{_MONTH}", re.IGNORECASE)
_WEEK = re.compile(rf"({_YEAR})[- ]?W(0[1-9]|[1-4]\d|5[0-3])")
_TIME_ALONE = re.compile(_CLOCK, re.IGNORECASE)


def is_date(word: str) -> bool:
    return any(pattern.fullmatch(word) for pattern in (_UNAMBIGUOUS, _EITHER_ORDER, _WEEK, _INCOMPLETE))


def is_time(word: str) -> bool:
    return bool(_TIME_ALONE.fullmatch(word))


def as_days(words: Sequence[str], day_first: bool) -> Vector:
    """Return the days since 1970-01-01, in UTC if a zone is given. An incomplete date gives NaN."""
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):  # pandas warns of time zones that it does not know.
        moments = pd.to_datetime(
            [_year_first(word, day_first) for word in words], format="mixed", errors="coerce", utc=True
        )
    elapsed = moments.tz_localize(None).as_unit("ms").to_numpy() - np.datetime64(0, "ms")
    return np.asarray(elapsed / np.timedelta64(1, "s") / 86_400)


def as_hours(words: Sequence[str]) -> Vector:
    """Return the hours, or NaN for a word that is no time. Hours may exceed 24, as in durations."""
    hours = np.full(len(words), np.nan)
    for k, word in enumerate(words):
        if is_time(word):
            clock = word.lower().rstrip("apm. ").replace(",", ".")
            whole, *parts = map(float, clock.split(":"))
            if "m" in word.lower():  # The time ends in am or pm.
                whole = whole % 12 + (12 if "p" in word.lower() else 0)
            hours[k] = whole + sum(part / 60**power for power, part in enumerate(parts, 1))
    return hours


def _year_first(word: str, day_first: bool) -> str | None:
    """Respell a date with the year first, or else pandas would guess the order anew for each cell."""
    if found := _EITHER_ORDER.fullmatch(word):
        day, month = map(int, found.group(1, 3) if day_first else found.group(3, 1))
        year = found[4]
        if len(year) == 2:
            year = ("19" if year > "68" else "20") + year
        return f"{year}-{month:02}-{day:02}{found['time'] or ''}" if month <= 12 else None
    if found := re.fullmatch(r"(\d{4})[- ]?(Q\d)|(Q\d)[- ](\d{4})", word, re.IGNORECASE):
        return (found[1] or found[4]) + (found[2] or found[3])
    if found := _WEEK.fullmatch(word):
        return str(date.fromisocalendar(int(found[1]), 1, 1) + timedelta(weeks=int(found[2]) - 1))
    return word if _UNAMBIGUOUS.fullmatch(word) else None
