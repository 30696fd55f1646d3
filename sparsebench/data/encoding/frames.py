"""A data frame coded as a file's table is, for the estimators."""

import sys
from dataclasses import dataclass
from typing import Any

from sparsebench.data.encoding.column import Mask, columns_of
from sparsebench.data.encoding.table_encoder import Coding, learn_coding
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.frames import frame_grid
from sparsebench.linalg import Indices
from sparsebench.linalg.operators import Matrix


@dataclass(frozen=True)
class CodedFrame:
    coding: Coding
    columns: list[str]
    """Those of the fitted frame, in order."""

    @property
    def is_plain(self) -> bool:
        """Whether the features are the columns themselves."""
        return self.coding.is_plain and list(self.coding.codes) == self.columns


def is_dense_frame(table: Any) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a frame has imported it
    if pandas is None or not isinstance(table, pandas.DataFrame):
        return False
    return not all(isinstance(dtype, pandas.SparseDtype) for dtype in table.dtypes)


def code_frame(frame: Any, notes: Notes) -> tuple[CodedFrame, Matrix, Mask]:
    """The coding, the features of the rows that are kept, and which those are."""
    columns = columns_of(frame_grid(frame))
    names = [column.name for column in columns]
    # A frame of numbers alone keeps every column, as an array does.
    plain = not any(column.words or column.declared_categories for column in columns)
    numeric = set(names) if plain else set()
    coding, features, rows = learn_coding(columns, ReadOptions(), notes, numeric=numeric)
    return CodedFrame(coding, names), features, rows


def recode_frame(table: Any, coded: CodedFrame, wanted: Indices, notes: Notes) -> Matrix:
    """The features at these places, from a frame or an array with the fitted frame's columns."""
    import pandas as pd

    frame, features = pd.DataFrame(table), coded.coding.features
    columns = dict(zip(coded.columns, columns_of(frame_grid(frame)), strict=True))
    return coded.coding.apply(columns, [features[k] for k in wanted], len(frame), notes)
