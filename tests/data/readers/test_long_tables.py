"""Odd cells and lines far down a long table, beyond the rows from which its layout is found."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sparsebench import InputError
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers import delimited, layout

ROWS, ODD_ROW = 6000, 5000
LAYOUTS = pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (";", ","), ("\t", "."), (" ", ".")])


def long_table(delimiter, decimal, inserted):
    lines = ["a|colour|y", *(f"{k}{decimal}25|{'red' if k % 2 else 'blue'}|{-k}" for k in range(ROWS))]
    lines.insert(ODD_ROW + 1, inserted)
    return "\n".join(lines).replace("|", delimiter)


@LAYOUTS
@pytest.mark.parametrize("inserted", ["", "# a remark", "||"])
def test_blank_lines_and_comments_are_skipped(read, delimiter, decimal, inserted):
    table = read(long_table(delimiter, decimal, inserted) + "\nUnpublished\n").table
    k = np.arange(ROWS)
    np.testing.assert_array_equal(table.features, np.column_stack([k + 0.25, k % 2]))
    np.testing.assert_array_equal(table.target, -k)


@LAYOUTS
@pytest.mark.parametrize(
    ("inserted", "message"),
    [
        ("1|red", "line 5002 has 2 cells"),
        ("1|red|3|4", "line 5002 has 4 cells"),
        ("Unpublished", "line 5002 has 1 cells"),
        ('1|red|"open', "line 5002: its quotes"),
        ("1_0|red|3", "line 5002, column 'a': '1_0'"),
        ('1|"two\nlines"|3\n0x10|red|3', "line 5004, column 'a': '0x10'"),
    ],
)
def test_an_error_names_its_line(read, delimiter, decimal, inserted, message):
    with pytest.raises(InputError, match=message):
        read(long_table(delimiter, decimal, inserted))


def test_every_digit_is_read(read):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((ROWS, 2)) * 10.0 ** rng.integers(-20, 20, (ROWS, 2))
    table = read("a,y\n" + "".join(f"{a!r},{y!r}\n" for a, y in values.tolist())).table
    np.testing.assert_array_equal(np.column_stack([table.features, table.target]), values)


ODD_CELLS = [
    "",
    "nan",
    "NA",
    "-inf",
    "1_0",
    "0x10",
    '"2"',
    " 3 ",
    "1d2",
    "1e999",
    "# x",
    "1\xa0234",
    "\u0663",
    "a",
    '"b',
]


@settings(max_examples=300)
@given(
    delimiter=st.sampled_from(",\t "),
    position=st.integers(3, 20),
    odd=st.lists(st.sampled_from([*ODD_CELLS, *8 * ["7.5"]]), max_size=4),
)
@example(delimiter=",", position=4, odd=["a"])
def test_numeric_chunks_give_what_single_rows_do(delimiter, position, odd):
    lines = ["a|b|y\n", *(f"{k}.5|{-k}|1e{k}\n" for k in range(20))]
    lines.insert(position, "|".join(odd) + "\n")

    def outcome(in_chunks):
        rows = delimited.DelimitedRows([line.replace("|", delimiter) for line in lines], delimiter)
        chunks = rows.numeric_chunks if in_chunks else None
        try:
            table = layout.find_table(
                rows, ReadOptions(), Notes(), delimiter=delimiter, numeric_chunks=chunks
            )
        except InputError as error:
            return str(error)
        return table.numbers.tobytes(), table.words, table.lines.tolist()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "_SAMPLE_ROWS", 5)
        patch.setattr(delimited, "_CHUNK_CELLS", 9)
        assert outcome(in_chunks=True) == outcome(in_chunks=False)
