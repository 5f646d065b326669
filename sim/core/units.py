"""Quantities with units: reading "23bp" and "$40bn", and writing them back."""

import math
import numbers
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from typing import Annotated, ClassVar, TypeAlias

from pydantic import BeforeValidator, Field

CURRENCY_SIGN = r"[A-Z]{0,2}\$|[£¥฿\u20a0-\u20c0]|[A-Z]{3}|kr\.?|Rs\.?|zł"
"""A currency as it may stand before a sum: its sign, or its three-letter code."""

_QUANTITY = re.compile(
    rf"(?P<sign>[+-]?)\s*(?P<currency>{CURRENCY_SIGN})?\s*"
    r"(?P<number>-?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?|\d[\d_]*\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)"
    r"\s*(?P<suffix>[a-zA-Z%]*)"
)


class Unit(ABC):
    """A kind of quantity, with the ways that people write it."""

    label: ClassVar[str]
    name: ClassVar[str]
    examples: ClassVar[str]
    currency = ""
    powers_of_ten: ClassVar[dict[str, int]]

    def read(self, value: object) -> float:
        """Return the plain number: a fraction, or a sum of money. No currency is converted."""
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return float(value)
        match = _QUANTITY.fullmatch(value.strip()) if isinstance(value, str) else None
        if (
            match is None
            or match["suffix"].lower() not in self.powers_of_ten
            or (match["currency"] and self.label != "money")
        ):
            raise ValueError(f"{value!r} is not {self.name}. Write it like {self.examples}.")
        # Decimal, so that "23bp" is the very same float as 0.0023.
        number = Decimal(re.sub("[,_]", "", match["number"]))
        amount = float(number.scaleb(self.powers_of_ten[match["suffix"].lower()]))
        return -amount if match["sign"] == "-" else amount

    def write(self, value: float) -> str:
        """Return text that reads back as exactly this value."""
        return self._with(self._suffix(abs(value)), value)

    def _with(self, suffix: str, value: float, grouping: str = "") -> str:
        number = Decimal(repr(abs(float(value)))).scaleb(-self.powers_of_ten[suffix]).normalize()
        return f"{'-' if value < 0 else ''}{self.currency}{number:{grouping}f}{suffix}"

    def show(self, value: float, digits: int = 3) -> str:
        """Return the value rounded for people."""
        if not math.isfinite(value):
            return "n/a"
        return self.write(float(f"{value:.{digits}g}"))

    def show_all(self, values: Iterable[float], digits: int = 3) -> list[str]:
        """Return values that belong together, such as an interval's, in one unit.

        It is that of the smallest, unless the largest would then need five digits.
        """
        rounded = [float(f"{value:.{digits}g}") for value in values]
        sizes = [abs(x) for x in rounded if x and math.isfinite(x)] or [0.0]
        fits = max(sizes) < 10_000 * self.scale(min(sizes))[1]
        suffix = self._suffix(min(sizes) if fits else max(sizes))
        return [self._with(suffix, x, ",") if math.isfinite(x) else "n/a" for x in rounded]

    def scale(self, size: float) -> tuple[str, float]:
        """Return the name and the worth of the unit that this size is written in: ("$bn", 1e9)."""
        suffix = self._suffix(size)
        return f"{self.currency}{suffix}", 10.0 ** self.powers_of_ten[suffix]

    @abstractmethod
    def _suffix(self, size: float) -> str: ...


class _Fraction(Unit):
    label = "rate"
    name = "a rate"
    examples = '"1.25%", "23bp" or 0.0125'
    powers_of_ten: ClassVar = {"": 0, "%": -2, "bp": -4, "bps": -4}

    def _suffix(self, size: float) -> str:
        return "bp" if 0 < size < 0.01 else "%"


class _Money(Unit):
    label = "money"
    name = "an amount of money"
    examples = '"$40bn", "$250m" or "$1.5tn"'
    powers_of_ten: ClassVar = {
        "": 0,
        "k": 3,
        "m": 6,
        "mn": 6,
        "b": 9,
        "bn": 9,
        "t": 12,
        "tn": 12,
        "thousand": 3,
        "million": 6,
        "billion": 9,
        "trillion": 12,
    }

    def __init__(self, currency: str) -> None:
        self.currency = currency + " " * currency[-1:].isalpha()

    def scale(self, size: float) -> tuple[str, float]:
        name, worth = super().scale(size)
        return name.strip() or "units", worth

    def _suffix(self, size: float) -> str:
        larger_first = ("tn", "bn", "m", "k")
        return next((s for s in larger_first if size >= 10 ** self.powers_of_ten[s]), "")


@cache
def money_in(currency: str) -> Unit:
    """Return money as it is written in a currency, such as "€" or "NGN"."""
    return _Money(currency)


FRACTION = _Fraction()
DOLLARS = money_in("$")
"""The unit that money is declared in. To show a sum, use its scenario's ``money``."""


def percent(value: float, decimals: int = 2) -> str:
    """Return a fraction as a percentage for people."""
    return f"{value:z.{decimals}%}" if math.isfinite(value) else "n/a"


def counted(count: float, noun: str, plural: str = "") -> str:
    """Return "1 bank" or "4,338 banks"."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def is_bare(value: object) -> bool:
    """Say whether a value is a number with no unit, as a number or as text."""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value.strip())
        return match is not None and not match["currency"] and not match["suffix"]
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def read_rate(value: object) -> float:
    """Read a fraction, and refuse a bare number that was more likely meant in % or bp."""
    rate = FRACTION.read(value)
    if is_bare(value) and 1 < abs(rate) < math.inf:
        raise ValueError(
            f"{value} with no unit means {FRACTION.write(rate)}. "
            f'Did you mean "{value}%" or "{value}bp"?'
        )
    return rate


def read_large_sum(value: object) -> float:
    """Read a sum, and refuse a small bare number, whose unit was more likely forgotten."""
    dollars = DOLLARS.read(value)
    if is_bare(value) and 0 < abs(dollars) < 10_000:
        raise ValueError(
            f"{value} with no unit means {DOLLARS.write(dollars)}, which is very little. "
            f'Did you mean "${value}bn"? Write "${value}" if dollars are meant.'
        )
    return dollars


Rate: TypeAlias = Annotated[float, FRACTION, BeforeValidator(read_rate)]
"""A fraction, written as "1.25%", "23bp" or 0.0125."""

Share: TypeAlias = Annotated[float, Field(ge=0, le=1), FRACTION, BeforeValidator(read_rate)]
"""A rate between 0 and 100%."""

Money: TypeAlias = Annotated[float, DOLLARS, BeforeValidator(DOLLARS.read)]
"""Dollars, written as "$40bn" or 4e10."""

LargeSum: TypeAlias = Annotated[float, DOLLARS, BeforeValidator(read_large_sum)]
"""Money on the scale of an industry, where a small bare number is a forgotten unit."""


def currency_in(text: object) -> str | None:
    """Return the currency that a sum such as "€1m" is written in, if it has one."""
    match = _QUANTITY.fullmatch(text.strip()) if isinstance(text, str) else None
    return match and match["currency"]


def _read_currency(text: object) -> object:
    if isinstance(text, str) and text and not re.fullmatch(CURRENCY_SIGN, text):
        raise ValueError(f'{text!r} is no currency. Give a sign such as "€", or a code: "NGN".')
    return text


Currency: TypeAlias = Annotated[str, BeforeValidator(_read_currency)]
"""A currency's sign or code; or nothing, for plain numbers."""
