"""Banks that leave the industry by being bought."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import BalanceSheet
from depositsim.agents.bank.bank import Bank, agents_and_rows
from depositsim.agents.bank.totals import Total
from depositsim.agents.company.parent_finance import remit
from depositsim.agents.industry.buyers import NOBODY, Buyers, Offers
from depositsim.agents.industry.ranks import top_ten_share
from depositsim.agents.industry.takeovers import Business, hand_over, take_over
from depositsim.core.arrays import Figure, Indices, Mask, Paths, Subset, is_nothing, share
from depositsim.core.parameters import Parameters
from depositsim.core.units import LargeSum, Rate, Share


class Deals(NamedTuple):
    """Banks that have passed to named buyers. Both are given as places in the roster."""

    banks: Indices
    buyers: Indices
    paths: Indices
    assets: Paths


class Purchases(Parameters):
    """Each year some banks are bought.

    With ``buyers``, each passes to one bank as the year ends, and so do the year's failed banks.
    Without, all that stay open expand alike as it begins, so that no insured deposit is lost.
    """

    chance: Share = 0.0
    """Yearly chance that a sound bank is bought"""
    large_chance: Share = Field(default=0.0, title="Extra chance for larger banks")
    """What that chance rises by for a bank above the reference size"""
    crowding: float = Field(default=0.0, ge=0, le=10, title="Concentration's effect on purchases")
    """Fall in such a bank's chance, per unit of the ten largest banks' share"""
    weak_below: Rate = Field(default=0.06, ge=0, le=0.5)
    """Capital ratio below which a bank seeks a buyer"""
    weakness: float = Field(default=0.0, ge=0, le=100)
    """Rise in the yearly chance of being bought, per unit of capital ratio below weak_below"""
    largest: LargeSum = Field(default=50e9, gt=0)
    """Assets above which a bank is never bought"""
    buyers: Buyers | None = None
    """Who buys; if unset, every bank that stays takes a share"""

    def make(self, banks: Sequence[Bank]) -> None:
        """Carry out a year's purchases. Where no buyer would be left, there are none."""
        single = [bank for bank in banks if not bank.profile.pooled]
        if not (self.chance and single) or self.buyers is not None:
            return
        paths = len(single[0].model.sampling.paths)
        for_large = self._for_large(single)
        for_sale, staying, offers = Total(paths), Total(paths), []
        for bank in single:
            draw = bank.stream("purchase").uniform()
            offers.append(
                offered := self._offered(
                    bank, draw, self._chance(bank, bank.standing.capital_ratio, for_large)
                )
            )
            insured = bank.balance_sheet.insured_deposits
            for_sale.add(bank, insured * offered)
            staying.add(bank, insured * (bank.active & ~offered))
        buyers = staying.sum()
        expansion = share(for_sale.sum(), buyers)
        for bank, offered in zip(single, offers, strict=True):
            sheet = bank.balance_sheet
            if (sold := offered & (buyers > 0)).any():
                remit(bank, sheet.equity * sold)
                hand_over(bank, sold)
            growth = expansion * bank.active
            if bank.entries is not None:
                bank.note("purchases", sheet.equity * growth)
            factor = 1 + growth
            sheet.assets, sheet.liabilities = sheet.assets * factor, sheet.liabilities * factor

    def deal(self, banks: Sequence[Bank]) -> Deals | None:
        """Pass each bank that is for sale, or has failed, to its buyer."""
        if self.buyers is None or any(bank.profile.pooled for bank in banks):
            return None
        for_large = self._for_large(banks)
        leaving, each = zip(*(self._needs_buyer(bank, for_large) for bank in banks), strict=True)
        offers = Offers(*map(np.concatenate, zip(*each, strict=True)))
        business = Business.join([*map(Business.of, banks, leaving)])
        free = (
            b.active & b.standing.may_grow & subset.spread(False, True)
            for b, subset in zip(banks, leaving, strict=True)
        )
        buyers = self.buyers.match(offers, list(zip(banks, free, strict=True)))
        ends = np.cumsum([len(subset) for subset in leaving])
        for bank, subset, theirs in zip(banks, leaving, np.split(buyers, ends[:-1]), strict=True):
            bank.note("purchases", 0.0)
            if subset := subset.among(theirs != NOBODY):
                equity = subset.of(bank.balance_sheet.assets) - subset.of(
                    bank.balance_sheet.liabilities
                )
                remit(bank, subset.spread(equity * subset.of(bank.active)))
                hand_over(bank, subset.spread(True, elsewhere=False))
        agent, row = agents_and_rows(banks)
        # A buyer adds up its purchases in the roster's order, however the banks are grouped.
        sold = np.flatnonzero(buyers != NOBODY)
        sold = sold[(agent[buyers[sold]] * len(agent) + offers.banks[sold]).argsort(kind="stable")]
        found, starts = np.unique(agent[buyers[sold]], return_index=True)
        for n, entries in zip(found, np.split(sold, starts)[1:], strict=True):
            places = row[buyers[entries]] * banks[n].active.shape[-1] + offers.paths[entries]
            take_over(banks[n], places, business.select(entries))
        return Deals(offers.banks[sold], buyers[sold], offers.paths[sold], offers.assets[sold])

    def _needs_buyer(self, bank: Bank, for_large: Figure) -> tuple[Subset, Offers]:
        """A bank's chance goes by the capital that it began the year with."""
        draw, chance = (
            bank.stream("purchase").uniform(),
            self._chance(bank, bank.standing.earlier_ratio, for_large),
        )
        subset = Subset.where(
            self._offered(bank, draw, chance) | (bank.failed & ~bank.standing.bought)
        )
        failed, held, everywhere = (
            subset.of(bank.failed),
            bank.portfolio,
            np.ones(len(subset), np.intp),
        )
        return subset, Offers(
            subset.of(bank.profile.position) * everywhere,
            subset.paths,
            subset.of(bank.balance_sheet.assets) / subset.of(bank.profile.members),
            subset.of(held.assets_each) / subset.of(held.reference_size) * everywhere,
            failed,
            subset.of(draw) / np.where(failed, 1, np.minimum(subset.of(chance), 1)),
        )

    def _for_large(self, banks: Sequence[Bank]) -> Figure:
        """Return what size adds to the chance. In a crowded industry, few can buy a large bank."""
        if not self.crowding:
            return self.large_chance
        return np.maximum(self.large_chance - self.crowding * top_ten_share(banks), -self.chance)

    def _chance(self, bank: Bank, capital_ratio: Paths, for_large: Figure) -> Paths:
        """Return the usual chance for its size + weakness x the shortfall of capital."""
        held, shortfall = bank.portfolio, self.weak_below - capital_ratio.clip(0, self.weak_below)
        usual = self.chance + for_large * (held.assets_each > held.reference_size)
        return usual + self.weakness * shortfall

    def _offered(self, bank: Bank, draw: Paths, chance: Paths) -> Mask:
        """Say where a bank is for sale."""
        drawn = (draw < chance) & bool(self.chance)
        if not is_nothing(unbooked := bank.portfolio.unbooked):
            drawn &= unbooked == 0  # A buyer looks at the books first.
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
    if not is_nothing(unbooked := target.portfolio.unbooked):
        acquirer.portfolio.unbooked = acquirer.portfolio.unbooked + unbooked * both
    hand_over(target, both)
