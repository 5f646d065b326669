"""What a change in interest rates does to the value of each bank's securities and long loans."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pydantic import Field

from depositsim.core.arrays import Paths, positive
from depositsim.core.parameters import Parameters
from depositsim.core.units import Share

Ratio = TypeVar("Ratio", float, Paths)


class RateSettings(Parameters):
    """One path of long-term rates. An asset loses its duration times each rise in them."""

    securities_duration: float = Field(default=5.6, gt=0, le=30, title="Duration of securities")
    """Duration of securities in years: the percent of value lost when rates rise one point"""
    mortgage_duration: float = Field(default=7.3, ge=0, le=30, title="Duration of home mortgages")
    """Duration of home mortgages in years: the percent of value lost when rates rise one point"""
    property_duration: float = Field(default=3.0, ge=0, le=30, title="Duration of property loans")
    """Duration of commercial property loans in years: the percent lost when rates rise one point"""
    other_duration: float = Field(default=1.3, ge=0, le=30, title="Duration of other loans")
    """Duration in years of loans other than home mortgages and commercial property loans"""
    most_gain: Share = Field(default=0.03, title="Highest gain on securities")
    """Highest unrealised gain on securities, over their cost: borrowers prepay as rates fall"""

    def long_loans(self, loans: Any, mortgages: Any, property_loans: Any) -> Any:
        """Return the securities that would lose as much as a bank's loans do, over its assets."""
        weighted = (
            self.mortgage_duration * mortgages
            + self.property_duration * property_loans
            + self.other_duration * positive(loans - mortgages - property_loans)
        )
        return weighted / self.securities_duration

    def price_fall(self, rate_change: float) -> float:
        """Return what securities lose by a change in rates: 1 - exp(-duration x change)."""
        return -math.expm1(-self.securities_duration * rate_change)

    def loss_after(self, rate_changes: Iterable[float], turnover: float) -> float:
        """Return the unrealised loss on securities that some years' changes leave."""
        loss = 0.0
        for change in rate_changes:
            loss = max(marked_down(loss * (1 - turnover), self.price_fall(change)), -self.most_gain)
        return loss


class BondPrices(NamedTuple):
    """Where the market for securities stands."""

    loss: Any
    """How far the usual bank's securities are below their book value, as a share of it."""
    loss_when_reported: float
    """The same at the date of the banks' figures."""
    still_held: float
    """The share of the starting securities that has not yet matured."""
    rates: RateSettings | None


def marked_down(loss: Ratio, fall: Ratio | float) -> Ratio:
    """Return the loss on securities after a further fall in their price."""
    return loss + (1 - loss) * fall


def unpassed(changes: Iterable[Any], speed: float, most: float = math.inf) -> list[Any]:
    """Return, after each year's change in rates, the rise that has yet to reach an item.

    A share of the item reprices each year, and more if it would otherwise lag by over ``most``.
    """
    gaps = [0.0]
    for change in changes:
        gaps.append(np.minimum((1 - speed) * (gaps[-1] + change), most))
    return gaps[1:]
