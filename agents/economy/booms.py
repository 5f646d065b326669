"""The booms that banks share: one in risky lending, and one in uninsured deposits."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.core.arrays import Figure, Paths
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import Share

if TYPE_CHECKING:
    from depositsim.agents.bank.profile import Profile
    from depositsim.agents.industry.levels import IndustryLevels

_LENDING = (-2.0, 1.0)
"""The lending boom stays within these. The top is well above any year on record."""


class BoomYear(NamedTuple):
    """What the booms did in one real year."""

    lending_change: Figure
    deposits: Figure
    founding: Figure


class BoomRecord(Parameters):
    """The booms of real years, one entry for each."""

    first_year: int = Field(title="First year of booms on record")
    """First calendar year in this record"""
    lending_change: tuple[float, ...] = Field(title="Lending booms on record")
    """Change in the lending boom in each year"""
    deposits: tuple[float, ...] = Field(title="Deposit booms on record")
    """The deposit boom as each year ended"""
    founding: tuple[float, ...] = Field(title="New banks on record")
    """Log of each year's rate of new banks, over the usual rate"""

    @model_validator(mode="after")
    def _has_each_year(self) -> Self:
        for key in ("deposits", "founding"):
            if len(getattr(self, key)) != len(self.lending_change):
                raise key_error(key, "give one entry for each year in lending_change.")
        return self

    def of(self, year: int | None) -> BoomYear | None:
        """Return one year, if it is known."""
        if year is None or not 0 <= (n := year - self.first_year) < len(self.deposits):
            return None
        return BoomYear(self.lending_change[n], self.deposits[n], self.founding[n])


class BoomSettings(Parameters):
    """Booms come and go around a usual level, and each brings on the trouble that falls on it.

    The lending boom is the log of the mean bank's share of construction loans, over its usual
    level. The deposit boom is the rise in the log odds that a deposit is uninsured.
    """

    usual_lending: Share | None = Field(default=None, gt=0, title="Usual level of risky lending")
    """Mean bank's construction loans, over assets, at which a crisis has the chance in
    economy.transitions; the starting banks' mean if unset"""
    start: float | None = Field(
        default=None, ge=_LENDING[0], le=_LENDING[1], title="Starting lending boom"
    )
    """Lending boom at the start; what the banks' table shows if unset"""
    rise: float = Field(default=0.0, ge=-0.5, le=0.5, title="Yearly rise of a lending boom")
    """Trend in the lending boom; with none, it comes back to the usual level"""
    reversion: Share = Field(default=0.0, title="Reversion of a lending boom")
    """Share of the lending boom that fades in a year"""
    bust: float = Field(default=0.0, ge=0, le=3, title="Bust in risky lending")
    """Fall in the lending boom, per unit of the year's stress"""
    spread: float = Field(default=0.0, ge=0, le=1, title="Shock to the lending boom")
    """Standard deviation of the yearly shock to the lending boom"""
    crisis_odds: float = Field(default=0.0, ge=0, le=10, title="Boom's effect on crises")
    """Rise in the log odds that a crisis begins, per unit of the lending boom"""
    region_memory: Share = Field(default=1.0, title="Persistence of regional booms")
    """Share of a state's extra appetite for risky lending that lasts a year"""
    region_spread: float = Field(default=0.0, ge=0, le=1, title="Shock to regional booms")
    """Standard deviation of the yearly shock to a state's appetite"""
    deposit_memory: Share = Field(default=0.0, title="Persistence of a deposit boom")
    """Share of the deposit boom that lasts into next year"""
    deposit_spread: float = Field(default=0.0, ge=0, le=2, title="Size of deposit booms")
    """Standard deviation of the deposit boom, over many years"""
    rate_link: Share = Field(default=0.0, title="Deposit boom's link to rates")
    """Correlation between the deposit boom and the next year's rise in rates"""
    founding_memory: Share = Field(default=0.0, title="Persistence of new charters")
    """Share of last year's log rate of new banks, over the usual, that lasts"""
    founding_response: float = Field(default=0.0, ge=0, le=20, title="Boom's effect on new banks")
    """Rise in the log rate of new banks, per unit of change in the lending boom"""
    record: BoomRecord | None = None
    """Booms in real years, which a run can start from or relive"""


class Booms:
    """Where the booms stand on each path, and where they stood as the year began."""

    def __init__(
        self, settings: BoomSettings, outset: IndustryLevels, year: int | None, paths: int
    ):
        self._settings, self._states = settings, outset.states
        self._usual = settings.usual_lending or outset.lending or 1.0
        shown = math.log(max(outset.lending / self._usual, 1e-9))
        start = shown if settings.start is None else settings.start
        known = (settings.record and settings.record.of(year)) or BoomYear(0.0, 0.0, 0.0)
        self.lending = self.last_lending = np.full(paths, start).clip(*_LENDING)
        self.deposits = self.last_deposits = np.full(paths, known.deposits)
        self.founding = np.full(paths, known.founding)
        self.regions = np.repeat(np.array(outset.regions)[:, np.newaxis], paths, axis=1)
        """Each state's extra appetite for risky lending, with a row for each."""

    @property
    def levels(self) -> tuple[Paths, Paths]:
        """The mean bank's construction loans over its assets, as the year begins and ends."""
        return self._usual * np.exp(self.last_lending), self._usual * np.exp(self.lending)

    @property
    def crisis_odds(self) -> Paths:
        """The factor by which the lending boom raises the odds that a crisis begins."""
        return np.exp(self._settings.crisis_odds * self.lending)

    def region_of(self, bank: Profile) -> Any:
        """Return the extra appetite of a bank's state."""
        return self.regions[np.squeeze(bank.region)]

    def on_securities(self, shock: Paths, dt: float) -> Paths:
        """Return the shock to their price, of which last year's deposit boom foretells a part."""
        link, spread = self._settings.rate_link, self._settings.deposit_spread
        if not (link and spread):
            return shock
        return math.sqrt(1 - link**2) * shock - link * math.sqrt(dt) * self.last_deposits / spread

    def advance(self, stress: Paths, draw: Callable[[str], Paths], real: BoomYear | None) -> None:
        """Move on a year: lending' = lending + rise - reversion x lending - bust x stress + shock.

        ``draw`` gives a standard normal shock by its name. A ``real`` year is imposed.
        """
        s, self.last_lending, self.last_deposits = self._settings, self.lending, self.deposits
        change = s.rise - s.reversion * self.lending - s.bust * stress + s.spread * draw("lending")
        surprise = s.deposit_spread * math.sqrt(1 - s.deposit_memory**2) * draw("deposits")
        year = real or BoomYear(
            change,
            s.deposit_memory * self.deposits + surprise,
            s.founding_memory * self.founding + s.founding_response * change,
        )
        self.lending = (self.lending + year.lending_change).clip(*_LENDING)
        self.deposits, self.founding = (np.full(len(stress), x) for x in year[1:])
        unknown = np.zeros(len(stress))
        shocks = np.array([draw(f"in {state}") if state else unknown for state in self._states])
        self.regions = s.region_memory * self.regions + s.region_spread * shocks
