"""Settling what 1 stands for in each column of money, and in which currency."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import product

from depositsim.core.units import DOLLARS, money_in
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.currencies import (
    are_one_currency,
    currencies_in,
    currency_named,
)
from depositsim.scenarios.data.tables.numbers import signs_in
from depositsim.scenarios.data.tables.stated_units import split_unit, units_in
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unit_words import StatedUnit
from depositsim.scenarios.data.tables.unsettled import SOME_UNIT

FDIC_MONEY_UNIT = 1000.0


def money_units(
    table: Table, implied: Mapping[str, float | None], option: float | None, known: Container[str]
) -> dict[str, float]:
    """Return the unit of each money heading, given the one that its name implies, if any.

    A multiple that the column states comes first, then the option, then a currency in the heading.
    What a name implies holds only if nothing in the table speaks against it. A currency alone means
    whole units only after one word or a ``known`` name, since any other word may be a multiple.
    """
    stated = {heading: unit for heading in implied if (unit := table.unit(heading))}
    for heading in implied:
        name, unit = split_unit(heading)[0], stated.get(heading)
        if (unit and (unit.size or 1) < 1) or re.search(r"(?i)(\b|_)ratio\b", name):
            raise table.error(f"{heading} is a percentage or a ratio. Give it as an amount.")
        *others, last = re.findall(r"[^\W_]+", name) or [""]
        if unit and unit.size == 1 and name != heading and others and heading not in known:
            stated[heading] = unit._replace(size=None, words=f"{last} {unit.words}")
    if len({unit.size for _, unit in units_in(_cells_under(table, "unit", "units"))}) > 1:
        raise table.error("its rows are in different units. Convert them to one.")
    scaled = {heading: u.size for heading, u in stated.items() if u.size and u.size > 1}
    rest = [heading for heading in implied if heading not in scaled]
    if option is not None:
        if not rest and set(scaled.values()) - {option}:
            table.notes.assume("every heading states its unit, so money_unit does not apply")
        return scaled | dict.fromkeys(rest, option)
    units = {h: stated[h].size if h in stated else implied[h] for h in rest}
    said = {caption: unit for caption, unit in _captions(table) if unit.size != 1}
    if doubt := next(_doubts(units, stated, said), None):
        sizes = {u.size for u in said.values()} | {None for u in stated.values() if not u.size}
        if len(sizes) == 1 and (size := sizes.pop()):
            likely = money_in(next(iter(said.values())).currency or "").write(size)
            raise table.unsettled(doubt, {"money_unit": likely})
        cure = "Say what 1 stands for: money_unit=1k is thousands, 1m millions, and 1 whole units."
        raise table.unsettled(f"{doubt} {cure}", {"money_unit": SOME_UNIT})
    return scaled | {heading: unit for heading, unit in units.items() if unit}


def _doubts(
    units: Mapping[str, float | None],
    stated: Mapping[str, StatedUnit],
    said: Mapping[str, StatedUnit],
) -> Iterator[str]:
    """Yield the reasons not to trust the units of the headings that state no multiple."""
    for heading, unit in stated.items():
        if unit.size is None:
            yield f"the unit {unit.words!r} of {heading!r} is not understood."
    for (caption, unit), (heading, size) in product(said.items(), units.items()):
        if unit.size is None:
            yield f"the file says {caption!r}, and the unit {unit.words!r} is not understood."
        if unit.size != size:
            yield f"the file says {caption!r}, but nothing shows that {heading!r} is in that unit."
    unstated = {size: heading for heading, size in units.items() if heading not in stated}
    if None in unstated:
        yield f"the money unit of {unstated[None]!r} is unknown."
    if len(unstated) > 1:
        each = (f"{h!r} would be in units of {DOLLARS.write(x or 1)}" for x, h in unstated.items())
        yield f"money columns mix an agency's names with plain ones: {' and '.join(each)}."
    for scaled, size in product(sorted({*stated} - {*units}), {*unstated} - {FDIC_MONEY_UNIT}):
        yield f"{scaled!r} states its unit, but {unstated[size]!r} does not."


def currency_of(table: Table, headings: Iterable[str]) -> str | None:
    """Return the one currency that these columns state, or else that a title does."""
    found: set[str] = set()
    for heading in headings:
        found |= currencies_in(heading, False) | currencies_in(signs_in(table, heading), True)
        found |= {unit.currency} if (unit := table.unit(heading)) and unit.currency else set()
    found |= {c for text in _cells_under(table, "currency") if (c := currency_named(text, True))}
    if not are_one_currency(found):
        raise table.error(f"money is in {' and '.join(sorted(found))}. Convert it to one currency.")
    titled = {unit.currency for _, unit in _captions(table) if unit.currency}
    found = found or (titled if are_one_currency(titled) else set())
    if found and found <= {"$", "US$", "USD"}:
        return "$"
    return max(found, key=lambda name: (len(name), name), default=None)


def _captions(table: Table) -> list[tuple[str, StatedUnit]]:
    """Return what the titles and notes, and any column of units, say of money."""
    found = units_in([*table.captions, *_cells_under(table, "unit", "units")])
    return [(caption, unit) for caption, unit in found if (unit.size or 1) >= 1]


def _cells_under(table: Table, *names: str) -> list[str]:
    headings = filter(None, map(table.heading, names))
    return [text for h in headings for text in cells.texts(table, h).dropna().unique()]
