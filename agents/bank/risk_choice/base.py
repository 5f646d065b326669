"""The role of a bank's choice of risk."""

from abc import abstractmethod

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.risk_choice.outlook import Table
from depositsim.core.arrays import Figure, Subset
from depositsim.core.errors import InputError
from depositsim.core.parts import Part

MOST_RISK = 20.0


class RiskChoice(Part):
    """How much risk each bank takes, as a multiple of what its dynamics give it."""

    @abstractmethod
    def choose(self, bank: Bank) -> Figure:
        """As a year begins, return the bank's risk for it. 1 is usual, and 2 doubles its shocks."""

    @property
    def levels(self) -> Table:
        """The levels of risk that a premium which sees risk is worked out for."""
        return np.geomspace(1 / 4, 16, 19)

    def cost_of(self, risk: Table) -> Table:
        """Return what some levels of risk take from the yearly return on assets."""
        return np.zeros_like(risk)

    def act(self, bank: Bank) -> None:
        """Choose as a year begins, and pay this period's share of what the choice costs."""
        portfolio, clock = bank.portfolio, bank.model.clock
        if clock.starts_year and bank.model.rules.dynamics.offers_risk:
            risk = np.where(bank.active, self.choose(bank), portfolio.risk)
            if wrong := Subset.where(~((risk >= 0) & (risk <= MOST_RISK))):
                raise InputError(
                    f"{type(self).__name__}.choose must return a risk from 0 to {MOST_RISK:g} on "
                    f"every path. It did not for {bank.profile.rows[wrong.rows[0]].name}."
                )
            portfolio.risk = risk
        if isinstance(portfolio.risk, np.ndarray) and (cost := self.cost_of(portfolio.risk)).any():
            bank.pay("risk_cost", cost * clock.dt * bank.balance_sheet.assets)


class FixedRisk(RiskChoice):
    """Banks take the risk that their dynamics give them, whatever the rules."""

    kind = "fixed"

    def choose(self, bank: Bank) -> float:
        return 1.0

    @property
    def levels(self) -> Table:
        return np.ones(1)

    def act(self, bank: Bank) -> None:
        if isinstance(bank.portfolio.risk, np.ndarray):  # A script has just ended the choice.
            bank.portfolio.risk = np.where(bank.active, 1.0, bank.portfolio.risk)
