"""Opening text files. Compression and encoding are detected from the content, since names often mislead."""

import bz2
import codecs
import gzip
import lzma
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from sparsebench._core.errors import InputError
from sparsebench.data.options import check_unpacked

_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[..., Any]] = {
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.open,
    (b"\x1f\x8b",): gzip.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_CHUNK_BYTES = 1 << 22
FALLBACK_ENCODING = "cp1252"


@dataclass(frozen=True)
class TextFile:
    """A text file, perhaps compressed, whose encoding is known and whose size is within the limits."""

    path: Path
    opener: Callable[..., Any]
    encoding: str

    @classmethod
    def examine(cls, path: Path, encoding: str | None = None) -> "TextFile":
        """Read the file once without keeping it, to check its unpacked size and to detect its encoding."""
        with path.open("rb") as stream:
            start = stream.read(6)
        opener = next((opener for magic, opener in _DECOMPRESSORS.items() if start.startswith(magic)), open)
        packed, unpacked = path.stat().st_size, 0
        check_unpacked(packed, packed)
        decoder = codecs.getincrementaldecoder("utf-8")()
        with opener(path, "rb") as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                if not encoding and not unpacked:
                    encoding = _wide_encoding(chunk)
                unpacked += len(chunk)
                check_unpacked(unpacked, packed)
                try:
                    if encoding is None:
                        decoder.decode(chunk)
                except UnicodeDecodeError:
                    encoding = FALLBACK_ENCODING
        return cls(path, opener, encoding or "utf-8-sig")

    def open(self) -> TextIO:
        # Escapes keep two labels apart where a code page has no letter for their bytes.
        return self.opener(self.path, "rt", encoding=self.encoding, errors="backslashreplace")

    def first_lines(self, count: int = 200) -> list[str]:
        """Return the first lines that are neither blank nor comments."""
        lines: list[str] = []
        size = 0
        with self.open() as text:
            while len(lines) < count and size < _CHUNK_BYTES and (line := text.readline(16 * _CHUNK_BYTES)):
                if "\0" in line:
                    raise InputError("it is not text, nor an xlsx, Parquet, npz or mat file")
                if line.strip() and not line.lstrip().startswith("#"):
                    lines.append(line)
                    size += len(line)
        return lines


def _wide_encoding(start: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 by a byte order mark, or UTF-16 by a zero in every other byte."""
    for marks, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return name
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > min(len(start), 200) // 4 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
