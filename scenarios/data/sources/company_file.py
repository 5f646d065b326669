"""Reading parent companies' own figures: FR Y-9 filings, or a user's table."""

import pandas as pd

from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.headings import Columns
from depositsim.scenarios.data.tables.reader import Source, open_table
from depositsim.scenarios.data.tables.table import Table

_IDS = ("RSSD9001", "RSSDHCR", "holding_company", "id")
_FILED = {
    "equity": ("BHCP3210", "BHSP3210"),
    "cash": ("BHCP5993", "BHCP0010", "BHSP5993", "BHSP0010"),
    "long_term_debt": ("BHCP0368", "BHCP4062", "BHSP3151"),
    "debt": ("BHCP2309", "BHCP2332", "BHCP0368", "BHCP4062", "BHSP2309", "BHSP2724", "BHSP3151"),
    "foreign_deposits": ("BHFN6631", "BHFN6636"),
}
"""The items that add up to each figure, in thousands. Small parents file the BHSP ones."""
_ITEMS = tuple(dict.fromkeys(item for items in _FILED.values() for item in items))
_OWN = (*_FILED, "other_assets")


def read_companies(source: Source, options: ReadOptions) -> Table:
    """Return a row for each parent: its id, name and date, and its figures in dollars."""
    table = open_table(source, (*_IDS, *_ITEMS, *_OWN), options)
    columns = Columns(table, options)
    if (key := table.heading(*_IDS)) is None:
        raise table.error(
            "there is no column of companies' ids. Give the Federal Reserve's FR Y-9 file, or a "
            "table with holding_company, debt, cash and equity."
        )
    parents = _as_filed(columns) if table.heading(*_FILED["equity"]) else _own(columns)
    parents.insert(0, "id", cells.identifiers(table, key, required=True))
    name, date = table.heading("RSSD9017", "name"), table.heading("RSSD9999", "report_date")
    parents["name"] = parents["id"] if name is None else cells.texts(table, name)
    parents["report_date"] = pd.NA if date is None else dates(table, date).dt.strftime("%Y-%m-%d")
    parents = parents.dropna(subset=["equity", "debt", "cash"], how="all")
    read = Table(table.source, parents, notes=table.notes)
    if parents.empty:
        raise read.error("it has no parent's figures. It needs a row for each company.")
    read.refuse(parents["id"].isna(), f"{key} is blank. Fill it in, or remove the row.")
    read.refuse(
        parents["id"].duplicated(), f"this {key} has a row already. Keep one row, of one date."
    )
    for figure in _OWN[1:]:
        read.refuse(parents[figure] < 0, f"{figure} is negative. Correct it.")
    read.refuse(parents["long_term_debt"] > parents["debt"], "long_term_debt is more than debt.")
    return read


def _as_filed(columns: Columns) -> pd.DataFrame:
    table = columns.table
    found = {item: heading for item in _ITEMS if (heading := table.heading(item))}
    for figure in ("cash", "debt"):
        if not found.keys() & _FILED[figure]:
            needed = ", ".join(item for item in _FILED[figure] if item.startswith("BHCP"))
            raise table.error(f"the parents' {figure} is missing. Keep the items {needed}.")
    columns.settle_money(found.values(), lambda heading: 1000.0)
    items = pd.DataFrame({item: columns.money(heading) for item, heading in found.items()})
    sums = {name: items.filter(terms).sum(axis=1, min_count=1) for name, terms in _FILED.items()}
    parents = pd.DataFrame(sums).dropna(subset="equity").fillna(0.0)
    return parents.reindex(index=table.cells.index, columns=_OWN)


def _own(columns: Columns) -> pd.DataFrame:
    table = columns.table
    found = {name: heading for name in _OWN if (heading := table.heading(name, f"parent_{name}"))}
    if not {"cash", "debt"} <= found.keys() or not found.keys() & {"equity", "other_assets"}:
        raise table.error(
            "a table of parents needs cash, debt, and equity or other_assets. Its headings are: "
            f"{', '.join(list(filter(None, table.cells.columns))[:12])}."
        )
    columns.settle_money(found.values(), lambda heading: 1.0)
    parents = pd.DataFrame({name: columns.money(heading) for name, heading in found.items()})
    parents = parents.reindex(columns=_OWN)
    neither = parents["equity"].isna() & parents["other_assets"].isna()
    lacking = neither | parents[["cash", "debt"]].isna().any(axis=1)
    table.refuse(lacking, "cash, debt, or both equity and other_assets are blank. Fill them in.")
    return parents
