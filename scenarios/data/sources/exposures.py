"""Reading who has lent to whom."""

import os
from collections.abc import Iterable
from typing import Any

import networkx as nx
import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources.bank_columns import Column
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.companions import read_companion
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import Source

_PARTIES = ["lender", "borrower"]
_COLUMNS = (
    *(Column(name, unit="text", required=True, form="id") for name in _PARTIES),
    Column("amount", required=True),
)


def read_exposures(
    exposures: Source | Iterable[tuple[str, str, float]],
    banks: BankTable | None = None,
    currency: str = "",
) -> pd.DataFrame:
    """Return a row per pair of banks: ``lender`` and ``borrower`` ids, and ``amount`` in dollars.

    A file is in its banks' unit. Rows for the same pair are added up.
    """
    if not isinstance(exposures, str | os.PathLike | pd.DataFrame):
        exposures, banks = pd.DataFrame(list(exposures), columns=[*_PARTIES, "amount"]), None
    table, _ = read_companion(exposures, _COLUMNS, banks, ReadOptions(currency=currency))
    loans = table.cells
    if loans.empty:
        raise table.error("there are no loans in it. It needs a row for each.")
    for column in loans:
        table.refuse(loans[column].isna(), f"{column} is blank. Fill it in, or remove the row.")
    table.refuse(loans["amount"] < 0, "amount is negative. Swap the lender and the borrower.")
    table.refuse(loans["lender"] == loans["borrower"], "a bank lends to itself. Remove the row.")
    return loans.groupby(_PARTIES, as_index=False, sort=False).sum()


def with_loans_listed(changes: dict[str, Any]) -> dict[str, Any]:
    """Write out exposures that are a DataFrame or a graph, so that the scenario can be stored."""
    contagion = changes.get("contagion")
    given = contagion.get("exposures") if isinstance(contagion, dict) else None
    if isinstance(given, os.PathLike):
        listed: Any = os.fspath(given)
    elif isinstance(given, pd.DataFrame | nx.Graph):
        try:
            rows = read_exposures(given if isinstance(given, pd.DataFrame) else _edges(given))
        except InputError as error:
            raise InputError(f"contagion.exposures: {error}") from None
        listed = rows.to_numpy().tolist()
    else:
        return changes
    return {**changes, "contagion": {**changes["contagion"], "exposures": listed}}


def _edges(graph: "nx.Graph[Any]") -> list[tuple[Any, Any, Any]]:
    if not graph.is_directed():
        raise InputError("the graph must say who lends to whom. Make it a networkx.DiGraph.")
    edges = [
        (a, b, data.get("amount", data.get("weight"))) for a, b, data in graph.edges(data=True)
    ]
    if any(amount is None for _, _, amount in edges):
        raise InputError("an edge has no amount. Give each one an 'amount' or a 'weight'.")
    return edges
