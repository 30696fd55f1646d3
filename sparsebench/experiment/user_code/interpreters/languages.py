"""What differs between languages: the command that starts the interpreter, and the format of a request."""

import math
import os
import re
import shutil
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError, Unavailable

INTERPRETERS_FOLDER = Path(__file__).parent

# In MATLAB, a quote that follows a value is a transpose.
_MATLAB_TEXT = re.compile(r"""(?<![\w)\]}.'])'([^'\n]*)'|"([^"\n]*)"|(?s:%\{\s*\n.*?%\})|(?:[%#]|\.\.\.).*""")
_MATLAB_VARIABLES = re.compile(r"^\s*function\b.*|(?:\[[\w\s,~]*\]|\b\w+)\s*=(?!=)|@\([^)]*\)", re.MULTILINE)
_R_TEXT = re.compile(r"""'([^'\n]*)'|"([^"\n]*)"|#.*""")


class Language(ABC):
    """A language other than Python in which a solver can be written."""

    suffixes: ClassVar[tuple[str, ...]]
    """The lower-case suffixes of the files near a solver that count as its code."""
    variable: ClassVar[str]
    """This environment variable names the interpreter. The default is the first of ``programs`` found."""
    programs: ClassVar[tuple[str, ...]]
    remedy: ClassVar[str]
    """The message that says what to install if no interpreter is found."""
    server_files: ClassVar[str]
    """A glob pattern for the files in this folder that run inside the interpreter."""

    def executable(self) -> str:
        """Return the path of the interpreter. Raise ``Unavailable`` if there is none."""
        stated = os.environ.get(self.variable)
        for name in [stated] if stated else self.programs:
            if found := shutil.which(name):
                return found
        raise Unavailable(f"{self.variable} names {stated}, which is not found" if stated else self.remedy)

    def dialect(self) -> str:
        """Return the name of the interpreter in use. It enters the keys, since results and times differ."""
        return self.programs[0]

    def files_at(self, path: Path) -> list[Path]:
        """Return the code at a path that the interpreter has used: a file, or a folder of functions."""
        found = (
            [*path.glob("*"), *path.glob("private/*"), *path.glob("[@+]*/**/*")] if path.is_dir() else [path]
        )
        return [each.resolve() for each in found if each.suffix.lower() in self.suffixes]

    @abstractmethod
    def names_of(self, file: PurePosixPath) -> set[str]:
        """Return the names by which code can refer to this file."""

    @abstractmethod
    def names_in(self, code: str) -> set[str]:
        """Return the names in the code that may refer to a file. Those in comments do not."""

    @abstractmethod
    def command(self) -> list[str]: ...

    @abstractmethod
    def write_request(self, folder: Path, request: Mapping[str, Any]) -> None:
        """Write the request into ``folder``. ``sparsebench_serve.m`` and ``serve.R`` describe its fields."""


class Matlab(Language):
    suffixes = (".m", ".p", ".mex", ".oct", ".mexa64", ".mexmaci64", ".mexmaca64", ".mexw64")
    variable = "SPARSEBENCH_MATLAB"
    programs = ("matlab", "octave-cli", "octave")
    remedy = "a .m solver needs GNU Octave (on Debian: apt install octave) or MATLAB, on the PATH"
    server_files = "**/*.m"

    def dialect(self) -> str:
        try:
            return "octave" if "octave" in Path(self.executable()).name.lower() else "matlab"
        except Unavailable:
            return "octave"

    def names_of(self, file: PurePosixPath) -> set[str]:
        packages_and_classes = [folder[1:] for folder in file.parent.parts if folder[0] in "+@"]
        return {file.name, *(packages_and_classes or [file.stem])}

    def names_in(self, code: str) -> set[str]:
        bare = _MATLAB_TEXT.sub(" ", code)
        variables = re.findall(r"\w+", " ".join(_MATLAB_VARIABLES.findall(bare)))
        return set(re.findall(r"(?<![.\w])\w+", bare)) - set(variables) | _quoted_names(_MATLAB_TEXT, code)

    def command(self) -> list[str]:
        start = "addpath('{}'); sparsebench_serve".format(str(INTERPRETERS_FOLDER).replace("'", "''"))
        if self.dialect() == "matlab":
            return [self.executable(), "-singleCompThread", "-batch", start]
        return [self.executable(), "--norc", "--quiet", "--no-history", "--no-window-system", "--eval", start]

    def write_request(self, folder: Path, request: Mapping[str, Any]) -> None:
        from scipy.io import savemat

        savemat(folder / "request.mat", _for_matlab(request), long_field_names=True, oned_as="column")


class R(Language):
    suffixes = (".r", ".cpp")
    variable = "SPARSEBENCH_R"
    programs = ("Rscript",)
    remedy = "a .R solver needs R (on Debian: apt install r-base-core), with Rscript on the PATH"
    server_files = "*.R"

    def names_of(self, file: PurePosixPath) -> set[str]:
        return {file.name}

    def names_in(self, code: str) -> set[str]:
        return _quoted_names(_R_TEXT, code)

    def command(self) -> list[str]:
        script = str(INTERPRETERS_FOLDER / "serve.R")
        return [self.executable(), "--no-save", "--no-restore", "--encoding=UTF-8", script]

    def write_request(self, folder: Path, request: Mapping[str, Any]) -> None:
        """Write an R expression, which reads its arrays from a binary file when it is evaluated."""
        with (folder / "arrays").open("wb") as arrays:
            expression = _for_r(request, arrays)
        (folder / "request.R").write_text(expression + "\n", encoding="ascii")


LANGUAGES: dict[str, Language] = {".m": Matlab(), ".r": R()}


def _quoted_names(text_or_comment: re.Pattern[str], code: str) -> set[str]:
    """Return the strings in the code, each without its folder if it is a path."""
    return {"".join(groups).rpartition("/")[2] for groups in text_or_comment.findall(code)}


def _for_matlab(value: Any) -> Any:
    """Convert a value for ``savemat``. Whole numbers become doubles, as they are in MATLAB code."""
    if isinstance(value, Mapping):
        for name in value:
            if not (name.isascii() and name.isidentifier() and name[0].isalpha() and len(name) < 64):
                raise InputError(f"the option {name!r} cannot name a field of a struct")
        return {name: _for_matlab(item) for name, item in value.items()}
    if isinstance(value, list):
        if all(type(item) in (int, float) for item in value):
            return np.array([value], dtype=float)
        cell = np.empty((1, len(value)), dtype=object)
        for position, item in enumerate(value):
            cell[0, position] = _for_matlab(item)
        return cell
    if sparse.issparse(value):
        return _as_csc(value)
    if value is None:
        return np.zeros((0, 0))
    if isinstance(value, str) and not value.isascii():
        # A MAT file counts characters and Octave counts bytes, so it would cut the text short.
        return np.frombuffer(value.encode(errors="surrogateescape"), np.uint8)[None, :]
    return float(value) if type(value) is int else value


def _for_r(value: Any, arrays: Any) -> str:
    """Return R code for the value, and append any arrays in it to the binary file ``arrays``."""
    if isinstance(value, Mapping):
        fields = (f"{_for_r(name, arrays)} = {_for_r(item, arrays)}" for name, item in value.items())
        return f"list({', '.join(fields)})"
    if isinstance(value, list):
        alike = len({float if type(item) is int else type(item) for item in value}) == 1
        kind = "c" if alike and isinstance(value[0], str | int | float) else "list"
        return f"{kind}({', '.join(_for_r(item, arrays) for item in value)})"
    if np.iscomplexobj(value):  # R's sparse matrices cannot be complex.
        entries = value.toarray() if sparse.issparse(value) else np.asarray(value)
        return f"({_for_r(entries.real, arrays)} + 1i * {_for_r(entries.imag, arrays)})"
    if sparse.issparse(value):
        matrix = _as_csc(value)
        parts = (_for_r(part.astype(float), arrays) for part in (matrix.indices, matrix.indptr, matrix.data))
        return f"sparse_matrix({', '.join(parts)}, c{matrix.shape})"
    if isinstance(value, np.ndarray):
        arrays.write(np.asarray(value, dtype="<f8").tobytes(order="F"))
        return (
            f"doubles({value.size})" if value.ndim == 1 else f"array(doubles({value.size}), c{value.shape})"
        )
    if isinstance(value, str):
        return '"' + "".join(c if c.isascii() and c.isalnum() else f"\\U{{{ord(c):x}}}" for c in value) + '"'
    if value is None or isinstance(value, bool):
        return "NULL" if value is None else str(value).upper()
    # Numbers are written in hexadecimal, since R does not always read a decimal as the nearest double.
    return (
        float(value).hex() if math.isfinite(value) else str(value).replace("inf", "Inf").replace("nan", "NaN")
    )


def _as_csc(matrix: Any) -> sparse.csc_array:
    by_column = sparse.csc_array(matrix, dtype=np.result_type(matrix.dtype, float), copy=True)
    by_column.sum_duplicates()
    return by_column
