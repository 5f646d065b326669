"""Reading a table's declared columns, each in its unit. Every kind of table goes through this."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import pandas as pd

from depositsim.core.errors import InputError, suggest
from depositsim.core.units import money_in
from depositsim.scenarios.data.sources.bank_columns import Column
from depositsim.scenarios.data.sources.formulas import fields_in, first_given
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.currencies import are_one_currency
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.look_alikes import likely_heading
from depositsim.scenarios.data.tables.money_units import FDIC_MONEY_UNIT, currency_of, money_units
from depositsim.scenarios.data.tables.notes import Note
from depositsim.scenarios.data.tables.numbers import read_numbers
from depositsim.scenarios.data.tables.options import ABSENT, TableOptions
from depositsim.scenarios.data.tables.reader import SIGNS
from depositsim.scenarios.data.tables.table import Table, folded, stem
from depositsim.scenarios.data.tables.unsettled import SOME_HEADING, SOME_UNIT

Declared = Mapping[str, Column]

_MOST_LISTED = 15


def headings_of(declared: Declared) -> Iterator[str]:
    """Yield every heading that is documented for these columns."""
    for column in declared.values():
        yield from (column.name, *column.also, *_fields(column))
        yield from (percent.field for percent in column.percents)


def _fields(column: Column) -> list[str]:
    return fields_in(column.fdic) if column.is_money else list(column.fdic)


class Reading:
    """One table under our column names, with a record of how each was read.

    A column is the heading or the sum that the user names for it, or else is under a documented
    name, or else is worked out from an agency's fields.
    """

    def __init__(self, table: Table, declared: Declared, options: TableOptions) -> None:
        self.table, self.declared, self.options = table, declared, options
        self.terms: dict[str, list[tuple[str, str]]] = {}
        """The signs and headings of each column that the table has by name."""
        self.fields: dict[str, str] = {}
        """The heading of each of an agency's fields that the other columns are worked out from."""
        for name, column in declared.items():
            if terms := self._terms(column):
                self.terms[name] = terms
            elif column.is_money and name not in options.columns:
                self.fields |= {f: h for f in _fields(column) if (h := table.heading(f))}
        self.headings = {name: terms[0][1] for name, terms in self.terms.items()}
        self.used = {h for terms in self.terms.values() for _, h in terms} | {*self.fields.values()}
        self.read = dict(self.headings)
        """Each of our columns, with how it was read."""
        self.units: dict[str, float] = {}
        self.currency: str | None = None
        """The sign or code of the table's money, if it states one."""

    def _terms(self, column: Column) -> list[tuple[str, str]]:
        table, own = self.table, self.options.columns.get(column.name)
        if own and not table.heading(own):
            pieces = ["+", *SIGNS.split(own)] if column.is_money else ["+", own]
            headings = [table.heading(piece) for piece in pieces[1::2]]
            return list(zip(pieces[::2], map(str, headings), strict=True)) * all(headings)
        if own or column.by_option:
            names: tuple[str, ...] = (own,) if own else ()
        elif not column.is_money:
            names = (*column.fdic, column.name, *column.also)
        elif table.heading(*(fields_in([formula])[0] for formula in column.fdic)):
            names = (column.name,)
        else:
            names = (column.name, *column.also)
        return [("+", heading)] if (heading := table.heading(*names)) else []

    def has(self, name: str) -> bool:
        """Say whether the table gives a column, by name or in an agency's fields."""
        return name in self.terms or bool(self.fields.keys() & _fields(self.declared[name]))

    def frame(self, plain_unit: float = 1) -> pd.DataFrame:
        """Return the columns that the table has. Sums under plain names are in ``plain_unit``."""
        self._refuse_what_is_lacking()
        if hidden := self.table.hidden_rows:
            cure = "Unhide such rows if they count, and delete them if they do not."
            raise self.table.error(f"this row is hidden or filtered out. {cure}", hidden[0])
        self._settle_money(plain_unit)
        found = {name: self._column(self.declared[name]) for name in self.terms}
        for name, column in self.declared.items():
            if column.is_money and name not in self.terms and self.has(name):
                found |= self._worked_out(column)
        return pd.DataFrame(found, index=self.table.cells.index)

    def _refuse_what_is_lacking(self) -> None:
        for name, own in self.options.columns.items():
            if name in self.declared and name not in self.terms and own != ABSENT:
                absent = next((t for t in SIGNS.split(own)[::2] if not self.table.heading(t)), own)
                fault = f"columns.{name} is {own!r}, but there is no such heading."
                raise self.table.error(f"{fault} {suggest(absent, self.table.headings)}")
        required = (name for name, column in self.declared.items() if column.required)
        if lacking := [name for name in required if not self.has(name)]:
            raise self.lacking(*lacking)

    def lacking(self, *names: str) -> InputError:
        """Return one error for these missing columns, with the options that would supply them."""
        headings = self.table.headings
        spare = [h for h in (*headings, *self.table.elsewhere) if h not in self.used]
        likely = {name: likely_heading(name, spare, required=True) for name in names}
        if "id" in likely:
            likely["id"] = likely["id"] or self.headings.get("name")
        fields = {n: ", ".join(self.declared[n].fdic or self.declared[n].also) for n in names}
        *others, last = (repr(name) + f" (or {also})" * bool(also) for name, also in fields.items())
        doubt = f"the column {last} is missing."
        if others:
            doubt = f"the columns {', '.join(others)} and {last} are missing."
        advice = {f"columns.{name}": heading or SOME_HEADING for name, heading in likely.items()}
        if not all(likely.values()):
            more = ", ..." if len(headings) > _MOST_LISTED else "."
            doubt += f" Its headings are: {', '.join(headings[:_MOST_LISTED])}{more}"
            has_unit = self.options.money_unit or any(map(self.table.unit, headings))
            if not has_unit and sum(self.declared[name].is_money for name in names) > 1:
                advice["money_unit"] = SOME_UNIT
        return self.table.unsettled(doubt, advice)

    def _settle_money(self, plain_unit: float) -> None:
        """An agency's fields are in thousands. Beside a plain name, what is known is like it."""
        money = {name: column for name, column in self.declared.items() if column.is_money}
        implied = dict.fromkeys(map(folded, money), plain_unit)
        implied |= {folded(f): FDIC_MONEY_UNIT for c in money.values() for f in _fields(c)}
        also = {folded(name) for column in money.values() for name in column.also}
        sums = [terms for name, terms in self.terms.items() if name in money]
        is_plain = bool(sums) and folded(sums[0][0][1]) in map(folded, money)
        units: dict[str, float | None] = dict.fromkeys(self.fields.values(), FDIC_MONEY_UNIT)
        for terms in sums:
            for _, heading in terms:
                is_alike = is_plain and (stem(heading) in also or len(terms) > 1)
                alike = plain_unit if is_alike and "(" not in heading else None
                units[heading] = implied.get(stem(heading), alike)
        known = [heading for heading in units if stem(heading) in {*implied, *also}]
        self.units = money_units(self.table, units, self.options.money_unit, known)
        stated, said = currency_of(self.table, units), self.options.currency
        if stated and said and stated != "$" and not are_one_currency({stated, said}):
            raise self.table.error(f"it is in {stated}, but the options say {said}. Correct them.")
        self.currency = said or stated

    def _column(self, column: Column) -> "pd.Series[Any]":
        heading = self.headings[column.name]
        if column.is_money:
            return self._sum(column)
        if column.unit != "text":
            return self._fractions(heading)
        if not column.name.endswith("name"):
            cells.refuse_faults(self.table, heading)
        if column.form == "date":
            days = dates(self.table, heading, stem(heading) in map(folded, column.fdic))
            return days.dt.strftime("%Y-%m-%d").astype("string")
        if column.form == "flag":
            return cells.flags(self.table, heading)
        if column.form == "id":
            return cells.identifiers(self.table, heading, column.required)
        texts = cells.texts(self.table, heading)
        return texts.str.upper() if column.form == "code" else texts

    def _fractions(self, heading: str) -> "pd.Series[float]":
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

    def _money(self, heading: str, column: Column) -> "pd.Series[float]":
        figures = read_numbers(self.table, heading, dash_is_zero=not column.never_nothing)
        amounts = figures * self.units[heading]
        self.table.refuse(amounts.abs() > 1e30, f"{heading} is impossibly large. Correct it.")
        return amounts

    def _in_units(self, heading: str) -> str:
        return f", in units of {money_in(self.currency or '$').write(self.units[heading])}"

    def _sum(self, column: Column) -> "pd.Series[float]":
        """A blank part adds nothing, but a difference needs both of its sides."""
        terms = self.terms[column.name]
        units = {self._in_units(heading) for _, heading in terms}
        words = (f"{sign} {h}{self._in_units(h) * (len(units) > 1)}" for sign, h in terms)
        self.read[column.name] = " ".join(words)[2:] + (units.pop() if len(units) == 1 else "")
        added = pd.concat([self._money(h, column) for sign, h in terms if sign == "+"], axis=1)
        if added.count(axis=1).between(1, added.shape[1] - 1).any():
            self.table.notes.assume(f"a blank among the parts of {column.name} is 0")
        taken = sum(self._money(heading, column) for sign, heading in terms if sign == "-")
        return added.sum(axis=1, min_count=1) - taken

    def _worked_out(self, column: Column) -> "dict[str, pd.Series[float]]":
        @cache
        def field(name: str) -> "pd.Series[float] | None":
            if name not in self.fields:
                return None
            amounts = self._money(self.fields[name], column)
            return amounts.mask((amounts == 0) & (column.never_nothing and not column.required))

        if (found := first_given(column.fdic, field)) is None:
            return {}
        amounts, words = found
        self.read[column.name] = words + self._in_units(self.fields[words.split()[0].rstrip(",")])
        signed = column.inferred or " - " not in words
        return {column.name: amounts if signed else amounts.clip(lower=0)}

    def unused(self) -> tuple[str, ...]:
        """Return the headings that were not used, and note any that look like a missing column."""
        unused = tuple(h for h in self.table.headings if h not in self.used)
        spare = [*unused, *self.table.elsewhere]
        # Longer names come first, so that "Card loans (net)" is not offered as loans too.
        for name in sorted(self.declared, key=len, reverse=True):
            is_wanted = name not in (*self.read, *self.options.columns, "name", "report_date")
            if is_wanted and (heading := likely_heading(name, spare)):
                spare.remove(heading)
                reason = f"the column {heading!r}. If it is {name}, name it as columns.{name}"
                self.table.notes.append(Note("left out", 0, reason, column=name))
        return unused
