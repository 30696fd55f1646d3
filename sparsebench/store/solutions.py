"""Packs a solver's x and ``info`` into few bytes, without loss."""

import base64
import json
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.vectors import as_numbers, is_real_vector

_HEADER = struct.Struct("<cI")
"""The header holds how the positions of the non-zeros are encoded, and the length of the vector."""
_BY_INDEX, _BY_BITMAP = b"i", b"b"
_SHAPE = struct.Struct("<cI")
"""This comes first for a matrix or a complex x. It holds the type, and the columns (0 for a vector)."""
_REAL, _COMPLEX = b"r", b"c"
_ARRAY = "__array__"
_MAX_DEPTH = 20


def pack_vector(x: NDArray[Any]) -> bytes:
    """Encode the non-zeros' positions, as indices or as a bitmap, whichever is shorter, and their values."""
    if not is_real_vector(x):
        kind, columns = _COMPLEX if np.iscomplexobj(x) else _REAL, x.shape[1] if x.ndim > 1 else 0
        return _SHAPE.pack(kind, columns) + pack_vector(as_numbers(x, "x").ravel().view(np.float64))
    values = np.ascontiguousarray(x, dtype="<f8")
    present = values.view("<u8") != 0  # The bits are compared, so that −0 is kept.
    indices, index_type = np.flatnonzero(present), _index_type(values.size)
    if 8 * indices.size * index_type.itemsize <= values.size:  # Both sizes are in bits.
        form, positions = _BY_INDEX, indices.astype(index_type).tobytes()
    else:
        form, positions = _BY_BITMAP, np.packbits(present).tobytes()
    return _HEADER.pack(form, values.size) + positions + values[indices].tobytes()


def unpack_vector(packed: bytes) -> NDArray[Any]:
    if packed[:1] in (_REAL, _COMPLEX):
        kind, columns = _SHAPE.unpack_from(packed)
        entries = unpack_vector(packed[_SHAPE.size :]).view(np.complex128 if kind == _COMPLEX else np.float64)
        return entries.reshape(-1, columns) if columns else entries
    form, length = _HEADER.unpack_from(packed)
    body = packed[_HEADER.size :]
    if form == _BY_INDEX:
        index_type = _index_type(length)
        indices = np.frombuffer(body, index_type, len(body) // (8 + index_type.itemsize))
    else:
        indices = np.flatnonzero(np.unpackbits(np.frombuffer(body, np.uint8, (length + 7) // 8)))
    x = np.zeros(length)
    x[indices] = np.frombuffer(body[len(body) - 8 * indices.size :], "<f8")
    return x


def pack_info(info: Mapping[str, Any]) -> str:
    """Encode ``info`` as JSON. Real arrays are kept exactly; what JSON cannot hold becomes its ``repr``."""
    return json.dumps(_to_json(info), separators=(",", ":")) if info else "{}"


def unpack_info(text: str) -> dict[str, Any]:
    return json.loads(text, object_hook=_restore_array)


def _index_type(length: int) -> np.dtype[Any]:
    return np.dtype("<u1" if length <= 2**8 else "<u2" if length <= 2**16 else "<u4")


def _to_json(value: Any, depth: int = 0) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        packed = base64.b64encode(pack_vector(value.ravel())).decode()
        return {_ARRAY: packed, "shape": value.shape, "type": value.dtype.name}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping) and depth < _MAX_DEPTH:
        return {str(key): _to_json(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth < _MAX_DEPTH:
        return [_to_json(item, depth + 1) for item in value]
    return value if isinstance(value, str | int | float | None) else repr(value)


def _restore_array(record: dict[str, Any]) -> Any:
    if _ARRAY not in record:
        return record
    return unpack_vector(base64.b64decode(record[_ARRAY])).reshape(record["shape"]).astype(record["type"])
