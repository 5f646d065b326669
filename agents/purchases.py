"""Banks that leave the industry by being bought."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import BalanceSheet
from depositsim.agents.machinery.arrays import share
from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.units import LargeSum, Rate, Share


class Purchases(Parameters):
    """Each year some banks are bought, and their business passes to those that stay open.

    Buyers all expand in one proportion, equity included, such that no insured deposit is lost.
    """

    chance: Share = Field(default=0.0, description="Yearly chance that a sound bank is bought")
    weak_below: Rate = Field(
        default=0.06, ge=0, le=0.5, description="Capital ratio below which a bank seeks a buyer"
    )
    weakness: float = Field(
        default=0.0,
        ge=0,
        le=100,
        description="Further chance, per unit of capital ratio below that",
    )
    largest: LargeSum = Field(
        default=50e9, gt=0, description="Banks that start larger are never bought"
    )

    def make(self, banks: Sequence[Bank]) -> None:
        """Carry out a year's purchases. Where no buyer would be left, there are none."""
        single = [bank for bank in banks if not bank.profile.pooled]
        if not (self.chance and single):
            return
        for_sale, staying, offers = single[0].on_every_path(0), single[0].on_every_path(0), {}
        for bank in single:
            insured = bank.balance_sheet.insured_deposits * bank.active
            if bank.profile.assets <= self.largest:
                shortfall = np.maximum(
                    self.weak_below - np.maximum(bank.observed_capital_ratio, 0), 0
                )
                chance = self.chance + self.weakness * shortfall
                (offers[bank],) = (bank.stream("purchase").uniform() < chance).nonzero()
                for_sale[offers[bank]] += insured[offers[bank]]
                insured[offers[bank]] = 0
            staying += insured
        expansion, has_buyer = share(for_sale, staying), staying > 0
        for bank in single:
            if (paths := offers.get(bank)) is not None and len(paths):
                paths = paths[has_buyer[paths] & bank.active[paths]]
                bank._remit(paths, bank.balance_sheet.equity[paths])
                bank._sell(paths)
            sheet, factor = bank.balance_sheet, expansion * bank.active
            if bank.entries is not None:
                bank.note("purchases", sheet.equity * factor)
            factor += 1
            sheet.assets, sheet.liabilities = sheet.assets * factor, sheet.liabilities * factor


def absorb(acquirer: Bank, target: Bank) -> None:
    """Make two banks into one where both are open, so that they then fail as one."""
    both, ours, theirs = (
        acquirer.active & target.active,
        acquirer.balance_sheet,
        target.balance_sheet,
    )
    acquirer.note("merger", theirs.equity * both)
    joined = BalanceSheet.of(ours.assets + theirs.assets * both, ours.claims + theirs.claims * both)
    ours.assets, ours.liabilities, ours.mix = joined.assets, joined.liabilities, joined.mix
    target._sell(both.nonzero()[0])
