"""Dates as days since 1970-01-01, and times of day as hours. pandas does the parsing."""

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
_IN_DIGITS = re.compile(rf"(\d{{1,2}})([-/.]) ?(\d{{1,2}})\2 ?(\d{{4}}|\d\d){_TIME}", re.IGNORECASE)
_PLAIN = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:\d{{4}}[-/.]\d{{1,2}}[-/.]\d{{1,2}}|\d{{8}}T\d{{6}}Z?"
    rf"|{_DAY}\.?[- /]?{_MONTH}[- /,]*(?:\d{{4}}|\d\d)|{_MONTH}[- ]{_DAY},?[- ]\d{{4}}"
    rf"|{_YEAR}[- /]{_MONTH}(?:[- /]\d\d?)?|{_MONTH}[- /,]*{_YEAR}"
    rf"|{_YEAR}[-/](?:0[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])/{_YEAR}|{_YEAR}[- ]?Q[1-4]|Q[1-4][- ]{_YEAR}){_TIME}",
    re.IGNORECASE,
)
# Such as Jan-24 and 5 March, whose year is absent or in doubt.
_PARTIAL = re.compile(rf"{_MONTH}[- ]{_DAY}|{_DAY}[- ]{_MONTH}", re.IGNORECASE)
_WEEK = re.compile(rf"({_YEAR})[- ]?W(0[1-9]|[1-4]\d|5[0-3])")
_TIME_ALONE = re.compile(_CLOCK, re.IGNORECASE)


def is_date(word: str) -> bool:
    return any(pattern.fullmatch(word) for pattern in (_PLAIN, _IN_DIGITS, _WEEK, _PARTIAL))


def is_time(word: str) -> bool:
    return bool(_TIME_ALONE.fullmatch(word))


def as_days(words: Sequence[str], day_first: bool) -> Vector:
    """NaN for a word that is no whole date. A time with a zone is taken to UTC."""
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):  # of zones that it does not know
        moments = pd.to_datetime(
            [_year_first(word, day_first) for word in words], format="mixed", errors="coerce", utc=True
        )
    seconds = (moments.tz_localize(None).as_unit("ms").to_numpy() - np.datetime64(0, "ms")) / np.timedelta64(
        1, "s"
    )
    return np.asarray(seconds / 86_400)


def as_hours(words: Sequence[str]) -> Vector:
    """NaN for a word that is no time. Hours may pass 24, as they do in durations."""
    hours = np.full(len(words), np.nan)
    for k, word in enumerate(words):
        if is_time(word):
            clock, half = word.lower().rstrip("apm. ").replace(",", "."), word.lower().rstrip("m.")[-1]
            whole, *parts = map(float, clock.split(":"))
            whole = whole % 12 + 12 * (half == "p") if half in "ap" else whole
            hours[k] = whole + sum(part / 60**place for place, part in enumerate(parts, 1))
    return hours


def _year_first(word: str, day_first: bool) -> str | None:
    """Left to itself, pandas would decide between day and month anew for each cell."""
    if found := _IN_DIGITS.fullmatch(word):
        day, month = map(int, found.group(1, 3) if day_first else found.group(3, 1))
        year = found[4] if len(found[4]) == 4 else ("19" if found[4] > "68" else "20") + found[4]
        return f"{year}-{month:02}-{day:02}{found['time'] or ''}" if month <= 12 else None
    if found := re.fullmatch(r"(\d{4})[- ]?(Q\d)|(Q\d)[- ](\d{4})", word, re.IGNORECASE):
        return (found[1] or found[4]) + (found[2] or found[3])
    if found := _WEEK.fullmatch(word):
        return str(date.fromisocalendar(int(found[1]), 1, 1) + timedelta(weeks=int(found[2]) - 1))
    return word if _PLAIN.fullmatch(word) else None
