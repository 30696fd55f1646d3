"""The body of a long table, read many lines at a time by pandas for as long as its lines are regular."""

import io
import re
from typing import Any, NamedTuple

import numpy as np

from sparsebench.data.readers.cells import interpret, tidy
from sparsebench.linalg.operators import Matrix

# pandas' quick parser counts leading zeros among the 17 digits that it reads.
_LEADING_ZEROS = {mark: re.compile(rf"0\{mark}000000*[1-9]") for mark in ".,"}


class Band(NamedTuple):
    first_line: int
    numbers: Matrix
    words: dict[int, dict[int, str]]
    """By column, then by row of the band."""


def read_band(lines: list[str], first_line: int, delimiter: str, width: int, decimal: str) -> Band | None:
    """None unless each line is one row of ``width`` cells, with something in it."""
    import pandas as pd

    text = "".join(lines)
    if "\0" in text or ("#" in text and any(line.lstrip().startswith("#") for line in lines)):
        return None
    if decimal == delimiter or not delimiter.isascii():
        return None
    encoded = text.encode()
    has_leading_zeros = "00000" in text and _LEADING_ZEROS[decimal].search(text)

    def parse(**options: Any) -> Any:
        return pd.read_csv(
            io.BytesIO(encoded),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            decimal=decimal,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            low_memory=False,
            float_precision="round_trip" if has_leading_zeros else None,
            **options,
        )

    try:
        frame = parse()
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    if frame.shape != (len(lines), width):
        return None
    is_countable = delimiter != " " and '"' not in text
    if frame[width - 1].isna().any() and not (
        is_countable and text.count(delimiter) == (width - 1) * len(lines)
    ):
        return None  # pandas pads a short row
    numbers, words = np.empty(frame.shape, order="F"), {}
    texts = [k for k, dtype in enumerate(frame.dtypes) if dtype.kind not in "iuf"]
    if any(pd.api.types.infer_dtype(frame[k]) != "string" for k in texts):  # True has lost its spelling
        frame = parse(dtype=dict.fromkeys(texts, object))
    for k in range(width):
        if k in texts:
            numbers[:, k], words[k] = _read_texts(frame[k], decimal)
        else:
            numbers[:, k] = frame[k]
    blank = set(np.flatnonzero(np.isnan(numbers).all(axis=1)).tolist()).difference(*words.values())
    return None if blank else Band(first_line, numbers, {k: found for k, found in words.items() if found})


def _read_texts(series: Any, decimal: str) -> tuple[Any, dict[int, str]]:
    """Each distinct text is looked at once, and only if it is no plain number."""
    import pandas as pd

    codes, distinct = pd.factorize(series.to_numpy(dtype=object))
    values, words = np.full(distinct.size + 1, np.nan), [""] * (distinct.size + 1)  # a gap's code is -1
    for place, text in enumerate(distinct):
        try:
            values[place] = value = float(text)
            if decimal == "." and "_" not in text and value == value:
                continue
        except ValueError:
            pass
        cell = interpret(text, decimal)
        values[place] = np.nan if isinstance(cell, str) else cell
        words[place] = cell if isinstance(cell, str) else tidy(text) if cell != cell else ""
    rows = np.flatnonzero(np.array(list(map(bool, words)))[codes])
    return values[codes], dict(zip(rows.tolist(), map(words.__getitem__, codes[rows].tolist()), strict=True))
