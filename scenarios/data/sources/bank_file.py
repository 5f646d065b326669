"""Reading a table of banks, under the FDIC's field names, plain ones or the user's own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources import fdic, ffiec, not_banks
from depositsim.scenarios.data.sources.bank_columns import (
    COLUMNS,
    MONEY_COLUMNS,
    OTHER_COLUMNS,
    REQUIRED,
)
from depositsim.scenarios.data.sources.bank_table import RANGES, BankTable, checked_banks
from depositsim.scenarios.data.sources.fdic_figures import FdicFigures
from depositsim.scenarios.data.sources.income_periods import annualise
from depositsim.scenarios.data.sources.read_options import ANY_DATE, ReadOptions
from depositsim.scenarios.data.sources.report_dates import chosen_date
from depositsim.scenarios.data.sources.sheets import joined
from depositsim.scenarios.data.sources.unlikely_figures import note_unlikely_figures
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.headings import Columns
from depositsim.scenarios.data.tables.money_units import FDIC_MONEY_UNIT
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.other_columns import as_written
from depositsim.scenarios.data.tables.reader import Source, open_sheets
from depositsim.scenarios.data.tables.table import Table, folded, stem
from depositsim.scenarios.data.tables.unsettled import UnsettledError, asking_once

HEADINGS = (*COLUMNS, *fdic.BANK_FIELDS, *(name for c in COLUMNS.values() for name in c.also))

_LABELS = ("name", "report_date")
"""Columns that decide no answer, so that a heading like one needs no remark."""
_DATE_HEADINGS = ("date", "quarter", "period", "year")


def read_banks(source: Source, options: ReadOptions | None = None) -> BankTable:
    """Read and check a table of banks, or the FFIEC's bulk download as a folder or a zip file."""
    options = options or ReadOptions()
    if not isinstance(source, pd.DataFrame) and (download := ffiec.Download.at(Path(source))):
        return download.banks(options)
    return asking_once(lambda how: banks_in(open_sheets(source, HEADINGS, how), how), options)


def banks_in(sheets: Sequence[Table], options: ReadOptions) -> BankTable:
    """Read and check the banks in a table that is already open, or in a workbook's sheets."""
    table = joined(sheets, lambda sheet: held_by(sheet, options))
    held = held_by(table, options)
    if table.heading("IDRSSD") and not table.heading(
        held.get("assets", ""), *options.columns.values()
    ):
        raise table.error("this is one file of an FFIEC download. Name its folder or zip file.")
    if "id" in held and "assets" in held:
        table = not_banks.without_percentages(table, held["id"], held["assets"])
    return _Reading(table, options).banks()


def held_by(table: Table, options: ReadOptions) -> dict[str, str]:
    """Return a heading for each of our columns that a table has, whatever it is called there."""
    columns, held = Columns(table, options), {}
    for name, column in COLUMNS.items():
        fields = [formula.split()[0] for formula in column.fdic]
        with suppress(InputError):  # A heading that is there twice is refused only if it is read.
            if heading := columns.own(name) or table.heading(
                *fields, *_plain_names(name), *column.also
            ):
                held[name] = heading
    return held


class _Reading:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options, self.notes = table, options, table.notes
        self.columns = columns = Columns(table, options)
        self.headings = {c: heading for c in COLUMNS if (heading := self._locate(c))}
        self.other_names = self._by_other_names()
        self.headings |= self.other_names
        self.figures = FdicFigures(columns, self.headings)
        lacking = {
            column: fields
            for column in REQUIRED
            if column not in self.headings
            and not self.figures.fields.keys() & set(fields := COLUMNS[column].fdic)
        }
        if lacking:
            raise columns.lacking(lacking, COLUMNS, money=lacking.keys() != {"id"})
        if "report_date" not in self.headings and (heading := self._date_heading()):
            self.headings["report_date"] = self.other_names["report_date"] = heading
            columns.find("report_date", heading)

    def banks(self) -> BankTable:
        money = [heading for column, heading in self.headings.items() if column in MONEY_COLUMNS]
        money += self.figures.fields.values()
        self.columns.settle_money(money, self._implied_unit)
        banks = pd.DataFrame({c: self._read(c, h) for c, h in self.headings.items()})
        self.figures.add_to(banks)
        banks = self._banks_only(banks)
        self._note_double_counts(banks)
        unused = self.columns.unused(column for column in COLUMNS if column not in _LABELS)
        banks = annualise(banks, self.columns, self.headings, self.options.income_period)
        frame = checked_banks(Table(self.table.source, banks), self.notes, self.options)
        # Of a bank's rows, the one that was kept is the first with figures.
        banks = banks.dropna(subset="assets").drop_duplicates("id")
        banks = banks[pd.Index(frame["id"]).get_indexer(pd.Index(banks["id"])) >= 0]
        self.figures.note_doubts(banks)
        note_unlikely_figures(banks, self.columns, self.headings)
        read = tuple((c, self.columns.read[c]) for c in COLUMNS if c in self.columns.read)
        kept = [h for h in self.table.cells if stem(str(h)) in map(folded, fdic.KEPT_AS_WRITTEN)]
        extra = as_written(self.table, [*unused, *map(str, kept), *self.other_names.values()]).loc[
            banks.index
        ]
        extra = extra.set_axis(pd.Index(frame["id"]))
        found = tuple(self.notes), read, unused, extra, self.columns.currency
        return BankTable(frame, self.table.source, False, *found)

    def _locate(self, column: str) -> str | None:
        if column in self.options.columns and not self.columns.own(column):
            raise self.columns.missing(column)
        names = *fdic.TEXT_FIELDS.get(column, ()), *_plain_names(column)
        return self.columns.find(column, *names, is_money=column in MONEY_COLUMNS)

    def _by_other_names(self) -> dict[str, str]:
        """Return the columns that are here only under another name, if their figures fit it."""
        found = {}
        for name, column in COLUMNS.items():
            fields = [*(f.split()[0] for f in column.fdic), *(p.field for p in column.percents)]
            if name in self.headings or not column.also or self.table.heading(*fields):
                continue
            heading = self.table.heading(*column.also)
            if heading and heading not in self.headings.values() and self._fits(name, heading):
                found[name] = str(self.columns.find(name, heading))
        return found

    def _fits(self, column: str, heading: str) -> bool:
        """PD may be loans past due, and a sum that we can do without must be in a known unit."""
        if column in MONEY_COLUMNS:
            known = self.options.money_unit or self.table.unit(heading) or self._is_plain()
            return bool(known or column in REQUIRED)
        if column not in RANGES:
            return True
        low, high, _ = RANGES[column]
        try:
            figures = Columns(replace(self.table, notes=Notes()), self.options).fractions(heading)
        except InputError:
            return False
        return bool(figures.dropna().between(low, high).all())

    def _is_plain(self) -> bool:
        return folded(self.headings.get("assets", "")) == "assets"

    def _implied_unit(self, heading: str) -> float | None:
        """Beside plain names, a heading that we know or that is part of a sum is like them."""
        if stem(heading) in map(folded, fdic.BANK_FIELDS):
            return FDIC_MONEY_UNIT
        sums = (terms for column in self.headings if len(terms := self.columns.terms(column)) > 1)
        alike = [*self.other_names.values(), *(each for terms in sums for _, each in terms)]
        is_alike = self._is_plain() and heading in alike and "(" not in heading
        return 1.0 if is_alike or stem(heading) in map(folded, MONEY_COLUMNS) else None

    def _date_heading(self) -> str | None:
        """Return the heading that dates a panel's rows, if banks recur or a date is asked for."""
        ids = cells.identifiers(self.table, self.headings["id"], required=True).dropna()
        if self.options.report_date in (None, ANY_DATE) and not ids.duplicated().any():
            return None
        for heading in filter(None, map(self.table.heading, _DATE_HEADINGS)):
            try:
                dates(replace(self.table, notes=Notes()), heading)
            except InputError as error:
                if not isinstance(error, UnsettledError):
                    continue
            return heading
        return None

    def _read(self, column: str, heading: str) -> "pd.Series[float] | pd.Series[str]":
        if column in MONEY_COLUMNS:
            return self.columns.amounts(column, heading, not COLUMNS[column].never_nothing)
        if column in OTHER_COLUMNS:
            return self.columns.fractions(heading)
        if column == "report_date":
            return (
                dates(self.table, heading, stem(heading) == "repdte")
                .dt.strftime("%Y-%m-%d")
                .astype("string")
            )
        if column == "charter":
            return cells.texts(self.table, heading).str.upper()
        if column == "state" or column.endswith("name"):
            return cells.texts(self.table, heading)
        ids = cells.identifiers(self.table, heading, required=column == "id")
        if column == "holding_company" and (zeros := ids.isin(["0"])).any():
            self.notes.assume(f"a bank whose {heading} is 0 is independent")
            return ids.mask(zeros)
        return ids

    def _banks_only(self, banks: pd.DataFrame) -> pd.DataFrame:
        banks = not_banks.without_subtotals(banks, self.notes)
        if heading := self.table.heading(fdic.STILL_OPEN):
            self.columns.use(heading)
            banks = not_banks.still_open(banks, self.table, heading)
        banks = self._on_one_date(banks)
        if stem(heading := self.headings.get("charter", "")) == "bkclass":
            return not_banks.insured_only(banks, heading, self.notes)
        if "equity" in self.headings or self.options.strict:
            return banks
        return not_banks.without_branches(banks, self.notes)

    def _on_one_date(self, banks: pd.DataFrame) -> pd.DataFrame:
        wanted = self.options.report_date
        if "report_date" not in banks:
            if wanted not in (None, ANY_DATE):
                raise self.columns.missing("report_date", "REPDTE")
            return banks
        days = banks["report_date"].dropna()
        chosen = chosen_date(self.table.source, days.unique().tolist(), wanted)
        if chosen is None or days.eq(chosen).all():
            return banks
        kept = banks["report_date"].isin([chosen])
        self.notes.add("left out", banks[~kept], f"not for {chosen}, by the option report_date")
        return banks[kept]

    def _note_double_counts(self, banks: pd.DataFrame) -> None:
        if heading := self.table.heading(fdic.PARENT_BANK):
            self.columns.use(heading)
            parents = cells.identifiers(self.table, heading).loc[banks.index]
            owned = parents.isin(banks["id"].dropna()) & parents.ne(banks["id"]).fillna(False)
            reason = f"a bank of its own, though also in its parent bank's figures ({heading})"
            self.notes.add("assumed", banks[owned], reason, banks)
        not_banks.note_likely_totals(banks, self.notes)


def _plain_names(column: str) -> tuple[str, ...]:
    return (column, f"bank {column}") if column in ("id", "name") else (column,)
