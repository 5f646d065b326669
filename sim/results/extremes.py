"""How bad each path gets: house prices, bad loans, interest rates, and the largest banks."""

import numpy as np

from depositsim.core.arrays import Paths, over_banks, share
from depositsim.world import World

LARGE = 10
"""So many of the largest starting banks count as large."""


class Extremes:
    """Follows one block, for the figures that its scenario has."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.columns: dict[str, Paths] = {}
        self._fall = self._rise = np.zeros(len(world.sampling.paths))
        """The fall in log house prices since their peak, and the rise in rates since their low."""
        banks = world.config.roster.banks
        self._is_large = np.array([*(b.rank <= LARGE and not b.pooled for b in banks), False])

    def add_period(self) -> None:
        """Take in the period that has just ended."""
        world, economy = self._world, self._world.economy
        if economy.settings.rates is not None:
            self._rise = np.maximum(self._rise + economy.rate_change, 0)
            self._keep_peak("rate_rise", self._rise)
        if world.clock.ends_year and (macro := economy.settings.macro) is not None:
            change = macro.house_prices_behind(economy.stress, economy.last_stress)
            self._fall = np.maximum(self._fall - change, 0)
            self._keep_peak("house_price_fall", -np.expm1(-self._fall))
        if world.clock.ends_year and world.config.dynamics.keeps_books:
            bad, loans = np.zeros((2, len(self._fall)))
            for bank in world.banks:
                held = bank.balance_sheet.assets * bank.active
                bad += over_banks(held * bank.portfolio.bad_loans)
                loans += over_banks(held * bank.portfolio.loans)
            self._keep_peak("peak_bad_loans", share(bad, loans))
        if self._is_large.any():
            count = self.columns.setdefault("large_failures", np.zeros(len(self._fall)))
            cost = self.columns.setdefault("large_failure_losses", np.zeros(len(self._fall)))
            for failures in world.regulator.failures:
                is_large = self._is_large.take(failures.estates.banks, mode="clip")
                count += failures.by_path(is_large * 1.0, len(count))
                cost += failures.by_path(is_large * failures.cost, len(count))

    def _keep_peak(self, name: str, values: Paths) -> None:
        self.columns[name] = np.maximum(self.columns.get(name, 0.0), values)
