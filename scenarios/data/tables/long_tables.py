"""Turning a table with a row for each item, as the EBA publishes, into one with a column each."""

from collections.abc import Container
from dataclasses import replace

import pandas as pd

from depositsim.scenarios.data.tables import cells, limits
from depositsim.scenarios.data.tables.table import Table, folded, stem

ITEM, AMOUNT = ("label", "item", "indicator", "variable"), ("amount", "value")
PERIODS = ("date", "quarter", "period", "year")
"""Headings that may date a table's rows."""


def widened(table: Table, known: Container[str]) -> Table:
    """Return the table with a column for each item, if its rows name items that are ``known``."""
    headings = list(filter(None, table.cells.columns.drop_duplicates(keep=False)))
    amount = next((heading for heading in headings if stem(heading) in AMOUNT), None)
    item = next((h for h in headings if amount and _names_items(table, h, known)), None)
    if amount is None or item is None:
        return table
    about = pd.DataFrame({h: cells.texts(table, h).fillna("") for h in headings if h != amount})
    items = about.pop(item)
    for unit in [heading for heading in about.columns if folded(heading) in ("unit", "units")]:
        items += (" (" + about.pop(unit) + ")").replace(" ()", "")
    keys = [
        about[h] for h in about.columns if stem(h) in known or stem(h) in (*PERIODS, "currency")
    ]
    # Each bank and date takes the number of its first row.
    first = about.index.to_series().groupby(keys or about.index).transform("first")
    entries = pd.DataFrame({"first": first, "item": items, "amount": table.cells[amount]})
    entries = _one_each(entries[items != ""].astype({"amount": object}), about)
    limits.check_table(table.source, 0, first.nunique() * entries["item"].nunique())
    wide = entries.assign(row=entries.index.astype(str)).pivot(index="first", columns="item")
    labels = table.cells.loc[wide.index, about.columns[about.groupby(first).nunique().max() == 1]]
    stated, names = table.unit(amount), entries["item"].unique().tolist()
    return replace(
        table,
        cells=pd.concat([labels, wide["amount"][names]], axis="columns"),
        units=dict.fromkeys(names, stated) if stated else {},
        places={name: wide["row"][name] for name in names},
    )


def _names_items(table: Table, heading: str, known: Container[str]) -> bool:
    names = cells.texts(table, heading).dropna().unique() if folded(heading) in ITEM else ()
    return any(folded(name) in known or stem(name) in known for name in names)


def _one_each(entries: pd.DataFrame, about: pd.DataFrame) -> pd.DataFrame:
    """Return one entry for each bank and item.

    An item that is broken down also gets a name for each part, such as "Deposits / Sector 3".
    Where amounts still differ under one name, the cell says so, and is refused if it is read.
    """
    parts = []
    is_split = entries["item"].isin(entries["item"][entries.duplicated(["first", "item"])])
    for _, rows in entries[is_split].groupby("item"):
        spread = about.loc[rows.index].groupby(rows["first"]).nunique().max()
        if names := [f" / {h} " + about[h][rows.index] for h in spread.index[spread > 1]]:
            parts.append(rows.assign(item=sum(names, start=rows["item"])))
    entries = pd.concat([entries, *parts])
    distinct = entries[~entries.assign(amount=entries["amount"].map(cells.clean)).duplicated()]
    differs = distinct.duplicated(["first", "item"], keep=False)
    distinct = distinct.assign(amount=distinct["amount"].mask(differs, cells.SEVERAL))
    return distinct.drop_duplicates(["first", "item"], keep="last")
