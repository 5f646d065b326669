"""What banks are charged for their insurance."""

from abc import abstractmethod
from typing import Literal

import numpy as np
from pydantic import Field

from depositsim.agents.arrays import Paths
from depositsim.agents.bank import Bank
from depositsim.agents.fund import Fund
from depositsim.agents.parameters.part import Part
from depositsim.agents.parameters.units import Rate


class Assessment(Part):
    """The industry's premium, which open banks share in proportion to their assessment bases."""

    base: Literal["domestic_deposits", "insured_deposits", "liabilities"] = Field(
        default="domestic_deposits", description="What premiums are charged on"
    )

    @abstractmethod
    def premium(self, fund: Fund) -> Paths | float:
        """Return the industry's premium in dollars a year. A shorter period collects its share."""

    def base_of(self, bank: Bank) -> Paths:
        """Return a bank's assessment base."""
        base: Paths = getattr(bank.balance_sheet, self.base)
        return base


class FlatAssessment(Assessment):
    """Charge one rate, whatever the state of the fund."""

    kind = "flat"

    rate: Rate = Field(
        default=0.0, ge=0, le=0.05, description="Yearly premium over the assessment base"
    )

    def premium(self, fund: Fund) -> Paths:
        return self.rate * fund.assessment_base


class FirreaAssessment(Assessment):
    """Charge what restores the target ratio, up to a cap, as under the 1989 Act.

    Sheehan (1998, section 4.1.3) looks at the opening balance. Oshinsky (1999, equation 2) looks
    at the balance projected after this period's losses, reserving and income.
    """

    kind = "firrea"

    target_ratio: Rate = Field(
        default=0.0125, ge=0, le=0.2, description="Fund balance aimed for, over insured deposits"
    )
    max_rate: Rate = Field(
        default=0.0023, ge=0, le=0.05, description="Most that is charged in a year, over the base"
    )
    looks_at: Literal["opening_balance", "projected_balance"] = Field(
        default="opening_balance", description="Which balance is held against the target"
    )

    def premium(self, fund: Fund) -> Paths:
        balance = fund.balance if self.looks_at == "opening_balance" else fund.projected_balance
        shortfall = self.target_ratio * fund.insured_deposits - balance
        return np.clip(shortfall, 0, self.max_rate * fund.assessment_base)
