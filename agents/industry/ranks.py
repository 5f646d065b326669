"""Each bank's place by assets, as that changes."""

from collections.abc import Sequence

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Paths, over_banks, share


def top_ten_share(banks: Sequence[Bank]) -> Paths:
    """Return the ten largest open banks' share of all their assets."""
    largest = np.zeros((10, banks[0].active.shape[-1]))
    total = largest[0].copy()
    for bank in banks:
        held = bank.balance_sheet.assets * bank.active
        total += over_banks(held)
        if (
            not bank.profile.pooled
            and (rivals := np.atleast_2d(held > largest[0]).any(axis=1)).any()
        ):
            each = np.atleast_2d(held / bank.profile.members)[rivals]
            largest = np.sort(np.r_[largest, each], axis=0)[-10:]
    return share(over_banks(largest), total)


def rank_anew(banks: Sequence[Bank], lowest: int) -> None:
    """Rank the open banks on each path, from 1 for the largest down to the lowest rank."""
    places = [np.ravel(bank.profile.position) for bank in banks]
    assets = np.empty((sum(map(len, places)), banks[0].active.shape[-1]))
    for bank, rows in zip(banks, places, strict=True):
        assets[rows] = bank.balance_sheet.assets * bank.active / bank.profile.members
    ranks, counting = np.empty(assets.shape), np.arange(1, len(assets) + 1).clip(max=lowest)
    np.put_along_axis(ranks, (-assets).argsort(axis=0), counting[:, np.newaxis], axis=0)
    for bank, rows in zip(banks, places, strict=True):
        bank.portfolio.rank = ranks[rows].reshape(bank.active.shape)
