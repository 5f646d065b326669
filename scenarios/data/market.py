"""Joining a table of share prices' figures to a table of banks."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from depositsim.scenarios.data import cells
from depositsim.scenarios.data.bank_table import MARKET_COLUMNS, BankTable, Note, refuse_bad_risk
from depositsim.scenarios.data.tables import Table, open_table


def with_market_data(banks: BankTable, source: Path) -> BankTable:
    """Return the banks with market figures, given by bank ``id`` or by ``holding_company``.

    A company's market equity is shared among its banks in proportion to their liabilities, so that
    each has the company's leverage.
    """
    table = open_table(source)
    heading = table.require("id", "holding_company", "CERT", "RSSDHCR")
    key = "id" if heading == table.heading("id", "CERT") else "holding_company"
    market = pd.DataFrame({c: cells.numbers(table, table.require(c)) for c in MARKET_COLUMNS})
    ids = cells.identifiers(table, heading)
    table.refuse(ids.isna(), f"{heading} is blank. Fill it in, or remove the row.")
    table.refuse(ids.duplicated(), f"this {heading} has a row already. Keep one.")
    table.refuse(market["market_equity"].isna(), "market_equity is blank. Fill it in.")
    refuse_bad_risk(Table(table.source, market))

    frame = banks.frame.copy()
    found = ids.isin(frame[key].dropna())
    if not found.any():
        raise table.error(f"no {heading} in it is in {banks.source}. Use the same ids in both.")
    joined = market.set_axis(pd.Index(ids)).reindex(frame[key]).set_axis(frame.index)
    liabilities = frame["assets"] - frame["equity"]
    joined["market_equity"] *= liabilities / liabilities.groupby(frame[key]).transform("sum")
    frame[list(MARKET_COLUMNS)] = joined.fillna(frame[list(MARKET_COLUMNS)])
    strays = Note(
        "left out", int((~found).sum()), "market data for no bank", tuple(ids[~found][:3])
    )
    return replace(banks, frame=frame, notes=(*banks.notes, *[strays] * bool(strays.count)))
