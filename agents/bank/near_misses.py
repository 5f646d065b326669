"""Failures that could have happened, for pricing a bank that seldom fails on any path.

Where a rule knows a bank's chance of failing, its expected cost is that chance times the cost. That
is worked out on a few paths, picked in proportion to the chance. The failures that the rule did
draw are entered with a weight of -1. Adding all this to the sampled cost therefore leaves its mean
as it is, and takes away most of its noise. Nothing here changes any path.

A hidden loss is not priced in this way, since it costs what later years make of it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depositsim.agents.bank.estates import Estate
from depositsim.core.arrays import Figure, Mask, Paths, Subset

if TYPE_CHECKING:
    from depositsim.agents.bank.bank import Bank

WATCHED = 200
"""How many of the largest banks have their near misses counted."""

_PICKED = 16


class NearMisses:
    """A period's hypothetical estates of the ``largest`` banks, with a weight for each entry."""

    def __init__(self, largest: int = 0) -> None:
        self.largest = largest
        self.estates: list[Estate] = []
        self.weights: list[Paths] = []

    def watches(self, bank: Bank) -> bool:
        """Say whether a bank, or any in a cohort, is being priced in this way."""
        return any(row.rank <= self.largest for row in bank.profile.rows)

    def note(self, bank: Bank, chance: Figure, drawn: Mask, loss_rate: Figure) -> None:
        """Note a watched bank's chance of ruin at a loss rate."""
        paths, places = bank.active.shape[-1], []
        so_far = np.where(bank.active, chance, 0.0).reshape(-1, paths).cumsum(axis=1)
        for row in np.flatnonzero(bank.profile.rank <= self.largest):
            each, hits = so_far[row, -1] / _PICKED, np.flatnonzero(drawn.reshape(-1, paths)[row])
            steps = (np.arange(_PICKED if each > 0 else 0) + 0.5) * each
            places += [row * paths + so_far[row].searchsorted(steps), row * paths + hits]
            self.weights += [np.full(len(steps), each), -np.ones(len(hits))]
        subset, size = Subset(bank.active.shape, np.concatenate(places)), bank.balance_sheet.assets
        self.estates.append(estate := bank.estate_at(subset, size))
        sheet = estate.balance_sheet
        sheet.assets = np.maximum(sheet.liabilities - subset.of(loss_rate * size), 0)
