"""Many small banks as one agent."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.profile import Profile
from depositsim.core.arrays import Figure, Indices, Paths, Subset, share

if TYPE_CHECKING:
    from depositsim.world import World


class BankPool(Bank):
    """Banks that are followed only in total. Members fail; the pool is never examined or closed."""

    def __init__(self, model: World, profile: Profile) -> None:
        super().__init__(model, profile)
        self.members = self.on_every_path(profile.members)
        """How many banks are left in the pool."""

    def collapse(self, chance: Figure, loss_rate: Figure) -> None:
        """Lose that share of the members, since so many banks make a chance a certainty."""
        chances, loss_rates, assets = np.broadcast_arrays(
            chance, loss_rate, self.balance_sheet.assets
        )
        paths = np.flatnonzero(chances)
        failing = chances[paths]
        counts = failing * self.members[paths]
        self.lose_members(paths, failing * assets[paths], loss_rates[paths], counts)

    def lose_members(self, paths: Indices, size: Paths, loss_rate: Paths, counts: Paths) -> None:
        """Hand over failed members, funded like the pool, and short by ``loss_rate`` of their size.

        The pool's own balance sheet is left as it is, as if new banks took their place.
        """
        live = self.active[paths]
        paths, size, loss_rate, counts = paths[live], size[live], loss_rate[live], counts[live]
        if paths.size:
            estate = self.estate_at(Subset(self.active.shape, paths))
            sheet = estate.balance_sheet
            sheet.liabilities = size * share(sheet.liabilities, sheet.assets)
            sheet.assets = np.maximum(sheet.liabilities - loss_rate * size, 0)
            self.model.unresolved.append(estate._replace(size=size, counts=counts))

    def shrink(self, gone: Paths) -> None:
        """Take a share of the members off the balance sheet."""
        sheet, kept = self.balance_sheet, 1 - gone * self.active
        self.note("failed_members", sheet.equity * (kept - 1))
        sheet.assets, sheet.liabilities = sheet.assets * kept, sheet.liabilities * kept
        self.members = self.members * kept
