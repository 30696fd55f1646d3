import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sparsebench.data.parsing.cells import parse_cells

# Each cell's meaning under a decimal dot, and under a decimal comma. A text means that it is no number.
MEANINGS = {
    "": ("", ""),
    " ": ("", ""),
    "NA": ("NA", "NA"),
    "nan": ("nan", "nan"),
    " dark  red ": ("dark red", "dark red"),
    "a\0b": ("a\0b", "a\0b"),
    "12%": ("12%", "12%"),
    "1_0": ("1_0", "1_0"),
    "0x10": ("0x10", "0x10"),
    "1x234": ("1x234", "1x234"),
    "1.234": (1.234, 1234),
    "1,234": (1234, 1.234),
    "1.5": (1.5, "1.5"),
    "1,5": ("1,5", 1.5),
    "1e3": (1000, 1000),
    "1D2": (100, 100),
    " +4 ": (4, 4),
    "\N{MINUS SIGN}3": (-3, -3),
    "-inf": (-math.inf, -math.inf),
    "0.000000000000000000123": (1.23e-19, "0.000000000000000000123"),
    2.5: (2.5, 2.5),
}


@settings(max_examples=300, derandomize=True)
@given(st.lists(st.sampled_from(list(MEANINGS)), max_size=12), st.sampled_from(".,"))
def test_a_cell_means_the_same_among_any_others(cells, decimal):
    expected = [MEANINGS[cell][".,".index(decimal)] for cell in cells]
    numbers, words = parse_cells(cells, decimal)
    np.testing.assert_array_equal(numbers, [math.nan if isinstance(each, str) else each for each in expected])
    assert words == {k: each for k, each in enumerate(expected) if isinstance(each, str) and each}
