"""The role of asset dynamics."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.causes import Cause
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.risk_choice.outlook import Outlook, Table
from depositsim.core.arrays import Figure, Paths, Selector, Subset
from depositsim.core.parts import Part


class Dynamics(Part):
    """How banks earn, grow, pay dividends and take losses."""

    offers_risk: ClassVar[bool] = False
    """Whether a bank's chosen risk, ``portfolio.risk``, has any effect. It needs an outlook."""

    keeps_books: ClassVar[bool] = False
    """Whether banks work out their profit, pay tax on it, and report it to the rules."""

    @abstractmethod
    def advance(self, bank: Bank) -> None:
        """Move one bank's balance sheet through one period."""

    def tax(self, profit: Figure) -> Figure:
        """Return the tax on a year's profit."""
        return 0.0

    def outlook(self, bank: Bank, levels: Table) -> Outlook:
        """Return the year that a bank expects in each regime, at each of these levels of risk."""
        raise NotImplementedError(f"{type(self).__name__} offers risk, so it needs an outlook.")

    def coming_losses(self, bank: Bank) -> Paths | float:
        """Return the losses that a bank already knows it will book this year, over its assets."""
        return 0.0

    def unbooked_loss(self, bank: Bank, at: Selector) -> Figure:
        """Return what a receiver would find beyond the books. ``at`` picks the entries wanted."""
        return at(bank.portfolio.unbooked)

    def log_odds_of_failing(self, bank: Bank) -> Figure:
        """Return the log odds, by what examiners see, that a loss fells a bank within a year."""
        return -math.inf

    def loss_if_failing(self, bank: Bank, at: Selector) -> Figure:
        """Return what a receiver would find beyond the books, if that loss came."""
        return at(bank.portfolio.unbooked)

    def foreseen_loss(self, bank: Bank, ratios: Table) -> tuple[Table, Table] | None:
        """Return a calm year's chance of a hidden loss at some capital ratios, and its size."""
        return None

    def cause_of_failure(self, bank: Bank, few: Subset) -> Any:
        """Return the ``Cause`` at each entry where a bank is closed for want of capital."""
        return Cause.LOSSES


def refuse_pools(banks: Sequence[Profile]) -> None:
    """Refuse a pool, for dynamics in which each bank fails on its own capital."""
    if any(bank.pooled for bank in banks):
        raise ValueError(
            "these banks fail one by one, on their own capital, which a pool cannot. Set "
            "industry.pool_rest = false and give single banks, or pick other dynamics."
        )
