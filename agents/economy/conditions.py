"""The stress that all banks share: crises that build, peak and fade, and the years on record."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.economy.states import StateSettings
from depositsim.core.arrays import Mask, Paths
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import Rate, Share

MOST_STRESS = 5.0
_OFF_THE_CURVE = 0.1
"""A year's stress misses a crisis's curve by about this much, as in 2007-12."""


class Year(NamedTuple):
    """The common conditions of one real year."""

    crisis: bool
    stress: float
    market_shock: float
    rate_change: float


class Record(Parameters):
    """The common conditions of real years, one entry for each."""

    first_year: int = Field(title="First year on record")
    """First calendar year in the record of real conditions"""
    stress: tuple[float, ...] = Field(min_length=1, title="Stress on record")
    """Stress on banks in each year on record: 1 in the worst year, and 0 in a calm one"""
    market_shock: tuple[float, ...] = Field(title="Market shocks on record")
    """Shock that banks shared besides stress in each year on record, in standard deviations"""
    rate_change: tuple[Rate, ...] = Field(default=(), title="Rate changes on record")
    """Change in long-term interest rates in each year on record"""
    crisis_years: tuple[int, ...] = Field(default=(), title="Crisis years on record")
    """Calendar years on record that count as a crisis"""

    @model_validator(mode="after")
    def _has_each_year(self) -> Self:
        for key, values in (
            ("market_shock", self.market_shock),
            ("rate_change", self.rate_change or self.stress),
        ):
            if len(values) != len(self.stress):
                raise key_error(
                    key, f"give one entry for each of the {len(self.stress)} years in stress."
                )
        return self

    @property
    def years(self) -> range:
        """The calendar years that it holds."""
        return range(self.first_year, self.first_year + len(self.stress))

    def of(self, year: int) -> Year:
        """Return one year."""
        n = self.years.index(year)
        rate_change = self.rate_change[n] if self.rate_change else 0.0
        return Year(year in self.crisis_years, self.stress[n], self.market_shock[n], rate_change)

    def up_to(self, year: int | None) -> list[Year]:
        """Return the years that lead up to a year-end, or none if that one is not known."""
        if year is None or year not in self.years:
            return []
        return [self.of(n) for n in range(self.first_year, year + 1)]


class ConditionSettings(Parameters):
    """Stress with a memory. Every regime but the first is a crisis."""

    peak_year: float = Field(default=2.5, ge=0.5, le=10, title="Years to a crisis's peak")
    """Years from the start of a crisis to its peak of stress"""
    sharpness: float = Field(default=3.0, gt=0, le=30, title="Sharpness of a crisis")
    """How fast a crisis builds and fades: a higher value gives a narrower peak"""
    memory: Share = Field(default=0.4, title="Persistence of stress")
    """Share of last year's stress that carries over; a crisis can raise stress above it"""
    severity: float = Field(default=1.0, ge=0, le=5, title="Crisis severity")
    """Median stress at a crisis's peak, where 1 is the worst year on record"""
    severity_spread: float = Field(default=0.3, ge=0, le=1.5, title="Spread of crisis severity")
    """How much crises differ: the standard deviation of the log of their peak stress"""
    calm_spread: float = Field(default=0.0, ge=0, le=1, title="Stress volatility in calm years")
    """Standard deviation of the shock to stress in a calm year"""
    property_loading: float = Field(default=0.0, ge=0, le=20, title="Stress from property prices")
    """Stress on property loans, per unit of recent fall in the log of their prices"""
    start_year: int | None = Field(default=None, title="Starting calendar year")
    """Calendar year whose closing conditions start the run; the banks' report date if unset"""
    states: StateSettings | None = None
    """How states differ; if unset, every bank faces the nation's stress"""
    record: Record | None = None
    """Conditions in real years, which a run can start from or relive"""


def crisis_shape(age: Paths, peak_year: float, sharpness: float, years_left: int = 0) -> Paths:
    """Return a crisis's stress over its severity: (x exp(1 - x))^sharpness, at x = age / peak.

    A scripted one has ``years_left``, this one included. It stays at its peak until near its end.
    """
    x = age / peak_year
    if years_left:
        x = np.minimum(x, max(2 - (years_left - 1) / peak_year, 1))
    return (x * np.exp(1 - x)) ** sharpness


def recent_fall(last: float, log_change: float, memory: float) -> float:
    """Return what is remembered of earlier falls in a price, less this year's rise."""
    return max(memory * last - log_change, 0.0)


class Conditions:
    """The age and the severity of each path's crisis."""

    def __init__(self, settings: ConditionSettings, past: list[Year], shock: Paths) -> None:
        self._settings = settings
        self._age, self._severity = np.zeros((2, len(shock)))
        self.stress = np.zeros(len(shock))
        self._property_fall = 0.0
        for year in past:
            self.advance(np.full(len(shock), year.crisis), shock, year.stress)

    def begins(self, in_crisis: Mask) -> Mask:
        """Say where the coming year is a crisis's first."""
        return in_crisis & (self._age == 0)

    def on_property(self, price_change: float) -> float:
        """Move on a year, and return the least stress on property loans.

        A scripted fall in their prices fades as stress does, while it is worked through.
        """
        settings = self._settings
        self._property_fall = recent_fall(
            self._property_fall, np.log1p(price_change), settings.memory
        )
        return float(settings.property_loading * self._property_fall) or -np.inf

    def advance(
        self, in_crisis: Mask, shock: Paths, forced: float | None, years_left: int = 0
    ) -> None:
        """Move on a year: in a crisis, stress = max(memory x last year's, severity x shape(age)).

        In a calm year it is memory x last year's, plus a shock.
        Severity is drawn as a crisis begins. A forced year shows what it is likely to be.
        """
        settings = self._settings
        self._age = (self._age + 1) * in_crisis
        shape = crisis_shape(self._age, settings.peak_year, settings.sharpness, years_left)
        if forced is None:
            drawn = settings.severity * np.exp(settings.severity_spread * shock)
            self._severity = np.where(self._age == 1, drawn, self._severity)
            fading, peak = settings.memory * self.stress, np.minimum(self._severity, MOST_STRESS)
            calm = fading + settings.calm_spread * shock
            self.stress = np.where(in_crisis, np.maximum(fading, peak * shape), calm)
        else:
            self._severity = self._inferred(forced, np.maximum(shape, 1e-9), shock)
            self.stress = np.full(len(shape), forced)

    def _inferred(self, stress: float, shape: Paths, shock: Paths) -> Paths:
        """Draw a severity, given one year's stress. A year near the peak leaves little doubt.

        In logs, that is the normal law of severity updated by one reading with an error.
        """
        usual, spread = self._settings.severity, self._settings.severity_spread
        read, error = max(stress, 0.0) / shape, _OFF_THE_CURVE / shape
        trust = spread**2 / (spread**2 + error**2)
        inferred: Paths = read**trust * usual ** (1 - trust)
        return inferred * np.exp(spread * np.sqrt(1 - trust) * shock)
