"""The role of an assessment."""

from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.profile import Profile
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Figure, Paths, share
from depositsim.core.parts import Part
from depositsim.core.units import Rate, Share
from depositsim.regulators.assessment.risk_pricing import RiskPricing


class Assessment(Part):
    """What banks pay. Write ``premium_due`` for the industry's bill, or ``rate_for`` for a bank's.

    Both are yearly. A shorter period collects its share.
    """

    needs_scores: ClassVar[bool] = False
    """Whether the rule reads the scores of an early-warning model."""

    base: Literal["domestic_deposits", "insured_deposits", "liabilities", "assets_less_capital"] = (
        "domestic_deposits"
    )
    """Assessment base: what premiums are charged on"""
    shift: Rate = Field(default=0.0, ge=-0.05, le=0.05, title="Shift in every bank's rate")
    """Added to every bank's yearly rate, after the rule's own limits; a cut stops at nothing"""
    passed_on: Share = Field(default=0.0, title="Premium passed on")
    """Share of its premium that a bank recovers from its customers"""
    risk_pricing: RiskPricing | None = None
    """An extra premium based on the fund's expected loss on each bank; none if unset"""

    def check(self, banks: Sequence[Profile]) -> None:
        rule = type(self)
        if rule.premium_due is Assessment.premium_due and rule.rate_for is Assessment.rate_for:
            raise ValueError(f"{rule.__name__} charges nothing. Give it premium_due or rate_for.")

    def premium_due(self, fund: Fund) -> Figure:
        """Return the industry's premium in dollars, for open banks to share by their bases."""
        return 0.0

    def rate_for(self, bank: Bank, fund: Fund) -> Figure:
        """Return one bank's premium over its base."""
        return bank.model.economy.shared(
            "the industry's rate",
            lambda: share(np.asarray(self.premium_due(fund)), fund.assessment_base),
        )

    def quote(self, bank: Bank) -> Figure:
        """Return the rate that a bank expects, when it chooses its risk.

        The bank has a path for each capital ratio. A rule that quotes nothing sways no choice.
        """
        return 0.0

    def shifted(self, rate: Figure) -> Figure:
        """Return a rate with the shift. A cut turns no premium into a rebate."""
        return np.maximum(rate + self.shift, np.minimum(rate, 0.0)) if self.shift else rate

    def base_share(self, bank: Bank) -> Paths:
        """Return a bank's base over its liabilities."""
        part, deduction = self.base_terms(bank)
        return np.maximum(part - deduction / np.maximum(bank.balance_sheet.liabilities, 1e-9), 1e-9)

    def base_terms(self, bank: Bank) -> tuple[Figure, Figure]:
        """Return the share of a bank's liabilities that is in its base, and a sum to deduct."""
        sheet = bank.balance_sheet
        if self.base == "assets_less_capital":
            return 1.0, bank.portfolio.capital_adjustment
        if self.base == "liabilities":
            return 1.0, 0.0
        uninsured = sheet.share_of(UNINSURED) if self.base == "domestic_deposits" else 0.0
        return sheet.share_of(INSURED) + uninsured, 0.0
