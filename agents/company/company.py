"""The holding company."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from depositsim.agents.bank.balance_sheet import CLAIMS, SUBORDINATED, BalanceSheet, cash_to_floor
from depositsim.agents.bank.bank import Bank
from depositsim.agents.company.parent_finance import can_raise_funds, finance, rescues
from depositsim.agents.company.parent_sheet import Opening, ParentSheet
from depositsim.agents.company.settings import CompanySettings, ParentSettings
from depositsim.agents.company.sisters import Sisters
from depositsim.core.agent import Replaceable
from depositsim.core.arrays import Figure, Indices, Mask, Paths, Subset, at_most, positive, share
from depositsim.core.html import sums
from depositsim.core.state import State, recorded

if TYPE_CHECKING:
    from depositsim.world import World


class HoldingCompany(Replaceable, parameter_table="company_parameters"):
    """Owns banks, keeps books of its own, and moves capital to a bank that needs it.

    Given columns for its id, name and cash, it is a cohort of companies. Its banks are then
    cohorts too, and ``sisters`` lines their rows up with its own.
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
        opening = Opening.of([row for b in banks for row in b.profile.rows], cash, settings.parent)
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
    def sisters(self) -> Sisters:
        """Those banks, to be added up by company."""
        return Sisters(self.banks, self.cash.shape)

    @property
    def balance_sheet(self) -> BalanceSheet:
        """The parent and the banks that it still owns, consolidated. Its debt ranks last."""
        assets = self.cash + self.parent_sheet.other_assets
        claims = np.zeros((len(CLAIMS), *self.cash.shape))
        claims[SUBORDINATED] = self.parent_sheet.debt
        gather = self.sisters.gather
        for bank in self.banks:
            assets = assets + gather(bank.balance_sheet.assets * _is_owned(bank))
            claims += [*map(gather, bank.balance_sheet.claims * _is_owned(bank))]
        return BalanceSheet.of(assets, claims)

    @property
    @recorded(column="status", labels=("open", "without banks", "defaulted", "merged"))
    def _status(self) -> Any:
        """Open, defaulted, merged into another company, or left with no bank."""
        if self.taken_over_by is not None:
            return 3
        return np.where(self.parent_sheet.defaulted, 2, ~self.sisters.total(_is_owned))

    @property
    @recorded("money")
    def stakes(self) -> Paths:
        """The equity of the banks that the parent still owns; an insolvent one counts as 0."""
        return 0.0 + self.sisters.total(lambda b: positive(b.balance_sheet.equity) * _is_owned(b))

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
        held = {bank: bank.balance_sheet.assets * bank.active for bank in self.banks}
        capital = self.sisters.total(lambda bank: bank.observed_capital_ratio * held[bank])
        return share(self.cash + capital, self.cash + self.sisters.total(held.__getitem__))

    @property
    def active(self) -> Mask:
        """Where any of the company's banks is in business."""
        return self.sisters.total(lambda bank: bank.active)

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
        if not self.banks:
            return
        if (floor := self.settings.support_to) is not None:
            self._support(floor)
        if (parent := self.settings.parent) is not None and parent.bail_in_below is not None:
            self._bail_in(parent.bail_in_below, parent)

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
        stakes = self.sisters.total(_open_equity)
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
            loss = self.sisters.to_first(positive(-equity) * fails, open_only=False)[banks[0]]
            self.model.tell(banks[0], "parents_default", -loss)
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
        for bank, cash in self.sisters.to_first(self.cash * where).items():
            self._post("support", self.sisters.gather(bank.pay("parent_cash", -cash)))
            bank.close(self.sisters.beside(bank, where), joint_with=self.lead_of(bank))

    def lead_of(self, bank: Bank) -> Indices:
        """Return the place in the roster of the company's first bank, in each of a bank's rows."""
        return self.sisters.beside(bank, self.sisters.of_first(lambda b: b.profile.position))

    def honour_guarantee(self, claim: Paths) -> Paths:
        """Have the banks still open pay a claim, pro rata, up to their equity. Return the sum."""
        sisters = self.sisters
        part = np.minimum(share(claim, sisters.total(_open_equity)), 1)
        return sisters.total(
            lambda bank: bank.pay(
                "cross_guarantee", sisters.beside(bank, part) * _open_equity(bank)
            )
        )

    def means_for(self, bank: Bank, subset: Subset) -> Any:
        """Return one bank's part of the debt that can be bailed in, which goes by its assets."""
        at = self.sisters.owners_of(subset).of
        convertible = self.parent_sheet.convertible(self.cash, self.settings.parent, at)
        if len(self.banks) == 1 and bank.active.shape == self.cash.shape:  # It has no sisters.
            return convertible
        assets = self.sisters.total(lambda b: b.balance_sheet.assets * ~b.standing.bought)
        return convertible * share(subset.of(bank.balance_sheet.assets), at(assets))

    def convert_debt(self, amount: Paths) -> None:
        """Cancel some of its debt, and give up as much of its other assets and then its cash."""
        sheet = self.parent_sheet
        in_kind = np.minimum(amount, positive(sheet.other_assets))
        sheet.debt, sheet.other_assets = sheet.debt - amount, sheet.other_assets - in_kind
        self._post("support", -np.minimum(amount - in_kind, self.cash))
        sheet.note("bailed_in", amount)

    def _support(self, floor: float) -> None:
        """Meet a bank's whole need or none: from cash, then sisters' capital, then investors."""
        sisters = self.sisters
        surplus = {bank: bank.surplus_over(floor) * bank.active for bank in self.banks}
        if not (weak := Subset.where(sisters.total(lambda bank: surplus[bank] < 0))):
            return
        table, cash = sisters.table(surplus.__getitem__, weak), weak.of(self.cash)
        spare = cash_to_floor(table, floor)
        all_spare = spare.sum(axis=0)
        given = rescues(cash_to_floor(-table, floor), cash + all_spare + self._on_offer(weak))
        from_cash = np.minimum(needed := given.sum(axis=0), cash)
        from_sisters = np.minimum(needed - from_cash, all_spare)
        moved = given - spare * share(from_sisters, all_spare)
        for bank, amount in sisters.from_table(moved, weak).items():
            bank.post("support", amount)
        self._post("support", weak.spread(-from_cash))
        if self.parent_sheet.entries is not None:
            raised = weak.spread(positive(needed - cash - all_spare))
            self.parent_sheet.note("new_capital", raised)
            self.parent_sheet.note("support", -raised)

    def _on_offer(self, subset: Subset) -> Figure:
        """Return the most that investors would put up for this period's rescues."""
        if (parent := self.settings.parent) is None or not parent.rescue_capital:
            return 0.0
        equity = self.parent_equity
        funded = can_raise_funds(self.stakes, equity, parent.funding_limit)
        most: Paths = subset.of(equity * (funded & ~self.parent_sheet.defaulted))
        return parent.rescue_capital * most

    def _bail_in(self, below: float, parent: ParentSettings) -> None:
        """Turn long-term debt into shares, and give failing banks the assets that it had funded.

        Debt that already funds the stakes was spent long ago, so converting it frees nothing.
        """
        sisters, floor = self.sisters, parent.bail_in_to
        failing = {bank: bank.active & at_most(bank.capital_ratio, below) for bank in self.banks}
        if not (weak := Subset.where(sisters.total(failing.__getitem__))):
            return
        short = sisters.table(lambda bank: -bank.surplus_over(floor) * failing[bank], weak)
        means = self.parent_sheet.convertible(self.cash, parent, weak.of)
        so_far = np.minimum(cash_to_floor(short, floor).cumsum(axis=0), means)
        self.convert_debt(weak.spread(so_far[-1]))
        for bank, amount in sisters.from_table(np.diff(so_far, axis=0, prepend=0), weak).items():
            bank.post("bail_in", amount)

    def _post(self, cause: str, amount: Paths) -> None:
        self.cash = self.cash + amount
        self.parent_sheet.note(cause, amount)


def consolidated_owner(bank: Bank) -> HoldingCompany | None:
    """Return a bank's owner, if its banks are examined and closed as one."""
    owner = bank.owner
    return owner if owner is not None and owner.settings.liability == "consolidated" else None


def of_first(judged: Bank | HoldingCompany, figure: Callable[[Bank], Any]) -> Any:
    """Return a bank's figure. A company that is judged as one goes by that of its first bank."""
    return figure(judged) if isinstance(judged, Bank) else judged.sisters.of_first(figure)


def _is_owned(bank: Bank) -> Mask:
    return ~(bank.failed | bank.standing.bought)


def _open_equity(bank: Bank) -> Paths:
    return positive(bank.balance_sheet.equity) * bank.active
