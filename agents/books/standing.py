"""What the regulator last found in a bank, and ordered it to do."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from depositsim.agents.machinery.arrays import KeepsShape, Mask, Paths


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


@dataclass(eq=False)
class Standing(KeepsShape):
    """The outcome of a bank's last examination on each path. Its arrays are updated in place."""

    capital_ratio: Paths
    category: NDArray[np.int8]
    may_grow: Mask
    may_pay_dividends: Mask
    examined: Mask
    """Where that examination was in this period."""
    score: Score | None = None

    @classmethod
    def unexamined(cls, capital_ratio: Paths) -> Self:
        """Return the standing of a bank that is taken to be sound."""
        free = np.ones(len(capital_ratio), dtype=bool)
        return cls(capital_ratio, np.zeros(len(free), dtype=np.int8), free, free.copy(), ~free)
