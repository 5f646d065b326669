"""Finding our columns among a table's headings, and the unit that its money is in."""

import difflib
from collections.abc import Iterable, Mapping

import pandas as pd

from depositsim.agents.machinery.errors import InputError, suggest
from depositsim.agents.machinery.units import DOLLARS, money_in
from depositsim.scenarios.tables import cells
from depositsim.scenarios.tables.notes import Note
from depositsim.scenarios.tables.numbers import currencies, read_numbers
from depositsim.scenarios.tables.options import TableOptions
from depositsim.scenarios.tables.stated_units import scales_in, split_unit
from depositsim.scenarios.tables.table import Table, folded, setting, stem

FDIC_MONEY_UNIT = 1000.0

_CODES = {"$": "USD CAD AUD NZD HKD SGD MXN BRL", "€": "EUR", "£": "GBP", "¥": "JPY CNY"}
_CODES |= {"₹": "INR", "₩": "KRW", "₦": "NGN", "₱": "PHP", "kr": "SEK NOK DKK", "zł": "PLN"}
_SIGNS = {code: sign for sign, codes in _CODES.items() for code in codes.split()}
_NEAR_MISS = 0.88


class Columns:
    """One table under our column names, with a record of how each was read."""

    def __init__(self, table: Table, options: TableOptions) -> None:
        self.table, self.options = table, options
        self.read: dict[str, str] = {}
        """Each of our columns, with how it was read."""
        self.currency: str | None = None
        """The sign or code of the table's money, if it states one."""
        self._used: set[str] = set()
        self._units: dict[str, float] = {}

    def own(self, column: str) -> str | None:
        """Return the heading that the user has named for one of our columns, if it is here."""
        return self.table.heading(name) if (name := self.options.columns.get(column)) else None

    def find(self, column: str, *names: str) -> str | None:
        """Return a column's heading: the user's own, or else one of these names."""
        heading = self.own(column) or self.table.heading(*names)
        if column in self.options.columns and not self.own(column):
            # The options may be meant for another of a command's files, so this is no error.
            self.table.notes.assume(f"columns.{column} names no heading here, so does not apply")
        if heading is not None:
            self.use(heading)
            self.read[column] = heading
        return heading

    def require(self, column: str, *names: str) -> str:
        """Return the heading of a column that must be there, under our name or one of these."""
        if (heading := self.find(column, *names, column)) is None:
            raise self.missing(column, *names)
        return heading

    def missing(self, column: str, *names: str) -> InputError:
        """Return the error for a column that is not there."""
        headings = [heading for heading in self.table.cells.columns if heading]
        if own := self.options.columns.get(column):
            return self.table.error(
                f"columns.{column} is {own!r}, but there is no such heading. "
                f"{suggest(own, headings)}"
            )
        also = f" (or {', '.join(names)})" if names else ""
        return self.table.error(
            f"the column {column!r}{also} is missing. Add it, or name the one that holds it with "
            f"{setting(f'columns.{column}=HEADING')}. {suggest(column, headings)}"
        )

    def use(self, heading: str) -> None:
        """Count a heading as used."""
        self._used.add(heading)

    def unused(self, ours: Iterable[str] = ()) -> tuple[str, ...]:
        """Return the headings that were not used, and note any that are nearly one of ``ours``."""
        unused = tuple(h for h in self.table.cells.columns if h and h not in self._used)
        absent = {folded(column): column for column in ours if column not in self.read}
        for heading in unused:
            for near in difflib.get_close_matches(stem(heading), absent, 1, _NEAR_MISS):
                if near != stem(heading):
                    reason = f"the column {heading!r}. If it is {absent[near]}, rename it"
                    self.table.notes.append(Note("left out", 0, reason))
        return unused

    def text(self, heading: str | None) -> "pd.Series[str]":
        """Return a column of text, which is all missing if there is no heading."""
        if heading is None:
            return pd.Series(index=self.table.cells.index, dtype="string")
        return cells.texts(self.table, heading)

    def fractions(self, heading: str) -> "pd.Series[float]":
        """Return a column of plain numbers, where 2.5 under a heading in % is 2.5%."""
        if split_unit(heading)[1] == 0.01:
            return read_numbers(self.table, heading, percent=1) / 100
        return read_numbers(self.table, heading, percent=0.01)

    def settle_money(self, implied: Mapping[str, float | None], cure: str | None = None) -> None:
        """Fix the unit of each money heading, given the one that its name implies, if any.

        A multiple in the heading comes first, then the option, then a currency in the heading. What
        a name implies holds only if nothing in the table speaks against it.
        """
        cure = (
            cure or f"Say what 1 stands for, such as 1, 1k or 1m, with {setting('money_unit=1k')}."
        )
        stated = {heading: split_unit(heading)[1] for heading in implied}
        for heading, size in stated.items():
            if size is not None and size < 1:
                raise self.table.error(f"{heading} is a percentage. Give it as an amount.")
        scaled = {heading: size for heading, size in stated.items() if size and size > 1}
        rest = {h: self.options.money_unit or stated[h] or implied[h] for h in implied}
        rest = {heading: unit for heading, unit in rest.items() if heading not in scaled}
        if self.options.money_unit is None and (doubt := self._doubt(rest, stated)):
            raise self.table.error(f"{doubt} {cure}")
        self._units = scaled | {heading: unit for heading, unit in rest.items() if unit}
        self._check_currency(implied)

    def money(self, heading: str) -> "pd.Series[float]":
        """Return a column of money in dollars, once its unit is settled."""
        amounts = read_numbers(self.table, heading) * self._units[heading]
        self.table.refuse(amounts.abs() > 1e30, f"{heading} is impossibly large. Correct it.")
        return amounts

    def in_units(self, heading: str) -> str:
        """Return the words for a money column's unit."""
        return f", in units of {money_in(self.currency or '$').write(self._units[heading])}"

    def amounts(self, column: str, heading: str) -> "pd.Series[float]":
        """Return one of our columns of money, and record its unit."""
        self.read[column] = heading + self.in_units(heading)
        return self.money(heading)

    def _doubt(
        self, units: Mapping[str, float | None], stated: Mapping[str, float | None]
    ) -> str | None:
        """Return the reason, if there is one, not to trust the units that names imply."""
        unstated = {unit: heading for heading, unit in units.items() if stated[heading] is None}
        if None in unstated:
            return f"the money unit of {unstated[None]!r} is unknown."
        if len(unstated) > 1:
            return (
                f"money columns mix FDIC names such as {unstated[FDIC_MONEY_UNIT]}, which are in "
                f"thousands, with plain ones such as {unstated[1]}, which are in dollars."
            )
        if 1 in unstated and (scaled := [h for h in stated if h not in units]):
            return f"{scaled[0]!r} states its unit, but {unstated[1]!r} does not."
        said = [
            text for h in self._about("unit", "units") for text in self.text(h).dropna().unique()
        ]
        for caption, size in scales_in([*self.table.captions, *said]):
            for heading, unit in units.items():
                if unit and unit != size:
                    return (
                        f"the file says {caption!r}, but {heading!r} would be read in units of "
                        f"{DOLLARS.write(unit)}."
                    )
        return None

    def _check_currency(self, headings: Iterable[str]) -> None:
        found = currencies(self.table, [*headings, *self._about("currency")])
        # A sign may stand beside any code that it is the sign of, as $ does beside CAD.
        codes = {name for name in found if len(name) == 3 and name.isalpha()}
        signs = {"$" if "$" in name else _SIGNS.get(name, name.rstrip(".")) for name in found}
        if len(codes) > 1 or len(signs) > 1:
            named = " and ".join(sorted(found))
            raise self.table.error(f"money is in {named}. Convert it to one currency.")
        if found:
            dollars = not found - {"$", "US$", "USD"}
            self.currency = "$" if dollars else max(found, key=lambda name: (len(name), name))

    def _about(self, *names: str) -> list[str]:
        """Return the headings of columns that describe the money in the others."""
        return [heading for name in names if (heading := self.table.heading(name))]
