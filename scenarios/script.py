"""Events that a scenario forces in given years."""

from typing import Any, Self

from pydantic import Field, model_validator

from depositsim.agents.machinery.parameters import Parameters, key_error
from depositsim.agents.machinery.units import Rate
from depositsim.scenarios.document.nested import OWN_TABLES

_LONGEST_HORIZON = 1000

POLICIES = (
    "dynamics",
    "runs",
    "examination",
    "categories",
    "early_warning",
    "closure",
    "resolution",
    "reserving",
    "assessment",
    *OWN_TABLES.values(),
)
"""The tables that can change during a simulation."""


class ScriptedEvent(Parameters):
    """What is made to happen, on every path, in a year or a run of years."""

    year: int = Field(ge=1, description="The year, from 1")
    until: int | None = Field(default=None, ge=1, description="The last year, if it lasts several")
    regime: str | None = Field(default=None, description="The economy is in this regime")
    market_shock: float | None = Field(
        default=None, ge=-10, le=10, description="The market's shock, in standard deviations"
    )
    securities_loss: Rate | None = Field(
        default=None, ge=-0.9, le=0.9, description="Securities are worth this much less than book"
    )
    fail: str | None = Field(default=None, description="Id or name of a bank that fails outright")
    loss_rate: Rate = Field(
        default=0.0, ge=-0.5, le=1, description="Its liabilities less assets then, over its assets"
    )
    changes: dict[str, Any] = Field(default={}, description="Keys that change from this year on")

    @model_validator(mode="after")
    def _can_happen(self) -> Self:
        if self.until is not None and self.until < self.year:
            raise key_error("until", f"it comes before year {self.year}. Give a later one.")
        if self.year > _LONGEST_HORIZON:
            raise key_error(
                "year", "years count from 1, the first simulated. This is no such year."
            )
        lasting = (self.regime, self.market_shock, self.securities_loss)
        if self.until is not None and (self.changes or lasting == (None, None, None)):
            raise key_error(
                "until",
                "only a regime or a shock can end. To undo changes, change back in a later event.",
            )
        for key in self.changes:
            if key.partition(".")[0] not in POLICIES:
                raise key_error(
                    f"changes.{key}",
                    f"this cannot change during a simulation. These can: {', '.join(POLICIES)}.",
                )
        return self

    def covers(self, year: int) -> bool:
        """Say whether the event is in force in a year."""
        return self.year <= year <= (self.until or self.year)
