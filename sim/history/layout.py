"""The columns of an agent's history, gathered from its class and from its books."""

from collections.abc import Collection
from operator import attrgetter
from typing import Any

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.agents.company.company import HoldingCompany
from depositsim.agents.economy.economy import Economy
from depositsim.agents.fund.fund import Fund
from depositsim.core.agent import Agent
from depositsim.core.state import HistoryColumn, columns_of

_BOOKS = {
    Bank: ("balance_sheet", "portfolio", "standing"),
    HoldingCompany: ("parent_sheet",),
    Fund: ("ledger", "liquidity"),
}
_ADDED_TO_TABLES = ("year", "id", "name", "failures", "open_banks", "assets", "equity")


def holders_of(agent: Agent) -> dict[str, object]:
    """Return an agent's books and then the agent, each by the prefix of its attributes."""
    books = next((names for role, names in _BOOKS.items() if isinstance(agent, role)), ())
    return {f"{book}.": getattr(agent, book) for book in books} | {"": agent}


class Layout:
    """The columns of one class of agent. A user's state with a name of ours starts with own_."""

    def __init__(self, agent: Agent, taken: Collection[str] = ()) -> None:
        """``taken`` has the columns of other agents that share its table."""
        found = {
            prefix + column.attribute: column
            for prefix, holder in holders_of(agent).items()
            for column in columns_of(type(holder))
        }
        ours = (*found.values(), *columns_of(Economy))
        taken = {*taken, *_ADDED_TO_TABLES, *(column.name for column in ours if not column.own)}
        self.columns: dict[str, HistoryColumn] = {
            "own_" * (c.own and c.name in taken) + c.name: c for c in found.values()
        }
        self.readers = dict(zip(self.columns, map(attrgetter, found), strict=True))

    def rows(self, agent: Agent, count: int = 1) -> list[dict[str, Any]]:
        """Return the plain values in a world of one path: a row, or one for each of a cohort."""
        columns = {}
        for name, column in self.columns.items():
            values = plain(self.readers[name](agent), count)
            columns[name] = [column.labels[n] for n in values] if column.labels else values
        return [{name: values[row] for name, values in columns.items()} for row in range(count)]


def plain(figure: Any, count: int) -> list[Any]:
    """Return a figure of a one-path world as a plain value for each of an agent's rows."""
    values = figure.ravel().tolist() if isinstance(figure, np.ndarray | np.generic) else [figure]
    return values if len(values) == count else values * count
