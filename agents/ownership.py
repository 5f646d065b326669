"""Who owns which bank."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import networkx as nx

if TYPE_CHECKING:
    from depositsim.agents.bank import Bank
    from depositsim.agents.holding_company import HoldingCompany


class Ownership:
    """A directed graph with an edge from each holding company to each of its banks."""

    def __init__(self) -> None:
        self.graph: nx.DiGraph[Bank | HoldingCompany] = nx.DiGraph()

    def assign(self, bank: Bank, owner: HoldingCompany) -> None:
        """Make a company the bank's only owner."""
        if (previous := self.owner_of(bank)) is not None:
            self.graph.remove_edge(previous, bank)
        self.graph.add_edge(owner, bank)

    def owner_of(self, bank: Bank) -> HoldingCompany | None:
        """Return the company that owns a bank, if any does."""
        owners = self.graph.predecessors(bank) if bank in self.graph else iter(())
        return cast("HoldingCompany | None", next(owners, None))

    def banks_of(self, company: HoldingCompany) -> list[Bank]:
        """Return a company's banks, in the order it came to own them."""
        banks = self.graph.successors(company) if company in self.graph else ()
        return cast("list[Bank]", list(banks))
