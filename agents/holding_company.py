"""The holding company."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import (
    CLAIMS,
    BalanceSheet,
    capital_surplus,
    cash_to_floor,
)
from depositsim.agents.machinery.agent import Replaceable, Surroundings
from depositsim.agents.machinery.arrays import Mask, Paths, share
from depositsim.agents.machinery.html import sums
from depositsim.agents.machinery.kernels import at, kernel
from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.state import Entry
from depositsim.agents.machinery.units import Rate

_SPARE, _SHORT = 1.0, -1.0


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
        "banks are examined, closed and resolved as one",
    )


class HoldingCompany(Replaceable):
    """Owns banks, holds some cash of its own, and moves capital to a bank that needs it."""

    _parameter_table = "company_parameters"

    cash = Entry[Paths]("The parent's own cash", "money")

    def __init__(
        self,
        model: Surroundings,
        id: str,
        name: str,
        settings: CompanySettings,
        banks: Sequence[Bank] = (),
        cash: float = 0.0,
    ) -> None:
        super().__init__(model, f"company {id}")
        self.id = id
        self.name = name
        self.settings = settings
        self.cash = self.on_every_path(cash)
        for bank in banks:
            self.acquire(bank)
        self._start_states()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.name}>"

    def _facts(self) -> dict[str, str]:
        return {
            "banks": ", ".join(bank.profile.name for bank in self.banks) or "none",
            **sums(self, "cash"),
            **sums(self.balance_sheet, "assets", "liabilities", "equity"),
        }

    @property
    def banks(self) -> list[Bank]:
        """The company's banks, failed ones included."""
        return self.model.ownership.banks_of(self)

    @property
    def balance_sheet(self) -> BalanceSheet:
        """The parent's cash and its banks that have not failed, consolidated."""
        assets, claims = self.cash, np.zeros((len(CLAIMS), len(self.cash)))
        for bank in self.banks:
            gone = (
                bank.failed if bank.standing.bought is None else bank.failed | bank.standing.bought
            )
            assets = assets + bank.balance_sheet.assets * ~gone
            claims += bank.balance_sheet.claims * ~gone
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
        banks = self.banks
        for bank in banks:
            need, anywhere = _beyond(floor, bank, _SHORT)
            if anywhere:
                self._support(bank, need, [sister for sister in banks if sister is not bank], floor)

    def close(self, where: Mask) -> None:
        """Fail as one on these paths. The parent's cash goes into the estate."""
        banks = self.banks
        for bank in banks if (where & self.active).any() else ():
            self.cash = self.cash + bank.pay("parent_cash", -self.cash * where)
            bank.close(where, joint_with=banks[0].profile.position)

    def honour_guarantee(self, claim: Paths) -> Paths:
        """Have the banks still open pay a claim, pro rata, up to their equity. Return the sum."""
        means = {b: np.maximum(b.balance_sheet.equity, 0) * b.active for b in self.banks}
        return self._levy("cross_guarantee", claim, means)

    def _support(self, bank: Bank, need: Paths, sisters: list[Bank], floor: float) -> None:
        """Meet the whole need, from cash and then from sisters' spare capital, or give nothing."""
        spare = {sister: _beyond(floor, sister, _SPARE)[0] for sister in sisters}
        self.cash, from_cash, still_needed = _rescue(need, self.cash, sum(spare.values(), 0.0))
        from_sisters = self._levy("support", still_needed, spare) if spare else None
        bank.post("support", from_cash if from_sisters is None else from_cash + from_sisters)

    def _levy(self, cause: str, amount: Paths, means: dict[Bank, Paths]) -> Paths:
        nothing = self.on_every_path(0)
        fraction = np.minimum(share(amount, sum(means.values(), nothing)), 1)
        return sum((bank.pay(cause, fraction * most) for bank, most in means.items()), nothing)


@kernel
def rescue(need: float, cash: float, spare: float) -> tuple[float, float]:
    """Return what comes from the parent's cash and from sisters: the whole need, or nothing."""
    given = need * (need <= cash + spare)
    from_cash = min(given, cash)
    return from_cash, given - from_cash


def _beyond(floor: float, bank: Bank, side: float) -> tuple[Paths, bool]:
    """Return the cash that a bank can spare, or is short of, and whether there is any."""
    sheet, adjustment = bank.balance_sheet, bank.profile.capital_adjustment
    return _cash_to_floor(sheet.assets, sheet.liabilities, adjustment, floor, bank.active, side)


@kernel
def _cash_to_floor(
    assets: Paths, liabilities: Paths, adjustment: float, floor: float, active: Mask, side: float
) -> tuple[Paths, bool]:
    cash, anywhere = np.empty(len(active)), False
    for i in range(len(active)):
        surplus = capital_surplus(assets[i], liabilities[i], adjustment, floor)
        cash[i] = cash_to_floor(side * surplus, floor) * active[i]
        anywhere |= cash[i] > 0
    return cash, anywhere


@kernel
def _rescue(need: Paths, cash: Paths, spare: Paths | float) -> tuple[Paths, Paths, Paths]:
    from_cash, from_sisters = np.empty(len(need)), np.empty(len(need))
    for i in range(len(need)):
        from_cash[i], from_sisters[i] = rescue(need[i], cash[i], at(spare, i))
    return cash - from_cash, from_cash, from_sisters
