"""Reading parent companies' own figures: FR Y-9 filings, or a user's table."""

from dataclasses import replace

import pandas as pd

from depositsim.scenarios.data.sources import y9
from depositsim.scenarios.data.sources.bank_columns import Column
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.companions import read_companion
from depositsim.scenarios.data.sources.odd_rows import OddRows, are_few
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.data.tables.table import Table

_FIGURES = ("equity", "cash", "debt", "long_term_debt", "other_assets", "foreign_deposits")
_COLUMNS = (
    Column("holding_company", fdic=("RSSD9001", "RSSDHCR"), unit="text", also=("id",), form="id"),
    Column("name", fdic=("RSSD9017",), unit="text", also=("holding_company_name",)),
    Column("report_date", fdic=("RSSD9999",), unit="text", form="date"),
    *(Column(name, also=(f"parent_{name}",)) for name in _FIGURES),
    *y9.ITEMS,
)


def read_companies(source: Source, banks: BankTable, options: ReadOptions) -> Table:
    """Return a row for each parent: its id, name and date, and its figures in dollars."""
    table, reading = read_companion(source, _COLUMNS, banks, options)
    if "holding_company" not in table.cells:
        raise table.error(
            "there is no column of companies' ids. Give the Federal Reserve's FR Y-9 file, or a "
            "table with holding_company, debt, cash and equity."
        )
    parents = _at_the_banks_date(table, banks).rename(columns={"holding_company": "id"})
    if reading.fields:
        parents = y9.parents_in(replace(table, cells=parents), banks.frame)
    elif not {"cash", "debt"} <= {*parents} or not {"equity", "other_assets"} & {*parents}:
        raise table.error(
            "a table of parents needs cash, debt, and equity or other_assets. Its headings are: "
            f"{', '.join(reading.table.headings[:12])}."
        )
    parents = parents.reindex(columns=["id", "name", "report_date", *_FIGURES])
    parents = parents.dropna(subset=["equity", "debt", "cash"], how="all")
    if parents.empty:
        raise table.error("it has no parent's figures. It needs a row for each company.")
    # An odd row matters as much as the banks that its company owns.
    owned = banks.frame.groupby("holding_company")["assets"].sum()
    parents["assets"] = parents["id"].map(owned).astype(float)
    odd = OddRows(replace(table, cells=parents), options.strict)
    odd.leave_out_repeats()
    for name in ("id", "cash", "debt"):
        odd.leave_out(parents[name].isna(), f"{name} is blank")
    neither = parents["equity"].isna() & parents["other_assets"].isna()
    odd.leave_out(neither, "both equity and other_assets are blank")
    for name in ("cash", "debt", "long_term_debt", "foreign_deposits"):
        odd.repair_negative(name, 0)
    over = parents["long_term_debt"] > parents["debt"]
    fault, done = "is more than debt", "long_term_debt cut to debt"
    table.refuse(over & (not are_few(over)), f"long_term_debt {fault}. Correct it.")
    odd.repair("long_term_debt", over, fault, parents["debt"], done)
    return replace(table, cells=parents[odd.kept])


def _at_the_banks_date(table: Table, banks: BankTable) -> pd.DataFrame:
    """Where companies recur, keep the table's date that is nearest to the banks'."""
    parents = table.cells
    if "report_date" not in parents or not parents["holding_company"].dropna().duplicated().any():
        return parents
    days, ours = parents["report_date"], banks.frame["report_date"].dropna()
    table.refuse(days.isna(), "the date is blank. Fill it in, or remove the row.")
    if days.nunique() == 1:
        return parents
    if ours.empty:
        raise table.error("it has several dates, and the banks have none. Keep one date's rows.")
    nearest = days[(pd.to_datetime(days) - pd.Timestamp(ours.max())).abs().idxmin()]
    table.notes.assume(f"of its {days.nunique()} dates, {nearest} is the nearest to the banks'")
    return parents[days.isin([nearest])]
