"""Turning a column's cells into numbers or text."""

import numpy as np
import pandas as pd

from depositsim.scenarios.data.tables import Table


def texts(table: Table, column: str) -> "pd.Series[str]":
    """Return a column as trimmed text, with blank cells missing."""
    text = table.cells[column].astype("string").str.strip()
    return text.mask(text == "")


def identifiers(table: Table, column: str) -> "pd.Series[str]":
    """Return a column of ids, so that 628, "628" and 628.0 are the same id."""
    return texts(table, column).str.replace(r"^(\d+)\.0+$", r"\1", regex=True)


def numbers(table: Table, column: str) -> "pd.Series[float]":
    """Return a column as floats, with blank cells NaN."""
    values = {}
    for row, text in texts(table, column).dropna().items():
        try:
            values[row] = float(text)
        except ValueError:
            values[row] = np.inf
        if np.isinf(values[row]):
            raise table.error(f"{column} is {text!r}, which is not a number. Correct it.", row)
    return pd.Series(values, index=table.cells.index, dtype=float)
