"""Rules that set one bill for the whole industry."""

from typing import Literal

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Paths
from depositsim.core.parameters import Parameters
from depositsim.core.units import LargeSum, Rate, Share
from depositsim.regulators.assessment.base import Assessment


def instalment(bill: Paths, fund: Fund) -> Paths:
    """Return the yearly rate of payment that keeps up with the year's bill, as it now stands.

    Each period collects the share of the bill that has fallen due, less what has been paid. So the
    year's premiums add up to the bill, however many periods there are.
    """
    clock = fund.model.clock
    return (bill * clock.share_of_year - fund.years_premiums) / clock.dt


class FlatAssessment(Assessment):
    """Charge one rate, whatever the state of the fund."""

    kind = "flat"

    rate: Rate = Field(default=0.0, ge=0, le=0.05, title="Flat premium rate")
    """Yearly premium over the assessment base"""

    def premium_due(self, fund: Fund) -> Paths:
        return self.rate * fund.assessment_base

    def rate_for(self, bank: Bank, fund: Fund) -> Paths | float:
        # Free cover, as in a valuation, then costs no pass over the banks.
        free = self.rate == 0 and type(self) is FlatAssessment
        return 0.0 if free else super().rate_for(bank, fund)

    def quote(self, bank: Bank) -> float:
        return self.rate


class Rebate(Parameters):
    """What is paid back of the balance above a reserve ratio."""

    above: Rate = Field(ge=0, le=0.2, title="Rebate above reserve ratio")
    """Reserve ratio above which the fund pays part of its balance back to banks"""
    share: Share = Field(title="Share of excess rebated")
    """Share of the balance above the rebate's ratio that is paid back, up to the next rebate's"""


class FirreaAssessment(Assessment):
    """Charge what restores the target ratio, up to a cap: Sheehan's reading of the 1989 Act.

    Sheehan (1998, section 4.1.3) looks at the year's opening balance. Oshinsky (1999, equation 2)
    looks at the balance projected after this period's losses, reserving and income.
    """

    kind = "firrea"

    target_ratio: Rate = Field(default=0.0125, ge=0, le=0.2, title="Target reserve ratio")
    """Target reserve ratio: premiums are set to bring the fund up to it"""
    max_rate: Rate = Field(default=0.0023, ge=0, le=0.05, title="Highest premium rate")
    """Highest yearly premium, over the assessment base, however low the fund falls"""
    looks_at: Literal["opening_balance", "projected_balance"] = "opening_balance"
    """Which balance is compared with the target: the year's opening one, or the projected one"""
    min_rate: Rate = Field(default=0.0, ge=0, le=0.05, title="Lowest premium rate")
    """Lowest yearly premium, over the assessment base, charged even above the target"""
    years_to_target: float = Field(default=1.0, ge=1, le=100, title="Years to reach target")
    """Years over which premiums spread the fund's shortfall from its target"""
    keeps_deadline: bool = False
    """Reach the target within years_to_target; if false, those years keep starting anew"""
    stretches: bool = False
    """Years of crisis do not count towards that deadline"""
    rebates: tuple[Rebate, ...] = ()
    """Rebates paid to banks when the reserve ratio is high"""

    def premium_due(self, fund: Fund) -> Paths:
        balance = fund.years_opening_balance
        if self.looks_at == "projected_balance":
            balance = fund.projected_balance - fund.years_premiums
        shortfall = self.target_ratio * fund.insured_deposits - balance
        base = fund.assessment_base
        premium = np.clip(
            shortfall / self._years_left(fund), self.min_rate * base, self.max_rate * base
        )
        return instalment(premium - self._rebate(balance, fund.insured_deposits), fund)

    def quote(self, bank: Bank) -> float:
        return self.min_rate

    def _years_left(self, fund: Fund) -> Paths | float:
        if not self.keeps_deadline:
            return self.years_to_target
        # A fund within a hundredth of its target has met it, and any new plan starts afresh.
        waited = np.floor(fund.years_below(0.99 * self.target_ratio, self.stretches) + 1e-9)
        return np.maximum(self.years_to_target - waited, 1)

    def _rebate(self, balance: Paths, insured_deposits: Paths) -> Paths | float:
        total: Paths | float = 0.0
        lower_share = 0.0
        for rebate in sorted(self.rebates, key=lambda rebate: rebate.above):
            excess = np.maximum(balance - rebate.above * insured_deposits, 0)
            total, lower_share = total + (rebate.share - lower_share) * excess, rebate.share
        return total


class CountercyclicalAssessment(Assessment):
    """Charge less after losses, and less when the fund is large (Jarrow, Madan and Unal 2006).

        P = kappa * max(C / C0, 1) ** -beta * (1 + L) ** -gamma          (equation 26)

    C is the opening balance, C0 the benchmark, and L the year's loss in ``loss_unit``s.
    """

    kind = "countercyclical"

    premium: LargeSum = Field(ge=0, title="Industry premium before rebates")
    """The industry's yearly premium before rebates (kappa)"""
    size_elasticity: float = Field(default=0.0, ge=0, le=100, title="Rebate for a large fund")
    """Elasticity with which premiums fall as the fund grows above its benchmark (beta)"""
    benchmark: LargeSum | None = Field(default=None, gt=0, title="Benchmark fund balance")
    """Fund balance above which premiums are cut (C0); the starting balance if unset"""
    loss_elasticity: float = Field(default=0.0, ge=0, le=100, title="Rebate for losses")
    """Elasticity with which premiums fall as 1 + the year's losses in loss units rises (gamma)"""
    loss_unit: LargeSum = Field(default=10e9, gt=0, title="Unit of losses")
    """Unit in which the loss rebate counts the year's losses: a larger one weakens the rebate"""

    def premium_due(self, fund: Fund) -> Paths:
        start, balance = self.benchmark or fund.initial_balance, fund.years_opening_balance
        size = np.maximum(balance / start, 1) if start > 0 else 1.0
        loss = np.maximum(fund.recent_losses(this_year=True), 0) / self.loss_unit
        bill = self.premium * size**-self.size_elasticity * (1 + loss) ** -self.loss_elasticity
        return instalment(bill, fund)
