import pytest

from sparsebench.report.maths import split_maths


@pytest.mark.parametrize(
    ("text", "formulas"),
    [(r"PG $\beta = 1$", [r"$\beta = 1$"]), ("costs $5 or $6", []), (r"$\input{secret}$", []), ("$x^{$", [])],
)
def test_only_plain_formulas_are_set_as_maths(text, formulas):
    assert [part for part, is_maths in split_maths(text) if is_maths] == formulas
