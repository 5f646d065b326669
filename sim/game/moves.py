"""What a player can decide in a year, and the rules that those decisions amount to."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.units import LargeSum, Rate

Scrutiny: TypeAlias = Literal["light", "usual", "close"]

EXAMINATIONS: dict[Scrutiny, tuple[str, dict[str, Any]]] = {
    "light": (
        "Every second year, to within about 1% of assets, at half the price",
        {"interval": 2.0, "error": "1%", "fixed_cost": "$10k", "cost_rate": "0.1bp"},
    ),
    "usual": (
        "Every year, to within about 0.5% of assets",
        {"interval": 1.0, "error": "0.5%", "fixed_cost": "$20k", "cost_rate": "0.2bp"},
    ),
    "close": (
        "Every year, to within about 0.2% of assets, at four times the price",
        {"interval": 1.0, "error": "0.2%", "fixed_cost": "$80k", "cost_rate": "0.8bp"},
    ),
}
"""Each degree of scrutiny, in words and as the scenario's ``examination``. All are assumed."""


class Levers(Parameters):
    """The settings that apply to all banks."""

    premium: Rate = Field(ge=0, le=0.01, description="Yearly premium over domestic deposits")
    cover: Literal["all"] | Annotated[LargeSum, Field(gt=0)] = Field(
        description="The limit on each account"
    )
    examination: Scrutiny = Field(description="How closely banks are examined")

    @property
    def changes(self) -> dict[str, Any]:
        """The same, as a scenario's keys."""
        unlimited = self.cover == "all"
        return {
            "assessment.rate": self.premium,
            "industry.cover.limit": None if unlimited else self.cover,
            "industry.coverage_change": 1.0 * unlimited,
            **{f"examination.{key}": x for key, x in EXAMINATIONS[self.examination][1].items()},
        }


class Turn(Parameters):
    """One year's decisions. A weak bank that is neither closed nor assisted is spared."""

    levers: Levers
    close: tuple[str, ...] = ()
    assist: tuple[str, ...] = ()
