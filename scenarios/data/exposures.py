"""Reading who has lent to whom."""

from pathlib import Path

import pandas as pd

from depositsim.scenarios.data import cells
from depositsim.scenarios.data.options import ReadOptions
from depositsim.scenarios.data.tables import open_table


def read_exposures(source: Path | pd.DataFrame, options: ReadOptions | None = None) -> pd.DataFrame:
    """Return a row per pair of banks: ``lender`` and ``borrower`` ids, and ``amount`` in dollars."""
    table = open_table(source)
    loans = pd.DataFrame(
        {c: cells.identifiers(table, table.require(c)) for c in ("lender", "borrower")}
    )
    unit = (options and options.money_unit) or 1
    loans["amount"] = cells.numbers(table, table.require("amount")) * unit
    table.refuse(loans.isna().any(axis=1), "lender, borrower or amount is blank. Fill it in.")
    table.refuse(loans["amount"] < 0, "amount is negative. Swap the lender and the borrower.")
    table.refuse(loans["lender"] == loans["borrower"], "a bank lends to itself. Remove the row.")
    return loans.groupby(["lender", "borrower"], as_index=False, sort=False).sum()
