"""What the regulator last found in a bank, and ordered it to do."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from depositsim.core.arrays import Figure, Paths
from depositsim.core.state import Book, State, recorded


class Category(IntEnum):
    """The capital categories of prompt corrective action. Higher is worse."""

    WELL_CAPITALISED = 0
    ADEQUATELY_CAPITALISED = 1
    UNDERCAPITALISED = 2
    SIGNIFICANTLY_UNDERCAPITALISED = 3
    CRITICALLY_UNDERCAPITALISED = 4

    @property
    def label(self) -> str:
        """The category in plain words."""
        return self.name.lower().replace("_", " ")


WARNINGS = ("fails in year 1", "fails in years 2-3", "survives")
"""The early-warning classes, in Wang's (1991) order. Arrays hold positions in this."""

IMMINENT, LATER, SOUND = range(len(WARNINGS))


@dataclass(frozen=True, eq=False, slots=True)
class Score:
    """What an early-warning model made of a bank."""

    warning: NDArray[np.int8]
    failure_probability: Paths
    """Within a year."""
    risk_index: Paths
    """The FDIC's index of 1986, which is positive for a risky bank."""


class Standing(Book):
    """The outcome of a bank's last examination on each path."""

    examined = State(False, description="Whether the bank was examined in this period")
    capital_ratio = State[Paths](
        ...,
        "rate",
        "The capital ratio that the last examination found",
        column="observed_capital_ratio",
    )
    category = State[NDArray[np.int8]](
        Category.WELL_CAPITALISED,
        description="The capital category that the last examination found",
        labels=[category.label for category in Category],
    )
    may_grow = State(True, description="Whether the regulator lets the bank grow")
    may_pay_dividends = State(True, description="Whether the regulator lets the bank pay dividends")
    bought = State(False)
    """Where another bank has taken over its business."""

    def __init__(self, capital_ratio: Paths) -> None:
        self.capital_ratio = capital_ratio
        super().__init__(capital_ratio.shape)
        self.opening_ratio = capital_ratio[..., :1].copy()
        """For a premium that sees risk: the ratio that the year began with, less coming losses."""
        self.score: Score | None = None
        self.first_score: Figure | None = None
        """The chance of failing within a year that the first early-warning model gave it."""
        self.earlier_ratio = capital_ratio
        """What the examination before the last one found."""
        self.surcharge: Figure = 0.0
        """How far the lines between its categories are above other banks'."""
        self.counted_losses: Figure = 0.0
        """The unrealised losses that the last examination took off its capital, over assets."""
        self.required_ratio: Figure = 0.0
        """The capital ratio that its books must show for it to be well capitalised."""
        self.dividend_floor: Figure | None = None
        """The capital ratio that a dividend must leave, if there is one."""
        self.premium_rate: Figure = 0.0
        """The yearly rate that it was last charged."""

    @classmethod
    def unexamined(cls, capital_ratio: Paths) -> Self:
        """Return the standing of a bank that is taken to be sound."""
        return cls(capital_ratio)

    @property
    @recorded(labels=(*WARNINGS, None))
    def warning(self) -> NDArray[np.int8] | int:
        """The bank's early-warning class, if the regulator has a model."""
        return len(WARNINGS) if self.score is None else self.score.warning
