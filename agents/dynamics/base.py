"""The role of asset dynamics."""

from abc import abstractmethod
from collections.abc import Sequence

from depositsim.agents.bank import Bank
from depositsim.agents.books.profile import Profile
from depositsim.agents.machinery.parts import Part


class Dynamics(Part):
    """How banks earn, grow, pay dividends and take losses."""

    @abstractmethod
    def advance(self, bank: Bank) -> None:
        """Move one bank's balance sheet through one period."""


def refuse_pools(banks: Sequence[Profile]) -> None:
    """Refuse a pool, for dynamics in which each bank fails on its own capital."""
    if any(bank.pooled for bank in banks):
        raise ValueError(
            "these banks fail one by one, on their own capital, which a pool cannot. Set "
            "industry.pool_rest = false and give single banks, or pick other dynamics."
        )
