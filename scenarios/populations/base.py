"""The role of a population."""

from abc import abstractmethod

from pydantic import Field

from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.units import Currency, Rate
from depositsim.scenarios.sources.bank_table import BankTable


class Population(Part):
    """Where the banks come from."""

    share_of_industry: Rate = Field(
        default=1.0,
        gt=0,
        le=1,
        description="The simulated banks' share of the industry's assets, used to "
        "extrapolate fair value",
    )
    currency: Currency | None = Field(
        default=None,
        description="Currency of the banks' figures; if unset, the one that their table states",
    )

    @abstractmethod
    def table(self) -> BankTable:
        """Read or generate the banks."""
