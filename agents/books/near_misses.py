"""Failures that could have happened, for pricing a bank that seldom fails on any path.

Where a rule knows a bank's chance of failing, its expected cost is that chance times the cost. That
is worked out on a few paths, picked in proportion to the chance. The failures that the rule did
draw are entered with a weight of -1. Adding all this to the sampled cost therefore leaves its mean
as it is, and takes away most of its noise. Nothing here changes any path.
"""

import numpy as np

from depositsim.agents.books.failures import Estate
from depositsim.agents.machinery.arrays import Indices, Mask, Paths

_PICKED = 16


class NearMisses:
    """A period's hypothetical estates, with a weight for each entry."""

    def __init__(self) -> None:
        self.estates: list[Estate] = []
        self.weights: list[Paths] = []

    def pick(self, chance: Paths, drawn: Mask) -> Indices:
        """Return the paths whose estate is to be added next, and keep their weights."""
        total, (hits,) = chance.cumsum(), drawn.nonzero()
        steps = (np.arange(_PICKED * bool(total[-1] > 0)) + 0.5) * (total[-1] / _PICKED)
        self.weights.append(np.r_[np.full(len(steps), total[-1] / _PICKED), -np.ones(len(hits))])
        return np.concatenate([total.searchsorted(steps), hits])
