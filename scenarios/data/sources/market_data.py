"""Joining a table of share prices' figures to a table of banks."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from depositsim.scenarios.data.sources.bank_table import MARKET_COLUMNS, BankTable, refuse_bad_risk
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.headings import Columns
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.reader import open_table
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unsettled import UnsettledError

_KEYS = {"id": "CERT", "holding_company": "RSSDHCR"}


def with_market_data(
    banks: BankTable, source: Path, options: ReadOptions | None = None
) -> BankTable:
    """Return the banks with market figures, given by bank ``id`` or by ``holding_company``.

    A company's market equity is shared among its banks in proportion to their liabilities, so that
    each has the company's leverage.
    """
    # The sheet and the money unit were said of the bank table. The way of writing is the user's.
    options = (options or ReadOptions()).model_copy(update={"sheet": None, "money_unit": None})
    table = open_table(source, (*_KEYS, *_KEYS.values(), *MARKET_COLUMNS), options)
    columns = Columns(table, options)
    found_keys = ((k, columns.own(k) or table.heading(name, k)) for k, name in _KEYS.items())
    key, heading = next(((k, h) for k, h in found_keys if h), (None, None))
    if key is None or heading is None:
        raise columns.missing("id", "holding_company", *_KEYS.values())
    equity, *risks = MARKET_COLUMNS
    money = columns.require(equity)
    try:
        columns.settle_money([money], lambda heading: 1.0)
    except UnsettledError as error:
        doubt = error.doubts.partition(" Say what")[0]
        raise table.error(f"{doubt} State its unit in the heading: {equity} ($m).") from None
    market = pd.DataFrame({c: columns.fractions(columns.require(c)) for c in risks})
    market.insert(0, equity, columns.money(money))
    ids = cells.identifiers(table, heading, required=True)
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
    notes = Notes(
        replace(note, reason=f"in the market data, {note.reason}") for note in table.notes
    )
    notes.add("left out", ids[~found].to_frame("id"), "market data for no bank")
    return replace(banks, frame=frame, notes=(*banks.notes, *notes))
