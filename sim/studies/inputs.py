"""A scenario's uncertain inputs, and a range for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from depositsim.core.errors import InputError
from depositsim.results.estimates import Z
from depositsim.scenarios.document.keys import Key, keys_of, look_up
from depositsim.scenarios.document.labels import Label, covers
from depositsim.scenarios.scenario import Scenario

_UNCERTAIN = ("assumed", "estimated", "calibrated")
# The banks and the real years are data, and the others are not of the world.
_NEVER = (
    "population",
    "economy.conditions.record",
    "script",
    "importance",
    "report",
    "inputs",
    "case",
)


@dataclass(frozen=True)
class Input:
    """One number, or the entries of a list or a table, which then move together."""

    name: str
    keys: tuple[Key, ...]
    basis: str
    standard_error: float | None

    def moved(self, way: int, share: float) -> dict[str, Any]:
        """Return the changes that move it down (-1) or up (1), as far as its range allows.

        An estimate moves by 1.96 standard errors, and any other input by a share of itself.
        """
        changes = {}
        for key in self.keys:
            step = (
                share * abs(key.value) if self.standard_error is None else Z * self.standard_error
            )
            value = min(max(key.value + way * step, key.bounds[0]), key.bounds[1])
            changes[key.name] = key.write(value)
        return changes

    def range(self, share: float, scenario: Scenario) -> str:
        """Return how far it moves, for people."""
        if len({key.value for key in self.keys}) > 1:
            return f"{share:.0%} each way"
        key = look_up(scenario, self.keys[0].name)
        ends = (self.moved(way, share)[key.name] for way in (-1, 1))
        return " to ".join(
            key.show_all([key.unit.read(x) if key.unit else float(x) for x in ends], 3)
        )


def uncertain_inputs(scenario: Scenario, only: Sequence[str] | None) -> list[Input]:
    """Return the assumed, estimated and calibrated numbers, or all those under some keys."""
    for name in only or ():
        look_up(scenario, name)
    keys = {key.name: key for key in keys_of(scenario)}
    numbers = {name: key for name, key in keys.items() if isinstance(key.value, float)}
    groups: dict[tuple[str, str, float | None], list[Key]] = {}
    for name, key in numbers.items():
        over = [labelled for labelled in scenario.inputs if covers(labelled, name)]
        label = scenario.inputs[max(over, key=len)] if over else Label(basis="chosen")
        usual = label.basis in _UNCERTAIN and not any(covers(table, name) for table in _NEVER)
        wanted = any(covers(each, name) for each in only) if only else usual
        if wanted and (key.value or label.standard_error):
            whole = name if name in (only or ()) else _whole(key, keys, label)
            groups.setdefault((whole, label.basis, label.standard_error), []).append(key)
    if not groups:
        raise InputError(
            "There is no input to vary: no number other than 0 is labelled assumed, estimated or "
            "calibrated. Name some keys that hold such numbers, with --key or keys=."
        )
    return list(_named(groups))


def _whole(key: Key, keys: dict[str, Key], label: Label) -> str:
    """Return the list or table that an entry moves with. An estimate of its own stands alone."""
    name = key.name
    while (parent := keys.get(name.rpartition(".")[0])) is not None and parent.field is key.field:
        name = parent.name
    entries = {
        k.value for k in keys.values() if covers(name, k.name) and isinstance(k.value, float)
    }
    return name if label.standard_error is None or len(entries) == 1 else key.name


def _named(groups: dict[tuple[str, str, float | None], list[Key]]) -> Iterator[Input]:
    wholes = [whole for whole, *_ in groups]
    for (whole, basis, error), keys in groups.items():
        name = whole if wholes.count(whole) == 1 else ", ".join(key.name for key in keys)
        yield Input(name, tuple(keys), basis, error)
