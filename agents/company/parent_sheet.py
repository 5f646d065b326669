"""A parent company's own books, apart from its banks'."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.profile import Profile
from depositsim.core.arrays import Figure, Paths, Selector, Subset, positive, share
from depositsim.core.parameters import Parameters
from depositsim.core.state import Book, State, recorded
from depositsim.core.units import LargeSum, Rate, Share

if TYPE_CHECKING:
    from depositsim.agents.bank.bank import Bank
    from depositsim.agents.company.company import HoldingCompany


class UsualParent(Parameters):
    """The figures of a parent of some size."""

    assets_from: LargeSum = Field(ge=0, title="Parents from assets of")
    """Its banks' assets, from which this holds"""
    double_leverage: Rate = Field(gt=0, le=5, title="Double leverage")
    """Its stakes in banks, over its equity"""
    cash: Share = Field(title="Parent's cash")
    """Its cash, over its banks' assets"""
    debt: Share = Field(title="Parent's debt")
    """Its debt, over its banks' assets"""


class ParentSettings(Parameters):
    """How parents are funded, where a table gives no figures of their own."""

    by_size: tuple[UsualParent, ...] = ()
    """Parents' starting figures by size. Setting either of the next two keys takes this back"""
    double_leverage: Rate = Field(default=1.15, ge=1, le=5, title="Parents' double leverage")
    """A parent's stakes in its banks, over its own equity, at the start"""
    other_assets: Share = Field(default=0.01, title="Parents' other assets")
    """A parent's assets besides cash and banks, over its banks' assets"""
    interest_rate: Share = Field(default=0.05, title="Interest on parents' debt")
    """Yearly interest rate on a parent company's debt"""
    other_return: Share = Field(default=0.05, title="Return on parents' other assets")
    """Yearly return on a parent's assets besides cash and banks"""
    funding_limit: Rate = Field(default=2.0, ge=1, le=100, title="Parents' funding limit")
    """Double leverage above which a parent can raise no new debt or equity"""
    rescue_capital: Share = Field(default=0.0, title="Capital raised for rescues")
    """Most that a parent can raise to support a bank, over the parent's equity"""
    long_term_share: Share = Field(default=0.8, title="Parents' long-term debt share")
    """Share of a parent's debt that is long-term, and so can be bailed in"""
    bail_in_below: Rate | None = Field(default=None, ge=-1, le=0.2, title="Bail in at capital of")
    """A bank's capital ratio at or below which its parent's debt is bailed in; never if unset"""
    bail_in_to: Rate = Field(default=0.08, ge=0, le=0.5, title="Capital after a bail-in")
    """Capital ratio that a bail-in aims to restore"""

    def usual(self, banks: Sequence[Profile]) -> UsualParent | None:
        """Return the figures for the parent of these banks, if they go by size."""
        size = sum(bank.assets_each for bank in banks)
        reached = (tier for tier in self.by_size if tier.assets_from <= size)
        return max(reached, key=lambda tier: tier.assets_from, default=None)


class Opening(NamedTuple):
    """What a parent starts with. It tries to keep these proportions."""

    stakes: Figure = 0.0
    cash: Figure = 0.0
    other_assets: Figure = 0.0
    debt: Figure = 0.0
    further_long_term: Figure = 0.0
    """How much more of that debt is long-term than the usual share of it."""

    def __add__(self, other: Opening) -> Opening:  # type: ignore[override]
        return Opening(*(a + b for a, b in zip(self, other, strict=True)))

    @classmethod
    def of(cls, banks: Sequence[Profile], cash: Figure, settings: ParentSettings | None) -> Opening:
        """Return the figures that the banks' table gives, with assumed ones for the rest."""
        if isinstance(cash, np.ndarray):  # A cohort's, with a row for each company.
            rows = zip(cash.ravel().tolist(), *(bank.rows for bank in banks), strict=True)
            each = [cls.of(owned, own_cash, settings) for own_cash, *owned in rows]
            return cls(*np.array(each).T[..., np.newaxis])
        stakes = [max(bank.assets - sum(bank.claims), 0.0) for bank in banks]
        if settings is None or not banks:
            return cls(sum(stakes, 0.0), float(cash))
        other, debt, assets = 0.0, 0.0, sum(bank.assets for bank in banks)
        usual, further = settings.usual(banks), 0.0
        for bank, stake in zip(banks, stakes, strict=True):
            given, its_cash = bank.parent, cash * bank.assets / assets
            if usual is not None and not given.keys() & {"parent_other_assets", "parent_debt"}:
                # It borrows more than is usual, if its equity and that would not fund its stakes.
                unfunded = stake + its_cash - stake / usual.double_leverage
                owed = max(usual.debt * bank.assets, unfunded)
                own = owed - unfunded
            else:
                own = given.get("parent_other_assets", settings.other_assets * bank.assets)
                held = stake + own + its_cash
                owed = given.get("parent_debt", held - stake / settings.double_leverage)
            other, debt, long_term = other + own, debt + owed, settings.long_term_share * owed
            further += min(given.get("parent_long_term_debt", long_term), owed) - long_term
        return cls(sum(stakes), float(cash), float(other), float(debt), float(further))


class ParentSheet(Book):
    """The parent alone: cash, stakes in its banks and other assets, against debt and equity."""

    other_assets = State(
        lambda sheet: sheet.opening.other_assets,
        "money",
        "The parent's assets besides cash and banks",
    )
    debt = State(lambda sheet: sheet.opening.debt, "money", "What the parent owes")
    defaulted = State(False)
    """Where the parent has defaulted, and its creditors have taken it over."""

    def __init__(self, company: HoldingCompany, opening: Opening) -> None:
        self._company, self.opening = company, opening
        super().__init__(company.cash.shape)
        self.received: dict[Bank, Paths] = {}
        """What each of its banks has paid up in this period."""
        self.taken_over_by: HoldingCompany | None = None
        self.entries: dict[str, Paths] | None = None
        """The period's flows by cause, kept only while a history is being recorded."""

    @property
    @recorded("money")
    def stakes(self) -> Paths:
        """The equity of the banks that the parent still owns; an insolvent one counts as 0."""
        stakes = np.zeros(self.debt.shape)
        for bank in self._company.banks:
            stakes += np.maximum(bank.balance_sheet.equity, 0) * ~(
                bank.failed | bank.standing.bought
            )
        return stakes

    @property
    @recorded("money", "parent_equity")
    def equity(self) -> Paths:
        """The parent's cash, stakes and other assets, less its debt."""
        return self._company.cash + self.stakes + self.other_assets - self.debt

    @property
    @recorded("rate")
    def double_leverage(self) -> Paths:
        """The parent's stakes in its banks, over its equity; blank if it has no equity."""
        return share(self.stakes, np.maximum(self.equity, 0), otherwise=np.nan)

    def convertible(self, at: Selector = np.asarray) -> Any:
        """Return the long-term debt that funds cash and other assets, at some entries."""
        company, usual = self._company, self.opening
        if (terms := company.settings.parent) is None:
            return 0.0
        long_term = terms.long_term_share + share(at(usual.further_long_term), at(usual.debt))
        return np.minimum(
            long_term * at(self.debt), positive(at(self.other_assets) + at(company.cash))
        )

    def means_for(self, bank: Bank, subset: Subset) -> Any:
        """Return one bank's part of that, which goes by its part of the company's banks' assets."""
        sisters = (other for other in self._company.banks if other is not bank)
        own = subset.of(bank.balance_sheet.assets)
        others = sum(
            subset.of(b.balance_sheet.assets) * ~subset.of(b.standing.bought) for b in sisters
        )
        return self.convertible(subset.of) * share(own, own + others)

    def post(self, cause: str, amount: Paths) -> None:
        """Add to the parent's cash, or take from it if negative."""
        self._company.cash = self._company.cash + amount
        self.note(cause, amount)

    def note(self, cause: str, amount: Paths) -> None:
        """Name a flow, if a history is being recorded."""
        if self.entries is not None:
            self.entries[cause] = self.entries.get(cause, 0.0) + amount
