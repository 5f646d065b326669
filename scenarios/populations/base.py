"""The role of a population."""

from abc import abstractmethod

from depositsim.agents.parameters.part import Part
from depositsim.scenarios.data.bank_table import BankTable


class Population(Part):
    """Where the banks come from."""

    @abstractmethod
    def table(self) -> BankTable:
        """Read or generate the banks."""
