"""Quantities with units: reading "23bp" and "$40bn", and writing them back."""

import math
import numbers
import re
from abc import ABC, abstractmethod
from decimal import Decimal
from typing import Annotated, ClassVar, TypeAlias

from pydantic import BeforeValidator, Field

_QUANTITY = re.compile(
    r"(?P<sign>[+-]?)\s*(?P<currency>[$€£¥₹]?)\s*"
    r"(?P<number>-?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?|\d[\d_]*\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)"
    r"\s*(?P<suffix>[a-z%]*)"
)


class Unit(ABC):
    """A kind of quantity, with the ways that people write it."""

    label: ClassVar[str]
    name: ClassVar[str]
    examples: ClassVar[str]
    currency: ClassVar[str] = ""
    powers_of_ten: ClassVar[dict[str, int]]

    def read(self, value: object) -> float:
        """Return the plain number: a fraction, or dollars."""
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return float(value)
        match = _QUANTITY.fullmatch(value.strip().lower()) if isinstance(value, str) else None
        if (
            match is None
            or match["suffix"] not in self.powers_of_ten
            or (match["currency"] and not self.currency)
        ):
            raise ValueError(f"{value!r} is not {self.name}. Write it like {self.examples}.")
        # Decimal, so that "23bp" is the very same float as 0.0023.
        number = Decimal(re.sub("[,_]", "", match["number"]))
        amount = float(number.scaleb(self.powers_of_ten[match["suffix"]]))
        return -amount if match["sign"] == "-" else amount

    def write(self, value: float) -> str:
        """Return text that reads back as exactly this value."""
        suffix = self._suffix(abs(value))
        number = Decimal(repr(abs(float(value)))).scaleb(-self.powers_of_ten[suffix]).normalize()
        return f"{'-' if value < 0 else ''}{self.currency}{number:f}{suffix}"

    def show(self, value: float, digits: int = 3) -> str:
        """Return the value rounded for people."""
        if not math.isfinite(value):
            return "n/a"
        return self.write(float(f"{value:.{digits}g}"))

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


class _Dollars(Unit):
    label = "money"
    name = "an amount of money"
    examples = '"$40bn", "$250m" or "$1.5tn"'
    currency = "$"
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

    def _suffix(self, size: float) -> str:
        larger_first = ("tn", "bn", "m", "k")
        return next((s for s in larger_first if size >= 10 ** self.powers_of_ten[s]), "")


FRACTION = _Fraction()
DOLLARS = _Dollars()


def percent(value: float, decimals: int = 2) -> str:
    """Return a fraction as a percentage for people."""
    return f"{value:z.{decimals}%}" if math.isfinite(value) else "n/a"


def is_bare(value: object) -> bool:
    """Say whether a value is a number with no unit, as a number or as text."""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value.strip().lower())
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


def _read_large_sum(value: object) -> float:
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

LargeSum: TypeAlias = Annotated[float, DOLLARS, BeforeValidator(_read_large_sum)]
"""Money on the scale of an industry, where a small bare number is a forgotten unit."""
