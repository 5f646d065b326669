"""Who buys a bank: a larger one, and usually a neighbour."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Figure, Indices, Mask, Paths, over_banks
from depositsim.core.parameters import Parameters
from depositsim.core.units import Share

NOBODY = -1
_STEPS, _LEVELS = 256, 2**15
"""Sizes are compared in 256 steps to each doubling, so that rounding seldom decides an order."""


class Offers(NamedTuple):
    """The banks that need a buyer, with an entry for each bank and path."""

    banks: Indices
    paths: Indices
    assets: Paths
    """Of each bank that the entry stands for."""
    size: Paths
    failed: Mask
    for_state: Paths
    for_rank: Paths
    """Uniform draws, for whether it looks in its own state and for its buyer's rank."""


class Buyers(Parameters):
    """Each bank that is sold, or has failed, passes to one larger bank that is free to grow."""

    home: Share = Field(default=0.75, title="Chance of a buyer from the same state")
    """Chance that a bank looks first for a buyer in its own state"""
    home_size_elasticity: float = Field(
        default=0.0, ge=-2, le=0, title="Size effect on that chance"
    )
    """Elasticity of that chance to the bank's size, above the reference size"""
    reach: float = Field(default=1.0, gt=0, le=10, title="Reach of the largest buyers")
    """A buyer's rank among the larger banks is their number times a uniform draw to this power. At
    1 all are as likely, and above 1 the largest are likelier"""
    most_share: Share = Field(default=0.1, title="Cap on a buyer's share")
    """Share of the industry's assets that no purchase of an open bank may pass"""

    def at_home(self, size: Figure) -> Paths:
        """Return the chance that a bank looks in its own state."""
        return self.home * np.maximum(size, 1.0) ** self.home_size_elasticity

    def match(self, offers: Offers, buyers: Sequence[tuple[Bank, Mask]]) -> Indices:
        """Return the place in the roster of each one's buyer, given where each bank can buy.

        A failed bank that has no larger one goes to the largest. An open one stays unsold.
        """
        assets, by_size, regions, total = _table(buyers)
        found = self._pick(offers, by_size, regions)
        if (stranded := (found == NOBODY) & offers.failed).any():
            found[stranded] = assets[:, offers.paths[stranded]].argmax(axis=0)
        own = assets[found, offers.paths]
        within_cap = own + offers.assets <= self.most_share * total[offers.paths]
        return np.where((own > 0) & (within_cap | offers.failed), found, NOBODY)

    def _pick(self, offers: Offers, by_size: NDArray[Any], regions: Indices) -> Indices:
        """Look in a bank's own region, if it does, and then everywhere."""
        near, count = offers.for_state < self.at_home(offers.size), len(regions)
        above, rank = (_level(offers.assets) + 1) * count, offers.for_rank**self.reach
        found, home = np.full(len(near), NOBODY), np.where(near, regions[offers.banks], NOBODY)

        def look(where: Mask, among: Mask | slice) -> None:
            keys = _larger(by_size[among], offers.paths[where], above[where], rank[where])
            found[where] = np.where(keys == NOBODY, NOBODY, keys % count)

        for region in np.unique(home[near]):
            look(home == region, regions == region)
        look(found == NOBODY, slice(None))
        return found


def _table(buyers: Sequence[tuple[Bank, Mask]]) -> tuple[Paths, NDArray[Any], Indices, Paths]:
    """Return buyers' assets and keys by bank and path, their regions, and all open banks' assets.

    The keys are whole numbers that sort by size and tell the bank. Short ones sort faster.
    """
    count, paths = sum(len(bank.profile.rows) for bank, _ in buyers), buyers[0][1].shape[-1]
    assets, regions, total = np.empty((count, paths)), np.empty(count, np.intp), np.zeros(paths)
    keys = np.empty((count, paths), np.min_scalar_type(-_LEVELS * count))
    for bank, can_buy in buyers:
        rows, held = np.ravel(bank.profile.position), bank.balance_sheet.assets
        assets[rows] = each = held * can_buy / bank.profile.members
        keys[rows] = _level(each) * count + bank.profile.position
        regions[rows] = np.ravel(bank.profile.region)
        total += over_banks(held * bank.active)
    return assets, keys, regions, total


def _level(assets: Paths) -> NDArray[np.int64]:
    """Return each size's step."""
    return (np.log2(assets.clip(1, 1e27)) * _STEPS).astype(np.int64)


def _larger(keys: NDArray[Any], paths: Indices, above: Indices, rank: Paths) -> Indices:
    """Return each offer's key: the one at its relative rank, among those from ``above``."""
    ordered, count = keys.T.copy(), len(keys)
    ordered.sort(axis=1)
    width = max(int(ordered[:, -1].max()), above.max(initial=0)) + 1  # Keeps paths apart.
    in_line = (ordered + width * np.arange(len(ordered))[:, np.newaxis]).ravel()
    sought = paths * width + above
    first, order = np.empty_like(sought), sought.argsort()  # A search in order stays in the cache.
    first[order] = in_line.searchsorted(sought[order])
    end = (paths + 1) * count
    picked = end - 1 - (rank * (end - first)).astype(np.intp)
    return np.where(first < end, ordered.take(picked), NOBODY)
