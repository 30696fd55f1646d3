from hypothesis import given
from hypothesis import strategies as st

from sparsebench.data.parsing.quantities import as_quantity


@given(
    st.integers(-(10**11), 10**11),
    st.sampled_from(["${}", "{} €", "{}%", "USD {}", "{} km/h"]),
    st.booleans(),
)
def test_any_amount_comes_back(cents, form, european):
    digits = f"{abs(cents) / 100:,.2f}".translate(str.maketrans(",.", ".,") if european else {})
    text = ("({})" if cents < 0 else "{}").format(form.format(digits))
    assert as_quantity(text).value("," if european else ".") == cents / 100
