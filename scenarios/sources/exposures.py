"""Reading who has lent to whom."""

import pandas as pd

from depositsim.scenarios.sources.read_options import ReadOptions
from depositsim.scenarios.tables import cells
from depositsim.scenarios.tables.headings import Columns
from depositsim.scenarios.tables.reader import Source, open_table
from depositsim.scenarios.tables.table import stem

_PARTIES = ["lender", "borrower"]


def read_exposures(source: Source, options: ReadOptions | None = None) -> pd.DataFrame:
    """Return a row per pair of banks: ``lender`` and ``borrower`` ids, and ``amount`` in dollars.

    Rows for the same pair are added up. ``attrs["notes"]`` says what was left out or assumed.
    """
    options = options or ReadOptions()
    table = open_table(source, (*_PARTIES, "amount"), options)
    columns = Columns(table, options)
    loans = pd.DataFrame(
        {c: cells.identifiers(table, columns.require(c), required=True) for c in _PARTIES}
    )
    amount = columns.require("amount")
    columns.settle_money([amount], lambda heading: 1.0 if stem(heading) == "amount" else None)
    loans["amount"] = columns.money(amount)
    if loans.empty:
        raise table.error("there are no loans in it. It needs a row for each.")
    for column in loans:
        table.refuse(loans[column].isna(), f"{column} is blank. Fill it in, or remove the row.")
    table.refuse(loans["amount"] < 0, "amount is negative. Swap the lender and the borrower.")
    table.refuse(loans["lender"] == loans["borrower"], "a bank lends to itself. Remove the row.")
    pairs = loans.groupby(_PARTIES, as_index=False, sort=False).sum()
    pairs.attrs["notes"] = tuple(map(str, table.notes))
    return pairs
