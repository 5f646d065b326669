"""Reading a table of banks, under the FDIC's field names, plain ones or the user's own."""

from pathlib import Path

import pandas as pd

from depositsim.scenarios.sources import fdic, ffiec
from depositsim.scenarios.sources.bank_columns import (
    COLUMNS,
    FLOWS,
    MONEY_COLUMNS,
    OTHER_COLUMNS,
    REQUIRED,
)
from depositsim.scenarios.sources.bank_table import BankTable, checked_banks
from depositsim.scenarios.sources.formulas import fields_in, first_given
from depositsim.scenarios.sources.read_options import ANY_DATE, ReadOptions
from depositsim.scenarios.sources.report_dates import annualised, chosen_date
from depositsim.scenarios.tables import cells
from depositsim.scenarios.tables.dates import dates
from depositsim.scenarios.tables.headings import FDIC_MONEY_UNIT, Columns
from depositsim.scenarios.tables.numbers import read_numbers
from depositsim.scenarios.tables.other_columns import as_written
from depositsim.scenarios.tables.reader import Source, open_table
from depositsim.scenarios.tables.table import Table, folded, setting, stem

HEADINGS = (*COLUMNS, *fdic.BANK_FIELDS)

_SUM_WITHIN = 1e-6


def read_banks(source: Source, options: ReadOptions | None = None) -> BankTable:
    """Read and check a table of banks, or the FFIEC's bulk download as a folder or a zip file."""
    options = options or ReadOptions()
    if not isinstance(source, pd.DataFrame) and (download := ffiec.Download.at(Path(source))):
        return download.banks(options)
    return banks_in(open_table(source, HEADINGS, options), options)


def banks_in(table: Table, options: ReadOptions) -> BankTable:
    """Read and check the banks in a table that is already open."""
    if table.heading("IDRSSD") and not table.heading("ASSET", "assets", *options.columns.values()):
        raise table.error("this is one file of an FFIEC download. Name its folder or zip file.")
    return _Reading(table, options).banks()


class _Reading:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options, self.notes = table, options, table.notes
        self.columns = columns = Columns(table, options)
        self.headings = {c: heading for c in COLUMNS if (heading := self._locate(c))}
        self.formulas = {c: f for c, f in fdic.MONEY_FORMULAS.items() if c not in self.headings}
        names = fields_in(formula for each in self.formulas.values() for formula in each)
        self.fields = {name: heading for name in names if (heading := self.table.heading(name))}
        for column in REQUIRED:
            fields = (*fdic.TEXT_FIELDS.get(column, ()), *self.formulas.get(column, ()))
            if column not in self.headings and not self.fields.keys() & set(fields):
                raise columns.missing(column, *fields)

    def banks(self) -> BankTable:
        money = [heading for column, heading in self.headings.items() if column in MONEY_COLUMNS]
        self.columns.settle_money({h: _implied_unit(h) for h in (*money, *self.fields.values())})
        banks = pd.DataFrame({c: self._read(c, h) for c, h in self.headings.items()})
        self._add_fdic_money(banks)
        self._add_insured_percent(banks)
        banks = self._insured_only(self._on_one_date(banks))
        self._note_double_counts(banks)
        unused = self.columns.unused(COLUMNS)
        frame = checked_banks(Table(self.table.source, banks), self.notes)
        read = tuple((c, self.columns.read[c]) for c in COLUMNS if c in self.columns.read)
        extra = as_written(self.table, unused).loc[banks.index].set_axis(pd.Index(banks["id"]))
        notes = tuple(self.notes)
        return BankTable(
            frame, self.table.source, False, notes, read, unused, extra.loc[frame["id"]]
        )

    def _locate(self, column: str) -> str | None:
        if column in self.options.columns and not self.columns.own(column):
            raise self.columns.missing(column)
        return self.columns.find(column, *fdic.TEXT_FIELDS.get(column, ()), *_plain_names(column))

    def _read(self, column: str, heading: str) -> "pd.Series[float] | pd.Series[str]":
        if column in MONEY_COLUMNS:
            return self.columns.amounts(column, heading)
        if column in OTHER_COLUMNS:
            return self.columns.fractions(heading)
        if column == "report_date":
            return dates(self.table, heading, stem(heading) == "repdte").dt.strftime("%Y-%m-%d")
        if column == "charter":
            return cells.texts(self.table, heading).str.upper()
        if column.endswith("name"):
            return cells.texts(self.table, heading)
        ids = cells.identifiers(self.table, heading, required=column == "id")
        if column == "holding_company" and (zeros := ids.isin(["0"])).any():
            self.notes.assume(f"a bank whose {heading} is 0 is independent")
            return ids.mask(zeros)
        return ids

    def _field(self, name: str) -> "pd.Series[float] | None":
        if name not in self.fields:
            return None
        self.columns.use(self.fields[name])
        amounts = self.columns.money(self.fields[name])
        return amounts.mask(amounts == 0) if name in fdic.ZERO_IS_UNREPORTED else amounts

    def _add_fdic_money(self, banks: pd.DataFrame) -> None:
        for column, formulas in self.formulas.items():
            if (found := first_given(formulas, self._field)) is None:
                continue
            amounts, words = found
            signed = COLUMNS[column].inferred or " - " not in words
            banks[column] = amounts if signed else amounts.clip(lower=0)
            words += self.columns.in_units(self.fields[words.split()[0].rstrip(",")])
            if column in FLOWS and "report_date" in banks:
                banks[column] = annualised(amounts, banks["report_date"])
                words += ", annualised"
            elif column in FLOWS:
                self.notes.assume("with no REPDTE, income and charge-offs are for a whole year")
            self.columns.read[column] = words

    def _add_insured_percent(self, banks: pd.DataFrame) -> None:
        heading = self.table.heading(fdic.INSURED_PERCENT)
        if heading is None or "insured_deposits" in self.headings:
            return
        self.columns.use(heading)
        percent = read_numbers(self.table, heading, percent=1)
        if 0 < percent.max() <= 1:
            # A spreadsheet stores a cell formatted as a percentage as a fraction.
            raise self.table.error(f"{heading} is never over 1. Give it in percent: 65 for 65%.")
        given = banks.reindex(columns=["insured_deposits", "foreign_deposits"])
        domestic = banks["deposits"] - given["foreign_deposits"].fillna(0)
        estimate = domestic * percent.mask(percent == 0) / 100
        banks["insured_deposits"] = given["insured_deposits"].fillna(estimate)
        words = [self.columns.read.get("insured_deposits"), f"{heading}, in % of domestic deposits"]
        self.columns.read["insured_deposits"] = ", or else ".join(filter(None, words))

    def _on_one_date(self, banks: pd.DataFrame) -> pd.DataFrame:
        wanted = self.options.report_date
        if "report_date" not in banks:
            if wanted not in (None, ANY_DATE):
                raise self.columns.missing("report_date", "REPDTE")
            heading = self.table.heading("date", "quarter", "period")
            if heading and banks["id"].dropna().duplicated().any():
                raise self.table.error(
                    f"a bank has more than one row. If {heading} tells them apart, say so with "
                    f"{setting(f'columns.report_date={heading}')}."
                )
            return banks
        days = banks["report_date"].dropna()
        chosen = chosen_date(self.table.source, days.unique().tolist(), wanted)
        if chosen is None or days.eq(chosen).all():
            return banks
        kept = banks["report_date"].isin([chosen])
        self.notes.add("left out", banks[~kept], f"not for {chosen}, by the option report_date")
        return banks[kept]

    def _insured_only(self, banks: pd.DataFrame) -> pd.DataFrame:
        heading = self.headings.get("charter")
        if heading is None or stem(heading) != "bkclass":
            return banks
        for code, reason in fdic.NOT_INSURED_BANKS.items():
            self.notes.add(
                "left out", banks[banks["charter"].isin([code])], f"{heading} {code}, {reason}"
            )
        return banks[~banks["charter"].isin(list(fdic.NOT_INSURED_BANKS))]

    def _note_double_counts(self, banks: pd.DataFrame) -> None:
        if heading := self.table.heading(fdic.PARENT_BANK):
            self.columns.use(heading)
            parents = cells.identifiers(self.table, heading).loc[banks.index]
            owned = parents.isin(banks["id"].dropna()) & parents.ne(banks["id"]).fillna(False)
            reason = f"a bank of its own, though also in its parent bank's figures ({heading})"
            self.notes.add("assumed", banks[owned], reason)
        sizes = banks[["assets", "deposits"]]
        is_sum = ((2 * sizes - sizes.sum()).abs() <= _SUM_WITHIN * sizes).all(axis="columns")
        if len(banks) > 2:
            self.notes.add(
                "assumed", banks[is_sum], "a bank, though it is the sum of all the others"
            )


def _plain_names(column: str) -> tuple[str, ...]:
    return (column, f"bank {column}") if column in ("id", "name") else (column,)


def _implied_unit(heading: str) -> float | None:
    if stem(heading) in map(folded, fdic.BANK_FIELDS):
        return FDIC_MONEY_UNIT
    return 1.0 if stem(heading) in map(folded, MONEY_COLUMNS) else None
