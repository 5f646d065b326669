"""How one bank's failure reaches others: through loans between them, and through prices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import networkx as nx
import numpy as np
from pydantic import Field
from scipy import sparse

from depositsim.agents.bank.balance_sheet import CLAIMS
from depositsim.agents.bank.estates import Estates
from depositsim.agents.bank.profile import Profile
from depositsim.agents.economy.economy import Economy
from depositsim.agents.fund.failures import Receivership
from depositsim.core.arrays import Paths
from depositsim.core.parameters import Parameters
from depositsim.core.units import LargeSum, Share


class ContagionSettings(Parameters):
    """Loans between banks, fire sales, and a giant's failure. Each is off until it is set."""

    exposures: str | tuple[tuple[str, str, float], ...] | None = None
    """Loans between banks: a file, a DataFrame or a graph, or a list of [lender, borrower,
    amount]"""
    generated_share: Share = Field(default=0.0, title="Interbank share of borrowing")
    """Share of each bank's liability (see claim) owed to other banks, if no file gives the loans"""
    lenders: int = Field(default=3, ge=1, le=100, title="Lenders per borrower")
    """Number of lenders drawn for each borrower, when interbank loans are generated"""
    seed: int = Field(default=0, ge=0, title="Seed for interbank loans")
    """Random seed for the generated loans between banks"""
    claim: Literal["other_debt", "uninsured_deposits"] = "other_debt"
    """Class of the borrower's liabilities that loans between banks belong to"""
    fire_sale_impact: Share = Field(default=0.0, title="Fire sale price impact")
    """Fall in the price of securities if banks sold all that they hold"""
    giant_from: LargeSum = Field(default=100e9, gt=0, title="A giant's assets")
    """Assets from which a bank's failure is felt by all the others"""
    giant_stress: float = Field(default=0.0, ge=0, le=100, title="Stress from a giant's failure")
    """Least stress in the next year, up to 1, per unit of that bank's share of all assets"""


class Loan(NamedTuple):
    """What one bank is owed by another at the start. Banks are places in the roster."""

    lender: int
    borrower: int
    amount: float


class Interbank:
    """A directed graph with an edge from each lender's id to each borrower's, and its ``amount``.

    A loan stays the same share of its borrower's class of claim, and is among its lender's assets.
    """

    def __init__(
        self,
        settings: ContagionSettings,
        loans: Sequence[Loan],
        roster: Sequence[Profile],
        economy: Economy,
    ) -> None:
        self.graph: nx.DiGraph[str] = nx.DiGraph()
        edges = (
            (roster[lender].id, roster[borrower].id, amount) for lender, borrower, amount in loans
        )
        self.graph.add_weighted_edges_from(edges, weight="amount")
        self.connected = bool(loans)
        self._settings, self._economy = settings, economy
        self._claim = CLAIMS.index(settings.claim)
        self._all_securities = sum(bank.holdings.securities * bank.assets for bank in roster)
        if self.connected:
            lenders, borrowers, amounts = zip(*loans, strict=True)
            shares = np.divide(amounts, [roster[b].claims[self._claim] for b in borrowers])
            self._shares = sparse.csr_array(
                (shares, (lenders, borrowers)), shape=(len(roster),) * 2
            )

    def lenders_losses(
        self, estates: Estates, receivership: Receivership, shape: tuple[int, int]
    ) -> sparse.csr_array:
        """Return what each lender (row) is not paid by the estates on each path (column)."""
        unpaid = (receivership.losses[self._claim], (estates.banks, estates.paths))
        if self._shares.shape[0] < shape[0]:  # New banks have opened.
            loans = self._shares.tocoo()
            self._shares = sparse.csr_array((loans.data, (loans.row, loans.col)), (shape[0],) * 2)
        losses: sparse.csr_array = self._shares @ sparse.csr_array(unpaid, shape=shape)
        return losses

    def dump(self, sold: Paths) -> None:
        """Lower the price of securities for what has been sold on each path."""
        if (impact := self._settings.fire_sale_impact) and self._all_securities:
            self._economy.mark_down(impact * np.minimum(sold / self._all_securities, 1))
