"""pandas data frames as grids: those given to the estimators, and those in Parquet files."""

from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError, Unavailable
from sparsebench.data.options import check_dense
from sparsebench.data.readers.cells import find_decimal, interpret, tidy
from sparsebench.data.readers.grid import Grid


def frame_grid(frame: Any) -> Grid:
    """Its texts are read as a file's cells are."""
    import pandas as pd

    if not frame.size:
        raise InputError(f"the table is empty: it has shape {frame.shape}")
    plain = np.array([dtype.kind in "biuf" for dtype in frame.dtypes])
    numbers, words = np.full(frame.shape, np.nan, order="F"), {}
    numbers[:, plain] = frame.iloc[:, plain].to_numpy(dtype=np.float64, na_value=np.nan)
    for k in np.flatnonzero(~plain).tolist():
        series = frame.iloc[:, k]
        if series.dtype.kind == "c":
            raise InputError(f"column {series.name!r} is complex; stack its real and imaginary parts")
        if pd.api.types.infer_dtype(series) == "boolean":  # a gap has made objects of them
            series = series.astype(float)
        if series.dtype.kind == "m":
            series = (series / pd.Timedelta(days=1)).map("{:.12f} days".format, na_action="ignore")
        codes, distinct = pd.factorize(series.astype(object).map(str, na_action="ignore"))
        texts, decimal = [*map(tidy, distinct), ""], None  # a gap's code is -1
        with suppress(InputError):
            decimal = find_decimal([(0, list(texts))], suspect_dots=False)
        cells = [interpret(text, decimal or ".") for text in texts]
        values = np.array([np.nan if isinstance(cell, str) else cell for cell in cells])
        numbers[:, k] = values[codes]
        rows = np.flatnonzero(np.isnan(numbers[:, k])).tolist()
        words[k] = {row: texts[codes[row]] for row in rows if texts[codes[row]]}
    return Grid(
        [tidy(str(name)) for name in frame.columns],
        numbers,
        words,
        np.arange(1, len(frame) + 1),
        categorical=frozenset(k for k, dtype in enumerate(frame.dtypes) if dtype.name == "category"),
        row_noun="row",
    )


def read_parquet(path: Path) -> Grid:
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
    if not isinstance(frame.index, pd.RangeIndex):  # as in the CSV file that pandas would write
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    return frame_grid(frame)
