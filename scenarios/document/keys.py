"""What a dotted key holds in a scenario, and how it is declared."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydantic.fields import FieldInfo

from depositsim.core.errors import InputError, suggest
from depositsim.core.parameters import Parameters, range_of, unit_of
from depositsim.core.parts import Part
from depositsim.core.units import DOLLARS, Unit


@dataclass(frozen=True)
class Key:
    """One key. An entry of a list or a table has the declaration of the whole."""

    name: str
    value: Any
    field: FieldInfo
    money: Unit = DOLLARS
    """How its value is shown, if that is a sum."""
    entry: str = ""
    """Which entry of a list or a table it is, or belongs to."""

    @property
    def as_typed(self) -> str:
        """What a user calls it."""
        return self.name

    @property
    def unit(self) -> Unit | None:
        """The unit of its numbers, if they have one."""
        return unit_of(self.field)

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest value that it may take."""
        return range_of(self.field)

    @property
    def whole(self) -> bool:
        """Whether it holds a whole number."""
        return isinstance(self.value, int)

    def write(self, number: float) -> float | str:
        """Return a number as this key takes it."""
        if self.whole:
            return round(number)
        return number if self.unit is None else self.unit.write(number)

    def show(self, value: Any, digits: int = 4) -> str:
        """Return a value of this key for people."""
        if isinstance(value, tuple):
            return f"[{', '.join(self.show(item, digits) for item in value)}]"
        if not isinstance(value, float):
            return "unset" if value is None else str(getattr(value, "kind", value))
        unit = self.money if self.unit is DOLLARS else self.unit
        return f"{value:,.{digits}g}" if unit is None else unit.show(value, digits)

    def show_all(self, values: Iterable[float], digits: int = 4) -> list[str]:
        """Return values that belong together, such as a solution and its interval, in one unit."""
        if (unit := self.money if self.unit is DOLLARS else self.unit) is not None:
            return unit.show_all(values, digits)
        return [self.show(value, digits) for value in values]


def keys_of(
    value: Any, prefix: str = "", field: FieldInfo | None = None, entry: str = ""
) -> Iterator[Key]:
    """Yield every key below a value, tables and entries of lists included."""
    if isinstance(value, Part):
        yield Key(f"{prefix}kind", value.kind, FieldInfo(annotation=str))
    if isinstance(value, Parameters | Mapping | tuple):
        declares = isinstance(value, Parameters)
        for name, inner in enumerate(value) if isinstance(value, tuple) else dict(value).items():
            own = type(value).model_fields[str(name)] if isinstance(value, Parameters) else field
            assert own is not None
            which = entry if declares else name if isinstance(name, str) else f"no. {name + 1}"
            yield Key(f"{prefix}{name}", inner, own, DOLLARS, which)
            yield from keys_of(inner, f"{prefix}{name}.", own, which)


def look_up(parameters: Parameters, name: str) -> Key:
    """Return the key of this name."""
    keys = {key.name: key for key in keys_of(parameters)}
    if name not in keys:
        raise InputError(f"{name}: there is no such key. {suggest(name, keys)}")
    return replace(keys[name], money=getattr(parameters, "money", DOLLARS))
