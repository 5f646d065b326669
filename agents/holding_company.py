"""The holding company."""

from __future__ import annotations

from typing import Literal

import numpy as np
from pydantic import Field

from depositsim.agents.agent import Agent, Surroundings
from depositsim.agents.arrays import Mask, Paths, share
from depositsim.agents.balance_sheet import CLAIMS, BalanceSheet
from depositsim.agents.bank import Bank
from depositsim.agents.parameters.declaration import Parameters
from depositsim.agents.parameters.units import Rate


class CompanySettings(Parameters):
    """What holding companies do for their banks, and how far they answer for them."""

    support_to: Rate | None = Field(
        default=None,
        ge=0,
        le=0.5,
        description="Capital ratio that a company restores a weaker bank to; no support if unset",
    )
    parent_cash: Rate = Field(
        default=0.0,
        ge=0,
        le=0.5,
        description="A parent's own cash at the start, over its banks' assets",
    )
    liability: Literal["separate", "cross_guarantee", "consolidated"] = Field(
        default="separate",
        description="Banks fail alone; or sister banks repay the fund's loss; or a company's "
        "banks are judged, closed and resolved as one",
    )


class HoldingCompany(Agent):
    """Owns banks, holds some cash of its own, and moves capital to a bank that needs it."""

    def __init__(self, model: Surroundings, id: str, name: str, settings: CompanySettings) -> None:
        super().__init__(model, f"company {id}")
        self.id = id
        self.name = name
        self.settings = settings
        self.cash = self.on_every_path(0)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.name}>"

    @property
    def banks(self) -> list[Bank]:
        """The company's banks, failed ones included."""
        return self.model.ownership.banks_of(self)

    @property
    def balance_sheet(self) -> BalanceSheet:
        """The parent's cash and its banks that have not failed, consolidated."""
        assets, claims = self.cash, np.zeros((len(CLAIMS), len(self.cash)))
        for bank in self.banks:
            assets = assets + bank.balance_sheet.assets * ~bank.failed
            claims += bank.balance_sheet.claims * ~bank.failed
        return BalanceSheet.of(assets, claims)

    @property
    def observed_capital_ratio(self) -> Paths:
        """The consolidated capital ratio, going by each bank's last examination."""
        capital, assets = self.cash, self.cash
        for bank in self.banks:
            held = bank.balance_sheet.assets * bank.active
            capital, assets = capital + bank.observed_capital_ratio * held, assets + held
        return share(capital, assets)

    @property
    def active(self) -> Mask:
        """Where any of the company's banks is in business."""
        active = np.zeros(len(self.cash), dtype=bool)
        for bank in self.banks:
            active |= bank.active
        return active

    def acquire(self, bank: Bank) -> None:
        """Become a bank's owner."""
        self.model.ownership.assign(bank, self)

    def merge(self, target: HoldingCompany) -> None:
        """Take over another company's banks and cash. It stays in the world, owning nothing."""
        for bank in target.banks:
            self.acquire(bank)
        cash, target.cash = target.cash, self.on_every_path(0)
        self.cash = self.cash + cash

    def step(self) -> None:
        """Support each weak bank that can be saved."""
        if (floor := self.settings.support_to) is None:
            return
        for bank in self.banks:
            # Cash adds to assets as well as to capital, hence the divisor.
            need = -_capital_above(bank, floor) / (1 - floor)
            if np.count_nonzero(need > 0):
                self._support(bank, np.maximum(need, 0), floor)

    def honour_guarantee(self, claim: Paths) -> Paths:
        """Have the banks still open pay a claim, pro rata, up to their equity. Return the sum."""
        means = {b: np.maximum(b.balance_sheet.equity, 0) * b.active for b in self.banks}
        return self._levy("cross_guarantee", claim, means)

    def _support(self, bank: Bank, need: Paths, floor: float) -> None:
        """Meet the whole need, from cash and then from sisters' spare capital, or give nothing."""
        spare = {
            sister: np.maximum(_capital_above(sister, floor), 0) / (1 - floor)
            for sister in self.banks
            if sister is not bank
        }
        given = need * (need <= sum(spare.values(), self.cash))
        from_cash = np.minimum(given, self.cash)
        self.cash = self.cash - from_cash
        from_sisters = self._levy("support", given - from_cash, spare) if spare else 0.0
        bank.post("support", from_cash + from_sisters)

    def _levy(self, cause: str, amount: Paths, means: dict[Bank, Paths]) -> Paths:
        nothing = self.on_every_path(0)
        fraction = np.minimum(share(amount, sum(means.values(), nothing)), 1)
        return sum((bank.pay(cause, fraction * most) for bank, most in means.items()), nothing)


def _capital_above(bank: Bank, ratio: float) -> Paths:
    return (bank.capital - ratio * bank.balance_sheet.assets) * bank.active
