"""How much of the nation's stress each state bears."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.economy.us_states import postal_code
from depositsim.core.arrays import Mask, Paths
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import Rate

CRISIS_FROM = 0.25
"""The stress from which a year counts as a crisis."""

_NATIONWIDE = float(np.log(100))


class StateSettings(Parameters):
    """In a real year a state's stress follows its house prices. In others its share is drawn."""

    loading: float = Field(default=0.0, ge=0, le=20, title="Stress from a state's house prices")
    """A state's further stress in a real year, per unit of further fall in its house prices"""
    spread: float = Field(default=0.0, ge=0, le=1.5, title="How much states differ in a crisis")
    """Standard deviation of the log of a state's stress over the nation's, besides its boom"""
    boom: float = Field(default=0.0, ge=0, le=5, title="Effect of a state's boom on its bust")
    """Rise in that log, per unit of the state's extra appetite for risky lending"""
    first_year: int = Field(default=0, title="First year of house prices on record")
    """First calendar year in falls"""
    falls: dict[str, tuple[Rate, ...]] = Field(default={}, title="Falls in states' house prices")
    """Each year's two-year fall in a state's log house prices, beyond that in the mean bank's"""

    @model_validator(mode="after")
    def _has_each_year(self) -> Self:
        if len({len(years) for years in self.falls.values()}) > 1:
            raise key_error("falls", "give each state the same number of years.")
        return self

    def fall(self, state: str, year: int) -> float:
        """Return one of those falls. A state or a year that is not listed is like the nation."""
        years = self.falls.get(postal_code(state), ())
        return years[n] if 0 <= (n := year - self.first_year) < len(years) else 0.0


def home_share(log_size: Any) -> Any:
    """Return the share of a bank's lending that is taken to be in its own state.

    That is all of it at the reference size, and none from 100 times that.
    """
    return 1 - log_size / _NATIONWIDE


class States:
    """Each state's stress on each path. Banks whose state is not known face the nation's."""

    def __init__(
        self, settings: StateSettings, names: Sequence[str], banks: Sequence[int], paths: int
    ) -> None:
        self._settings, self._names, self._banks = settings, names, banks
        self._shares = np.ones((len(names), paths))
        self._real: Paths | None = None

    def further_stress(self, national: Paths) -> Paths:
        """Return what each state bears beyond the nation's stress, with a row for each."""
        return national * (self._shares - 1) if self._real is None else self._real

    def relive(self, year: int, national: float) -> None:
        """Follow a real year's house prices. A crisis that goes on keeps the shares that it had."""
        settings = self._settings
        further = [[settings.loading * settings.fall(name, year)] for name in self._names]
        self._real = np.array(further) * np.ones_like(self._shares)
        if national >= CRISIS_FROM:
            self._shares = np.maximum(1 + self._real / national, 0)

    def advance(self, begins: Mask, appetites: Paths, draw: Callable[[str], Paths]) -> None:
        """Where a crisis begins, draw shares whose mean is 1: higher in the states that boomed."""
        settings, s = self._settings, self._settings.spread
        by_boom = np.exp(settings.boom * appetites)
        by_boom /= np.average(by_boom, axis=0, weights=self._banks)
        by_luck = np.exp(s * np.array([draw(name) for name in self._names]) - s**2 / 2)
        is_known = np.array([[bool(name)] for name in self._names])
        self._shares = np.where(begins & is_known, by_boom * by_luck, self._shares)
        self._real = None
