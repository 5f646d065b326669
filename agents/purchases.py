"""Banks that leave the industry by being bought."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import INSURED, BalanceSheet
from depositsim.agents.machinery.arrays import Mask, Paths, share
from depositsim.agents.machinery.kernels import at, kernel
from depositsim.agents.machinery.loops import Level, loop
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
        description="Rise in the yearly chance of being bought, per unit of capital "
        "ratio below weak_below",
    )
    largest: LargeSum = Field(
        default=50e9, gt=0, description="Starting assets above which a bank is never bought"
    )

    def make(self, banks: Sequence[Bank]) -> None:
        """Carry out a year's purchases. Where no buyer would be left, there are none."""
        single = [bank for bank in banks if not bank.profile.pooled]
        if not (self.chance and single):
            return
        economy, offers = single[0].model.economy, []
        for_sale, staying = economy.on_every_path(0), economy.on_every_path(0)
        for bank in single:
            sheet, offered = bank.balance_sheet, np.empty(bank.active.shape, dtype=bool)
            small = bank.profile.assets_each <= self.largest
            terms = self.chance * small, self.weakness * small, self.weak_below
            draw = bank.stream("purchase").uniform()
            books = sheet.liabilities, sheet.share_of(INSURED), bank.standing.capital_ratio
            _offer(offered, for_sale, staying, *books, bank.active, draw, terms)
            offers.append(offered)
        expansion, has_buyer = share(for_sale, staying), staying > 0
        for bank, sold in zip(single, offers, strict=True):
            sheet, after = bank.balance_sheet, (np.empty(sold.shape), np.empty(sold.shape))
            before = sheet.assets, sheet.liabilities
            if _change_hands(
                *after, *before, sold, bank.active, has_buyer, expansion, bank._upstream
            ):
                bank._sell(sold)
            if bank.entries is not None:
                bank.note("purchases", sheet.equity * (expansion * bank.active))
            sheet.assets, sheet.liabilities = after


@kernel
def chance_of_sale(capital_ratio: float, usual: float, weakness: float, weak_below: float) -> float:
    """Return a bank's yearly chance of being bought: usual + weakness x its shortfall."""
    return usual + weakness * max(weak_below - max(capital_ratio, 0.0), 0.0)


@loop
def _offer(
    offered: Mask,
    for_sale: Paths,
    staying: Paths,
    liabilities: Paths,
    insured_share: Level,
    capital_ratio: Paths,
    active: Mask,
    draw: Paths,
    terms: tuple[float, float, float],
) -> None:
    """Say where a bank is for sale, and add its insured deposits to one total or the other."""
    usual, weakness, weak_below = terms
    for i in range(len(active)):
        offered[i] = (
            draw[i] < chance_of_sale(capital_ratio[i], usual, weakness, weak_below)
        ) & active[i]
    for i in range(len(active)):
        insured, leaves = at(insured_share, i) * liabilities[i] * active[i], offered[i]
        for_sale[i] += insured * leaves
        staying[i] += insured * (not leaves)


@loop
def _change_hands(
    new_assets: Paths,
    new_liabilities: Paths,
    assets: Paths,
    liabilities: Paths,
    sold: Mask,
    active: Mask,
    has_buyer: Mask,
    expansion: Paths,
    upstream: Paths,
) -> bool:
    """Sell a bank for its equity where there is a buyer, or expand it. Say whether any is sold."""
    sales = 0
    for i in range(len(active)):
        sold[i] &= has_buyer[i]
        sales += sold[i]
    for i in range(len(active)):
        factor = expansion[i] * (active[i] & (not sold[i])) + 1
        new_assets[i], new_liabilities[i] = assets[i] * factor, liabilities[i] * factor
    for i in range(len(upstream)):
        upstream[i] += max(assets[i] - liabilities[i], 0.0) * sold[i]
    return sales > 0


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
    target._sell(both)
