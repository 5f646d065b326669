"""The role of a population."""

from abc import abstractmethod

from pydantic import Field

from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.units import Currency, Rate
from depositsim.scenarios.sources.bank_table import BankTable


class Population(Part):
    """Where the banks come from."""

    share_of_industry: Rate = Field(
        default=1.0, gt=0, le=1, description="These banks' share of all assets, to extrapolate by"
    )
    currency: Currency | None = Field(
        default=None, description="That of these banks' figures; if unset, what their table states"
    )

    @abstractmethod
    def table(self) -> BankTable:
        """Read or generate the banks."""
