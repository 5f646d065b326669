"""When the regulator closes a bank."""

from abc import abstractmethod
from collections.abc import Sequence

from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.holding_company import HoldingCompany
from depositsim.agents.machinery.arrays import Mask
from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.units import Rate


class Closure(Part):
    """The rule by which an examination ends in closure."""

    @abstractmethod
    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        """Say on which paths a bank just examined, or a company judged as one, is closed."""


class ThresholdClosure(Closure):
    """Close a bank whose measured capital ratio has fallen to a threshold."""

    kind = "threshold"

    capital_ratio: Rate = Field(
        default=0.02,
        ge=-1,
        le=0.2,
        description="Close at or below this; -9% is liabilities of 1.09 times assets",
    )

    def reads(self) -> Sequence[str]:
        return ("tier1_capital",)

    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        return institution.observed_capital_ratio <= self.capital_ratio
