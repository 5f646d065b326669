"""Examinations, and the capital categories that they put banks in."""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from depositsim.agents.arrays import Paths
from depositsim.agents.bank import Bank
from depositsim.agents.clock import Clock
from depositsim.agents.parameters.declaration import Parameters
from depositsim.agents.parameters.units import Money, Rate


class Examination(Parameters):
    """How often the regulator looks at each bank, how well it sees, and what that costs."""

    interval: float = Field(default=1.0, gt=0, le=1000, description="Years between examinations")
    error: Rate = Field(
        default=0.0,
        ge=0,
        le=0.2,
        description="Standard deviation of the error in a measured capital ratio",
    )
    fixed_cost: Money = Field(
        default=0.0, ge=0, description="Cost to the fund of examining one bank"
    )
    cost_rate: Rate = Field(
        default=0.0,
        ge=0,
        le=0.01,
        description="Further cost of an examination, over the bank's assets",
    )

    def is_due(self, clock: Clock) -> bool:
        """Say whether a whole number of intervals is reached in this period."""
        rounding = 1e-9
        now, before = (
            year / self.interval + rounding for year in (clock.year, clock.year - clock.dt)
        )
        return math.floor(now) > math.floor(before)

    def draw_error(self, bank: Bank) -> Paths | float:
        """Draw the error that an examination of this bank would make in this period."""
        return self.error * bank.stream("examination").normal() if self.error else 0.0

    def cost(self, bank: Bank) -> Paths:
        """Return the cost of examining a bank."""
        return (self.fixed_cost + self.cost_rate * bank.balance_sheet.assets) * bank.active


class CapitalCategories(Parameters):
    """The capital ratios that part the categories (12 CFR 324.403, the leverage test)."""

    well: Rate = Field(
        default=0.05, ge=-1, le=0.5, description="Well capitalised from here: may grow"
    )
    adequate: Rate = Field(
        default=0.04,
        ge=-1,
        le=0.5,
        description="Adequately capitalised from here: may pay dividends",
    )
    significant: Rate = Field(
        default=0.03, ge=-1, le=0.5, description="Significantly undercapitalised below this"
    )
    critical: Rate = Field(
        default=0.02, ge=-1, le=0.5, description="Critically undercapitalised at or below this"
    )

    @model_validator(mode="after")
    def _descend(self) -> Self:
        if not self.well >= self.adequate >= self.significant >= self.critical:
            raise ValueError("the ratios must run well >= adequate >= significant >= critical.")
        return self

    def classify(self, ratio: Paths) -> NDArray[np.int8]:
        """Return the ``Category`` of each capital ratio."""
        category = (ratio < self.well).astype(np.int8)
        category += ratio < self.adequate
        category += ratio < self.significant
        category += ratio <= self.critical
        return category
