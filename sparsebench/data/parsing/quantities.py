"""Parsing numbers with a unit or an accountant's sign: ``12 %``, ``$1,101.49``, ``(120.00)``, ``55.9 kg``."""

import re
from typing import NamedTuple

from sparsebench.data.parsing.cells import is_number, parse_cell
from sparsebench.data.parsing.dates import is_date

_SIGNS = "$€£¥₹₩₽₺₪฿¢"
_CURRENCY = rf"[A-Z]{{0,2}}[{_SIGNS}]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|BRL|Rs\.?|kr\.?"
_LETTERS = rf"(?:[^\W\d_]|[%‰°{_SIGNS}])"
_QUANTITY = re.compile(
    rf"(?P<before>[-+(]?) ?(?P<currency>{_CURRENCY})? ?(?P<within>[-+(]?)"
    r"(?P<digits>(?:\d+(?:[.,'’]\d+| \d{3}(?!\d))*|[.,]\d+)(?:[eE][-+]\d+)?)(?P<closed>\)?)"
    rf"(?P<space> ?)(?P<unit>/?{_LETTERS}(?:{_LETTERS}|[./· ]|(?<=/)\d+ ?|\^-?\d|(?<=[mtn])[23]\b){{0,23}})?"
    r"(?P<after>[-)]?)"
)
_COMMON_UNIT = re.compile(
    rf".*[%‰°/²³{_SIGNS}].*|{_CURRENCY}|[kcmµμn]?m[23]?|[kmµμ]?g|[mcd]l|[kmg](wh?|hz|b)|hz|lbs?|oz|ft|mi|mph"
    r"|sqft|sqm|ha|ms|sec|min|hr?|day|week|month|yr|year|hp|cc|ppm|k?pa|psi|k?cal|rpm|db",
    re.IGNORECASE,
)


class Quantity(NamedTuple):
    """The parts of such a number. Its digits stay text until the decimal mark is known."""

    digits: str
    negative: bool
    unit: str
    """The unit as it is written. It is empty for a bare amount in brackets."""
    unit_is_attached: bool
    """Whether letters follow the digits without a space, as they do in codes such as 4WD and 12B."""

    def value(self, decimal: str) -> float | None:
        """Return the signed number, or None if the digits are no number under this decimal mark."""
        number = parse_cell(self.digits, decimal)
        return (-1 if self.negative else 1) * float(number) if is_number(number) else None


def as_quantity(word: str) -> Quantity | None:
    """Split a word into digits, sign and unit. Return None if it is no quantity."""
    if len(word) > 60 or not (found := _QUANTITY.fullmatch(word)):
        return None
    signs = "".join(found.group("before", "within", "closed", "after"))
    unit = " ".join(filter(None, found.group("currency", "unit"))).strip()
    # 120.00- is a debit, but 25- is an age group.
    debit = found["after"] == "-" and not found["digits"].isdecimal()
    if signs not in ("", "+", "-", "()") or not (unit or found["closed"] or debit):
        return None
    unit_is_attached = bool(found["unit"]) and not (found["space"] or found["currency"])
    quantity = Quantity(found["digits"], signs in ("-", "()"), unit, unit_is_attached)
    return quantity if any(quantity.value(mark) is not None for mark in ".,") else None


def is_quantity_or_date(word: str) -> bool:
    return bool(as_quantity(word)) or is_date(word)


def unit_key(unit: str) -> str:
    """Return a key that is equal for kg and KG, and for year and years, but not for mW and MW."""
    key = unit.rstrip(".")
    if re.fullmatch(r"[mM](W|Wh|Pa|J|V|Hz)", key):
        return key
    return key.casefold().removesuffix("s") if len(key) > 2 and "/" not in key else key.casefold()


def is_common_unit(unit: str) -> bool:
    return bool(_COMMON_UNIT.fullmatch(unit) or _COMMON_UNIT.fullmatch(unit_key(unit)))
