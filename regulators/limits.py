"""Limits on how banks lend, grow and are funded."""

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import INSURED, SUBORDINATED
from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Paths, positive, share
from depositsim.core.parameters import Parameters
from depositsim.core.units import LargeSum, Rate

_RUN_OFF = 1 / 3
"""Construction loans last about three years."""


class Limits(Parameters):
    """Limits on each bank's lending, growth and funding. They make no crisis less likely."""

    construction: Rate | None = Field(
        default=None, ge=0, le=20, title="Limit on construction loans"
    )
    """Most construction loans that a bank may have, over its capital"""
    growth: Rate | None = Field(default=None, ge=0, le=1, title="Limit on growth")
    """Most that a bank may grow in a year, other than by buying banks"""

    long_term_debt: Rate | None = Field(default=None, ge=0, le=0.5, title="Long-term debt required")
    """Least debt that a large bank must have to take losses before its depositors, over its
    assets"""
    long_term_debt_from: LargeSum = Field(
        default=100e9, ge=0, title="Long-term debt from assets of"
    )
    """Assets from which a bank must have that debt"""

    def on_funding(self, bank: Bank) -> None:
        """Have a large bank issue subordinated debt, in place of its other uninsured funding."""
        if self.long_term_debt is None:
            return
        sheet = bank.balance_sheet
        is_bound = (bank.portfolio.assets_each >= self.long_term_debt_from) & bank.active
        if not is_bound.any():
            return
        mix, least = (
            sheet.mix_by_path(),
            self.long_term_debt * share(sheet.assets, sheet.liabilities),
        )
        others = mix[INSURED + 1 : SUBORDINATED]
        issued = np.minimum(positive(least - mix[SUBORDINATED]), others.sum(axis=0)) * is_bound
        others *= 1 - share(issued, others.sum(axis=0))
        mix[SUBORDINATED] += issued

    def on_construction(self, bank: Bank, wanted: Paths) -> Paths:
        """Return what a bank may have. One that is over the limit lets its loans run off."""
        if self.construction is None:
            return wanted
        running_off = (1 - _RUN_OFF) * bank.portfolio.construction_loans
        most = np.maximum(self.construction * bank.observed_capital_ratio, running_off)
        return np.minimum(wanted, most)
