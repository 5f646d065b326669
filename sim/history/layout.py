"""The columns of an agent's history, gathered from its class and from its books."""

from collections.abc import Sequence
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np

from depositsim.agents.cohort import Cohort, Parents
from depositsim.agents.machinery.agent import Agent
from depositsim.agents.machinery.state import HistoryColumn, columns_of

_ADDED_TO_TABLES = ("year", "id", "name", "failures", "open_banks", "assets", "equity")


class Layout:
    """The columns of one class of agent. A user's state with a name of ours starts with own_."""

    def __init__(self, agent: Agent) -> None:
        holders = {f"{book}.": getattr(agent, book) for book in agent._books} | {"": agent}
        found = {
            book + column.attribute: column
            for book, holder in holders.items()
            for column in columns_of(type(holder))
        }
        ours = (*found.values(), *columns_of(type(agent.model.economy)))
        taken = {*_ADDED_TO_TABLES, *(column.name for column in ours if not column.own)}
        self.columns: dict[str, HistoryColumn] = {
            "own_" * (c.own and c.name in taken) + c.name: c for c in found.values()
        }
        self._read = attrgetter(*found, "unique_id")  # With two names or more it gives a tuple.
        self._labelled = [(name, c.labels) for name, c in self.columns.items() if c.labels]

    def values(self, agent: Agent) -> Sequence[Sequence[Any]]:
        """Return their plain values in a world of one path: a row, or one for each of a cohort."""
        values = self._read(agent)
        if not isinstance(agent, Cohort | Parents):
            return [[x.item() if type(x) is np.ndarray else x for x in values]]
        columns = (x.ravel().tolist() if type(x) is np.ndarray else x for x in values)
        return list(zip(*(x if type(x) is list else repeat(x) for x in columns), strict=False))

    def row(self, values: Sequence[Any]) -> dict[str, Any]:
        """Return one agent's values by column, with words for the numbers that stand for them."""
        row = dict(zip(self.columns, values, strict=False))
        for name, labels in self._labelled:
            row[name] = labels[row[name]]
        return row
