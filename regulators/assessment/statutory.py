"""The premiums of the Acts of 1989 to 1996."""

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Paths, positive
from depositsim.core.units import Rate
from depositsim.regulators.assessment.aggregate import instalment
from depositsim.regulators.assessment.base import Assessment
from depositsim.regulators.assessment.scored import Premium


class StatutoryAssessment(Assessment):
    """Charge the law's rate, or more if the target needs it, within a cap and a yearly step.

    Whatever would take the fund beyond its target is credited back.
    """

    kind = "statutory"

    rate: Premium = Field(title="Statutory premium rate")
    """Lowest yearly premium, over the assessment base, while the fund is short"""
    target_ratio: Rate = Field(default=0.0125, ge=0, le=0.2, title="Target reserve ratio")
    """Target reserve ratio: premiums are set to bring the fund up to it"""
    years_to_target: float = Field(default=1.0, ge=1, le=100, title="Years to reach target")
    """Years over which premiums spread the fund's shortfall from its target"""
    max_rate: Premium | None = Field(default=None, title="Highest premium rate")
    """Highest yearly premium, over the assessment base; no cap if unset"""
    yearly_step: Premium | None = Field(default=None, title="Largest yearly rise in premiums")
    """Most by which the premium rate may rise in a year; no limit if unset"""

    def premium_due(self, fund: Fund) -> Paths:
        base, balance = fund.assessment_base, fund.projected_balance - fund.years_premiums
        shortfall = positive(self.target_ratio * fund.insured_deposits - balance)
        wanted = np.maximum(self.rate * base, shortfall / self.years_to_target)
        bill = np.minimum(wanted, shortfall)
        if self.max_rate is not None:
            bill = np.minimum(bill, self.max_rate * base)
        if self.yearly_step is not None:
            last = np.nan_to_num(fund.last_years_rate, nan=self.rate - self.yearly_step)
            bill = np.minimum(bill, (last + self.yearly_step) * base)
        return instalment(bill, fund)

    def quote(self, bank: Bank) -> float:
        return self.rate
