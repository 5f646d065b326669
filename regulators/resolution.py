"""How a closed bank's assets are shared among its creditors."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import (
    FOREIGN,
    INSURED,
    OTHER,
    SECURED,
    SUBORDINATED,
    UNINSURED,
)
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.estates import Estates
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.fund.failures import Receivership
from depositsim.core.arrays import Mask, Paths, share
from depositsim.core.parameters import Parameters
from depositsim.core.parts import Part
from depositsim.core.units import LargeSum, Rate, Share
from depositsim.regulators.giants import Giants, ResolutionShocks

_RANKS = {
    "deposits_first": ([INSURED, UNINSURED], [FOREIGN, OTHER]),
    "insured_first": ([INSURED], [UNINSURED], [FOREIGN, OTHER]),
    "equal": ([INSURED, UNINSURED, FOREIGN, OTHER],),
}


class Resolution(Part):
    """Who bears a failed bank's losses."""

    liquidation_loss: Share = Field(default=0.0, title="Liquidation loss")
    """Share of a failed bank's assets lost in selling them and in costs, at the reference size"""
    liquidation_size_elasticity: float = Field(
        default=0.0, ge=-1, le=0, title="Size effect on liquidation"
    )
    """Elasticity of the liquidation loss rate to a bank's assets, above the reference size"""
    giants: Giants | None = None
    """How large banks are resolved; like any other if unset"""

    def met_by(self, luck: ResolutionShocks, estates: Estates) -> Estates:
        """Return the estates once it is known how the resolution of large banks goes."""
        return estates if self.giants is None else self.giants.met_by(luck, estates)

    def proceeds(self, estates: Estates) -> Paths:
        """Return what the receiver gets. Cash paid out in a run takes none of the loss with it."""
        assets, held = estates.balance_sheet.assets, estates.portfolio
        rate = self.liquidation_loss * held.size_effect(self.liquidation_size_elasticity)
        in_closing = rate * estates.closing_factor * (assets + estates.spent)
        return np.maximum(assets - in_closing, 0)

    @abstractmethod
    def resolve(self, estates: Estates) -> Receivership:
        """Share out the proceeds of each estate."""

    def protects_uninsured(self, held: Portfolio) -> Mask | bool:
        """Say where a bank's uninsured depositors know that they would lose nothing."""
        return False

    def special_assessment(self, bank: Bank) -> Paths | None:
        """Return the most that a bank pays in a year towards systemic costs, if it pays any."""
        return None


class Sale(Parameters):
    """A buyer takes over a failed bank's deposits, and the fund pays only the shortfall."""

    when: Literal["cheaper", "always"] = "cheaper"
    """When a failed bank is sold: only if that costs no more than a payout, or always"""
    premium: Share = Field(default=0.0, title="Buyer's premium on deposits")
    """What a buyer pays for a failed bank's business, over its domestic deposits"""
    takes_uninsured: bool = True
    """The buyer takes all domestic deposits, at the fund's expense"""


class DepositorPreference(Resolution):
    """Pay secured debt, domestic deposits, general creditors, then subordinated debt.

    The fund stands in for insured depositors, level with uninsured ones. Foreign deposits rank
    with general creditors (12 USC 1821(d)(11)). Under the systemic-risk exception the fund makes
    uninsured depositors whole too, and a special assessment on uninsured deposits repays it.
    """

    kind = "depositor_preference"

    ranking: Literal["deposits_first", "insured_first", "equal"] = "deposits_first"
    """Rank of the fund's claim: level with other deposits, ahead of them, or level with all senior
    debt"""
    sale: Sale | None = None
    """Sale of failed banks to a buyer; if unset, insured depositors are paid out"""
    creditor_flight: Share = Field(default=0.0, title="Creditor flight before failure")
    """Share of foreign deposits and other debt that becomes secured before a bank fails"""
    systemic_above: LargeSum | None = Field(default=None, ge=0, title="Systemic from assets of")
    """Assets from which a failed bank's uninsured depositors are protected too"""
    special_rate: Rate = Field(default=0.001344, ge=0, le=0.05, title="Special assessment rate")
    """Yearly charge on uninsured deposits, until the cost of protecting them is repaid"""
    special_exemption: LargeSum = Field(default=5e9, ge=0, title="Special assessment exemption")
    """Uninsured deposits at each bank that are exempt from the special assessment"""

    def reads(self) -> Sequence[str]:
        foreign = ["foreign_deposits"] * (self.ranking != "equal")
        return "insured_deposits", "secured_debt", *foreign

    def resolve(self, estates: Estates) -> Receivership:
        proceeds, systemic = self.proceeds(estates), np.zeros(len(estates.size), dtype=bool)
        if (threshold := self.systemic_above) is not None:
            systemic = systemic | (estates.portfolio.assets_each >= threshold)
        payout = self._share_out(estates, proceeds, systemic)
        if (sale := self.sale) is None:
            return payout
        price = sale.premium * estates.balance_sheet.domestic_deposits
        sold = self._share_out(estates, proceeds + price, systemic)
        if sale.takes_uninsured:
            gap = sold.losses[UNINSURED]
            sold.payouts[UNINSURED] += gap
            sold.payouts[INSURED] -= gap
        sells = (sold.cost <= payout.cost + 1e-12 * estates.size) | (sale.when == "always")
        return replace(sold, sold=np.ones(1)).where(sells, payout)

    def protects_uninsured(self, held: Portfolio) -> Mask | bool:
        if (sale := self.sale) is not None and sale.when == "always" and sale.takes_uninsured:
            return True
        return self.systemic_above is not None and held.assets_each >= self.systemic_above

    def _share_out(self, estates: Estates, proceeds: Paths, systemic: Mask) -> Receivership:
        claims, general = estates.balance_sheet.claims, [FOREIGN, OTHER]
        fled = self.creditor_flight * claims[general]
        claims[general] -= fled
        claims[SECURED] += fled.sum(axis=0)
        payouts, left = np.empty_like(claims), proceeds
        for rank in ([SECURED], *_RANKS[self.ranking], [SUBORDINATED]):
            owed = claims[rank].sum(axis=0)
            paid = np.minimum(left, owed)
            payouts[rank] = claims[rank] * share(paid, owed)
            left = left - paid
        # Those who fled are paid as secured creditors, and reported in their own classes.
        repaid = fled * share(payouts[SECURED], claims[SECURED])
        payouts[general] += repaid
        payouts[SECURED] -= repaid.sum(axis=0)
        claims = estates.balance_sheet.claims
        protection = (claims[UNINSURED] - payouts[UNINSURED]) * systemic
        payouts[UNINSURED] += protection
        payouts[INSURED] -= protection
        return Receivership(proceeds, claims, payouts, left, systemic_cost=protection)

    def special_assessment(self, bank: Bank) -> Paths | None:
        uninsured, profile = bank.balance_sheet.uninsured_deposits, bank.profile
        exempt = self.special_exemption * (1 if profile.pooled else profile.members)
        if not np.count_nonzero(uninsured > exempt):
            return None
        return self.special_rate * np.maximum(uninsured - exempt, 0)


class WholeBankResolution(Resolution):
    """Protect every creditor. The fund bears the whole shortfall, and keeps any surplus."""

    kind = "whole_bank"

    def protects_uninsured(self, held: Portfolio) -> bool:
        return True

    def resolve(self, estates: Estates) -> Receivership:
        sheet, proceeds = estates.balance_sheet, self.proceeds(estates)
        payouts, nothing = sheet.claims, np.zeros_like(proceeds)
        payouts[INSURED] += proceeds - sheet.liabilities
        return Receivership(proceeds, sheet.claims, payouts, nothing, systemic_cost=nothing)
