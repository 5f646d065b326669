"""Examinations."""

import math

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Figure, Mask, Paths, is_nothing
from depositsim.core.clock import Clock
from depositsim.core.parameters import Parameters
from depositsim.core.units import Money, Rate, Share


class Examination(Parameters):
    """How often the regulator looks at each bank, how well it sees, and what that costs."""

    interval: float = Field(default=1.0, gt=0, le=1000, title="Years between examinations")
    """Years between examinations"""
    error: Rate = Field(default=0.0, ge=0, le=0.2, title="Examiners' measurement error")
    """Standard deviation of the error in a measured capital ratio"""
    detection: Share = Field(default=0.7, title="Examiners' detection rate")
    """Share of a bank's unbooked loss that an examination finds, and makes it book"""
    fixed_cost: Money = Field(default=0.0, ge=0, title="Fixed cost per examination")
    """Cost to the fund of examining one bank"""
    cost_rate: Rate = Field(default=0.0, ge=0, le=0.01, title="Examination cost rate")
    """Cost of an examination on top of the fixed cost, over the bank's assets"""

    def is_due(self, clock: Clock) -> bool:
        """Say whether a whole number of intervals is reached in this period."""
        rounding = 1e-9
        now, before = (
            year / self.interval + rounding for year in (clock.year, clock.year - clock.dt)
        )
        return math.floor(now) > math.floor(before)

    def draw_noise(self, bank: Bank) -> Figure:
        """Draw this period's error for a bank, in standard deviations."""
        return bank.stream("examination").normal() if self.error else 0.0

    def measure(self, bank: Bank, noise: Figure, where: Mask) -> None:
        """Make a bank book what is found, and observe its capital ratio, on some paths."""
        standing = bank.standing
        if not is_nothing(bank.portfolio.unbooked):
            bank.recognise_loss(np.where(where, self.detection, 0.0))
        measured = bank.capital_ratio + self.error * noise if self.error else bank.capital_ratio
        if not is_nothing(standing.counted_losses):
            measured = measured - standing.counted_losses
        standing.earlier_ratio = standing.capital_ratio
        standing.capital_ratio = np.where(where, measured, standing.capital_ratio)

    def cost(self, bank: Bank) -> Paths:
        """Return what it costs the fund to examine a bank."""
        return self.fixed_cost * bank.profile.members + self.cost_rate * bank.balance_sheet.assets
