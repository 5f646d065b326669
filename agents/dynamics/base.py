"""The role of asset dynamics."""

from abc import abstractmethod
from collections.abc import Sequence

from depositsim.agents.bank import Bank, Profile
from depositsim.agents.parameters.part import Part


class Dynamics(Part):
    """How banks earn, grow, pay dividends and take losses."""

    @abstractmethod
    def advance(self, bank: Bank) -> None:
        """Move one bank's balance sheet through one period."""

    def check(self, banks: Sequence[Profile]) -> None:
        """Raise ``ValueError``, with the reason, if these dynamics cannot move these banks."""
