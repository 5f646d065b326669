"""Reading who has lent to whom."""

import os
from collections.abc import Iterable
from typing import Any

import networkx as nx
import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.headings import Columns
from depositsim.scenarios.data.tables.reader import Source, open_table
from depositsim.scenarios.data.tables.table import stem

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


def loans_in(exposures: str | pd.DataFrame | Iterable[tuple[str, str, float]]) -> pd.DataFrame:
    """Return what a scenario's ``contagion.exposures`` holds, which comes with no options."""
    if not isinstance(exposures, str | pd.DataFrame):
        exposures = pd.DataFrame(list(exposures), columns=[*_PARTIES, "amount"])
    try:
        return read_exposures(exposures)
    except InputError as error:
        no_options = " For exposures there are no such options: correct the table."
        raise InputError(f"{error}{no_options * ('--read' in str(error))}") from None


def with_loans_listed(changes: dict[str, Any]) -> dict[str, Any]:
    """Write out exposures that are a DataFrame or a graph, so that the scenario can be stored."""
    contagion = changes.get("contagion")
    given = contagion.get("exposures") if isinstance(contagion, dict) else None
    if isinstance(given, os.PathLike):
        listed: Any = os.fspath(given)
    elif isinstance(given, pd.DataFrame | nx.Graph):
        try:
            rows = loans_in(given if isinstance(given, pd.DataFrame) else _edges(given))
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
