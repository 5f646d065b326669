"""The role of asset dynamics."""

from abc import abstractmethod

from depositsim.agents.bank import Bank
from depositsim.agents.parameters.part import Part


class Dynamics(Part):
    """How banks earn, grow, pay dividends and take losses."""

    @abstractmethod
    def advance(self, bank: Bank) -> None:
        """Move one bank's balance sheet through one period."""
