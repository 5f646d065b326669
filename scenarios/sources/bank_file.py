"""Reading a table of banks, under the FDIC's field names, plain ones or the user's own."""

from pathlib import Path

import pandas as pd

from depositsim.scenarios.sources import fdic, ffiec, not_banks
from depositsim.scenarios.sources.bank_columns import (
    COLUMNS,
    MONEY_COLUMNS,
    OTHER_COLUMNS,
    REQUIRED,
)
from depositsim.scenarios.sources.bank_table import BankTable, checked_banks
from depositsim.scenarios.sources.fdic_figures import FdicFigures
from depositsim.scenarios.sources.income_periods import annualise
from depositsim.scenarios.sources.read_options import ANY_DATE, ReadOptions
from depositsim.scenarios.sources.report_dates import chosen_date
from depositsim.scenarios.tables import cells
from depositsim.scenarios.tables.dates import dates
from depositsim.scenarios.tables.headings import FDIC_MONEY_UNIT, Columns
from depositsim.scenarios.tables.other_columns import as_written
from depositsim.scenarios.tables.reader import Source, open_table
from depositsim.scenarios.tables.table import Table, folded, setting, stem

HEADINGS = (*COLUMNS, *fdic.BANK_FIELDS)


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
    id = table.heading(*filter(None, [options.columns.get("id")]), "CERT", *_plain_names("id"))
    assets = table.heading(*filter(None, [options.columns.get("assets")]), "assets", "ASSET")
    if id and assets:
        table = not_banks.without_percentages(table, id, assets)
    return _Reading(table, options).banks()


class _Reading:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options, self.notes = table, options, table.notes
        self.columns = columns = Columns(table, options)
        self.headings = {c: heading for c in COLUMNS if (heading := self._locate(c))}
        self.figures = FdicFigures(columns, self.headings)
        for column in REQUIRED:
            fields = (*fdic.TEXT_FIELDS.get(column, ()), *self.figures.formulas.get(column, ()))
            if column not in self.headings and not self.figures.fields.keys() & set(fields):
                raise columns.missing(column, *fields)

    def banks(self) -> BankTable:
        money = [heading for column, heading in self.headings.items() if column in MONEY_COLUMNS]
        money += self.figures.fields.values()
        self.columns.settle_money({heading: _implied_unit(heading) for heading in money})
        banks = pd.DataFrame({c: self._read(c, h) for c, h in self.headings.items()})
        self.figures.add_to(banks)
        banks = self._banks_only(banks)
        self._note_double_counts(banks)
        unused = self.columns.unused(COLUMNS)
        banks = annualise(banks, self.columns, self.headings, self.options.income_period)
        frame = checked_banks(Table(self.table.source, banks), self.notes, self.options)
        # Of a bank's rows, the one that was kept is the first with figures.
        banks = banks.dropna(subset="assets").drop_duplicates("id")
        banks = banks[pd.Index(frame["id"]).get_indexer(pd.Index(banks["id"])) >= 0]
        self.figures.note_doubts(banks)
        read = tuple((c, self.columns.read[c]) for c in COLUMNS if c in self.columns.read)
        kept = [h for h in self.table.cells if stem(str(h)) in map(folded, fdic.KEPT_AS_WRITTEN)]
        extra = as_written(self.table, [*unused, *map(str, kept)]).loc[banks.index]
        extra = extra.set_axis(pd.Index(frame["id"]))
        found = tuple(self.notes), read, unused, extra, self.columns.currency
        return BankTable(frame, self.table.source, False, *found)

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
            return (
                dates(self.table, heading, stem(heading) == "repdte")
                .dt.strftime("%Y-%m-%d")
                .astype("string")
            )
        if column == "charter":
            return cells.texts(self.table, heading).str.upper()
        if column.endswith("name"):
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


def _implied_unit(heading: str) -> float | None:
    if stem(heading) in map(folded, fdic.BANK_FIELDS):
        return FDIC_MONEY_UNIT
    return 1.0 if stem(heading) in map(folded, MONEY_COLUMNS) else None
