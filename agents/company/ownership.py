"""Who owns which bank."""

from __future__ import annotations

from typing import TYPE_CHECKING

import networkx as nx

if TYPE_CHECKING:
    from depositsim.agents.bank.bank import Bank
    from depositsim.agents.company.company import HoldingCompany


class Ownership:
    """A directed graph with an edge from each holding company to each of its banks."""

    def __init__(self) -> None:
        self.graph: nx.DiGraph[Bank | HoldingCompany] = nx.DiGraph()
        # The graph is asked twice for every bank in every period, and these answer faster.
        self._owners: dict[Bank, HoldingCompany] = {}
        self._banks: dict[HoldingCompany, list[Bank]] = {}

    def assign(self, bank: Bank, owner: HoldingCompany) -> None:
        """Make a company the bank's only owner."""
        previous = self.owner_of(bank)
        if previous is not None:
            self.graph.remove_edge(previous, bank)
            self._banks[previous] = [each for each in self._banks[previous] if each is not bank]
        self.graph.add_edge(owner, bank)
        self._owners[bank] = owner
        self._banks[owner] = [*self.banks_of(owner), bank]

    def owner_of(self, bank: Bank) -> HoldingCompany | None:
        """Return the company that owns a bank, if any does."""
        return self._owners.get(bank)

    def banks_of(self, company: HoldingCompany) -> list[Bank]:
        """Return a company's banks, in the order it came to own them."""
        return self._banks.get(company, [])
