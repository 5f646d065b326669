"""Finding our columns among a table's headings, and reading each in its unit."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

import pandas as pd

from depositsim.core.errors import InputError, suggest
from depositsim.core.units import money_in
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.look_alikes import likely_headings
from depositsim.scenarios.data.tables.money_units import currency_of, money_units
from depositsim.scenarios.data.tables.notes import Note
from depositsim.scenarios.data.tables.numbers import read_numbers
from depositsim.scenarios.data.tables.options import TableOptions
from depositsim.scenarios.data.tables.stated_units import units_in
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unsettled import SOME_HEADING, SOME_UNIT

_MOST_LISTED = 15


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

    def terms(self, column: str) -> list[tuple[str, str]]:
        """Return each sign and heading in what the user has named for a column, if all are here."""
        if not (name := self.options.columns.get(column)):
            return []
        if heading := self.table.heading(name):
            return [("+", heading)]
        pieces = ["+", *re.split(r" *(\+|(?<= )-(?= )) *", name)]
        headings = [self.table.heading(piece) for piece in pieces[1::2]]
        return list(zip(pieces[::2], map(str, headings), strict=True)) if all(headings) else []

    def own(self, column: str) -> str | None:
        """Return the heading that the user has named for a column, or the first in a sum."""
        return next((heading for _, heading in self.terms(column)), None)

    def find(self, column: str, *names: str, is_money: bool = False) -> str | None:
        """Return a column's heading: the user's own, or else one of these names."""
        terms = self.terms(column)
        if len(terms) > 1 and not is_money:
            raise self.table.error(f"columns.{column} is no sum of money. Name one heading for it.")
        if column in self.options.columns and not terms:
            # The options may be meant for another of a command's files, so this is no error.
            self.table.notes.assume(f"columns.{column} names no heading here, so does not apply")
        if (heading := self.own(column) or self.table.heading(*names)) is not None:
            self._used |= {heading, *(each for _, each in terms)}
            self.read[column] = heading
        return heading

    def require(self, column: str, *names: str) -> str:
        """Return the heading of a column that must be there, under our name or one of these."""
        if (heading := self.find(column, *names, column)) is None:
            raise self.missing(column, *names)
        return heading

    def missing(self, column: str, *names: str) -> InputError:
        """Return the error for a column that is not there."""
        if own := self.options.columns.get(column):
            headings = [heading for heading in self.table.cells.columns if heading]
            absent = next((t for t in own.split(" + ") if not self.table.heading(t)), own)
            return self.table.error(
                f"columns.{column} is {own!r}, but there is no such heading. "
                f"{suggest(absent, headings)}"
            )
        return self.lacking({column: names})

    def lacking(
        self, columns: Mapping[str, Sequence[str]], ours: Iterable[str] = (), money: bool = False
    ) -> InputError:
        """Return one error for all these columns, each with its other names.

        ``ours`` are the other columns that a heading might be. With ``money``, one is a sum.
        """
        spare = [h for h in (*self.table.cells.columns, *self.table.elsewhere) if h]
        spare = [heading for heading in spare if heading not in self._used]
        likely = likely_headings(columns, spare, (c for c in ours if c not in columns))
        if "id" in columns and "name" in self.read:
            likely.setdefault("id", self.read["name"])
        named = [repr(c) + f" (or {', '.join(also)})" * bool(also) for c, also in columns.items()]
        doubt = (
            f"the column {named[0]} is missing."
            if len(named) == 1
            else f"the columns {', '.join(named[:-1])} and {named[-1]} are missing."
        )
        advice = {f"columns.{column}": likely.get(column, SOME_HEADING) for column in columns}
        if columns.keys() - likely.keys():
            headings = [heading for heading in self.table.cells.columns if heading]
            more = ", ..." if len(headings) > _MOST_LISTED else "."
            doubt += f" Its headings are: {', '.join(headings[:_MOST_LISTED])}{more}"
            states_none = not any(map(self.table.unit, headings))
            if money and states_none and self.options.money_unit is None:
                doubt += " Sums under your own headings need a unit too, such as 1k or 1m."
                advice["money_unit"] = SOME_UNIT
        return self.table.unsettled(doubt, advice)

    def use(self, heading: str) -> None:
        """Count a heading as used."""
        self._used.add(heading)

    def unused(self, ours: Iterable[str] = ()) -> tuple[str, ...]:
        """Return the headings that were not used, and note any that look like one of ``ours``."""
        unused = tuple(h for h in self.table.cells.columns if h and h not in self._used)
        absent = [column for column in ours if column not in self.read]
        spare = [*unused, *self.table.elsewhere]
        for column, heading in likely_headings(absent, spare, self.read).items():
            reason = f"the column {heading!r}. If it is {column}, name it as columns.{column}"
            self.table.notes.append(Note("left out", 0, reason, column=column))
        return unused

    def text(self, heading: str | None) -> "pd.Series[str]":
        """Return a column of text, which is all missing if there is no heading."""
        if heading is None:
            return pd.Series(index=self.table.cells.index, dtype="string")
        return cells.texts(self.table, heading)

    def fractions(self, heading: str) -> "pd.Series[float]":
        """Return a column of plain numbers, where 2.5 under a heading in % is 2.5%."""
        unit = self.table.unit(heading)
        if unit and (unit.size is None or unit.currency):
            raise self.table.error(
                f"the unit {unit.words!r} of {heading!r} is not understood for a rate or a count. "
                "Write it as (%) or (bp), or give fractions under a heading with no unit."
            )
        # Divided and not multiplied, so that 2.5% is the very same float as 0.025.
        per = round(1 / unit.size, 15) if unit and unit.size else 1
        return read_numbers(self.table, heading, percent=per / 100, dash_is_zero=False) / per

    def said_in_percent(self, heading: str) -> str | None:
        """Return a title or note that speaks of percentages, if a column has no mark of them."""
        marked = self.table.unit(heading) or self.text(heading).str.contains("%").any()
        said = (text for text, unit in units_in(self.table.captions) if (unit.size or 1) < 1)
        return None if marked else next(said, None)

    def settle_money(self, headings: Iterable[str], implied: Callable[[str], float | None]) -> None:
        """Fix the unit of these headings, and of any that are added to them.

        ``implied`` gives the unit that a heading's name implies, if it does.
        """
        sums = (terms for column in self.read if len(terms := self.terms(column)) > 1)
        headings = [*headings, *(heading for terms in sums for _, heading in terms)]
        units = {heading: implied(heading) for heading in headings}
        self._units = money_units(self.table, units, self.options.money_unit)
        stated = currency_of(self.table, units)
        self.currency = self.options.currency or stated

    def money(self, heading: str, dash_is_zero: bool = True) -> "pd.Series[float]":
        """Return a column of money in dollars, once its unit is settled."""
        amounts = read_numbers(self.table, heading, None, dash_is_zero) * self._units[heading]
        self.table.refuse(amounts.abs() > 1e30, f"{heading} is impossibly large. Correct it.")
        return amounts

    def in_units(self, heading: str) -> str:
        """Return the words for a money column's unit."""
        return f", in units of {money_in(self.currency or '$').write(self._units[heading])}"

    def amounts(self, column: str, heading: str, dash_is_zero: bool = True) -> "pd.Series[float]":
        """Return one of our columns of money, and record its unit. A blank term adds nothing."""
        terms = self.terms(column) or [("+", heading)]
        units = {self.in_units(each) for _, each in terms}
        words = (f"{sign} {each}{self.in_units(each) * (len(units) > 1)}" for sign, each in terms)
        self.read[column] = " ".join(words)[2:] + (units.pop() if len(units) == 1 else "")
        if len(terms) == 1:
            return self.money(heading, dash_is_zero)
        parts = pd.concat([int(f"{sign}1") * self.money(each) for sign, each in terms], axis=1)
        if (parts.isna().any(axis=1) & parts.notna().any(axis=1)).any():
            self.table.notes.assume(f"a blank among the parts of {column} is 0")
        return parts.sum(axis=1, min_count=1)
