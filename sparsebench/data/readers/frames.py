"""Raw tables from pandas data frames, which come from an estimator's caller or from a Parquet file."""

from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError, Unavailable
from sparsebench.data.options import check_dense
from sparsebench.data.parsing.cells import find_decimal, find_equal_numbers, normalise, parse_cells
from sparsebench.data.readers.raw_table import RawTable


def table_from_frame(frame: Any) -> RawTable:
    """Convert a data frame. Columns that are not numeric are parsed from their text, as a file's are."""
    import pandas as pd

    if not frame.size:
        raise InputError(f"the table is empty: it has shape {frame.shape}")
    is_numeric = np.array([dtype.kind in "biuf" for dtype in frame.dtypes])
    numbers, words, equal_numbers = np.full(frame.shape, np.nan, order="F"), {}, {}
    numbers[:, is_numeric] = frame.iloc[:, is_numeric].to_numpy(dtype=np.float64, na_value=np.nan)
    for k in np.flatnonzero(~is_numeric).tolist():
        series = frame.iloc[:, k]
        if series.dtype.kind == "c":
            raise InputError(f"column {series.name!r} is complex; stack its real and imaginary parts")
        if pd.api.types.infer_dtype(series) == "boolean":  # Booleans with a gap have the dtype object.
            series = series.astype(float)
        if series.dtype.kind == "m":
            series = (series / pd.Timedelta(days=1)).map("{:.12f} days".format, na_action="ignore")
        texts = series.astype(object).map(str, na_action="ignore").to_numpy(object, na_value="").tolist()
        decimal = None
        with suppress(InputError):  # Cells with an unclear decimal mark are read with a dot.
            decimal = find_decimal([(0, list(dict.fromkeys(texts)))], dot_may_separate_thousands=False)
        numbers[:, k], words[k] = parse_cells(texts, decimal or ".")
        if pair := find_equal_numbers(texts):
            equal_numbers[k] = pair
    return RawTable(
        [normalise(str(name)) for name in frame.columns],
        numbers,
        words,
        np.arange(1, len(frame) + 1),
        categorical=frozenset(k for k, dtype in enumerate(frame.dtypes) if dtype.name == "category"),
        line_noun="row",
        marks_its_gaps=True,
        equal_numbers=equal_numbers,
        read_cells=lambda rows, columns: frame.iloc[rows, columns].astype(str).to_numpy().tolist(),
    )


def read_parquet(path: Path) -> RawTable:
    import pandas as pd

    if find_spec("pyarrow"):
        from pyarrow import ArrowException, parquet

        try:
            with path.open("rb") as stream:
                shape = parquet.read_metadata(stream)
                check_dense(shape.num_rows * shape.num_columns)
                frame = pd.read_parquet(stream)
        except ArrowException as error:
            raise InputError(f"it is not readable as Parquet: {error!s:.200}") from None
    elif find_spec("fastparquet"):
        frame = pd.read_parquet(path)
    else:
        raise Unavailable("it is a Parquet file, which needs an engine: pip install 'sparsebench[parquet]'")
    if not isinstance(frame.index, pd.RangeIndex):  # The index becomes a column, as in pandas' CSV files.
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    return table_from_frame(frame)
