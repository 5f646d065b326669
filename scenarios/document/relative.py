"""Changes that are relative to what a key holds, such as "+=2bp" and "*=2"."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic.fields import FieldInfo

from depositsim.core.errors import InputError
from depositsim.core.parameters import Parameters
from depositsim.core.units import (
    DOLLARS,
    FRACTION,
    Unit,
    currency_in,
    money_in,
    read_large_sum,
    read_rate,
)
from depositsim.scenarios.document.assignments import RELATIVE, is_relative
from depositsim.scenarios.document.keys import Key, keys_of, look_up
from depositsim.scenarios.document.nested import Document

_TO_SOLVE_FOR = re.compile(r"(.*?)\s*([-+*]=|\*)\s*")
_LEFT_FOR_LATER = ("changes", "inputs")
"""A script's changes are relative to the rules of their own year, and labels are only words."""


def parted(changes: Mapping[str, Any], prefix: str = "") -> tuple[Document, dict[str, str]]:
    """Return some nested changes without the relative ones, and those by dotted key."""
    plain, relative = Document(), dict[str, str]()
    for name, value in changes.items():
        if is_relative(value):
            relative[f"{prefix}{name}"] = value
        elif isinstance(value, Mapping) and value and name not in _LEFT_FOR_LATER:
            inner, found = parted(value, f"{prefix}{name}.")
            plain |= {name: inner} if inner else {}
            relative |= found
        else:
            plain[name] = value
    return plain, relative


def numbers_of(key: Key) -> list[Key]:
    """Return the key itself, or each entry of its table. All must be numbers in one unit."""
    inner = keys_of(key.value, f"{key.name}.", key.field)
    ends = [k for k in (key, *inner) if not isinstance(k.value, Parameters | Mapping | tuple)]
    for each in ends or [key]:
        if isinstance(each.value, bool) or not isinstance(each.value, int | float):
            whose = "it" if each is key else each.name
            holds = "is unset" if each.value is None else "is no number"
            raise InputError(
                f"{key.name}: a relative change needs a number, or a table of numbers, and {whose} "
                f"{holds}. Give the new value itself."
            )
    if len({each.unit for each in ends}) > 1:
        raise InputError(
            f"{key.name}: its numbers are in different units. Change each one by its own key."
        )
    return ends


def moved(key: Key, change: str, held: Any) -> Any:
    """Return ``held``, which is a value of a key as a document has it, after a relative change."""
    first = numbers_of(key)[0]
    match = RELATIVE.fullmatch(change)
    assert match is not None
    sign, text = match[1], match[2].strip()
    try:
        amount = _amount(first, sign, text)
    except ValueError as error:
        raise InputError(f"{key.name}: in the change {change.strip()!r}, {error}") from None

    def move(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: move(entry) for name, entry in value.items()}
        if isinstance(value, list | tuple):
            return [*map(move, value)]
        old = (first.unit or FRACTION).read(value)
        # To fifteen digits, so that 5% plus 2% is the very same float as 7%.
        new = float(f"{old * amount if sign == '*=' else old + amount:.15g}")
        if first.unit is None or not math.isfinite(new):
            return round(new) if isinstance(value, int) and new.is_integer() else new
        if first.unit is not DOLLARS:
            return first.unit.write(new)
        currency = currency_in(text) or ("$" if 0 < abs(new) < 10_000 else "")
        return money_in(currency).write(new) if currency else new

    return move(held)


def _amount(key: Key, sign: str, text: str) -> float:
    """Read what is added, in the key's own unit, or the factor."""
    if sign == "*=" or key.unit is None:
        try:
            amount = FRACTION.read(text)
        except ValueError:
            raise ValueError(f"{text!r} is not a plain number, such as 2 or 0.5.") from None
    elif key.unit is DOLLARS:
        amount = read_large_sum(text) if abs(key.value) >= 10_000 else DOLLARS.read(text)
    else:
        amount = read_rate(text)
    return -amount if sign == "-=" else amount


@dataclass(frozen=True)
class RelativeKey(Key):
    """The size of a relative change to a key, as a number that can be solved for."""

    sign: str = "*="
    numbers: tuple[Key, ...] = ()

    @property
    def as_typed(self) -> str:
        return self.name + self.sign

    @property
    def unit(self) -> Unit | None:
        return None if self.sign == "*=" else self.numbers[0].unit

    @property
    def bounds(self) -> tuple[float, float]:
        """The sizes that keep every number within its range. A factor is not negative."""
        if self.sign == "*=":
            most = (max(b / k.value for b in k.bounds) for k in self.numbers if k.value)
            return 0.0, min(most, default=math.inf)
        low = max(key.bounds[0] - key.value for key in self.numbers)
        high = min(key.bounds[1] - key.value for key in self.numbers)
        return (low, high) if self.sign == "+=" else (-high, -low)

    def write(self, number: float) -> str:
        return f"{self.sign}{super().write(number)}"


def to_solve_for(parameters: Parameters, name: str) -> Key:
    """Return a key, or the size of a change to it if its name ends in +=, -= or *=."""
    if (match := _TO_SOLVE_FOR.fullmatch(name)) is None:
        return look_up(parameters, name)
    key, sign = look_up(parameters, match[1]), f"{match[2][0]}="
    numbers = tuple(numbers_of(key))
    no_change = 1.0 if sign == "*=" else 0 if numbers[0].whole else 0.0
    return RelativeKey(key.name, no_change, FieldInfo(), key.money, "", sign, numbers)
