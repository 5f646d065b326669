"""Reading a yearly history."""

from pathlib import Path

import pandas as pd

from depositsim.scenarios.data import cells
from depositsim.scenarios.data.options import ReadOptions
from depositsim.scenarios.data.tables import open_table


def read_series(
    source: Path | pd.DataFrame, column: str | None = None, options: ReadOptions | None = None
) -> "pd.Series[float]":
    """Return one column by consecutive year, as written, and named by its heading.

    With no column named, the table must have just one of numbers besides ``year``.
    """
    table = open_table(source)
    year = table.require("year")
    if column is None:
        others = [h for h in table.cells.columns if h != year]
        numeric = [
            h for h in others if pd.to_numeric(table.cells[h], errors="coerce").notna().any()
        ]
        if len(numeric) != 1:
            raise table.error(f"name the column to use with --column: {', '.join(others)}.")
        column = numeric[0]
    heading = table.require(column)
    years, values = cells.numbers(table, year), cells.numbers(table, heading)
    table.refuse(years.isna() | values.isna(), f"year or {heading} is blank. Fill it in.")
    table.refuse(years.sort_values().diff().fillna(1) != 1, "years must run without gap or repeat.")
    return values.set_axis(years.astype(int)).sort_index().rename(heading).rename_axis("year")
