"""Banks that leave the industry by being bought."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank, agents_and_rows
from depositsim.agents.industry.buyers import NOBODY, Buyers, Offers
from depositsim.agents.industry.ranks import top_ten_share
from depositsim.agents.industry.takeovers import Business, Deals, hand_over, take_over
from depositsim.core.arrays import Figure, Mask, Paths, Subset, is_nothing
from depositsim.core.parameters import Parameters
from depositsim.core.streams import another
from depositsim.core.units import LargeSum, Rate, Share


class Purchases(Parameters):
    """As a year ends some banks are bought, each by one other bank. So are the year's failures."""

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
    """Who buys; if this and chance are unset, failed banks find no buyer either"""

    @property
    def has_buyers(self) -> bool:
        """Whether any bank passes to another."""
        return self.buyers is not None or self.chance > 0

    def deal(self, banks: Sequence[Bank]) -> Deals:
        """Pass each bank that is for sale, or has failed, to its buyer. Pools take no part."""
        for_large = self._for_large(banks)
        leaving, each = zip(*(self._needs_buyer(bank, for_large) for bank in banks), strict=True)
        offers = Offers(*map(np.concatenate, zip(*each, strict=True)))
        business = Business.join([*map(Business.of, banks, leaving)])
        can_buy = [
            bank.active & bank.standing.may_grow & offered.spread(False, not bank.profile.pooled)
            for bank, offered in zip(banks, leaving, strict=True)
        ]
        buyers = (self.buyers or Buyers()).match(offers, list(zip(banks, can_buy, strict=True)))
        ends = np.cumsum([len(offered) for offered in leaving])
        for bank, offered, theirs in zip(banks, leaving, np.split(buyers, ends[:-1]), strict=True):
            bank.note("purchases", 0.0)
            if (is_sold := theirs != NOBODY).any():
                hand_over(bank, offered.spread(is_sold, elsewhere=False))
        agent, row = agents_and_rows(banks)
        sold = np.flatnonzero(buyers != NOBODY)
        sold = sold[agent[buyers[sold]].argsort()]
        found, starts = np.unique(agent[buyers[sold]], return_index=True)
        places = row[buyers[sold]] * banks[0].active.shape[-1] + offers.paths[sold]
        business = business.select(sold)
        for n, bounds in zip(found, pairwise([*starts, len(sold)]), strict=True):
            take_over(banks[n], places[slice(*bounds)], business.select(slice(*bounds)))
        return Deals(offers.banks[sold], buyers[sold], offers.paths[sold], offers.assets[sold])

    def _needs_buyer(self, bank: Bank, for_large: Figure) -> tuple[Subset, Offers]:
        """A bank's chance goes by the capital that it began the year with."""
        held, draw = bank.portfolio, bank.stream("purchase").uniform()
        chance = self._chance(bank, bank.standing.earlier_ratio, for_large)
        for_sale = self._offered(bank, draw, chance) & (not bank.profile.pooled)
        at = (subset := Subset.where(for_sale | (bank.failed & ~bank.standing.bought))).of
        each = np.ones(len(subset), np.intp)
        return subset, Offers(
            at(bank.profile.position) * each,
            subset.paths,
            at(bank.balance_sheet.assets) / at(bank.profile.members),
            at(held.assets_each) / at(held.reference_size) * each,
            at(bank.failed),
            for_state := another(at(draw)),
            another(for_state),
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
