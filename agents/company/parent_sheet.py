"""A parent company's own books, apart from its banks'."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from depositsim.agents.bank.profile import Profile
from depositsim.agents.company.settings import ParentSettings
from depositsim.core.arrays import Figure, Paths, Selector, positive, share
from depositsim.core.state import Book, State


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
            rows = enumerate(cash.ravel().tolist())
            each = [cls.of(banks[row :: len(cash)], own, settings) for row, own in rows]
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
    """What a parent owns and owes besides its cash and its banks."""

    other_assets = State(
        lambda sheet: sheet.opening.other_assets,
        "money",
        "The parent's assets besides cash and banks",
    )
    debt = State(lambda sheet: sheet.opening.debt, "money", "What the parent owes")
    defaulted = State(False)
    """Where the parent has defaulted, and its creditors have taken it over."""

    def __init__(self, shape: tuple[int, ...], opening: Opening) -> None:
        self.opening = opening
        super().__init__(shape)
        self.received: Figure = 0.0
        """What its banks have paid up in this period."""
        self.entries: dict[str, Paths] | None = None
        """The period's flows by cause, kept only while a history is being recorded."""

    def convertible(self, cash: Paths, terms: ParentSettings | None, at: Selector) -> Any:
        """Return the long-term debt that funds cash and other assets, at some entries."""
        if terms is None:
            return 0.0
        usual = self.opening
        long_term = terms.long_term_share + share(at(usual.further_long_term), at(usual.debt))
        return np.minimum(long_term * at(self.debt), positive(at(self.other_assets) + at(cash)))

    def note(self, cause: str, amount: Any) -> None:
        """Name a flow, if a history is being recorded."""
        if self.entries is not None:
            self.entries[cause] = self.entries.get(cause, 0.0) + amount
