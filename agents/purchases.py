"""Banks that leave the industry by being bought."""

from collections.abc import Sequence

from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import BalanceSheet
from depositsim.agents.books.parent_finance import remit
from depositsim.agents.books.totals import Total
from depositsim.agents.machinery.arrays import Mask, share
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
        paths = len(single[0].model.sampling.paths)
        for_sale, staying, offers = Total(paths), Total(paths), []
        for bank in single:
            offers.append(offered := self._offered(bank))
            insured = bank.balance_sheet.insured_deposits
            for_sale.add(bank, insured * offered)
            staying.add(bank, insured * (bank.active & ~offered))
        buyers = staying.sum()
        expansion = share(for_sale.sum(), buyers)
        for bank, offered in zip(single, offers, strict=True):
            sheet = bank.balance_sheet
            if (sold := offered & (buyers > 0)).any():
                remit(bank, sheet.equity * sold)
                _hand_over(bank, sold)
            growth = expansion * bank.active
            if bank.entries is not None:
                bank.note("purchases", sheet.equity * growth)
            factor = 1 + growth
            sheet.assets, sheet.liabilities = sheet.assets * factor, sheet.liabilities * factor

    def _offered(self, bank: Bank) -> Mask:
        """Say where a bank is for sale. Its chance is the usual one + weakness x its shortfall."""
        shortfall = self.weak_below - bank.standing.capital_ratio.clip(0, self.weak_below)
        drawn = bank.stream("purchase").uniform() < self.chance + self.weakness * shortfall
        return drawn & bank.active & (bank.portfolio.assets_each <= self.largest)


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
    _hand_over(target, both)


def _hand_over(bank: Bank, where: Mask) -> None:
    """Pass to a buyer on these paths. The balance sheet moves no more."""
    bank.standing.bought = bank.standing.bought | where
    bank.halt(where)
