"""Gaps, units, dates and identifiers: each kind of cell gives the right number."""

from datetime import date

import numpy as np
import pytest

from sparsebench import InputError

NAN = np.nan


def table(cells, name="a", delimiter="\t"):
    rows = [(name, "b", "y"), *((cell, k % 3, k) for k, cell in enumerate(cells))]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def columns(data):
    return {feature.name: data.table.features[:, k] for k, feature in enumerate(data.features)}


def warnings_of(data):
    return "\n".join(data.notes.warnings)


def day(*parts):
    return (date(*parts) - date(1970, 1, 1)).days


@pytest.mark.parametrize(
    ("cells", "expected", "meaning"),
    [
        (["12%", "12 %", "-0.5%", "0"], [12, 12, -0.5, 0], "in %"),
        (["$1,101.49", "-$5", "($120.00)", "$ (7)", "$2,000"], [1101.49, -5, -120, -7, 2000], "in $"),
        (["3,50 €", "1.200,00 €", "€4", "1 000 €"], [3.5, 1200, 4, 1000], "in €"),
        (["(120.00)", "80.5", "7.00-"], [-120, 80.5, -7], "negative in brackets"),
        (["55.9 kg", "60KG", "7"], [55.9, 60, 7], "took 1 bare number"),
        (["1 year", "2 years", "2 years"], [1, 2, 2], "in year"),
        (["55.5 sq. metres", "3 sq. metres"], [55.5, 3], "in sq. metres"),
        (["₹1,00,000.50", "₹12"], [100000.5, 12], "in ₹"),
        (["-3.5 °C", "20°C"], [-3.5, 20], "in °C"),
        (["2024-02-01", "2024-02-01 12:00"], [day(2024, 2, 1), day(2024, 2, 1) + 0.5], "days since 1970"),
        (["2024-02-01T06:00:00+06:00", "2024-02-02T00:00:00Z"], [day(2024, 2, 1), day(2024, 2, 2)], "days"),
        (["01/02/2024", "13/02/2024"], [day(2024, 2, 1), day(2024, 2, 13)], "days"),
        (["1/2/99 6:00 PM", "2/13/24"], [day(1999, 1, 2) + 0.75, day(2024, 2, 13)], "days"),
        (
            ["5 March 1950", "Feb 1, 2024", "03-Sep-21"],
            [day(1950, 3, 5), day(2024, 2, 1), day(2021, 9, 3)],
            "days",
        ),
        (["2020 Q2", "2020-11", "1990 Jan"], [day(2020, 4, 1), day(2020, 11, 1), day(1990, 1, 1)], "days"),
        (["2021-W01", "2020 W53"], [day(2021, 1, 4), day(2020, 12, 28)], "days"),
        (["9:30", "12:15 AM", "1:45 pm", "26:00:36"], [9.5, 0.25, 13.75, 26.01], "in hours"),
        (["1.5", "T", "2.5", "T", "4", "T", "7"], [1.5, NAN, 2.5, NAN, 4, NAN, 7], "'T' as missing"),
        (["1.5", "-", "2.5", "n.d.", "#DIV/0!"], [1.5, NAN, 2.5, NAN, NAN], "3 of 5 rows have missing"),
    ],
)
def test_cells_become_numbers_with_a_warning(read, cells, expected, meaning):
    data = read(table(cells))
    np.testing.assert_allclose(columns(data)["a"], expected, rtol=1e-12)
    assert meaning in warnings_of(data)


@pytest.mark.parametrize(
    "levels",
    [
        ["1st", "2nd", "3rd"],
        ["2WD", "4WD", "AWD"],
        ["0", "1", "2", "3+"],
        ["1", "2", "5 or more"],
        ["1 Poor", "2 Fair", "3 Good"],
        ["18-24", "25-34", "65+"],
        ["25-", "35-", "45-"],
        ["May", "June", "March"],
        ["-", "+", "none"],
        ["Na", "K", "Cl"],
    ],
)
def test_codes_stay_categories(read, levels):
    assert set(columns(read(table(levels * 4)))) == {"b", *(f"a={level}" for level in levels)}


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("a", ["5 kg", "11 lb", "6 kg"], "mixed units, 'kg', 'lb'"),
        ("a", ["5 mW", "1 MW", "6 mW"], "mixed units"),
        ("a", ["01/02/2024", "03/04/2024"], "day and month cannot be told apart"),
        ("a", ["Jan-24", "Feb-24", "Mar-24"], "dates that cannot be read"),
        ("a", [f"N{k // 3}A" for k in range(90)], "identifiers"),
        ("a", [f"{k} High Street" if k % 2 else f"{k} Lane {k}" for k in range(30)], "identifiers"),
        ("a", [f"PC {k}" if k % 4 == 0 else 1000 + k // 2 for k in range(90)], "identifiers"),
        ("a", [f"the nest was seen on day {min(k, 6)}" for k in range(40)], "free text"),
        ("PassengerId", [7 * k for k in range(20)], "identifiers"),
        ("Order", range(1, 21), "identifiers"),
        ("a", [1.5] + [""] * 19, "nothing in 90%"),
    ],
)
def test_a_column_is_left_out_with_the_reason(read, name, cells, reason):
    data = read(table(cells, name))
    assert (list(columns(data)), data.table.shape[0]) == (["b"], len(cells))
    assert reason in warnings_of(data)


@pytest.mark.parametrize(("name", "options"), [("day", {}), ("lipid", {}), ("id", {"numeric": "id"})])
def test_counting_numbers_are_kept(read, name, options):
    assert columns(read(table(range(1, 21), name), **options))[name].tolist() == list(range(1, 21))


def test_the_order_of_day_and_month_is_stated_or_kept_from_the_fit(read, read_second):
    assert columns(read(table(["01/02/2024"] * 2), day_first=True))["a"][0] == day(2024, 2, 1)
    assert columns(read(table(["01/02/2024"] * 2), day_first=False))["a"][0] == day(2024, 1, 2)
    assert read_second(read(table(["13/02/2024"] * 2)), table(["01/03/2024"]))[0][0, 0] == day(2024, 3, 1)
    with pytest.raises(InputError, match="cannot be told apart"):
        read_second(read(table(["2024-02-01"] * 2)), table(["01/03/2024"]))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "t,y\n2024-01-31 06:00:00,1\n2024-02-01 12:00:00,2\n",
            [day(2024, 1, 31) + 0.25, day(2024, 2, 1) + 0.5],
        ),
        ("t;y\n3,50 €;4,20 €\n1,25 €;2,10 €\n", [3.5, 1.25]),
        ("5%,$1\n7%,$2\n", [5, 7]),
    ],
)
def test_such_cells_mislead_neither_format_nor_delimiter_nor_header(read, content, expected):
    assert read(content).table.features[:, 0].tolist() == expected


def test_a_list_in_a_column_of_its_own_is_no_decimal_comma(read):
    content = "a\tsource\ty\n" + "".join(f"{k}.5\t{'4,6' if k < 2 else k % 2}\t{k}\n" for k in range(12))
    assert list(columns(read(content))) == ["a", "source=0", "source=1", "source=4,6"]


@pytest.mark.parametrize(
    ("gaps", "options", "rows"),
    [(5, {}, 95), (6, {}, 100), (6, {"gaps": "drop"}, 94), (1, {"gaps": "fill"}, 100)],
)
def test_rows_are_dropped_up_to_five_per_cent(read, gaps, options, rows):
    blank = range(0, 15 * gaps, 15)
    data = read(table(["" if k in blank else k / 2 for k in range(100)]), **options)
    assert data.table.target.tolist() == [k for k in range(100) if rows == 100 or k not in blank]
    assert columns(data).get("a=(missing)", np.zeros(1)).sum() == (gaps if rows == 100 else 0)


def test_na_among_codes_is_a_value_unless_it_is_said_to_be_missing(read):
    regions, words = (table(["NA", *levels * 15]) for levels in (["EU", "APAC"], ["red", "blue"]))
    assert columns(read(regions))["a=NA"].sum() == 1
    assert read(regions, missing="NA").table.shape[0] == read(words).table.shape[0] == 30
    assert columns(read(words, missing=""))["a=NA"].sum() == 1


def test_stated_markers_may_be_numbers_or_words(read):
    data = read(table([1.5, "-999.0", "Lost", "NA", 2]), missing=[-999, "lost"])
    np.testing.assert_array_equal(columns(data)["a"], [1.5, NAN, NAN, NAN, 2])


def test_rare_levels_are_pooled_and_new_ones_reported(read, read_second):
    cells = ["u", "v"] * 40 + [""] * 17 + ["p", "q", "r"]
    data = read(table(cells))
    sums = {name: values.sum() for name, values in columns(data).items() if name != "b"}
    assert sums == {"a=(missing)": 17, "a=u": 40, "a=v": 40, "a=(rare)": 3}
    features, warnings = read_second(data, table(["V", "q", "new", "NA"]))
    assert features[:, :4].argmax(axis=1).tolist() == [2, 3, 3, 0]
    assert "never saw, in 1 row: 'new'" in warnings
    assert "a=p" in columns(read(table(cells), categorical="a"))


def test_a_second_file_must_keep_the_unit(read, read_second):
    data = read(table(["1,5 kg", "2 kg"]))
    assert read_second(data, table(["1,250 kg"]))[0][0, 0] == 1.25
    with pytest.raises(InputError, match="line 2, column 'a': '3 lb' is not a finite number in kg"):
        read_second(data, table(["3 lb"]))
