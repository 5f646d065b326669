"""Events that a scenario forces in given years."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.economy.conditions import crisis_shape
from depositsim.agents.economy.local_stress import LocalShock
from depositsim.agents.economy.settings import EconomySettings
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import Rate
from depositsim.scenarios.document.labels import covers
from depositsim.scenarios.document.nested import OWN_TABLES

_LONGEST_HORIZON = 1000
_FORCES = ("regime", "market_shock", "securities_loss", "stress", "rate_change", "property_change")
_LOCAL = ("stress", "regime", "relive", "property_change")

POLICIES = (
    "dynamics",
    "risk_choice",
    "runs",
    "purchases",
    "new_banks.rate",
    "examination",
    "categories",
    "limits",
    "early_warning",
    "closure",
    "resolution",
    "reserving",
    "assessment",
    "holding_companies.liability",
    "industry.cover",
    "industry.coverage_change",
    *OWN_TABLES.values(),
)
"""The tables and keys that can change during a simulation."""


def why_fixed(changes: Mapping[str, Any], prefix: str = "") -> tuple[str, str] | None:
    """Return the first of some changes that cannot be made during a simulation, and the reason."""
    for name, value in changes.items():
        key = f"{prefix}{name}"
        if key in ("industry", "new_banks", "holding_companies") and isinstance(value, Mapping):
            if refused := why_fixed(value, f"{key}."):
                return refused
        elif not any(covers(policy, key) for policy in POLICIES):
            return key, f"this cannot change during a simulation. These can: {', '.join(POLICIES)}."
    return None


class ScriptedEvent(Parameters):
    """What is made to happen, on every path, in a year or a run of years."""

    year: int = Field(ge=1, title="Year of the event")
    """Year in which the event happens or starts; the first simulated year is 1"""
    until: int | None = Field(default=None, ge=1, title="Last year of the event")
    """Last year of the event, if it lasts several"""
    regime: str | None = None
    """Regime that the economy is forced into during the event"""
    market_shock: float | None = Field(default=None, ge=-10, le=10, title="Scripted market shock")
    """Market shock during the event, in standard deviations; a negative one is bad for banks"""
    securities_loss: Rate | None = Field(
        default=None, ge=-0.9, le=0.9, title="Scripted loss on securities"
    )
    """Share by which securities' market value is below their book value during the event"""
    stress: float | None = Field(default=None, ge=-1, le=5, title="Scripted stress")
    """Stress on all banks during the event; 1 is the worst year on record"""
    rate_change: Rate | None = Field(
        default=None, ge=-0.1, le=0.1, title="Scripted interest rate rise"
    )
    """Rise in long-term interest rates in each year of the event"""
    property_change: Rate | None = Field(
        default=None, ge=-0.9, le=1, title="Scripted property price change"
    )
    """Change in commercial property prices in each year of the event"""
    relive: int | None = Field(default=None, title="Calendar year to relive")
    """Calendar year whose conditions the event replays; a longer event goes on to the next years"""
    states: tuple[str, ...] = ()
    """States to whose banks the event's stress, crisis or fall in property prices is confined"""
    fail: str | None = None
    """Id or name of a bank that fails outright"""
    loss_rate: Rate = Field(default=0.0, ge=-0.5, le=1, title="Loss in scripted failure")
    """Shortfall of the bank that fails, over its assets; the resolution's liquidation loss comes on
    top"""
    changes: dict[str, Any] = Field(default={})
    """Keys that take new values from the event's year on"""
    enacts: str | None = None
    """Title of the law that the changes make up; the key law sets both"""

    @model_validator(mode="after")
    def _can_happen(self) -> Self:
        if self.until is not None and self.until < self.year:
            raise key_error("until", f"it comes before year {self.year}. Give a later one.")
        if self.year > _LONGEST_HORIZON:
            raise key_error(
                "year", "years count from 1, the first simulated. This is no such year."
            )
        lasts = any(getattr(self, force) is not None for force in (*_FORCES, "relive"))
        if self.until is not None and (self.changes or not lasts):
            raise key_error(
                "until",
                "only a regime or a shock can end. To undo changes, change back in a later event.",
            )
        if self.states and all(getattr(self, force) is None for force in _LOCAL):
            raise key_error("states", f"there is nothing to confine. Set {' or '.join(_LOCAL)}.")
        if refused := why_fixed(self.changes):
            raise key_error(f"changes.{refused[0]}", refused[1])
        return self

    def covers(self, year: int) -> bool:
        """Say whether the event is in force in a year."""
        return self.year <= year <= (self.until or self.year)

    def check(self, economy: EconomySettings, key: str) -> None:
        """Refuse what this economy cannot be made to do."""
        needs = {"stress": "conditions", "property_change": "conditions", "rate_change": "rates"}
        needs |= {"states": "conditions"} if self.states else {}
        for force, table in needs.items():
            if getattr(self, force) is not None and getattr(economy, table) is None:
                raise key_error(f"{key}.{force}", f"this needs the table economy.{table}. Set it.")
        if self.relive is None:
            return
        known = economy.record.years if economy.record else range(0)
        if (
            self.relive not in known
            or self.relive + (self.until or self.year) - self.year not in known
        ):
            holds = f"holds {known[0]} to {known[-1]}" if known else "is unset: extend us-banks"
            raise key_error(
                f"{key}.relive", f"not every year is known. economy.conditions.record {holds}."
            )

    def forces(self, year: int, economy: EconomySettings) -> dict[str, Any]:
        """Return what it forces on the economy in a year that it covers."""
        forced: dict[str, Any] = {}
        if self.relive is not None and economy.record is not None and not self.states:
            real = self.relive + year - self.year
            forced = economy.record.of(real)._asdict()
            forced |= {"regime": economy.regime_of(forced.pop("crisis")), "real_year": real}
            if economy.booms is not None and economy.booms.record is not None:
                forced["booms"] = economy.booms.record.of(real)
        national = (name for name in _FORCES if not (self.states and name in _LOCAL))
        return forced | {n: getattr(self, n) for n in national if getattr(self, n) is not None}

    def strikes(self, year: int, economy: EconomySettings) -> dict[str, LocalShock]:
        """Return what it does to single states in a year that it covers."""
        if not self.states or (law := economy.conditions) is None:
            return {}
        stress = self.stress
        if stress is None and self.relive is not None and law.record is not None:
            stress = law.record.of(self.relive + year - self.year).stress
        elif stress is None and self.regime not in (None, economy.regimes[0]):
            age, left = np.array(year - self.year + 1), (self.until or self.year) - year + 1
            stress = law.severity * float(crisis_shape(age, law.peak_year, law.sharpness, left))
        return dict.fromkeys(self.states, LocalShock(stress, self.property_change))
