"""Today's risk-based schedule (12 CFR 327.10), and the duty to restore the fund."""

from typing import TypeAlias

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import assessment_base
from depositsim.agents.bank.bank import Bank
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Indices, Paths, at_least, over_banks, positive, share
from depositsim.core.units import Rate
from depositsim.regulators.assessment.base import Assessment
from depositsim.regulators.assessment.scored import Premium

_ByCategory: TypeAlias = tuple[Premium, Premium, Premium, Premium, Premium]


class ScheduleAssessment(Assessment):
    """Charge by capital category, on a schedule that steps down as the fund grows.

    Below the minimum ratio every bank pays a surcharge, for what the schedule's own premiums would
    not make up by the deadline. While the fund is in deficit a special assessment comes on top.
    """

    kind = "schedule"

    target_ratio: Rate = Field(default=0.02, ge=0, le=1, title="Target reserve ratio")
    """Target reserve ratio: premiums fall once the fund reaches it"""
    step: Rate = Field(default=0.005, ge=0, le=0.2, title="Step to lowest premiums")
    """Rise in the reserve ratio above the target at which premiums fall a second time"""
    rates: tuple[_ByCategory, _ByCategory, _ByCategory] = Field(title="Premium rate schedule")
    """Least rate by capital category, best first, in rows for below target, at it, and a step up"""
    minimum_ratio: Rate = Field(default=0.0135, ge=0, le=0.2, title="Minimum reserve ratio")
    """Minimum reserve ratio: below it, every bank pays a surcharge to restore the fund"""
    restoration_years: float = Field(default=8.0, ge=1, le=100, title="Years to restore the fund")
    """Years over which a surcharge makes up the fund's shortfall from its minimum ratio"""
    stretches: bool = False
    """Years of crisis do not count towards that deadline, and special_rate is levied only once"""
    special_rate: Premium = Field(default=0.0, title="Surcharge while in deficit")
    """Extra yearly premium, over the assessment base, while the fund's balance is negative"""
    max_rate: Premium = Field(default=0.0042, title="Highest premium rate")
    """Highest yearly rate that the schedule charges a bank, surcharges included"""

    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        own, extra = bank.model.economy.shared("the schedule", lambda: self._rates(fund))
        return np.minimum(own[bank] + extra, self.max_rate)

    def quote(self, bank: Bank) -> Paths:
        return np.minimum(self.own_rate(bank, np.zeros(1, np.intp)), self.max_rate)

    def own_rate(self, bank: Bank, step: Indices) -> Paths:
        """Return a bank's rate before surcharges, at each path's step of the schedule."""
        rates = np.array(self.rates)
        return rates.take(step * rates.shape[1] + bank.standing.category)

    def _rates(self, fund: Fund) -> tuple[dict[Bank, Paths], Paths]:
        """Return each bank's own rate, and what all pay on top, going by the opening balance."""
        ratio, next_step = fund.opening_ratio, self.target_ratio + self.step
        step = at_least(ratio, self.target_ratio) * 1 + at_least(ratio, next_step)
        own = {bank: self.own_rate(bank, step) for bank in fund.model.banks}
        needed = self._restoration(fund)
        for bank, rate in own.items() if needed.any() else ():
            base = assessment_base(bank.balance_sheet, *self.base_terms(bank))
            needed = needed - over_banks(rate * base * bank.active)
        is_levied = (ratio < 0) & (not self.stretches or ~at_least(fund.years_below(0.0), 1))
        return own, share(positive(needed), fund.assessment_base) + self.special_rate * is_levied

    def _restoration(self, fund: Fund) -> Paths:
        """Return the yearly sum that would restore the fund: nothing, unless it opened short."""
        is_short = ~at_least(fund.opening_ratio, self.minimum_ratio)
        shortfall = self.minimum_ratio * fund.insured_deposits - fund.projected_balance
        years_left = self.restoration_years - fund.years_below(self.minimum_ratio, self.stretches)
        due: Paths = np.maximum(shortfall, 0) * is_short
        return due / np.maximum(years_left, fund.model.clock.dt)
