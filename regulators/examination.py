"""Examinations, and the capital categories that they put banks in."""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from depositsim.agents.bank import Bank
from depositsim.agents.books.standing import Standing
from depositsim.agents.machinery.arrays import Figure, Mask, Paths
from depositsim.agents.machinery.clock import Clock
from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.units import Money, Rate


class Examination(Parameters):
    """How often the regulator looks at each bank, how well it sees, and what that costs."""

    interval: float = Field(
        default=1.0,
        gt=0,
        le=1000,
        title="Years between examinations",
        description="Years between examinations",
    )
    error: Rate = Field(
        default=0.0,
        ge=0,
        le=0.2,
        title="Examiners' measurement error",
        description="Standard deviation of the error in a measured capital ratio",
    )
    fixed_cost: Money = Field(
        default=0.0,
        ge=0,
        title="Fixed cost per examination",
        description="Cost to the fund of examining one bank",
    )
    cost_rate: Rate = Field(
        default=0.0,
        ge=0,
        le=0.01,
        title="Examination cost rate",
        description="Cost of an examination on top of the fixed cost, over the bank's assets",
    )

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
        """Observe a bank's capital ratio on some paths."""
        measured = bank.capital_ratio + self.error * noise if self.error else bank.capital_ratio
        bank.standing.capital_ratio = np.where(where, measured, bank.standing.capital_ratio)

    def cost(self, bank: Bank) -> Paths:
        """Return what it costs the fund to examine a bank."""
        return self.fixed_cost * bank.profile.members + self.cost_rate * bank.balance_sheet.assets


class CapitalCategories(Parameters):
    """The capital ratios that part the categories of prompt corrective action."""

    well: Rate = Field(
        default=0.05,
        ge=-1,
        le=0.5,
        title="Well capitalised from",
        description="Capital ratio at or above which a bank is well capitalised",
    )
    adequate: Rate = Field(
        default=0.04,
        ge=-1,
        le=0.5,
        title="Adequately capitalised from",
        description="Capital ratio at or above which a bank is adequately "
        "capitalised, and may pay dividends",
    )
    significant: Rate = Field(
        default=0.03,
        ge=-1,
        le=0.5,
        title="Significantly undercapitalised below",
        description="Capital ratio below which a bank is significantly undercapitalised",
    )
    critical: Rate = Field(
        default=0.02,
        ge=-1,
        le=0.5,
        title="Critically undercapitalised at",
        description="Capital ratio at or below which a bank is critically undercapitalised",
    )
    may_grow_if: Literal["well", "adequate"] = Field(
        default="well", description="Lowest capital category in which a bank may grow"
    )
    limits_dividends: bool = Field(
        default=False, description="A dividend may not leave a bank undercapitalised"
    )

    @model_validator(mode="after")
    def _descend(self) -> Self:
        if not self.well >= self.adequate >= self.significant >= self.critical:
            raise ValueError("the ratios must run well >= adequate >= significant >= critical.")
        return self

    def classify(self, standing: Standing) -> None:
        """Set a bank's category, and what it may do, by the ratio that was last observed."""
        ratio = standing.capital_ratio
        standing.category = self.category(ratio)
        standing.may_grow = ratio >= (self.well if self.may_grow_if == "well" else self.adequate)
        standing.may_pay_dividends = ratio >= self.adequate
        standing.dividend_floor = self.adequate if self.limits_dividends else None

    def category(self, ratio: Paths) -> NDArray[np.int8]:
        """Return a capital ratio's category: how many of the four thresholds it falls short of."""
        short = (ratio <= self.critical).astype(np.int8) + (ratio < self.significant)
        return short + (ratio < self.adequate) + (ratio < self.well)
