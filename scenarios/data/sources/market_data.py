"""Joining a table of share prices' figures to a table of banks."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import COLUMNS
from depositsim.scenarios.data.sources.bank_table import (
    MARKET_COLUMNS,
    BankTable,
    refuse_out_of_range,
)
from depositsim.scenarios.data.sources.companions import read_companion
from depositsim.scenarios.data.sources.plausibility import MARKET_VALUE, refuse_ratio
from depositsim.scenarios.data.sources.read_options import ReadOptions

_KEYS = ("id", "holding_company")
_COLUMNS = [
    replace(COLUMNS[name], required=name not in _KEYS) for name in (*_KEYS, *MARKET_COLUMNS)
]


def with_market_data(banks: BankTable, source: Path, options: ReadOptions) -> BankTable:
    """Return the banks with market figures, given by bank ``id`` or by ``holding_company``.

    A company's market equity is shared among its banks in proportion to their liabilities, so that
    each has the company's leverage.
    """
    table, reading = read_companion(source, _COLUMNS, banks, options)
    if (key := next((key for key in _KEYS if key in table.cells), None)) is None:
        raise table.error("the column 'id' is missing. Give it, or holding_company.")
    heading, ids = reading.headings[key], table.cells[key]
    market = table.cells[list(MARKET_COLUMNS)]
    table.refuse(ids.isna(), f"{heading} is blank. Fill it in, or remove the row.")
    table.refuse(ids.duplicated(), f"this {heading} has a row already. Keep one.")
    table.refuse(market["market_equity"].isna(), "market_equity is blank. Fill it in.")
    refuse_out_of_range(table)

    frame = banks.frame.copy()
    found = ids.isin(frame[key].dropna())
    if not found.any():
        raise table.error(f"no {heading} in it is in {banks.source}. Use the same ids in both.")
    joined = market.set_axis(pd.Index(ids)).reindex(frame[key]).set_axis(frame.index)
    liabilities = frame["assets"] - frame["equity"]
    joined["market_equity"] *= liabilities / liabilities.groupby(frame[key]).transform("sum")
    frame[list(MARKET_COLUMNS)] = joined.fillna(frame[list(MARKET_COLUMNS)])
    rows = frame[key].map(pd.Series(ids.index.astype(str), pd.Index(ids)))
    refuse_ratio(replace(table, cells=frame.set_axis(pd.Index(rows))), *MARKET_VALUE)
    notes = table.notes.about("in the market data")
    notes.add("left out", ids[~found].to_frame("id"), "market data for no bank")
    return replace(banks, frame=frame, notes=(*banks.notes, *notes))
