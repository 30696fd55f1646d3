"""Reading a column that says how much each row counts: its weight, or its exposure."""

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column
from sparsebench.data.encoding.column_types import NumberType, infer_type
from sparsebench.data.options import ReadOptions
from sparsebench.linalg import Vector


def parse_amounts(column: Column, key: str, *, may_have_gaps: bool = False) -> Vector:
    """Return the numbers from 0 up in the column that was given to the option ``key``."""
    try:
        kind = infer_type(column, ReadOptions(), numeric=True)
        if not isinstance(kind, NumberType):
            raise InputError(f"column {column.name!r} holds no numbers")
        amounts = kind.parse(column)
    except InputError as error:
        raise InputError(f"{option(key)}: {error}") from None
    if not may_have_gaps and (wrong := np.flatnonzero(~(amounts >= 0))).size:
        raise InputError(f"{option(key)}: {column.locate(wrong[0])} is missing or negative")
    if not amounts.any():
        raise InputError(f"{option(key)}: column {column.name!r} is 0 in every row")
    return amounts
