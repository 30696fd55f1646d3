"""Odd cells and lines far down a long table, beyond the rows from which its layout is found."""

import numpy as np
import pytest

from sparsebench import InputError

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
