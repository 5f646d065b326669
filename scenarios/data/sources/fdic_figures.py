"""Working out our columns from the FDIC's fields, and noting where that falls short."""

from collections.abc import Collection

import pandas as pd

from depositsim.scenarios.data.sources import fdic
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, NONE, Percent
from depositsim.scenarios.data.sources.formulas import fields_in, first_given
from depositsim.scenarios.data.tables.headings import Columns
from depositsim.scenarios.data.tables.numbers import read_numbers


class FdicFigures:
    """The FDIC's fields in a table, for those of our columns that it does not have by name."""

    def __init__(self, columns: Columns, named: Collection[str]) -> None:
        self.columns, self.table = columns, columns.table
        self.formulas = {c: f for c, f in fdic.MONEY_FORMULAS.items() if c not in named}
        names = fields_in(formula for each in self.formulas.values() for formula in each)
        self.fields = {name: heading for name in names if (heading := self.table.heading(name))}
        self._amounts: dict[str, pd.Series[float]] = {}
        self._from_percent: dict[tuple[str, Percent], pd.Series[bool]] = {}

    def add_to(self, banks: pd.DataFrame) -> None:
        """Add each column that the fields give. The unit of money must be settled."""
        for column, formulas in self.formulas.items():
            if found := first_given(formulas, self._field):
                amounts, words = found
                signed = COLUMNS[column].inferred or " - " not in words
                banks[column] = amounts if signed else amounts.clip(lower=0)
                unit = self.columns.in_units(self.fields[words.split()[0].rstrip(",")])
                self.columns.read[column] = words + unit
        for column in self.formulas:
            for percent in COLUMNS[column].percents:
                self._add_percent(banks, column, percent)

    def note_doubts(self, banks: pd.DataFrame) -> None:
        """Note what is approximate or partial in the figures of the banks that were kept."""
        notes, read = self.table.notes, self.columns.read
        for (column, percent), used in self._from_percent.items():
            rows = banks[used.loc[banks.index]]
            if percent.caveat:
                notes.add("assumed", rows, f"{column} is {percent}. It {percent.caveat}", banks)
            if percent.of == "domestic deposits" and "foreign_deposits" not in banks:
                reason = (
                    f"{percent.field} is a share of domestic deposits but was applied to all, so "
                    f"{column} may be too high. Add DEPDOM or DEPFOR"
                )
                notes.add("assumed", rows, reason, banks, column)
        for column in self.formulas:
            if column in read:
                self._note_absent_terms(banks, column)
        if read.get("nonaccrual_loans", "").startswith("NCLNLS,") and "past_due_loans" not in read:
            reason = "all of NCLNLS is nonaccrual, though it includes the loans 90 days past due"
            notes.assume(reason, "past_due_loans")

    def _field(self, name: str) -> "pd.Series[float] | None":
        if name in self.fields and name not in self._amounts:
            self.columns.use(self.fields[name])
            amounts = self.columns.money(self.fields[name])
            self._amounts[name] = amounts.mask((amounts == 0) & (name in fdic.ZERO_IS_UNREPORTED))
        return self._amounts.get(name)

    def _add_percent(self, banks: pd.DataFrame, column: str, percent: Percent) -> None:
        if (heading := self.table.heading(percent.field)) is None:
            return
        self.columns.use(heading)
        given = banks.reindex(columns=[column, "foreign_deposits"])
        if given[column].notna().all():
            return
        values = read_numbers(self.table, heading, percent=1)
        if 0 < values.max() <= 1:
            # A spreadsheet stores a cell formatted as a percentage as a fraction.
            raise self.table.error(f"{heading} is never over 1. Give it in percent: 65 for 65%.")
        if percent.of == "domestic deposits":
            whole = banks["deposits"] - given["foreign_deposits"].fillna(0)
        else:
            whole = banks[percent.of]
        estimate = whole * values.mask(values == 0) / 100
        if percent.of == "assets":
            # A bank that shrank in the quarter can report a ratio of over 100%.
            estimate = estimate.clip(upper=whole)
        self._from_percent[column, percent] = given[column].isna() & estimate.notna()
        banks[column] = given[column].fillna(estimate)
        words = (self.columns.read.get(column), str(percent._replace(field=heading)))
        self.columns.read[column] = ", or else ".join(filter(None, words))

    def _note_absent_terms(self, banks: pd.DataFrame, column: str) -> None:
        """A sum is worked out from the terms that are there, so say which are not."""
        declared = COLUMNS[column]
        used = self.fields.keys() & self.columns.read[column].replace(",", "").split()
        for formula in (formula for formula in declared.fdic if " + " in formula):
            terms = fields_in([formula])
            absent = " and ".join(term for term in terms if term not in self.fields)
            if absent and used and used <= set(terms):
                effect = f", which {declared.bias}" if declared.absent == NONE else ""
                reason = f"{column} is without {absent}{effect}. Add that field"
                # Even so, the figure is nearer the truth than a typical bank's.
                doubted = column if declared.typical is None else None
                self.table.notes.add("assumed", banks, reason, banks, doubted)
