"""Stress that a script confines to some states."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from depositsim.agents.economy.conditions import ConditionSettings, recent_fall


class LocalShock(NamedTuple):
    """What a script does to one state in a year."""

    stress: float | None = None
    property_change: float | None = None


class LocalStress:
    """Each struck state's stress, and the fall in its property prices. Both fade as stress does."""

    def __init__(self, settings: ConditionSettings) -> None:
        self._settings = settings
        self._stress: dict[str | None, float] = {}
        self._before: dict[str | None, float] = {}
        self._falls: dict[str | None, float] = {}

    def __bool__(self) -> bool:
        return bool(self._stress)

    def advance(self, shocks: Mapping[str, LocalShock]) -> None:
        """Move on a year."""
        memory, self._before = self._settings.memory, dict(self._stress)
        for state in {*self._stress, *shocks}:
            stress, change = shocks.get(str(state), LocalShock())
            self._stress[state] = memory * self._stress.get(state, 0) if stress is None else stress
            last = self._falls.get(state, 0.0)
            self._falls[state] = recent_fall(last, math.log1p(change or 0.0), memory)

    def overall(self, state: str | None) -> float:
        """Return the least stress that a state's banks face."""
        return self._stress.get(state) or -math.inf

    def rise(self, state: str | None) -> float:
        """Return how far that has risen this year."""
        return self._stress.get(state, 0.0) - self._before.get(state, 0.0)

    def on_property(self, state: str | None) -> float:
        """Return the least stress on their property loans."""
        by_prices = self._settings.property_loading * self._falls.get(state, 0.0)
        return max(self.overall(state), by_prices or -math.inf)
