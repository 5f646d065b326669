"""What a player can decide in a year, and the rules that those decisions amount to."""

from typing import Any

from pydantic import Field

from depositsim.core.parameters import Parameters
from depositsim.scenarios.case import Limit, Premium, Scrutiny
from depositsim.scenarios.scenario import Scenario

MOST_BANKS = 200
_SMALL = 10_000

EXAMINATIONS: dict[Scrutiny, tuple[str, dict[str, Any]]] = {
    "light": (
        "every second year, and rough",
        {
            "interval": 2.0,
            "error": "1%",
            "fixed_cost": "$10k",
            "cost_rate": "0.1bp",
            "detection": "50%",
        },
    ),
    "usual": (
        "every year",
        {
            "interval": 1.0,
            "error": "0.5%",
            "fixed_cost": "$20k",
            "cost_rate": "0.2bp",
            "detection": "70%",
        },
    ),
    "close": (
        "every year, and precise",
        {
            "interval": 1.0,
            "error": "0.2%",
            "fixed_cost": "$80k",
            "cost_rate": "0.8bp",
            "detection": "90%",
        },
    ),
}
"""Each degree of scrutiny, in words and as the scenario's ``examination``. All are assumed."""


class Levers(Parameters):
    """The settings that apply to all banks."""

    premium: Premium
    """Yearly premium over domestic deposits"""
    cover: Limit
    """The limit on each account"""
    examination: Scrutiny
    """How closely banks are examined"""

    @property
    def written(self) -> dict[str, Any]:
        """The same, so that they can be read again: a small sum is refused without its sign."""
        is_small = self.cover != "all" and self.cover < _SMALL
        return dict(self) | ({"cover": f"${self.cover!r}"} if is_small else {})

    @property
    def changes(self) -> dict[str, Any]:
        """The same, as a scenario's keys."""
        unlimited = self.cover == "all"
        return {
            "assessment.rate": self.premium,
            "industry.cover.limit": None if unlimited else self.written["cover"],
            "industry.coverage_change": 1.0 * unlimited,
            **{f"examination.{key}": x for key, x in EXAMINATIONS[self.examination][1].items()},
        }


def opening_levers(scenario: Scenario) -> Levers:
    """Return how the levers stand when a case begins."""
    cover = scenario.industry.cover
    assert cover is not None
    assert cover.present_limit is not None
    premium = getattr(scenario.assessment, "rate", 0.0)
    levers = {"premium": premium, "cover": f"${cover.present_limit!r}", "examination": "usual"}
    return Levers.model_validate(levers)


class Turn(Parameters):
    """One year's decisions. A weak bank that is neither closed nor assisted is spared."""

    levers: Levers
    close: tuple[str, ...] = Field(default=(), max_length=MOST_BANKS, fail_fast=True)
    assist: tuple[str, ...] = Field(default=(), max_length=MOST_BANKS, fail_fast=True)
