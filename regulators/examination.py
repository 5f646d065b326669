"""Examinations, and the capital categories that they put banks in."""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.standing import Standing
from depositsim.core.arrays import Figure, Mask, Paths, at_least, at_most, is_nothing, positive
from depositsim.core.clock import Clock
from depositsim.core.parameters import Parameters
from depositsim.core.units import LargeSum, Money, Rate, Share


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


class CapitalCategories(Parameters):
    """The capital ratios that part the categories of prompt corrective action."""

    well: Rate = Field(default=0.05, ge=-1, le=0.5, title="Well capitalised from")
    """Capital ratio at or above which a bank is well capitalised"""
    adequate: Rate = Field(default=0.04, ge=-1, le=0.5, title="Adequately capitalised from")
    """Capital ratio at or above which a bank is adequately capitalised, and may pay dividends"""
    significant: Rate = Field(
        default=0.03, ge=-1, le=0.5, title="Significantly undercapitalised below"
    )
    """Capital ratio below which a bank is significantly undercapitalised"""
    critical: Rate = Field(default=0.02, ge=-1, le=0.5, title="Critically undercapitalised at")
    """Capital ratio at or below which a bank is critically undercapitalised"""
    large_from: LargeSum = Field(default=100e9, gt=0, title="Large bank from assets of")
    """Assets from which a bank counts as large, for large_extra"""
    large_extra: Rate = Field(default=0.0, ge=0, le=0.3, title="Extra capital for large banks")
    """What a large bank needs on top, to be well or adequately capitalised"""
    unrealised_from: LargeSum | None = Field(
        default=None, ge=0, title="Count unrealised losses from"
    )
    """Assets from which a bank's unrealised losses on securities count against its capital"""
    may_grow_if: Literal["well", "adequate"] = "well"
    """Lowest capital category in which a bank may grow"""
    limits_dividends: bool = False
    """A dividend may not leave a bank undercapitalised"""

    @model_validator(mode="after")
    def _descend(self) -> Self:
        if not self.well >= self.adequate >= self.significant >= self.critical:
            raise ValueError("the ratios must run well >= adequate >= significant >= critical.")
        return self

    def require(self, bank: Bank) -> None:
        """Set what these rules ask of one bank, by its size and the value of its securities."""
        standing, held = bank.standing, bank.portfolio
        standing.surcharge = standing.counted_losses = 0.0
        if self.large_extra:
            standing.surcharge = np.where(held.assets_each >= self.large_from, self.large_extra, 0)
        if self.unrealised_from is not None:
            loss = positive(held.loss_on_securities(bank.model.economy.bond_prices))
            standing.counted_losses = loss * (held.assets_each >= self.unrealised_from)
        standing.required_ratio = self.well + standing.surcharge + standing.counted_losses

    def classify(self, standing: Standing) -> None:
        """Set a bank's category, and what it may do, by the ratio that was last observed."""
        ratio, extra = standing.capital_ratio, standing.surcharge
        well, adequate = self.well + extra, self.adequate + extra
        standing.category = self.category(ratio, extra)
        standing.may_grow = at_least(ratio, well if self.may_grow_if == "well" else adequate)
        standing.may_pay_dividends = at_least(ratio, adequate)
        floor = adequate + standing.counted_losses
        standing.dividend_floor = floor if self.limits_dividends else None

    def category(self, ratio: Paths, extra: Figure = 0.0) -> NDArray[np.int8]:
        """Return a capital ratio's category: how many of the four thresholds it falls short of."""
        short = at_most(ratio, self.critical).astype(np.int8)
        for line in (self.significant, self.adequate + extra, self.well + extra):
            short += ~at_least(ratio, line)
        return short
