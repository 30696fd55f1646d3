"""Detecting a file's format from its content, and calling the reader for that format.

To add a format, write a reader in this folder and call it from ``read_file``, or from ``_read_text`` if the
format is text. There are three ways for a reader to make its ``RawTable``: ``frames.table_from_frame`` takes
a data frame, ``layout.find_table`` takes rows that may have titles and a header, and ``raw_table.parse_rows``
takes rows whose header is known. A reader raises ``InputError``, and its caller adds the file's name.
"""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import ParseError

from scipy.io.matlab import MatReadError

from sparsebench._core.errors import InputError, Unavailable, option
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions, check_unpacked
from sparsebench.data.parsing.cells import NumberedRow
from sparsebench.data.readers.arff import looks_like_arff, read_arff
from sparsebench.data.readers.arrays import read_mat, read_npz
from sparsebench.data.readers.delimited import DelimitedRows, find_delimiter
from sparsebench.data.readers.frames import read_parquet
from sparsebench.data.readers.layout import find_table
from sparsebench.data.readers.libsvm import SparseRows, looks_like_libsvm, read_libsvm
from sparsebench.data.readers.raw_table import RawTable
from sparsebench.data.readers.text import FALLBACK_ENCODING, TextFile
from sparsebench.data.readers.workbook import workbook_rows

_DAMAGED_FILE_ERRORS = (
    OSError,
    EOFError,
    KeyError,
    ValueError,
    ParseError,
    MatReadError,
    lzma.LZMAError,
    zlib.error,
    zipfile.BadZipFile,
)
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_OTHER_MAT_SIGNATURES = (b"# Created by Octave", b"# name: ", b"Octave-1-", b"\x89HDF", b"\x1f\x8b")
"""What Octave's ``save`` writes by default, without its heading, and with -binary, -hdf5 and -zip."""


def read_file(
    path: Path, options: ReadOptions, notes: Notes, *, needs_target: bool = True
) -> tuple[RawTable | SparseRows, ReadOptions]:
    """Return the file's content, and the options that remain to be applied to it.

    Those are the given options, except for npz and mat files: their readers apply ``transpose`` themselves,
    and take ``target`` as the name of an array.
    """
    with path.open("rb") as stream:
        start = stream.read(32)
    if start.startswith(_XLS_SIGNATURE):
        raise InputError("it is an old xls workbook, or has a password; save it as xlsx or CSV")
    if path.suffix.lower() == ".mat" and start.startswith(_OTHER_MAT_SIGNATURES):
        raise InputError("it is in one of Octave's own formats, or in HDF5; save it with -v7")
    if start.startswith(b"MATLAB") and path.suffix.lower() == ".mat":
        return read_mat(path, options, needs_target)
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()), path.stat().st_size)
            members = archive.namelist()
        if any(name.endswith(".npy") for name in members):
            return read_npz(path, options, needs_target)
        if "[Content_Types].xml" not in members:
            raise InputError("it is a zip archive, but no xlsx or npz file; unpack it first")
        table = find_table(workbook_rows(path, options.sheet, notes), options, notes, delimiter=None)
        return table.read_again_by(lambda: workbook_rows(path, options.sheet, Notes())), options
    if start.startswith(b"PAR1") and not start[4:6].decode("latin-1").isprintable():
        return read_parquet(path), options
    return _read_text(TextFile.examine(path, options.encoding), options, notes), options


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Turn each error that a bad file can cause into an ``InputError`` that starts with ``path``."""
    try:
        yield
    except InputError as error:
        raise (Unavailable if isinstance(error, Unavailable) else InputError)(f"{path}: {error}") from None
    except _DAMAGED_FILE_ERRORS as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} is not readable: {cause!s:.200}") from None


def _read_text(file: TextFile, options: ReadOptions, notes: Notes) -> RawTable | SparseRows:
    lines = file.first_lines()
    is_arff = options.format is None and looks_like_arff(lines)
    if options.format == "libsvm" or (options.format is None and not is_arff and looks_like_libsvm(lines)):
        if options.transpose or options.target not in (None, "label"):
            raise InputError(
                f"{option('transpose' if options.transpose else 'target')} applies to tables; "
                "in LIBSVM text each line starts with its label"
            )
        return read_libsvm(file)
    if file.encoding == FALLBACK_ENCODING and options.encoding is None:
        notes.add(f"it is not UTF-8: read its text as Western European (cp1252); see {option('encoding')}")
    if is_arff:
        return read_arff(file)
    delimiter = options.delimiter or find_delimiter(lines)

    def read_rows() -> Iterator[NumberedRow]:
        with file.open() as text:
            yield from DelimitedRows(text, delimiter)

    with file.open() as text:
        rows = DelimitedRows(text, delimiter)
        table = find_table(rows, options, notes, delimiter=delimiter, numeric_chunks=rows.numeric_chunks)
    return table.read_again_by(read_rows)
