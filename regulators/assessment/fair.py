"""A premium that sees each bank's risk, and charges what it is expected to cost."""

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.choice.outlook import Table
from depositsim.agents.choice.prospects import Chart, Prospects
from depositsim.agents.fund import Fund
from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.units import Share
from depositsim.regulators.assessment.base import Assessment


class FairAssessment(Assessment):
    """Charge each bank the fund's expected loss on it, given its capital and the risk it takes.

    The loss is that on being closed or insolvent at the year's end. Only banks that are still open
    pay, so it is divided by the chance of that.
    """

    kind = "fair"
    sees_risk = True

    min_rate: Share = Field(default=0.0, description="Least that a bank is charged")
    max_rate: Share = Field(default=0.03, description="Most that a bank is charged")

    def quote(self, bank: Bank, year: Prospects) -> Table:
        at_stake = np.where(year.ratios < 0, 1, year.closes) * year.funds_loss
        rate = year.expect(at_stake) / year.survival / self.base_share(bank)
        return np.clip(rate, self.min_rate, self.max_rate)

    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        world = bank.model

        def rates() -> Chart:
            year, premium = world.regulator.foresee(bank)
            return Chart(premium, year.levels, year.ratios)

        chart = world.rules._memo.get((type(self), bank.id), rates)
        premium = chart.at(world.economy.regime, bank.standing.opening_ratio, bank.portfolio.risk)
        return np.clip(premium / self.base_share(bank), self.min_rate, self.max_rate)
