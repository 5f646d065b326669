"""A charge that sees each bank's risk, on top of any rule for premiums."""

import numpy as np
from pydantic import Field

from depositsim.agents.bank.risk_choice.outlook import Table
from depositsim.agents.bank.risk_choice.prospects import Prospects
from depositsim.core.parameters import Parameters
from depositsim.core.units import Share


class RiskPricing(Parameters):
    """Each bank also pays the fund's expected loss on it, given its capital and its chosen risk."""

    multiple: float = Field(default=1.0, ge=0, le=100, title="Risk premium multiple")
    """Multiple of the fund's expected loss on a bank that the bank pays; 1 is a fair price"""
    max_rate: Share = Field(default=0.01, title="Highest risk-based charge")
    """Highest yearly charge for a bank's risk, over its liabilities, on top of its premium"""

    def charge(self, year: Prospects) -> Table:
        """Return the year's charge over liabilities: multiple x expected loss / chance of survival.

        The loss is that on being closed or insolvent at the year's end. Only survivors pay.
        """
        at_stake = np.where(year.ratios < 0, 1, year.closes) * year.funds_loss
        return np.clip(self.multiple * year.expect(at_stake) / year.survival, 0, self.max_rate)
