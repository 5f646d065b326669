"""The holding company."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from depositsim.agents.bank.balance_sheet import CLAIMS, SUBORDINATED, BalanceSheet, cash_to_floor
from depositsim.agents.bank.bank import Bank
from depositsim.agents.company.parent_finance import can_raise_funds, finance
from depositsim.agents.company.parent_sheet import Opening, ParentSheet
from depositsim.agents.company.settings import CompanySettings, ParentSettings
from depositsim.core.agent import Replaceable
from depositsim.core.arrays import Figure, Mask, Paths, Subset, at_most, everywhere, positive, share
from depositsim.core.html import sums
from depositsim.core.state import State, recorded

if TYPE_CHECKING:
    from depositsim.world import World


class HoldingCompany(Replaceable, parameter_table="company_parameters"):
    """Owns banks, keeps books of its own, and moves capital to a bank that needs it.

    Given columns for its id, name and cash, it is a cohort of companies. Each of its banks is then
    a cohort too, whose rows belong to its own rows.
    """

    cash = State[Paths](..., "money", "The parent's own cash")

    def __init__(
        self,
        model: World,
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
        self.parent_sheet = ParentSheet(self.cash.shape, opening)
        self.taken_over_by: HoldingCompany | None = None
        for bank in banks:
            self.acquire(bank)
        self._start_states()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.name}>"

    def _facts(self) -> dict[str, str]:
        return {
            "banks": ", ".join(bank.profile.name for bank in self.banks) or "none",
            **sums(self.model.money, self, "cash", "stakes"),
            **sums(self.model.money, self.parent_sheet, "other_assets", "debt"),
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
        if self.taken_over_by is not None:
            return 3
        gone = np.all([bank.failed | bank.standing.bought for bank in self.banks], axis=0)
        return np.where(self.parent_sheet.defaulted, 2, gone)

    @property
    @recorded("money")
    def stakes(self) -> Paths:
        """The equity of the banks that the parent still owns; an insolvent one counts as 0."""
        stakes = self.on_every_path(0)
        for bank in self.banks:
            stakes += positive(bank.balance_sheet.equity) * ~(bank.failed | bank.standing.bought)
        return stakes

    @property
    @recorded("money")
    def parent_equity(self) -> Paths:
        """The parent's cash, stakes and other assets, less its debt."""
        return self.cash + self.stakes + self.parent_sheet.other_assets - self.parent_sheet.debt

    @property
    @recorded("rate")
    def double_leverage(self) -> Paths:
        """The parent's stakes in its banks, over its equity; blank if it has no equity."""
        return share(self.stakes, positive(self.parent_equity), otherwise=np.nan)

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
        self._post("merger", cash)
        target._post("merger", -cash)
        ours.other_assets, ours.debt = (
            ours.other_assets + theirs.other_assets,
            ours.debt + theirs.debt,
        )
        ours.opening += theirs.opening
        theirs.other_assets, theirs.debt = 0.0, 0.0
        target.taken_over_by = self

    def step(self) -> None:
        """Support each weak bank that can be saved, and bail in debt for one that is failing."""
        banks, parent = self.banks, self.settings.parent
        if (floor := self.settings.support_to) is not None:
            for bank in banks:
                self._support(bank, floor)
        if parent is not None and parent.bail_in_below is not None:
            for bank in banks:
                if (
                    failing := bank.active & at_most(bank.capital_ratio, parent.bail_in_below)
                ).any():
                    self._bail_in(bank, failing, parent)

    def settle(self) -> None:
        """As a period ends, take in the banks' dividends, serve the debt, and pay shareholders.

        A parent that is short of cash raises the rest or, if nobody will invest, defaults. One with
        no bank left sells its other assets, and repays its debt or defaults.
        """
        if (terms := self.settings.parent) is None:
            return
        sheet, dt, banks = self.parent_sheet, self.model.clock.dt, self.banks
        usual, others, debt, sound = sheet.opening, sheet.other_assets, sheet.debt, ~sheet.defaulted
        received, sheet.received = sheet.received, 0.0
        stakes = sum((positive(bank.balance_sheet.equity) * bank.active for bank in banks), 0.0)
        income, interest = terms.other_return * dt * others, terms.interest_rate * dt * debt
        held = self.cash + received + income - interest
        equity = held + stakes + others - debt
        funded = can_raise_funds(stakes, equity, terms.funding_limit)

        scale = stakes / np.where(usual.stakes, usual.stakes, np.inf) * sound
        spare = held - usual.cash * np.maximum(scale, 1.0) * sound if np.any(usual.cash) else held
        gaps = usual.debt * scale - debt, usual.other_assets * scale - others
        borrowed, invested, paid = finance(spare, *gaps, funded)

        has_banks = self.active
        fails = (has_banks & (held < 0) & ~funded) | (~has_banks & (equity < 0))
        ends = Subset.where(fails | (~has_banks & ((held != 0) | (others != 0) | (debt != 0))))
        orderly = ~ends.of(fails)  # A parent that defaults has no more flows.
        borrowed.put(ends.places, -ends.of(debt) * orderly)
        invested.put(ends.places, -ends.of(others) * orderly)
        paid.put(ends.places, ends.of(equity) * orderly)
        left = held + borrowed - invested - paid
        cash, others, debt = positive(left), others + invested, debt + borrowed
        for stock in cash, others, debt:
            stock.put(ends.places, 0.0)

        if not (running := self.model.fund.active).all():
            cash = np.where(running, cash, self.cash)
            others = np.where(running, others, sheet.other_assets)
            debt, fails = np.where(running, debt, sheet.debt), fails & running
        self.cash, sheet.other_assets, sheet.debt = cash, others, debt
        sheet.defaulted = sheet.defaulted | fails
        if banks and fails.any():
            self.model.tell(banks[0], "parents_default", -positive(-equity) * fails)
        if sheet.entries is not None:
            flows = {
                "from_banks": received,
                "other_income": income,
                "interest": -interest,
                "borrowing": borrowed,
                "investment": -invested,
                "new_capital": positive(-left) * (has_banks & ~fails),
                "dividends": -paid,
                "to_creditors": -held * fails,
                "creditors_loss": positive(-equity) * fails,
            }
            for cause, amount in flows.items():
                sheet.note(cause, amount * running)

    def close(self, where: Mask) -> None:
        """Fail as one on these paths. The parent's cash goes into the estate."""
        if not (where & self.active).any():
            return
        for bank in self.banks:
            self._post("support", bank.pay("parent_cash", -self.cash * where))
            bank.close(where, joint_with=self.banks[0].profile.position)

    def honour_guarantee(self, claim: Paths) -> Paths:
        """Have the banks still open pay a claim, pro rata, up to their equity. Return the sum."""
        means = {b: positive(b.balance_sheet.equity) * b.active for b in self.banks}
        return _levy("cross_guarantee", claim, means)

    def means_for(self, bank: Bank, subset: Subset) -> Any:
        """Return one bank's part of the debt that can be bailed in, which goes by its assets."""
        at, sisters = subset.of, (other for other in self.banks if other is not bank)
        own = at(bank.balance_sheet.assets)
        others = sum(at(b.balance_sheet.assets) * ~at(b.standing.bought) for b in sisters)
        convertible = self.parent_sheet.convertible(self.cash, self.settings.parent, at)
        return convertible * share(own, own + others)

    def convert_debt(self, amount: Paths) -> None:
        """Cancel some of its debt, and give up as much of its other assets and then its cash."""
        sheet = self.parent_sheet
        in_kind = np.minimum(amount, positive(sheet.other_assets))
        sheet.debt, sheet.other_assets = sheet.debt - amount, sheet.other_assets - in_kind
        self._post("support", -np.minimum(amount - in_kind, self.cash))
        sheet.note("bailed_in", amount)

    def _support(self, bank: Bank, floor: float) -> None:
        """Meet the whole need or give nothing: from cash, sisters' capital, then investors."""
        if not (need := _shortfall(bank, floor)).any():
            return
        sisters = (other for other in self.banks if other is not bank)
        spare = {b: cash_to_floor(b.surplus_over(floor), floor) * b.active for b in sisters}
        means = self.cash + sum(spare.values(), 0.0)
        if (parent := self.settings.parent) is not None and parent.rescue_capital:
            raised = self._raise_capital(positive(need - means), parent)
            bank.post("support", raised)
            need = np.where(raised > 0, means, need)
        given = need * (need <= means)
        if given.any() or bank.entries is not None:
            from_cash = np.minimum(given, self.cash)
            from_sisters = _levy("support", given - from_cash, spare)
            self._post("support", -from_cash)
            bank.post("support", from_cash + from_sisters)

    def _raise_capital(self, gap: Paths, parent: ParentSettings) -> Paths:
        """Return what investors put up for a rescue: all of the gap, or nothing."""
        sheet, equity = self.parent_sheet, self.parent_equity
        funded = can_raise_funds(self.stakes, equity, parent.funding_limit) & ~sheet.defaulted
        raised = gap * (funded & (gap <= parent.rescue_capital * equity))
        sheet.note("new_capital", raised)
        sheet.note("support", -raised)
        return raised

    def _bail_in(self, bank: Bank, where: Mask, parent: ParentSettings) -> None:
        """Turn long-term debt into shares, and give the bank the assets that the debt had funded.

        Debt that already funds the stakes was spent long ago, so converting it frees nothing.
        """
        means = self.parent_sheet.convertible(self.cash, parent, everywhere)
        amount = np.minimum(_shortfall(bank, parent.bail_in_to), means) * where
        self.convert_debt(amount)
        bank.post("bail_in", amount)

    def _post(self, cause: str, amount: Paths) -> None:
        self.cash = self.cash + amount
        self.parent_sheet.note(cause, amount)


def consolidated_owner(bank: Bank) -> HoldingCompany | None:
    """Return a bank's owner, if its banks are examined and closed as one."""
    owner = bank.owner
    return owner if owner is not None and owner.settings.liability == "consolidated" else None


def _shortfall(bank: Bank, floor: float) -> Paths:
    """Return the cash that would lift an open bank to a capital ratio."""
    return cash_to_floor(-bank.surplus_over(floor), floor) * bank.active


def _levy(cause: str, amount: Paths, means: dict[Bank, Paths]) -> Paths:
    """Take an amount from some banks, pro rata to their means. Return what they paid."""
    nothing = np.zeros(amount.shape)
    fraction = np.minimum(share(amount, sum(means.values(), nothing)), 1)
    return sum((bank.pay(cause, fraction * most) for bank, most in means.items()), nothing)
