"""How fast a bank grows, and how much of its assets it lends."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Paths, positive, weighted_sum
from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate, Share

_WIDEST_GAP = 0.05
"""A loss, a shortfall of capital or room in it has no more effect beyond this share of assets."""
_CLOSE_TO_LINE = 0.02
_USUAL_BAD_LOANS = 0.02
MOST_SHRINKAGE = 0.3
_RUN_OFF = 0.12
"""A bank can plan to shrink only as fast as its loans are repaid. The 400 weakest years of US banks
from 1996 to 2025 had this mean."""


class Retrenchment(Parameters):
    """What a bank's condition adds to its growth in a year, or takes from it."""

    shortfall: float = Field(default=0.0, ge=0, le=20, title="Effect of a capital shortfall")
    """Fall in a bank's growth, per unit of capital ratio short of two points over its line"""
    room: float = Field(default=0.0, ge=0, le=20, title="Effect of spare capital")
    """Rise in a bank's growth, per unit of capital ratio above what is usual for it"""
    bad_loans: float = Field(default=0.0, ge=0, le=20, title="Effect of bad loans on growth")
    """Fall in a bank's growth, per unit of bad loans beyond 2% of its assets"""
    stress: float = Field(default=0.0, ge=0, le=1, title="Stress effect on growth")
    """Fall in any bank's growth, per unit of last year's stress"""


class LoanShare(Parameters):
    """How a bank divides its money between loans on one side, and cash and securities."""

    reversion: Share = Field(default=0.0, title="Return to a bank's own mix")
    """Share of the gap to its starting loans, cash and securities that a bank closes in a year"""
    constant: float = Field(default=0.0, ge=-1, le=1, title="Calm year's shift to loans")
    """Rise in a calm year in the log of loans over cash and securities"""
    stress: float = Field(default=0.0, ge=0, le=5, title="Stress effect on lending")
    """Fall in that log, per unit of last year's stress"""
    bad_loans: float = Field(default=0.0, ge=0, le=20, title="Effect of bad loans on lending")
    """Fall in that log, per unit of bad loans beyond 2% of assets"""
    deposit_boom: float = Field(default=0.0, ge=0, le=20, title="Deposit boom's effect on lending")
    """Fall in that log, per unit of rise in the deposit boom, whose money buys securities"""
    spread: float = Field(default=0.0, ge=0, le=1, title="Shock to lending")
    """Standard deviation of the yearly shock to that log, at a usual bank of the reference size"""

    def move(self, bank: Bank, shock: Paths) -> None:
        """Move a year: part of the way back to its own mix, and then to or from loans."""
        held, booms = bank.portfolio, bank.model.economy.booms
        shift = (
            self.constant
            - self.stress * bank.model.economy.last_stress
            - self.deposit_boom * (booms.deposits - booms.last_deposits)
            - self.bad_loans * excess_bad_loans(held.bad_loans)
            + self.spread * shock
        )
        held.reallocate(np.multiply(self.reversion, bank.active), np.exp(shift * bank.active))


class Growth(Parameters):
    """The keys and equations of a bank's size."""

    growth: Rate = Field(default=0.0, ge=-0.5, le=0.5, title="Bank growth rate")
    """Yearly growth of a sound bank's funding, in calm times"""
    shrinkage: float = Field(default=0.0, ge=0, le=20)
    """Fall in a bank's yearly growth, per unit of net loss over assets"""
    retrenchment: Retrenchment = Retrenchment()
    loan_share: LoanShare = LoanShare()

    def funding_growth(self, terms: Mapping[str, Any], net_income: Any) -> Any:
        """Return a year's growth: the usual, more with spare capital, and less in trouble."""
        effect = self.retrenchment
        growth = self.growth + self.shrinkage * counted_loss(net_income)
        growth = growth + weighted_sum((getattr(effect, name), x) for name, x in terms.items())
        return growth.clip(min(self.growth, -_RUN_OFF), np.inf)


def growth_terms(buffer: Any, room: Any, bad_loans: Any, stress: Any) -> dict[str, Any]:
    """Return what each key of ``Retrenchment`` multiplies. ``buffer`` is capital over the line."""
    return {
        "shortfall": np.clip(buffer - _CLOSE_TO_LINE, -_WIDEST_GAP, 0.0),
        "room": np.clip(room, -_WIDEST_GAP, _WIDEST_GAP),
        "bad_loans": -excess_bad_loans(bad_loans),
        "stress": -stress,
    }


def counted_loss(net_income: Any) -> Any:
    """Return what ``shrinkage`` multiplies, which is not above 0."""
    return np.clip(net_income, -_WIDEST_GAP, 0.0)


def excess_bad_loans(bad_loans: Any) -> Paths:
    """Return bad loans beyond those that any bank has, over assets."""
    return positive(bad_loans - _USUAL_BAD_LOANS)
