"""Reading the columns of a table whose meaning is not known."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.numbers import read_numbers
from depositsim.scenarios.data.tables.table import Table


def as_written(table: Table, headings: Sequence[str]) -> pd.DataFrame:
    """Return each column as numbers if all its cells are, and otherwise as text.

    Nothing here is refused or noted, since most such columns are never used. 2.5% is 0.025, and no
    money unit applies. Columns that share a heading cannot be told apart, and are left out.
    """
    single = table.cells.columns.drop_duplicates(keep=False).intersection(list(headings))
    return pd.DataFrame({h: _column(table, h) for h in single}, index=table.cells.index)


def _column(table: Table, heading: str) -> "pd.Series[float] | pd.Series[str]":
    if pd.api.types.is_numeric_dtype(table.cells[heading]):
        return table.cells[heading].astype(float)
    apart = replace(table, notes=Notes(), marks_seen=dict(table.marks_seen))
    try:
        numbers = read_numbers(apart, heading, percent=0.01)
    except InputError:
        return cells.texts(table, heading)
    # With no figure beside it, ND is as likely North Dakota as "no data".
    return cells.texts(table, heading) if apart.notes and numbers.isna().all() else numbers
