"""Encoding a data frame for the estimators, by the same rules as a file's table."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsebench._core.moved import rename_fields
from sparsebench.data.encoding.column import Mask, columns_of
from sparsebench.data.encoding.column_types import NumberType
from sparsebench.data.encoding.table_encoder import TableEncoder, fit_table_encoder
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.frames import table_from_frame
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix


@dataclass(frozen=True)
class FrameEncoder:
    """A ``TableEncoder`` that matches the columns of a later frame or array by position."""

    table_encoder: TableEncoder
    columns: list[str]
    """The names of all columns of the fitted frame, in order, including those that were left out."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(rename_fields(state, coding="table_encoder"))

    @property
    def is_identity(self) -> bool:
        """Whether the features are the columns themselves, unchanged."""
        encoders = self.table_encoder.encoders
        unchanged = all(each.kind == NumberType() and len(each.features) == 1 for each in encoders.values())
        return unchanged and list(encoders) == self.columns

    def transform(self, X: Any, wanted: Indices, notes: Notes) -> Matrix:
        """Return the features at the positions ``wanted``, from a frame or array with the fitted columns."""
        import pandas as pd

        frame, features = pd.DataFrame(X), self.table_encoder.features
        columns = dict(zip(self.columns, columns_of(table_from_frame(frame)), strict=True))
        return self.table_encoder.transform(columns, [features[k] for k in wanted], len(frame), notes)


def fit_frame_encoder(
    frame: Any, target: Any, weights: Vector | None, notes: Notes
) -> tuple[FrameEncoder, Matrix, Mask]:
    """Return the fitted encoder, the features of the rows that are kept, and the mask of those rows."""
    used = np.ones(len(frame), dtype=bool) if weights is None else weights > 0
    columns = [column.take(used) for column in columns_of(table_from_frame(frame))]
    names = [column.name for column in columns]
    # A frame of numbers alone keeps every column, as an array does.
    has_text = any(column.words or column.is_declared_categorical for column in columns)
    numeric = set() if has_text else set(names)
    weights = None if weights is None else weights[used]
    encoder, features, kept = fit_table_encoder(
        columns, target[used], weights, ReadOptions(), notes, numeric=numeric
    )
    used[used] = kept
    return FrameEncoder(encoder, names), features, used


def is_dense_frame(X: Any) -> bool:
    pandas = sys.modules.get("pandas")  # If pandas was never imported, X cannot be a frame.
    if pandas is None or not isinstance(X, pandas.DataFrame):
        return False
    return not all(isinstance(dtype, pandas.SparseDtype) for dtype in X.dtypes)
