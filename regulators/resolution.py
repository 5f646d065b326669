"""How a closed bank's assets are shared among its creditors."""

from abc import abstractmethod

import numpy as np
from pydantic import Field

from depositsim.agents.arrays import Paths
from depositsim.agents.balance_sheet import (
    FOREIGN,
    INSURED,
    OTHER,
    SECURED,
    SUBORDINATED,
    UNINSURED,
    BalanceSheet,
)
from depositsim.agents.failure import Receivership
from depositsim.agents.parameters.part import Part
from depositsim.agents.parameters.units import Share


class Resolution(Part):
    """Who bears a failed bank's losses."""

    liquidation_loss: Share = Field(
        default=0.0,
        description="Share of a failed bank's assets lost in selling them and in expenses",
    )

    def proceeds(self, sheet: BalanceSheet) -> Paths:
        """Return what the receiver gets for the assets."""
        return (1 - self.liquidation_loss) * sheet.assets

    @abstractmethod
    def resolve(self, sheet: BalanceSheet) -> Receivership:
        """Share out the proceeds of a closed bank, or of a company closed as one."""


class DepositorPreference(Resolution):
    """Pay secured debt, domestic deposits, general creditors, then subordinated debt.

    The fund stands in for insured depositors, level with uninsured ones. Foreign deposits rank
    with general creditors (12 USC 1821(d)(11)).
    """

    kind = "depositor_preference"

    def resolve(self, sheet: BalanceSheet) -> Receivership:
        claims, proceeds = sheet.claims, self.proceeds(sheet)
        payouts, left = np.empty_like(claims), proceeds
        for rank in ((SECURED,), (INSURED, UNINSURED), (FOREIGN, OTHER), (SUBORDINATED,)):
            owed = sum(claims[row] for row in rank)
            paid = np.minimum(left, owed)
            recovery = paid / np.where(owed > 0, owed, 1)
            for row in rank:
                payouts[row] = claims[row] * recovery
            left = left - paid
        return Receivership(proceeds, claims, payouts, to_shareholders=left)


class WholeBankResolution(Resolution):
    """Protect every creditor. The fund bears the whole shortfall, and keeps any surplus."""

    kind = "whole_bank"

    def resolve(self, sheet: BalanceSheet) -> Receivership:
        claims, proceeds = sheet.claims, self.proceeds(sheet)
        payouts = claims.copy()
        payouts[INSURED] += proceeds - sheet.liabilities
        return Receivership(proceeds, claims, payouts, to_shareholders=np.zeros_like(proceeds))
