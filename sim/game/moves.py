"""What a player can decide in a year, and the rules that those decisions amount to."""

from typing import Any

from pydantic import Field

from depositsim.core.parameters import Parameters
from depositsim.scenarios.case import Limit, Premium, Scrutiny
from depositsim.scenarios.scenario import Scenario

MOST_BANKS = 200
_SMALL = 10_000
STRICT_LIMIT = 1.0
"""The construction loans, over capital, that strict examiners allow: the guidance of 2006."""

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
EXAMINATIONS["strict"] = "precise, and they hold back loans to builders", EXAMINATIONS["close"][1]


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

    def changes_to(self, case: Scenario) -> dict[str, Any]:
        """Return the same, as a scenario's keys."""
        unlimited, is_strict = self.cover == "all", self.examination == "strict"
        return {
            "limits.construction": STRICT_LIMIT if is_strict else case.limits.construction,
            "assessment.rate": self.premium,
            "industry.cover.limit": None if unlimited else self.written["cover"],
            "industry.coverage_change": 1.0 * unlimited,
            **{f"examination.{key}": x for key, x in EXAMINATIONS[self.examination][1].items()},
        }


def can_be_strict(scenario: Scenario) -> bool:
    """Say whether a case's banks choose how much to lend to builders."""
    return getattr(scenario.dynamics, "appetite", None) is not None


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
