"""Today's risk-based schedule (12 CFR 327.10), and the duty to restore the fund."""

from typing import TypeAlias

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Indices, Paths, at_least, share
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

    target_ratio: Rate = Field(default=0.02, ge=0, le=0.2, title="Target reserve ratio")
    """Target reserve ratio: premiums fall once the fund reaches it"""
    step: Rate = Field(default=0.005, ge=0, le=0.2, title="Step to lowest premiums")
    """Rise in the reserve ratio above the target at which premiums fall a second time"""
    rates: tuple[_ByCategory, _ByCategory, _ByCategory] = Field(title="Premium rate schedule")
    """Rates by capital category, best first, in rows for below target, at it, and a step above"""
    minimum_ratio: Rate = Field(default=0.0135, ge=0, le=0.2, title="Minimum reserve ratio")
    """Minimum reserve ratio: below it, every bank pays a surcharge to restore the fund"""
    restoration_years: float = Field(default=8.0, ge=1, le=100, title="Years to restore the fund")
    """Years over which a surcharge makes up the fund's shortfall from its minimum ratio"""
    special_rate: Premium = Field(default=0.0, title="Surcharge while in deficit")
    """Extra yearly premium, over the assessment base, while the fund's balance is negative"""
    max_rate: Premium = Field(default=0.0042, title="Highest premium rate")
    """Highest yearly rate that the schedule charges a bank, surcharges included"""

    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        rates = bank.model.economy.shared("the schedule", lambda: self._rates(fund))
        paths, categories = rates.shape
        return rates.take(categories * np.arange(paths) + bank.standing.category)

    def quote(self, bank: Bank) -> Paths:
        return np.minimum(np.take(self.rates[0], bank.standing.category), self.max_rate)

    def _rates(self, fund: Fund) -> Paths:
        """Return a row per path and a column per category, going by the opening balance."""
        row, extra = self._step_and_extra(fund)
        return np.minimum(np.array(self.rates)[row] + extra[:, None], self.max_rate)

    def _step_and_extra(self, fund: Fund) -> tuple[Indices, Paths]:
        """Return the row of the schedule that is in force, and what every bank pays on top."""
        ratio = fund.opening_ratio
        row = at_least(ratio, self.target_ratio) * 1 + at_least(
            ratio, self.target_ratio + self.step
        )
        needed = share(self._restoration(fund), fund.assessment_base)
        restoration = np.maximum(needed - np.array(self.rates)[row, 0], 0)
        return row, restoration + self.special_rate * (ratio < 0)

    def _restoration(self, fund: Fund) -> Paths:
        """Return the yearly surcharge in dollars, which is nothing unless the fund opened short."""
        is_short = ~at_least(fund.opening_ratio, self.minimum_ratio)
        shortfall = self.minimum_ratio * fund.insured_deposits - fund.projected_balance
        years_left = self.restoration_years - fund.years_below(self.minimum_ratio)
        due: Paths = np.maximum(shortfall, 0) * is_short
        return due / np.maximum(years_left, fund.model.clock.dt)
