"""Who buys a bank: a larger one, and usually a neighbour."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Figure, Indices, Mask, Paths, over_banks
from depositsim.core.parameters import Parameters
from depositsim.core.units import Share

NOBODY = -1
_PATHS_AT_ONCE = 32
"""So few that their tables stay in the cache."""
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

    def select(self, entries: Indices) -> "Offers":
        """Return some of the entries."""
        return Offers._make(column[entries] for column in self)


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
        assets, regions, total = _table(buyers)
        found = np.empty(len(offers.paths), np.intp)
        for start in range(0, len(total), _PATHS_AT_ONCE):
            entries = np.flatnonzero(offers.paths // _PATHS_AT_ONCE == start // _PATHS_AT_ONCE)
            some = offers.select(entries)._replace(paths=offers.paths[entries] - start)
            found[entries] = self._pick(some, assets[:, start : start + _PATHS_AT_ONCE], regions)
        if (stranded := (found == NOBODY) & offers.failed).any():
            found[stranded] = assets[:, offers.paths[stranded]].argmax(axis=0)
        own = assets[found, offers.paths]
        within_cap = own + offers.assets <= self.most_share * total[offers.paths]
        return np.where((own > 0) & (within_cap | offers.failed), found, NOBODY)

    def _pick(self, offers: Offers, assets: Paths, regions: Indices) -> Indices:
        """Look in a bank's own region, if it does, and then everywhere."""
        near, count = offers.for_state < self.at_home(offers.size), len(regions)
        by_size = (_level(assets) * count + np.arange(count)[:, np.newaxis]).T.copy()
        rank, found = offers.for_rank**self.reach, np.full(len(near), NOBODY)
        found[near] = _larger(by_size + regions * (_LEVELS * count), regions, offers, rank, near)
        far = found == NOBODY
        found[far] = _larger(by_size, np.zeros_like(regions), offers, rank, far)
        return found


def _table(buyers: Sequence[tuple[Bank, Mask]]) -> tuple[Paths, Indices, Paths]:
    """Return buyers' assets by bank and path, each bank's region, and all open banks' assets."""
    count, paths = sum(len(bank.profile.rows) for bank, _ in buyers), buyers[0][1].shape[-1]
    assets, regions, total = np.empty((count, paths)), np.empty(count, np.intp), np.zeros(paths)
    for bank, can_buy in buyers:
        rows, held = np.ravel(bank.profile.position), bank.balance_sheet.assets
        assets[rows] = held * can_buy / bank.profile.members
        regions[rows] = np.ravel(bank.profile.region)
        total += over_banks(held * bank.active)
    return assets, regions, total


def _level(assets: Paths) -> NDArray[np.int64]:
    """Return each size's step."""
    return (np.log2(assets.clip(1, 1e27)) * _STEPS).astype(np.int64)


def _larger(
    ordered: NDArray[np.int64], regions: Indices, offers: Offers, rank: Paths, among: Mask
) -> Indices:
    """Pick for some offers the bank at a relative rank, among the larger ones of their region.

    ``ordered`` has whole numbers by path and bank, which sort by region and then by size, and
    tell the bank. It is changed in place.
    """
    (paths, count), kinds = ordered.shape, regions.max() + 1
    pool = _LEVELS * count  # Each region on each path has a range of keys this wide.
    ordered.sort(axis=1)
    ordered += np.arange(paths)[:, np.newaxis] * kinds * pool
    path, region = offers.paths[among], regions[offers.banks[among]]
    above = (path * kinds + region) * pool + (_level(offers.assets[among]) + 1) * count
    first, order = np.empty_like(above), above.argsort()  # A search in order stays in the cache.
    first[order] = ordered.ravel().searchsorted(above[order])
    end = path * count + np.bincount(regions).cumsum()[region]
    picked = end - 1 - (rank[among] * (end - first)).astype(np.intp)
    return np.where(first < end, ordered.take(picked) % count, NOBODY)
