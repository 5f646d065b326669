"""The holding company."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import CLAIMS, SUBORDINATED, BalanceSheet
from depositsim.agents.bank.bank import Bank
from depositsim.agents.company.parent_sheet import Opening, ParentSettings, ParentSheet
from depositsim.agents.company.support import bail_in, levy, support
from depositsim.core.agent import Replaceable, Surroundings
from depositsim.core.arrays import Figure, Mask, Paths, positive, share
from depositsim.core.html import sums
from depositsim.core.parameters import Parameters
from depositsim.core.state import State, recorded
from depositsim.core.units import Rate


class CompanySettings(Parameters):
    """What holding companies do for their banks, and how far they answer for them."""

    support_to: Rate | None = Field(default=None, ge=0, le=0.5, title="Support banks to capital of")
    """Capital ratio that a company restores a weaker bank to; no support if unset"""
    parent_cash: Rate = Field(default=0.0, ge=0, le=0.5, title="Parents' starting cash")
    """A parent's own cash at the start, over its banks' assets"""
    liability: Literal["separate", "cross_guarantee", "consolidated"] = "separate"
    """Banks fail alone; or sister banks repay the fund's loss; or a company's banks are examined,
    closed and resolved as one"""
    parent: ParentSettings | None = None
    """Parents have debt and other assets; if unset, they have only cash"""


class HoldingCompany(Replaceable, parameter_table="company_parameters"):
    """Owns banks, keeps books of its own, and moves capital to a bank that needs it.

    Given columns for its id, name and cash, it is a cohort of companies. Each of its banks is then
    a cohort too, whose rows belong to its own rows.
    """

    cash = State[Paths](..., "money", "The parent's own cash")

    def __init__(
        self,
        model: Surroundings,
        id: str,
        name: str,
        settings: CompanySettings,
        banks: Sequence[Bank] = (),
        cash: Figure = 0.0,
    ) -> None:
        ids = [f"company {each}" for each in np.ravel(id)]
        super().__init__(model, ids if len(ids) > 1 else ids[0])
        self.id = id
        self.name = name
        self.settings = settings
        self.cash = self.on_every_path(cash)
        opening = Opening.of([bank.profile for bank in banks], cash, settings.parent)
        self.parent_sheet = ParentSheet(self, opening)
        for bank in banks:
            self.acquire(bank)
        self._start_states()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.name}>"

    def _facts(self) -> dict[str, str]:
        return {
            "banks": ", ".join(bank.profile.name for bank in self.banks) or "none",
            **sums(self.model.money, self, "cash"),
            **sums(self.model.money, self.parent_sheet, "stakes", "other_assets", "debt"),
            **sums(self.model.money, self.balance_sheet, "assets", "liabilities", "equity"),
        }

    @property
    def banks(self) -> list[Bank]:
        """The company's banks, failed ones included."""
        return self.model.ownership.banks_of(self)

    @property
    def balance_sheet(self) -> BalanceSheet:
        """The parent and the banks that it still owns, consolidated. Its debt ranks last."""
        assets = self.cash + self.parent_sheet.other_assets
        claims = np.zeros((len(CLAIMS), *self.cash.shape))
        claims[SUBORDINATED] = self.parent_sheet.debt
        for bank in self.banks:
            owned = ~(bank.failed | bank.standing.bought)
            assets = assets + bank.balance_sheet.assets * owned
            claims += bank.balance_sheet.claims * owned
        return BalanceSheet.of(assets, claims)

    @property
    @recorded(column="status", labels=("open", "without banks", "defaulted", "merged"))
    def _status(self) -> Any:
        """Open, defaulted, merged into another company, or left with no bank."""
        if self.parent_sheet.taken_over_by is not None:
            return 3
        gone = np.all([bank.failed | bank.standing.bought for bank in self.banks], axis=0)
        return np.where(self.parent_sheet.defaulted, 2, gone)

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
        active = np.zeros(self.cash.shape, dtype=bool)
        for bank in self.banks:
            active |= bank.active
        return active

    def acquire(self, bank: Bank) -> None:
        """Become a bank's owner."""
        self.model.ownership.assign(bank, self)

    def merge(self, target: HoldingCompany) -> None:
        """Take over another company's banks, assets and debt. It stays, owning nothing."""
        for bank in target.banks:
            self.acquire(bank)
        ours, theirs, cash = self.parent_sheet, target.parent_sheet, target.cash
        ours.post("merger", cash)
        theirs.post("merger", -cash)
        ours.other_assets, ours.debt = (
            ours.other_assets + theirs.other_assets,
            ours.debt + theirs.debt,
        )
        ours.opening += theirs.opening
        theirs.other_assets, theirs.debt = 0.0, 0.0
        theirs.taken_over_by = self

    def step(self) -> None:
        """Support each weak bank that can be saved, and bail in debt for one that is failing."""
        banks, parent = self.banks, self.settings.parent
        if (floor := self.settings.support_to) is not None:
            for bank in banks:
                support(self, bank, floor)
        if parent is not None and parent.bail_in_below is not None:
            for bank in banks:
                if (failing := bank.active & (bank.capital_ratio <= parent.bail_in_below)).any():
                    bail_in(self, bank, failing, parent)

    def close(self, where: Mask) -> None:
        """Fail as one on these paths. The parent's cash goes into the estate."""
        if not (where & self.active).any():
            return
        for bank in self.banks:
            self.parent_sheet.post("support", bank.pay("parent_cash", -self.cash * where))
            bank.close(where, joint_with=self.banks[0].profile.position)

    def honour_guarantee(self, claim: Paths) -> Paths:
        """Have the banks still open pay a claim, pro rata, up to their equity. Return the sum."""
        means = {b: positive(b.balance_sheet.equity) * b.active for b in self.banks}
        return levy("cross_guarantee", claim, means)


def consolidated_owner(bank: Bank) -> HoldingCompany | None:
    """Return a bank's owner, if its banks are examined and closed as one."""
    owner = bank.owner
    return owner if owner is not None and owner.settings.liability == "consolidated" else None
