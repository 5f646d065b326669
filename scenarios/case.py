"""The table that makes a scenario a case for the game."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from depositsim.core.parameters import Parameters
from depositsim.core.units import LargeSum, Rate, Share

Scrutiny: TypeAlias = Literal["light", "usual", "close", "strict"]
Premium: TypeAlias = Annotated[Rate, Field(ge=0, le=0.01)]
Limit: TypeAlias = Literal["all"] | Annotated[LargeSum, Field(gt=0)]


class Move(Parameters):
    """How the sensible policy sets its levers, from a year on."""

    year: int = Field(ge=1, title="Year of the move")
    """First year that it applies to"""
    premium: Premium | None = Field(default=None, title="Sensible premium")
    """Yearly premium over domestic deposits"""
    cover: Limit | None = Field(
        default=None, title="Sensible cover", description='The limit on each account, or "all"'
    )
    examination: Scrutiny | None = None
    """How closely banks are examined"""


class Weights(Parameters):
    """What counts towards the score, besides each dollar that the fund loses."""

    depositors: float = Field(default=2.0, ge=0, le=100, title="Weight on depositors' losses")
    """What each dollar counts that a failed bank's depositors and creditors lose"""
    lost_cover: Share = Field(default=0.02, title="Cost of cutting cover")
    """Yearly cost of each dollar of savings that loses the cover it began with"""
    taxpayers: float = Field(default=1.0, ge=0, le=100, title="Weight on the fund's deficit")
    """What each dollar of the fund's deepest deficit counts, on top of its loss"""
    thin_fund: float = Field(default=0.3, ge=0, le=100, title="Weight on a thin fund")
    """What each dollar counts by which the fund ends behind the growth of deposits"""
    burden: float = Field(default=0.1, ge=0, le=100, title="Burden of premiums")
    """What each dollar of premiums counts at 10bp; it rises in step with the rate"""
    restraint: Share = Field(default=0.03, title="Cost of restraining banks")
    """Yearly cost of each dollar of construction loans at banks that strict examiners hold back"""
    blanket_cover: Share = Field(default=0.008, title="Cost of wider cover")
    """Yearly cost, in the next crisis, of each dollar that is newly covered"""
    assistance: float = Field(default=2.0, ge=0, le=100, title="Cost of assistance")
    """Cost, in the next crisis, of each dollar that is given to a bank"""


class CaseSettings(Parameters):
    """What a player is told, what they are compared with, and how they are scored."""

    title: str = Field(min_length=1, max_length=120)
    """What the case is called"""
    background: str = ""
    """What players read first, in Markdown; its sections Lesson and Questions wait for the end"""
    sensible: tuple[Move, ...] = ()
    """The levers of the policy that players are compared with"""
    sensible_closure: Rate = Field(default=0.02, ge=-1, le=0.05, title="Sensible closure")
    """Book capital ratio at or below which that policy closes a bank"""
    weights: Weights = Weights()
