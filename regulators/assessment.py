"""What banks are charged for their insurance."""

from abc import abstractmethod
from typing import Literal

import numpy as np
from pydantic import Field

from depositsim.agents.arrays import Paths
from depositsim.agents.bank import Bank
from depositsim.agents.fund import Fund
from depositsim.agents.parameters.part import Part
from depositsim.agents.parameters.units import LargeSum, Rate


class Assessment(Part):
    """The industry's premium, which open banks share in proportion to their assessment bases."""

    base: Literal["domestic_deposits", "insured_deposits", "liabilities"] = Field(
        default="domestic_deposits", description="What premiums are charged on"
    )

    @abstractmethod
    def premium_due(self, fund: Fund) -> Paths | float:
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

    def premium_due(self, fund: Fund) -> Paths:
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

    def premium_due(self, fund: Fund) -> Paths:
        balance = fund.balance if self.looks_at == "opening_balance" else fund.projected_balance
        shortfall = self.target_ratio * fund.insured_deposits - balance
        return np.clip(shortfall, 0, self.max_rate * fund.assessment_base)


class CountercyclicalAssessment(Assessment):
    """Charge less after losses, and less when the fund is large (Jarrow, Madan and Unal 2006).

        P = kappa * max(C / C0, 1) ** -beta * (1 + L) ** -gamma          (equation 26)

    C is the opening balance, C0 the balance at the start, and L the year's loss in ``loss_unit``s.
    """

    kind = "countercyclical"

    premium: LargeSum = Field(
        ge=0, description="The industry's yearly premium before rebates (kappa)"
    )
    size_elasticity: float = Field(
        default=0.0, ge=0, le=100, description="Rebate for a fund above its start (beta)"
    )
    loss_elasticity: float = Field(
        default=0.0, ge=0, le=100, description="Rebate for the year's losses (gamma)"
    )
    loss_unit: LargeSum = Field(
        default=10e9, gt=0, description="The unit that losses are counted in"
    )

    def premium_due(self, fund: Fund) -> Paths:
        size = (
            np.maximum(fund.balance / fund.initial_balance, 1) if fund.initial_balance > 0 else 1.0
        )
        loss = np.maximum(fund.recent_losses(), 0) / self.loss_unit
        due: Paths = (
            self.premium * size**-self.size_elasticity * (1 + loss) ** -self.loss_elasticity
        )
        return due
