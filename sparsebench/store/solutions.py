"""A solver's answer in few bytes, with every bit of it kept."""

import base64
import json
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_HEADER = struct.Struct("<cI")
"""How the positions of the non-zeros are given, and the length of the vector."""
_BY_INDEX, _BY_BITMAP = b"i", b"b"
_ARRAY = "__array__"


def pack_vector(x: NDArray[Any]) -> bytes:
    """The non-zeros, after their indices or a bit for each entry, whichever is shorter."""
    values = np.ascontiguousarray(x, dtype="<f8")
    present = values.view("<u8") != 0  # by its bits, so that −0 comes back as it was
    indices, index_type = np.flatnonzero(present), _index_type(values.size)
    if 8 * indices.size * index_type.itemsize <= values.size:
        form, positions = _BY_INDEX, indices.astype(index_type).tobytes()
    else:
        form, positions = _BY_BITMAP, np.packbits(present).tobytes()
    return _HEADER.pack(form, values.size) + positions + values[indices].tobytes()


def unpack_vector(packed: bytes) -> NDArray[np.float64]:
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
    """As JSON. Arrays of real numbers come back as arrays, and what JSON cannot hold as its ``repr``."""
    return json.dumps(_plain(info), separators=(",", ":")) if info else "{}"


def unpack_info(text: str) -> dict[str, Any]:
    return json.loads(text, object_hook=_revived)


def _index_type(length: int) -> np.dtype[Any]:
    return np.dtype("<u1" if length <= 2**8 else "<u2" if length <= 2**16 else "<u4")


def _plain(value: Any, depth: int = 0) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        packed = base64.b64encode(pack_vector(value.ravel())).decode()
        return {_ARRAY: packed, "shape": value.shape, "type": value.dtype.name}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping) and depth < 20:
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth < 20:
        return [_plain(item, depth + 1) for item in value]
    return value if isinstance(value, str | int | float | None) else repr(value)


def _revived(record: dict[str, Any]) -> Any:
    if _ARRAY not in record:
        return record
    return unpack_vector(base64.b64decode(record[_ARRAY])).reshape(record["shape"]).astype(record["type"])
