"""One bank taking another's business on to its own books."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from depositsim.agents.bank.balance_sheet import UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Indices, Mask, Paths, Subset, is_nothing, share

CARRIED = (
    *("loans", "construction_loans", "cash", "securities", "bad_loans"),
    *("earning_power", "net_interest", "cushion"),
)
"""What a buyer inherits. It runs the rest of the business as it does its own."""
_MOST_NEW_CAPITAL = 0.2


class Deals(NamedTuple):
    """Banks that have passed to named buyers. Both are given as places in the roster."""

    banks: Indices
    buyers: Indices
    paths: Indices
    assets: Paths


class Business(NamedTuple):
    """What passes to buyers, with an entry for each bank that is taken over."""

    assets: Paths
    """With its equity at the regulator's measure. A failed bank brings none of its own."""
    claims: Paths
    """A row for each class. A failed bank brings only its domestic deposits."""
    holdings: Mapping[str, Paths]

    @classmethod
    def of(cls, bank: Bank, subset: Subset, names: Sequence[str] = CARRIED) -> Self:
        """Return a bank's business at some entries."""
        sheet, held, is_open = (
            bank.balance_sheet.on(subset.places),
            bank.portfolio,
            subset.of(bank.active),
        )
        claims, everywhere = sheet.claims, np.ones(len(subset))
        claims[UNINSURED + 1 :] *= is_open
        assets = (sheet.assets + subset.of(held.capital_adjustment)) * is_open
        return cls(assets, claims, {n: held.on(n, subset) * everywhere for n in names})

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Put several end to end."""
        return cls(
            np.concatenate([part.assets for part in parts]),
            np.concatenate([part.claims for part in parts], axis=1),
            {n: np.concatenate([part.holdings[n] for part in parts]) for n in parts[0].holdings},
        )

    def select(self, entries: Indices | slice) -> Self:
        """Return some of the entries."""
        holdings = {name: ratios[entries] for name, ratios in self.holdings.items()}
        return type(self)(self.assets[entries], self.claims[:, entries], holdings)


def take_over(buyer: Bank, places: Indices, business: Business) -> None:
    """Add each entry to a buyer's books, at a place in its arrays. It pays with new shares.

    A failed bank's deposits come with sound assets, and new capital in the buyer's own proportion.
    """
    sheet, held = buyer.balance_sheet, buyer.portfolio
    distinct, which = np.unique(places, return_inverse=True)
    subset = Subset(sheet.assets.shape, distinct)
    own_assets, own_liabilities = subset.of(sheet.assets), subset.of(sheet.liabilities)
    leverage = np.clip(share(own_liabilities, own_assets), 1 - _MOST_NEW_CAPITAL, 1)
    sound = business.claims.sum(axis=0) / leverage[which] * (business.assets == 0)
    assets = own_assets + np.bincount(which, business.assets + sound)
    claims = sheet.on(distinct).claims + [np.bincount(which, c) for c in business.claims]
    # All are read before any is set, as the kinds of loan move with the loans.
    own = {name: held.on(name, subset) for name in business.holdings}
    for name, theirs in business.holdings.items():
        if not (is_nothing(ours := own[name]) and not theirs.any()):
            gap = np.nan_to_num(theirs - (ours[which] if np.ndim(ours) else ours))
            blend = ours + np.bincount(which, gap * business.assets) / assets
            held.put(name, subset, blend)
    if buyer.entries is not None:
        gain = assets - own_assets - claims.sum(axis=0) + own_liabilities
        buyer.note("purchases", subset.spread(gain))
    sheet.restate(subset, assets, claims)


def hand_over(bank: Bank, where: Mask, *, is_paid_for: bool = True) -> None:
    """Pass to a buyer on these paths. The owner of an open bank gets its equity."""
    if is_paid_for:
        bank.pay_owner(bank.balance_sheet.equity * (where & bank.active))
    bank.standing.bought = bank.standing.bought | where
    bank.halt(where)
