"""The holding company."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books import parent_finance
from depositsim.agents.books.balance_sheet import (
    CLAIMS,
    SUBORDINATED,
    BalanceSheet,
)
from depositsim.agents.books.failures import Estate
from depositsim.agents.books.parent import Opening, ParentSettings, ParentSheet
from depositsim.agents.machinery.agent import Replaceable, Surroundings
from depositsim.agents.machinery.arrays import Mask, Paths, by_cause, ledger, share
from depositsim.agents.machinery.html import sums
from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.state import Entry, recorded
from depositsim.agents.machinery.units import Rate
from depositsim.agents.support import bail_in, levy, support


class CompanySettings(Parameters):
    """What holding companies do for their banks, and how far they answer for them."""

    support_to: Rate | None = Field(
        default=None,
        ge=0,
        le=0.5,
        title="Support banks to capital of",
        description="Capital ratio that a company restores a weaker bank to; no support if unset",
    )
    parent_cash: Rate = Field(
        default=0.0,
        ge=0,
        le=0.5,
        title="Parents' starting cash",
        description="A parent's own cash at the start, over its banks' assets",
    )
    liability: Literal["separate", "cross_guarantee", "consolidated"] = Field(
        default="separate",
        description="Banks fail alone; or sister banks repay the fund's loss; or a company's "
        "banks are examined, closed and resolved as one",
    )
    parent: ParentSettings | None = Field(
        default=None,
        description="Parents have debt and other assets; if unset, they have only cash",
    )


class HoldingCompany(Replaceable):
    """Owns banks, keeps books of its own, and moves capital to a bank that needs it."""

    _books = ("parent_sheet",)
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
        opening = Opening.of([bank.profile for bank in banks], cash, settings.parent)
        self.parent_sheet = ParentSheet(self, opening)
        self._taken_over_by: HoldingCompany | None = None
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
        claims = np.zeros((len(CLAIMS), len(self.cash)))
        claims[SUBORDINATED] = self.parent_sheet.debt
        for bank in self.banks:
            assets = assets + bank.balance_sheet.assets * ~bank._gone
            claims += bank.balance_sheet.claims * ~bank._gone
        return BalanceSheet.of(assets, claims)

    @property
    @recorded(column="status")
    def _status(self) -> str:
        """Open, defaulted, merged into another company, or left with no bank."""
        if self._taken_over_by is not None:
            return "merged"
        if self.parent_sheet.defaulted[0]:
            return "defaulted"
        return "without banks" if all(bank._gone[0] for bank in self.banks) else "open"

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
        if self.settings.parent is not None and not len(bank._upstream):
            payer = bank._stepped_by or bank
            payer._upstream = payer.on_every_path(0)

    def merge(self, target: HoldingCompany) -> None:
        """Take over another company's banks, assets and debt. It stays, owning nothing."""
        for bank in target.banks:
            self.acquire(bank)
        ours, theirs, cash = self.parent_sheet, target.parent_sheet, target.cash
        self._post("merger", cash)
        target._post("merger", -cash)
        ours.other_assets, ours.debt = (
            ours.other_assets + theirs.other_assets,
            ours.debt + theirs.debt,
        )
        ours.opening += theirs.opening
        theirs.other_assets, theirs.debt = 0.0, 0.0
        target._taken_over_by = self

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

    def _settle(self) -> None:
        """As a period ends, take in the banks' dividends, serve the debt, and pay shareholders."""
        if (parent := self.settings.parent) is None:
            return
        sheet, paths, dt = self.parent_sheet, self.cash.shape, self.model.clock.dt
        stakes, owns, received = np.zeros(paths), np.zeros(paths, dtype=bool), np.zeros(paths)
        for bank in self.banks:
            books = bank.balance_sheet.assets, bank.balance_sheet.liabilities
            parent_finance.add_bank(stakes, owns, received, *books, bank.active, bank._upstream)
        entries = None if sheet.entries is None else ledger(parent_finance.FLOWS, paths)
        parent_finance.settle(
            self.cash,
            sheet.other_assets,
            sheet.debt,
            sheet.defaulted,
            received,
            stakes,
            owns,
            self.model.fund.active,
            sheet.opening[:],  # A plain tuple is quicker to pass.
            (parent.interest_rate * dt, parent.other_return * dt, parent.funding_limit),
            entries,
        )
        if entries is not None:
            for cause, amount in by_cause(parent_finance.FLOWS, entries):
                sheet.note(cause, amount)

    def close(self, where: Mask) -> None:
        """Fail as one on these paths. The parent's cash goes into the estate."""
        banks = self.banks
        for bank in banks if (where & self.active).any() else ():
            self._post("support", bank.pay("parent_cash", -self.cash * where))
            bank.close(where, joint_with=banks[0].profile.position)

    def _estates(self, where: Mask) -> list[Estate]:
        """Return what closing as one would leave on these paths, the parent's cash included."""
        lead, cash = self.banks[0].profile.position, self.cash.copy()
        estates = [estate for bank in self.banks for estate in bank._estates(where, None, lead)]
        for estate in estates:
            estate.balance_sheet.assets += cash[estate.paths]
            cash[estate.paths] = 0
        return estates

    def honour_guarantee(self, claim: Paths) -> Paths:
        """Have the banks still open pay a claim, pro rata, up to their equity. Return the sum."""
        means = {b: np.maximum(b.balance_sheet.equity, 0) * b.active for b in self.banks}
        return levy("cross_guarantee", claim, means)

    def _post(self, cause: str, amount: Paths) -> None:
        self.cash = self.cash + amount
        self.parent_sheet.note(cause, amount)
