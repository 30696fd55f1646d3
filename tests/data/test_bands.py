"""A long table, which pandas reads in bands, gives what reading it row by row does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparsebench import InputError
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers import delimited
from sparsebench.data.readers.delimited import DelimitedRows
from sparsebench.data.readers.grid import read_grid

CELLS = [
    *(
        "",
        " ",
        "NA",
        "nan",
        "-",
        "True",
        "red",
        " dark  red ",
        '"a; b, c"',
        '"7"',
        "1_0",
        "1e3",
        "1D2",
        "+4",
        " 5 ",
    ),
    *(
        "12%",
        "0.000000000000000000123",
        "99999999999999999999999",
        "\N{MINUS SIGN}3",
        "inf",
        "#DIV/0!",
        "1,5",
        "0x10",
    ),
]
LINES = [
    "",
    "# a remark",
    "Source: a survey",
    "1",
    "|||",
    "1|2|3",
    "1|2|3|4|5",
    '1|2|3|"two\nlines"',
    '1|2|3|"open',
]


def outcome(lines, delimiter, decimal, folder, banded):
    (path := folder / "t.csv").write_text("\n".join(lines), encoding="utf-8")
    with path.open(encoding="utf-8") as text, pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_BAND_CHARACTERS", 200)
        patch.setattr(delimited, "_LEAST_BAND_LINES", 2)
        patch.setattr("sparsebench.data.readers.grid._SAMPLE_ROWS", 5)
        rows, options = DelimitedRows(text, delimiter), ReadOptions(decimal=decimal)
        try:
            grid = read_grid(rows, options, Notes(), delimiter=delimiter, rest=rows.rest if banded else None)
        except InputError as error:
            return str(error)
    # Row by row, nan among numbers is taken as an empty cell, which means the same.
    words = {(k, row, word) for k in grid.words for row, word in grid.words[k].items() if word != "nan"}
    return np.char.mod("%.14g", grid.numbers).tolist(), words, grid.lines.tolist()


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    marks=st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", ".")]),
    cells=st.lists(st.tuples(st.integers(6, 45), st.integers(0, 3), st.sampled_from(CELLS)), max_size=4),
    odd=st.lists(st.tuples(st.integers(6, 46), st.sampled_from(LINES)), max_size=1),
    last=st.sampled_from(["3", "TRUE"]),
)
def test_bands_change_nothing(tmp_path_factory, marks, cells, odd, last):
    delimiter, decimal = marks
    rows = [list("abcd"), *([f"{k}{decimal}25", str(k), f"-{k}e-2", last] for k in range(45))]
    for row, column, cell in cells:
        rows[row][column] = cell
    lines = [delimiter.join(row) for row in rows]
    for place, line in odd:
        lines.insert(place, line.replace("|", delimiter))
    arguments = lines, delimiter, decimal, tmp_path_factory.getbasetemp()
    assert outcome(*arguments, banded=True) == outcome(*arguments, banded=False)


def test_regular_lines_do_come_in_a_band(tmp_path):
    (path := tmp_path / "t.csv").write_text("1.5,red\n" * 2000)
    with path.open() as text:
        [band] = DelimitedRows(text, ",").rest(2, ".")
    assert band.numbers[:, 0].sum() == 3000 and set(band.words[1].values()) == {"red"}
