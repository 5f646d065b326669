"""Examinations, and the capital categories that they put banks in."""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import capital_ratio
from depositsim.agents.books.standing import Standing
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.clock import Clock
from depositsim.agents.machinery.kernels import at, kernel
from depositsim.agents.machinery.loops import loop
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

    def draw_noise(self, bank: Bank) -> Paths | float:
        """Draw this period's error for a bank, in standard deviations."""
        return bank.stream("examination").normal() if self.error else 0.0

    def measure(self, bank: Bank, noise: Paths | float, where: Mask, costs: Paths) -> None:
        """Observe a bank's capital ratio on some paths, and add the cost to a running total."""
        sheet, adjustment = bank.balance_sheet, bank.profile.capital_adjustment
        seen, terms = bank.standing.capital_ratio, (adjustment, self.error)
        prices = (self.fixed_cost * bank.profile.members, self.cost_rate)
        _examine(seen, costs, sheet.assets, sheet.liabilities, terms, prices, noise, where)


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
        ratios = self.well, self.adequate, self.significant, self.critical
        outcome = standing.category, standing.may_grow, standing.may_pay_dividends
        grows_from = self.well if self.may_grow_if == "well" else self.adequate
        _classify(standing.capital_ratio, ratios, grows_from, *outcome)
        standing.dividend_floor = self.adequate if self.limits_dividends else None


@kernel
def category(
    ratio: float, well: float, adequate: float, significant: float, critical: float
) -> int:
    """Return a capital ratio's category: how many of the four thresholds it falls short of."""
    return (
        int(ratio < well)
        + int(ratio < adequate)
        + int(ratio < significant)
        + int(ratio <= critical)
    )


@loop
def _examine(
    seen: Paths,
    costs: Paths,
    assets: Paths,
    liabilities: Paths,
    terms: tuple[float, float],
    prices: tuple[float, float],
    noise: Paths | float,
    where: Mask,
) -> None:
    (adjustment, error), (fixed_cost, cost_rate) = terms, prices
    for i in range(len(seen)):
        measured = capital_ratio(assets[i], liabilities[i], adjustment) + error * at(noise, i)
        known = seen[i]
        seen[i] = measured if where[i] else known
    for i in range(len(costs) if fixed_cost or cost_rate else 0):
        costs[i] += (fixed_cost + cost_rate * assets[i]) * where[i]


@loop
def _classify(
    seen: Paths,
    ratios: tuple[float, float, float, float],
    grows_from: float,
    categories: NDArray[np.int8],
    may_grow: Mask,
    may_pay_dividends: Mask,
) -> None:
    well, adequate, significant, critical = ratios
    for i in range(len(seen)):
        ratio = seen[i]
        categories[i] = category(ratio, well, adequate, significant, critical)
        may_grow[i], may_pay_dividends[i] = ratio >= grows_from, ratio >= adequate
