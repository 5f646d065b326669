"""Settling what 1 stands for in each column of money, and in which currency."""

from collections.abc import Iterable, Mapping

from depositsim.core.units import DOLLARS, money_in
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.currencies import are_one_currency, currency_named
from depositsim.scenarios.data.tables.numbers import currencies
from depositsim.scenarios.data.tables.stated_units import units_in
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unit_words import StatedUnit
from depositsim.scenarios.data.tables.unsettled import SOME_UNIT

FDIC_MONEY_UNIT = 1000.0


def money_units(
    table: Table, implied: Mapping[str, float | None], option: float | None
) -> dict[str, float]:
    """Return the unit of each money heading, given the one that its name implies, if any.

    A multiple that the column states comes first, then the option, then a currency in the heading.
    What a name implies holds only if nothing in the table speaks against it.
    """
    stated = {heading: unit for heading in implied if (unit := table.unit(heading))}
    for heading, unit in stated.items():
        if (unit.size or 1) < 1:
            raise table.error(f"{heading} is a percentage. Give it as an amount.")
    if len({unit.size for _, unit in units_in(_cells_under(table, "unit", "units"))}) > 1:
        raise table.error("its rows are in different units. Convert them to one.")
    scaled = {heading: u.size for heading, u in stated.items() if u.size and u.size > 1}
    rest = [heading for heading in implied if heading not in scaled]
    if option is None:
        units = {h: stated[h].size if h in stated else implied[h] for h in rest}
        _refuse_doubts(table, units, stated, scaled)
        return scaled | {heading: unit for heading, unit in units.items() if unit}
    if not rest and set(scaled.values()) - {option}:
        table.notes.assume("every heading states its unit, so money_unit does not apply")
    return scaled | dict.fromkeys(rest, option)


def _refuse_doubts(
    table: Table,
    units: Mapping[str, float | None],
    stated: Mapping[str, StatedUnit],
    scaled: Mapping[str, float],
) -> None:
    said = [(caption, unit) for caption, unit in _captions(table) if unit.size != 1]
    if doubt := _doubt(units, stated, scaled, said):
        sizes = {unit.size for _, unit in said} | {u.size for u in stated.values() if not u.size}
        if len(sizes) == 1 and (size := sizes.pop()):
            likely = money_in(said[0][1].currency or "").write(size)
            raise table.unsettled(doubt, {"money_unit": likely})
        cure = "Say what 1 stands for: money_unit=1k is thousands, 1m millions, and 1 whole units."
        raise table.unsettled(f"{doubt} {cure}", {"money_unit": SOME_UNIT})


def _doubt(
    units: Mapping[str, float | None],
    stated: Mapping[str, StatedUnit],
    scaled: Mapping[str, float],
    said: list[tuple[str, StatedUnit]],
) -> str | None:
    """Return the reason, if there is one, not to trust the units that names imply."""
    for heading, unit in stated.items():
        if unit.size is None:
            return f"the unit {unit.words!r} of {heading!r} is not understood."
    for caption, unit in said:
        if units and unit.size is None:
            return f"the file says {caption!r}, and the unit {unit.words!r} is not understood."
    unstated = {size: heading for heading, size in units.items() if heading not in stated}
    if None in unstated:
        though = f", though the file says {said[0][0]!r}" if said else ""
        return f"the money unit of {unstated[None]!r} is unknown{though}."
    if len(unstated) > 1:
        return (
            f"money columns mix FDIC names such as {unstated[FDIC_MONEY_UNIT]}, which are in "
            f"thousands, with plain ones such as {unstated[1]}, which are in dollars."
        )
    if 1 in unstated and scaled:
        return f"{next(iter(scaled))!r} states its unit, but {unstated[1]!r} does not."
    for caption, unit in said:
        for heading, size in units.items():
            if size and size != unit.size:
                return (
                    f"the file says {caption!r}, but {heading!r} would be read in units of "
                    f"{DOLLARS.write(size)}."
                )
    return None


def currency_of(table: Table, headings: Iterable[str]) -> str | None:
    """Return the one currency that these columns state, or else that a title does."""
    headings = list(headings)
    found = currencies(table, headings)
    found |= {unit.currency for h in headings if (unit := table.unit(h)) and unit.currency}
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
